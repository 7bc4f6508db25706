"""dphv.partition"""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

from dphv.api.keywords import (
    PartitionKeywords,
    check_objective,
    constraints_in,
    explained,
    others_in,
    read_options,
    settings_for,
)
from dphv.api.result import Result, result_of
from dphv.engine.choice import open_engine
from dphv.io.formats.constraints.machines import with_machines
from dphv.io.load import load_graph
from dphv.io.load_problem import load_problem
from dphv.io.write.outputs import Outputs
from dphv.io.write.partition import check_layout, write_partition
from dphv.methods.runner import objective_for, run_method
from dphv.methods.table import DEFAULT_METHOD, method_named
from dphv.problem.posing import parts_asked
from dphv.problem.settings import LOCAL_EDGES
from dphv.report.recount import Report, recount
from dphv.report.stopwatch import Stopwatch


@explained
def partition(
    graph: Any,
    k: int | Sequence[int] | None = None,
    *,
    method: str = DEFAULT_METHOD,
    objective: str | None = None,
    preset: str = "default",
    refine: bool = False,
    seed: int = 0,
    output: str | os.PathLike[str] | None = None,
    html_report: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    master: str | None = None,
    spark: Any = None,
    scratch: str | None = None,
    local_edges: int = LOCAL_EDGES,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Unpack[PartitionKeywords],
) -> Result:
    """Split `graph` into `k` parts within the limits, with few edges between them.

    `k` may be levels, such as (4, 8) for 4 groups of 8 parts. `max_size` can take its place.

    `graph` is a path or Hadoop URI, a Spark or pandas DataFrame of edges, a GraphFrame, a scipy
    sparse matrix, a networkx graph or an (m, 2) array. `dphv partition --help` lists each `method`.
    It is a hypergraph if it is an hMETIS file, or with `net` and `vertex`, `net_list` or `nets`.
    `output` gets id,part as .csv or .parquet, a mesh with its parts as .vtu, or else METIS's file.

    Raises InputError for bad input, and InfeasibleError where no partition within the limits
    exists or was found.
    """
    watch = Stopwatch("read", "partition", "write")
    reading, constraints = read_options(options), constraints_in(options)
    parameters = method_named(method).completed(others_in(options))
    check_objective(objective)
    settings = settings_for(seed, local_edges, preset, **others_in(options))
    sources = (graph, reading.vertices, *constraints.sources())
    with open_engine(
        *sources, output, html_report, checkpoint, master=master, spark=spark, scratch=scratch
    ) as engine:
        k, constraints = parts_asked(k, with_machines(constraints, engine))
        outputs = Outputs(engine, (output, html_report), overwrite, sources)
        with watch.timing("read"):
            loaded = load_graph(graph, reading, engine)
            problem, units = load_problem(loaded, k, constraints)
        objective = objective_for(loaded, objective)
        if output is not None:
            check_layout(os.fspath(output), loaded.ids, loaded.cells)
        if checkpoint is not None:
            from dphv.problem.checkpoint import open_checkpoint
            from dphv.problem.fingerprints import added_marks, mark_of

            job: Report = {"method": method, "preset": preset, "refine": bool(refine)}
            job |= {"seed": settings.seed, "local_edges": settings.local_edges, **parameters}
            if objective != "cut":  # Stored checkpoints do not name the default.
                job |= {"objective": objective, "sizes": mark_of(loaded.vertex_sizes)}
            job |= added_marks(problem)
            rounded = bool(loaded.originals), constraints.target_weights is not None
            progress = open_checkpoint(checkpoint, loaded.graph, problem, job, *rounded)
            settings = replace(settings, checkpoint=progress)
        with watch.timing("partition"):
            parts, run = run_method(
                loaded, problem, method, settings, refine=refine, objective=objective
            )
        if problem.any_k:
            problem, units = load_problem(loaded, int(parts.max()) + 1, constraints)
        report = recount(loaded, problem, units, parts, thorough=html_report is not None)
        report |= run | {"written": outputs.paths}
        if output is not None:
            with watch.timing("write"), engine.phase("writing"):
                write_partition(
                    os.fspath(output),
                    loaded.ids,
                    parts,
                    engine,
                    overwrite,
                    outputs.inputs,
                    mesh=loaded.cells,
                    id_type=loaded.id_type,
                    levels=report.get("levels", ()),
                )
        report["seconds"] = watch.seconds()
        if html_report is not None:
            from dphv.report.page import partition_page

            outputs.write_text(html_report, partition_page(report, loaded, parts))
        return result_of(loaded, parts, report, graph, outputs.inputs)
