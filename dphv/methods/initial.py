"""The multilevel method, with any other from the table as its initial partitioner."""

from dataclasses import replace
from functools import partial

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.engine.protocol import Engine
from dphv.errors import InputError
from dphv.graph.csr import ordered
from dphv.methods.table import method_named
from dphv.multilevel.driver import partition
from dphv.multilevel.level import Level
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings


def multilevel(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    name = settings.parameters.get("initial", "bisection")
    if problem.any_k or problem.levels:
        from dphv.multilevel import capped, levels

        if name != "bisection":
            raise InputError("--initial needs one plain -k; leave it out, or give such a k")
        return (capped if problem.any_k else levels).partition(graph, problem, settings)
    if (
        problem.capped
        and not problem.connected
        and np.count_nonzero(problem.weights[:, 0]) >= problem.k
    ):
        # Under a cap no part has a share to keep, and each need only hold something.
        minimums = problem.balance.minimums.copy()
        minimums[:, 0] = np.maximum(minimums[:, 0], 1)
        problem = replace(problem, minimums=minimums, allow_empty=True)
    other = partial(_place_with, name, graph.engine, problem, settings.seed)
    return partition(graph, problem, settings, None if name == "bisection" else other)


def _place_with(name: str, engine: Engine, problem: Problem, seed: int, level: Level) -> np.ndarray:
    """The method is asked only for what it honours. Refinement sees to the rest."""
    method = method_named(name)
    kinds = slice(None if "weights" in method.honours else 1)
    coarse = replace(
        problem,
        weights=np.ascontiguousarray(level.vertex_weights[:, kinds]),
        limits=np.ascontiguousarray(problem.limits[:, kinds]),
        minimums=None,
        costs=problem.costs if "costs" in method.honours else None,
        fixed=level.fixed if problem.fixed is not None and "fixed" in method.honours else None,
        connected=False,
    )
    graph = BlockGraph.of(engine, ordered(level.graph))
    try:
        settings = Settings(seed=seed, local_edges=graph.m, parameters=method.defaults())
        parts = method.load()(graph, coarse, settings)
    finally:
        graph.release()
    return np.where(level.fixed < 0, parts, level.fixed).astype(np.int32)
