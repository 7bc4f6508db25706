"""Running a method so that its result is feasible, or the user is told."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InputError
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.ingest.loaded import LoadedGraph
from dphv.methods.spec import Method
from dphv.methods.table import DEFAULT_METHOD, method_named
from dphv.problem.problem import Problem
from dphv.problem.proofs import refute
from dphv.problem.settings import Settings

_FEATURES = {
    "weights": "several weights per vertex, or --balance-by",
    "limits": "parts of unequal size (--machines, --target-weights)",
    "minimums": "--min-weight",
    "costs": "link costs between machines",
    "fixed": "--fixed",
    "connected": "--connected",
    "levels": "levels in -k",
    "any_k": "--max-size without -k",
    "together": "--together",
    "apart": "--apart",
}


def solve(
    graph: BlockGraph,
    problem: Problem,
    method: str,
    settings: Settings,
    refine: bool = False,
    name_of: Callable[[int], str] = str,
    classes: Sequence[str] = (),
) -> np.ndarray:
    """Feasible parts as int32[n]. `settings.parameters` holds only those that the user gave."""
    chosen = method_named(method)
    _admit(chosen, graph, problem, settings)
    settings = replace(settings, parameters=chosen.completed(settings.parameters))
    refute(problem, name_of, classes)
    if problem.together or problem.apart:
        from dphv.multilevel.rules import solving

        plain = partial(solve, method=method, settings=settings, refine=refine, classes=classes)
        return solving.partition(graph, problem, settings, plain)
    if problem.any_k:  # The method keeps the cap itself, and has refined what it gives.
        return chosen.load()(graph, problem, settings)
    if problem.k == 1 and not problem.connected:
        return np.zeros(graph.n, np.int32)
    edges = graph if method == DEFAULT_METHOD else graph.ratings
    parts = conclude(graph, problem, chosen.load()(edges, problem, settings), settings)
    if refine:
        from dphv.multilevel.driver import improve

        parts = improve(graph, problem, parts, settings)
    return parts


def conclude(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """`parts` if they are feasible, else their repair, else an InfeasibleError."""
    if problem.feasible(parts):
        return parts
    from dphv.problem.repair import repaired

    with graph.engine.phase("repairing the balance"):
        return repaired(graph, problem, parts, settings)


def _admit(method: Method, graph: BlockGraph, problem: Problem, settings: Settings) -> None:
    for feature in sorted(problem.features() - method.honours, key=lambda name: name != "levels"):
        raise InputError(
            f"--method {method.name} cannot honour {_FEATURES[feature]}; "
            f"use --method {DEFAULT_METHOD}, which can"
        )
    if method.whole_graph and graph.m > settings.local_edges:
        initial = next(p for p in method_named(DEFAULT_METHOD).parameters if p.name == "initial")
        remedy = f" with --initial {method.name}" if method.name in initial.choices else ""
        raise InputError(
            f"--method {method.name} needs the whole graph in one process, and its {graph.m:,} "
            f"edges are more than --local-edges ({settings.local_edges:,}); raise that, or use "
            f"--method {DEFAULT_METHOD}{remedy}"
        )


def objective_for(loaded: LoadedGraph, asked: str | None) -> str:
    """The objective that was asked for, or the input's default. A hypergraph takes it on."""
    known = ("cut", "volume") if loaded.nets is None else ("km1", "cut")
    if asked not in (None, *known):
        kind = "a graph" if loaded.nets is None else "a hypergraph"
        raise InputError(f"{loaded.name} is {kind}, so --objective is {' or '.join(known)}")
    if isinstance(loaded.graph, Hypergraph):
        loaded.graph.cut_only = asked == "cut"
    return asked or known[0]


def run_method(
    loaded: LoadedGraph,
    problem: Problem,
    method: str,
    settings: Settings,
    *,
    refine: bool = False,
    objective: str = "cut",
) -> tuple[np.ndarray, dict[str, Any]]:
    """The parts, and the keys of the report that tell how they were found."""
    engine = loaded.graph.engine
    before = engine.supersteps
    names = loaded.id_text, loaded.class_names
    if objective == "volume":
        from dphv.methods import volume

        volume.admit(loaded, problem)
    parts = solve(loaded.graph, problem, method, settings, refine, *names)
    if objective == "volume":
        parts = volume.lowered(loaded, problem, parts, settings)
    return parts, {
        "method": method,
        "objective": objective,
        "preset": settings.preset,
        "refined": bool(refine),
        "seed": settings.seed,
        "supersteps": engine.supersteps - before,
    }
