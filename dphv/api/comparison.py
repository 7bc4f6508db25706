"""dphv.compare"""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from dphv.api.keywords import (
    PartitionKeywords,
    check_objective,
    constraints_in,
    explained,
    others_in,
    read_options,
    settings_for,
)
from dphv.edges.runner import assign
from dphv.engine.choice import open_engine
from dphv.errors import InfeasibleError, InputError
from dphv.ingest.loaded import LoadedGraph
from dphv.io.formats.constraints.machines import with_machines
from dphv.io.load import load_graph
from dphv.io.load_problem import load_problem
from dphv.io.write.outputs import Outputs
from dphv.methods import volume
from dphv.methods.runner import objective_for, run_method
from dphv.problem.constraints import Constraints
from dphv.problem.posing import parts_asked
from dphv.problem.proofs import refute
from dphv.problem.settings import LOCAL_EDGES, Settings
from dphv.report.contenders import Contender, choose, unfit
from dphv.report.recount import Report, describe, recount
from dphv.report.stopwatch import Stopwatch
from dphv.report.text import objective_key


@explained
def compare(
    graph: Any,
    k: int | Sequence[int] | None = None,
    *,
    methods: str | Sequence[str] | None = None,
    objective: str | None = None,
    preset: str = "default",
    seed: int = 0,
    html_report: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    master: str | None = None,
    spark: Any = None,
    scratch: str | None = None,
    local_edges: int = LOCAL_EDGES,
    **options: Unpack[PartitionKeywords],
) -> Report:
    """Run `methods`, by default all, on one reading of `graph`.

    Returns a dictionary with `results`, the vertex partitioners' reports from best to worst;
    `edge_results`, the edge partitioners'; and `skipped`, each with `method` and `reason`.
    """
    watch = Stopwatch("read", "partition")
    reading, constraints = read_options(options), constraints_in(options)
    chosen = choose(methods, others_in(options))
    check_objective(objective)
    settings = settings_for(seed, local_edges, preset, **others_in(options))
    sources = (graph, reading.vertices, *constraints.sources())
    with open_engine(*sources, html_report, master=master, spark=spark, scratch=scratch) as engine:
        k, constraints = parts_asked(k, with_machines(constraints, engine))
        if k is None:
            raise InputError("methods are compared at one number of parts; give -k")
        outputs = Outputs(engine, [html_report], overwrite, sources)
        with watch.timing("read"):
            loaded = load_graph(graph, reading, engine)
        objective = objective_for(loaded, objective)
        standings = _Standings(
            loaded, k, constraints, settings, objective=objective, read=watch.seconds()["read"]
        )
        with watch.timing("partition"):
            for contender in chosen:
                standings.enter(contender, named=methods is not None)
        report = describe(loaded) | {"k": k, "objective": objective} | standings.report()
        report |= {"written": outputs.paths, "seconds": watch.seconds()}
        if html_report is not None:
            from dphv.report.page import comparison_page

            outputs.write_text(html_report, comparison_page(report, loaded, standings.best))
        return report


class _Standings:
    """One problem, and how each method has done on it. Only the best parts are kept."""

    def __init__(
        self,
        loaded: LoadedGraph,
        k: int,
        constraints: Constraints,
        settings: Settings,
        *,
        objective: str,
        read: float,
    ) -> None:
        self.best: np.ndarray | None = None
        self._loaded, self._settings, self._read = loaded, settings, read
        self._imbalance, self._objective = constraints.imbalance, objective
        self._problem, self._units = load_problem(loaded, k, constraints)
        self._results: list[Report] = []
        self._edge_results: list[Report] = []
        self._skipped: list[Report] = []
        self._failure: InfeasibleError | None = None
        if objective == "volume":
            volume.admit(loaded, self._problem)
        refute(self._problem, loaded.id_text, loaded.class_names)

    def enter(self, contender: Contender, named: bool) -> None:
        parameters = dict(self._settings.parameters)
        reason = unfit(contender, self._loaded.graph.n, named, parameters)
        if reason is None:
            run = self._run_on_edges if contender.of_edges else self._run_on_vertices
            try:
                with self._loaded.graph.engine.phase(f"running {contender.name}"):
                    run(contender, replace(self._settings, parameters=contender.own(parameters)))
                return
            except InfeasibleError as error:
                reason, self._failure = str(error), error
            except InputError as error:
                reason = str(error)
        self._skipped.append({"method": contender.name, "reason": reason})

    def report(self) -> Report:
        if self._failure and not (self._results or self._edge_results):
            raise self._failure
        edge_results = sorted(self._edge_results, key=lambda result: result["replication_factor"])
        return {"results": self._results, "edge_results": edge_results, "skipped": self._skipped}

    def _run_on_vertices(self, contender: Contender, settings: Settings) -> None:
        watch = Stopwatch("read", "partition", "write")
        with watch.timing("partition"):
            parts, run = run_method(
                self._loaded, self._problem, contender.name, settings, objective=self._objective
            )
        report = recount(self._loaded, self._problem, self._units, parts, thorough=True)
        report |= run | {"written": [], "seconds": self._seconds(watch)}
        self._results.append(report)
        self._results.sort(key=lambda result: result[objective_key(result)])
        if self._results[0] is report:
            self.best = parts

    def _run_on_edges(self, contender: Contender, settings: Settings) -> None:
        if self._problem.features() or self._problem.capped:
            raise InputError("it balances edges alone, and takes no other constraint")
        watch, name = Stopwatch("read", "partition", "write"), contender.method.name
        with watch.timing("partition"):
            _, report = assign(self._loaded, self._problem.k, name, self._imbalance, settings)
        self._edge_results.append(
            describe(self._loaded) | report | {"seconds": self._seconds(watch)}
        )

    def _seconds(self, watch: Stopwatch) -> dict[str, float]:
        """As if the method had read the graph for itself."""
        seconds = watch.seconds()
        return seconds | {"read": self._read, "total": round(seconds["total"] + self._read, 6)}
