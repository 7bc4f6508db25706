"""dphv.rebalance"""

import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Unpack

from dphv.api.keywords import (
    ProblemKeywords,
    constraints_in,
    explained,
    read_options,
    settings_for,
)
from dphv.api.migration import Allowance, migrate, moves_table
from dphv.api.result import Result, result_of
from dphv.engine.choice import open_engine
from dphv.errors import InputError
from dphv.io.formats.constraints.assignments import read_earlier_partition
from dphv.io.formats.constraints.machines import with_machines
from dphv.io.load import load_graph
from dphv.io.write.outputs import Outputs
from dphv.io.write.partition import check_layout, write_partition
from dphv.io.write.tables import id_type_for, warn_of_formulas, write_table
from dphv.problem.posing import parts_asked
from dphv.problem.settings import LOCAL_EDGES
from dphv.report.stopwatch import Stopwatch


@explained
def rebalance(
    graph: Any,
    partition: Any,
    k: int | Sequence[int] | None = None,
    *,
    objective: str | None = None,
    max_moved: float | None = None,
    max_moved_weight: float | None = None,
    move_cost: float | None = None,
    output: str | os.PathLike[str] | None = None,
    moves: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    seed: int = 0,
    master: str | None = None,
    spark: Any = None,
    scratch: str | None = None,
    local_edges: int = LOCAL_EDGES,
    **options: Unpack[ProblemKeywords],
) -> Result:
    """Adapt an earlier `partition` to a graph or a k that has changed, moving few vertices.

    `partition` and `output` are as for `evaluate` and `dphv.partition`.
    The report adds `moved`, `moved_ratio`, `moved_weight_ratio`, `new_vertices`,
    `removed_vertices` and `cut_before`. Under `objective="volume"` it adds `volume_before` too,
    unless there are new vertices.

    Raises InfeasibleError, with the number of moves needed, if `max_moved` allows too few.
    """
    watch = Stopwatch("read", "partition", "write")
    reading, constraints = read_options(options), constraints_in(options)
    allowance = Allowance(max_moved, max_moved_weight, move_cost, objective)
    settings = settings_for(seed, local_edges)
    sources = (graph, partition, reading.vertices, *constraints.sources())
    with open_engine(
        *sources, output, moves, master=master, spark=spark, scratch=scratch
    ) as engine:
        k, constraints = parts_asked(k, with_machines(constraints, engine), needed=False)
        machines = constraints.machines
        outputs = Outputs(engine, (output, moves), overwrite, sources)
        with watch.timing("read"):
            loaded = load_graph(graph, reading, engine)
            old, old_k, removed = read_earlier_partition(
                partition, loaded, machines.names if machines else ()
            )
        if old.max() < 0:
            raise InputError(
                f"the old partition lists none of the vertices of {loaded.name}; check that it"
                " was made for an earlier state of this graph"
            )
        if removed > (kept := int((old >= 0).sum())):
            logging.getLogger("dphv").warning(
                f"{removed:,} of the old partition's {removed + kept:,} ids are not in"
                f" {loaded.name}; check that it is this graph's, and that ids are spelled alike"
            )
        if output is not None:
            check_layout(os.fspath(output), loaded.ids, loaded.cells)
        with watch.timing("partition"):
            parts, report = migrate(loaded, old, k or old_k, constraints, allowance, settings)
        with watch.timing("write"), ExitStack() as staging:
            if moves is not None:  # They appear only once the partition that they lead to has.
                path = os.fspath(moves)
                table = moves_table(loaded.ids, id_type_for(path, loaded.id_type), old, parts)
                write_table(table, path, staging.enter_context(outputs.staged(path)), engine)
                warn_of_formulas(table["id"], path)
            if output is not None:
                path = os.fspath(output)
                write_partition(
                    path,
                    loaded.ids,
                    parts,
                    engine,
                    overwrite,
                    outputs.inputs,
                    loaded.cells,
                    loaded.id_type,
                    report.get("levels", ()),
                )
        report |= {
            "removed_vertices": removed,
            "written": outputs.paths,
            "seconds": watch.seconds(),
        }
        return result_of(loaded, parts, report, graph, outputs.inputs)
