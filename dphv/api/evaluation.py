"""dphv.evaluate"""

import os
from collections.abc import Sequence
from typing import Any, Unpack

from dphv.api.keywords import (
    ProblemKeywords,
    constraints_in,
    explained,
    read_options,
)
from dphv.api.result import Result, result_of
from dphv.engine.choice import open_engine
from dphv.errors import InfeasibleError
from dphv.io.formats.constraints.assignments import read_partition
from dphv.io.formats.constraints.machines import with_machines
from dphv.io.load import load_graph
from dphv.io.load_problem import load_problem
from dphv.io.write.outputs import Outputs
from dphv.problem.posing import part_count_of, parts_asked
from dphv.report.recount import Report, recount
from dphv.report.stopwatch import Stopwatch


@explained
def evaluate(
    graph: Any,
    partition: Any,
    k: int | Sequence[int] | None = None,
    *,
    strict: bool = False,
    html_report: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    master: str | None = None,
    spark: Any = None,
    scratch: str | None = None,
    **options: Unpack[ProblemKeywords],
) -> Result:
    """Measure a partition of `graph`, whatever made it. Only if `strict` must it be feasible.

    `partition` is a partition file, a Result, a table of id and part, a mapping of id to part, a
    set of ids for each part, or a part for each vertex in the order of the ids. `k` defaults to
    the highest part plus one. The constraints are those to judge it by.
    """
    watch = Stopwatch("read", "evaluate")
    reading, constraints = read_options(options), constraints_in(options)
    sources = (graph, partition, reading.vertices, *constraints.sources())
    with open_engine(*sources, html_report, master=master, spark=spark, scratch=scratch) as engine:
        k, constraints = parts_asked(k, with_machines(constraints, engine), needed=False)
        machines = constraints.machines
        outputs = Outputs(engine, [html_report], overwrite, sources)
        with watch.timing("read"):
            loaded = load_graph(graph, reading, engine)
            parts = read_partition(partition, loaded, machines=machines.names if machines else ())
            problem, units = load_problem(
                loaded, part_count_of(parts, k), constraints, judging=True
            )
        with watch.timing("evaluate"), engine.phase("measuring"):
            report = recount(loaded, problem, units, parts, thorough=True)
        report |= {"written": outputs.paths, "seconds": watch.seconds()}
        if html_report is not None:
            from dphv.report.page import partition_page

            outputs.write_text(html_report, partition_page(report, loaded, parts))
        if strict:
            require_feasible(report)
        return result_of(loaded, parts, report, graph, outputs.inputs)


def require_feasible(report: Report) -> None:
    if not report["feasible"]:
        raise InfeasibleError(f"this partition is infeasible: {'; '.join(report['violations'])}")
