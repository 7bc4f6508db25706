"""Connected parts cut from a spanning forest: the last resort, which solves every tree.

It is Kundu and Misra's greedy pass. From the leaves up, a vertex keeps its lightest subtrees while
they fit, and each of the others becomes a part. No cut of that forest has fewer parts.
"""

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.sorting import sort
from dphv.jit import kernel
from dphv.multilevel.connected.unions import connected_pieces, merged
from dphv.multilevel.level import Level
from dphv.problem.balance import Balance
from dphv.problem.problem import Problem


def from_spanning_forest(
    graph: BlockGraph, problem: Problem, near: np.ndarray
) -> np.ndarray | None:
    """k connected parts within the smallest limit. The forest spans each piece of `near` first."""
    pieces = connected_pieces(graph, near)
    between = merged(graph, pieces.labels, problem.weights[:, :0], problem.limits[0, :0])
    edges = np.concatenate([pieces.edges, between.edges])
    return _cut(edges, problem.weights, problem.balance)


def from_deep_forest(level: Level, balance: Balance) -> np.ndarray | None:
    """The same from a depth-first search, whose long branches pass hubs by and are easy to cut."""
    return _cut(_depth_first(level), level.vertex_weights, balance)


@kernel
def _depth_first(level: Level) -> np.ndarray:
    """The edges of a spanning forest, as int64[_, 2]."""
    n, count = len(level.fixed), 0
    edges, parents, nexts = np.empty((n, 2), np.int64), np.full(n, -2), level.offsets.copy()
    for root in range(n):
        v = root if parents[root] == -2 else -1
        parents[root] = max(parents[root], -1)
        while v >= 0:
            if nexts[v] == level.offsets[v + 1]:
                v = parents[v]
                continue
            u = level.targets[nexts[v]]
            nexts[v] += 1
            if parents[u] == -2:
                edges[count, 0], edges[count, 1], parents[u] = v, u, v
                v, count = u, count + 1
    return edges[:count]


def _cut(edges: np.ndarray, weights: np.ndarray, balance: Balance) -> np.ndarray | None:
    (order, parents), limit = _rooted(len(weights), edges), balance.limits.min(axis=0)
    heads = _heads(order, parents, weights, limit)
    if heads.sum() > balance.k:
        return None
    low, high = 0.0, 1.0
    for _ in range(12):  # The lowest limit that k parts can keep makes them the most even.
        middle = (low + high) / 2
        trial = _heads(order, parents, weights, np.minimum(limit * middle, limit).astype(np.int64))
        low, high, heads = (
            (low, middle, trial) if trial.sum() <= balance.k else (middle, high, heads)
        )
    heads[order[::-1][~heads[order[::-1]]][: balance.k - heads.sum()]] = True
    return _labelled(order, parents, heads)


def _rooted(n: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ends, others = edges.ravel().astype(np.int64), edges[:, ::-1].ravel().astype(np.int64)
    sort(ends, others)
    return _breadth_first(np.searchsorted(ends, np.arange(n + 1)), others)


@kernel
def _breadth_first(offsets: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertices with siblings side by side, and each one's parent. A root is its own."""
    n, head, tail = len(offsets) - 1, 0, 0
    order, parents = np.empty(n, np.int64), np.full(n, -1, np.int64)
    for root in range(n):
        if parents[root] < 0:
            parents[root], order[tail], tail = root, root, tail + 1
        while head < tail:
            v, head = order[head], head + 1
            for u in targets[offsets[v] : offsets[v + 1]]:
                if parents[u] < 0:
                    parents[u], order[tail], tail = v, u, tail + 1
    return order, parents


@kernel
def _heads(
    order: np.ndarray, parents: np.ndarray, weights: np.ndarray, limit: np.ndarray
) -> np.ndarray:
    """Whether each vertex is the top of a part."""
    heads, loads, stop = np.ones(len(order), np.bool_), weights.copy(), len(order)
    while stop:
        parent, first = parents[order[stop - 1]], stop - 1
        while first and parents[order[first - 1]] == parent and order[first - 1] != parent:
            first -= 1
        siblings, shares = order[first:stop], np.zeros(stop - first)
        for i, v in enumerate(siblings):
            for c in range(len(limit)):
                shares[i] = max(shares[i], loads[v, c] / (limit[c] + 1))
        for i in np.argsort(shares, kind="mergesort"):
            v, fits = siblings[i], siblings[i] != parent
            for c in range(len(limit)):
                fits &= loads[parent, c] + loads[v, c] <= limit[c]
            heads[v] = not fits
            for c in range(len(limit)):
                loads[parent, c] += loads[v, c] * fits
        stop = first
    return heads


@kernel
def _labelled(order: np.ndarray, parents: np.ndarray, heads: np.ndarray) -> np.ndarray:
    parts, count = np.empty(len(order), np.int32), 0
    for v in order:
        parts[v] = count if heads[v] else parts[parents[v]]
        count += heads[v]
    return parts
