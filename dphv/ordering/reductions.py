"""Vertices that need no search: simplicial ones go first, and indistinguishable ones together."""

import numpy as np

from dphv.graph.csr import Csr
from dphv.graph.hashing import mix
from dphv.jit import inline, kernel, loop

_MOST_NEIGHBOURS = 16  # Larger cliques are not looked for, since each costs its size squared.


@kernel
def simplicial(graph: Csr) -> np.ndarray:
    """Vertices whose remaining neighbours form a clique, in an order that causes no fill."""
    n, count = len(graph.offsets) - 1, 0
    left, removed = graph.offsets[1:] - graph.offsets[:-1], np.empty(n, np.int64)
    waiting, is_waiting, top = np.arange(n), np.ones(n, np.bool_), n
    clique = np.empty(_MOST_NEIGHBOURS + 1, np.int64)
    while top:
        v, top = waiting[top - 1], top - 1
        is_waiting[v] = False
        if left[v] <= _MOST_NEIGHBOURS and _is_simplicial(graph, left, v, clique):
            for u in clique[: left[v]]:
                left[u] -= 1
                if not is_waiting[u]:
                    waiting[top], is_waiting[u], top = u, True, top + 1
            removed[count], left[v], count = v, -1, count + 1
    return removed[:count]


@inline
def _is_simplicial(graph: Csr, left: np.ndarray, v: int, clique: np.ndarray) -> bool:
    """`left` counts each vertex's remaining neighbours, or is -1. v's go into `clique`."""
    size = 0
    for u in graph.targets[graph.offsets[v] : graph.offsets[v + 1]]:
        if left[u] >= 0:
            if left[u] < left[v]:
                return False
            for other in clique[:size]:
                low, high = graph.offsets[u], graph.offsets[u + 1] - 1
                while low < high:
                    middle = low + high >> 1
                    low, high = (
                        (middle + 1, high) if graph.targets[middle] < other else (low, middle)
                    )
                if graph.targets[low] != other:
                    return False
            clique[size], size = u, size + 1
    return True


@kernel
def twins(graph: Csr, removed: np.ndarray) -> tuple[np.ndarray, int]:
    """Dense ids, shared by neighbours with the same neighbours, or -1 if `removed`; their count."""
    n, count = len(graph.offsets) - 1, 0
    hashes, mapping = np.zeros(n, np.int64), np.full(n, -2, np.int32)
    for v in removed:
        mapping[v] = -1
    for v in range(n):
        hashes[v] = mix(0, v)
        for u in graph.targets[graph.offsets[v] : graph.offsets[v + 1]]:
            hashes[v] += mix(0, u) * (mapping[u] != -1)
    for v in range(n):
        if mapping[v] == -2:
            mapping[v], count = count, count + 1
            for u in graph.targets[graph.offsets[v] : graph.offsets[v + 1]]:
                if mapping[u] == -2 and hashes[u] == hashes[v]:
                    mapping[u] = mapping[v]
    return mapping, count


@loop
def homes(graph: Csr, removed: np.ndarray, blocks: np.ndarray) -> None:
    """Give each removed vertex the odd block at or before its first later neighbour's, or 0."""
    none = 2**62
    for v in removed:
        blocks[v] = none
    for v in removed[::-1]:
        first = none
        for u in graph.targets[graph.offsets[v] : graph.offsets[v + 1]]:
            first = min(first, blocks[u])
        blocks[v] = first - 1 | 1 if 0 < first < none else 0
