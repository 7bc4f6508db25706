"""A whole graph's adjacency arrays.

Vertices have dense ids, given in the order of the original ids. Every edge stands once in each
direction with the same weight, which may be 0. There are no self-loops and no repeated edges.
The input graph's neighbours are in ascending order, which makes its arrays the same however its
rows were ordered.
"""

from typing import NamedTuple

import numpy as np

from dphv.jit import kernel

MAX_VERTICES = 2**31 - 2
# No kind of weight may sum to more than this, or gains could overflow int64.
MAX_TOTAL_WEIGHT = 2**60


class Csr(NamedTuple):
    offsets: np.ndarray  # int64[n + 1]
    targets: np.ndarray  # int32[2m]
    weights: np.ndarray  # int64[2m]

    @property
    def n(self) -> int:
        return len(self.offsets) - 1

    @property
    def m(self) -> int:
        return len(self.targets) // 2


@kernel
def ordered(graph: Csr) -> Csr:
    """The graph with its neighbours ascending. It is its own transpose, so one pass does it."""
    out = Csr(graph.offsets, np.empty_like(graph.targets), np.empty_like(graph.weights))
    ends = graph.offsets.copy()
    for v in range(len(ends) - 1):
        for e in range(graph.offsets[v], graph.offsets[v + 1]):
            u = graph.targets[e]
            out.targets[ends[u]], out.weights[ends[u]] = v, graph.weights[e]
            ends[u] += 1
    return out


@kernel
def as_undirected(given: Csr) -> tuple[Csr, bool]:
    """`ordered`, and whether that is right: each arc has its reverse, and none repeats or loops."""
    n = len(given.offsets) - 1
    lacking, weights = given.offsets[1:] - given.offsets[:-1], np.empty(n, np.int64)
    for u in given.targets:
        lacking[u] -= 1
    if lacking.any():
        return given, False
    graph, owners = ordered(given), np.full(n, -1, np.int32)
    for v in range(n):
        for e in range(given.offsets[v], given.offsets[v + 1]):
            owners[given.targets[e]], weights[given.targets[e]] = v, given.weights[e]
        for e in range(given.offsets[v], given.offsets[v + 1]):
            u = graph.targets[e]
            if u == v or owners[u] != v or weights[u] != graph.weights[e]:
                return given, False
            owners[u] = -1
    return graph, True
