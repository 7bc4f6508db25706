"""One graph of the hierarchy."""

from typing import Any, NamedTuple

import numpy as np

from dphv.graph.csr import Csr
from dphv.jit import inline
from dphv.jit.casts import u32
from dphv.jit.prefetch import prefetch
from dphv.problem.problem import Problem, group_weights


class Level(NamedTuple):
    """A Csr with vertex weights and fixed vertices. Neighbours are in no particular order."""

    offsets: np.ndarray  # int64[n + 1]
    targets: np.ndarray  # int32[2m]
    weights: np.ndarray  # int64[2m]
    vertex_weights: np.ndarray  # int64[n, c]
    fixed: np.ndarray  # int32[n]: a vertex's part, or -1

    @classmethod
    def of(cls, graph: Csr, problem: Problem) -> "Level":
        return cls(*graph, problem.weights, problem.fixed_parts())

    @property
    def n(self) -> int:
        return len(self.fixed)

    @property
    def work(self) -> int:
        """The cost of a pass over this level, in edges read. A vertex costs as much as four."""
        return len(self.targets) + 4 * self.n

    def loads(self, parts: np.ndarray, k: int) -> np.ndarray:
        return group_weights(self.vertex_weights, parts, k)

    def edge_weight(self) -> float:
        """Estimate the total edge weight, ignoring edges that outweigh all lighter ones."""
        sample = np.sort(self.weights[:: len(self.weights) // 4096 + 1]).astype(np.float64)
        lighter, half = np.cumsum(sample) - sample, len(sample) // 2 + 1
        huge = np.flatnonzero(((sample > lighter) & (lighter > 0))[half:])
        sample = sample[: half + huge[0]] if len(huge) else sample
        return float(sample.sum()) * len(self.weights) / max(2 * len(sample), 1)

    @property
    def graph(self) -> Csr:
        return Csr(self.offsets, self.targets, self.weights)


@inline
def prefetch_row(graph: Any, v: int) -> None:
    """Load v's first edges into the cache. `graph` is a Level or a State."""
    first = graph.offsets[u32(v)]
    prefetch(graph.targets, first)
    prefetch(graph.weights, first)
    prefetch(graph.weights, first + 8)
