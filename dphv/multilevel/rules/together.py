"""--together: the vertices of each value are contracted to one, which no method can then split."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.multilevel.distributed.contraction import contract, ordered
from dphv.multilevel.distributed.level import DistributedLevel
from dphv.problem.problem import Problem, group_weights
from dphv.problem.rules import Values, refuse


@contextmanager
def contracted(
    graph: BlockGraph, problem: Problem, together: Values
) -> Iterator[tuple[BlockGraph, Problem, np.ndarray]]:
    """The graph and problem without the rule, and each vertex's cluster in them."""
    clusters, fixed = together.clusters(graph.n), problem.fixed_parts()
    count = int(clusters.max()) + 1
    weights = group_weights(problem.weights, clusters, count)
    _refute(problem, together, clusters, weights)
    coarse_fixed, apart = np.full(count, -1, np.int32), problem.apart
    np.maximum.at(coarse_fixed, clusters, fixed)
    if apart is not None:
        order = np.argsort(clusters[apart.vertices], kind="stable")
        apart = Values(
            clusters[apart.vertices][order].astype(int), apart.values[order], apart.name_of
        )
    coarse_problem = replace(
        problem,
        weights=weights,
        fixed=None if problem.fixed is None else coarse_fixed,
        together=None,
        apart=apart,
    )
    with graph.engine.phase("joining what stays together"):
        coarse = _contracted(graph, problem, clusters)
    try:
        yield coarse, coarse_problem, clusters
    finally:
        coarse.release()


def _contracted(graph: BlockGraph, problem: Problem, clusters: np.ndarray) -> BlockGraph:
    if isinstance(graph, Hypergraph):
        return graph.contracted(clusters)
    free = np.full(graph.n, -1, np.int32)
    merged = contract(DistributedLevel(graph, problem.weights, free, free), clusters).graph
    try:  # Methods count on the order of the neighbours, which a contraction leaves to chance.
        return BlockGraph(graph.engine, merged.blocks.map(ordered))
    finally:
        merged.release()


def _refute(problem: Problem, together: Values, clusters: np.ndarray, weights: np.ndarray) -> None:
    limit = problem.relaxed.limits.max(axis=0)
    for value, c in np.argwhere(weights[: together.values.max() + 1] > limit)[:1]:
        weight = problem.show(weights[value, c], c)
        raise refuse(
            f"the vertices with {together.name_of(value)} weigh {weight} together,"
            f" more than the limit of {problem.show(limit[c], c)} on a part; raise"
            " --imbalance or the limit, or lower k"
        )
    for value in together.split(problem.fixed_parts())[:1]:
        raise refuse(
            f"the vertices with {together.name_of(value)} are pinned to different parts; change"
            " --fixed or --together"
        )
    if len(weights) < problem.k and not problem.allow_empty:
        raise refuse(
            f"--together leaves only {len(weights):,} groups for {problem.k:,} parts, none of"
            " which may be empty; lower k"
        )
    if (apart := problem.apart) is not None:
        for value in apart.crowded(clusters, problem.k)[:1]:
            raise refuse(
                f"--together joins more vertices with {apart.name_of(value)} than --apart allows in"
                " one part; change one of the columns"
            )
