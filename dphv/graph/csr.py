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
