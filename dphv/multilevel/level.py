"""One graph or hypergraph of the hierarchy."""

from typing import Any, NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.csr import Csr
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.hypergraph.nets import Incidence, Nets, incidence_of
from dphv.hypergraph.ratings import rating_graph
from dphv.jit import inline
from dphv.jit.casts import u32
from dphv.jit.prefetch import prefetch
from dphv.problem.problem import Problem, group_weights

PIN_WORK = 2  # Reading a pin takes as long as reading so many edges.


class Level(NamedTuple):
    """A Csr with vertex weights and fixed vertices. Neighbours are in no particular order.

    A hypergraph has `nets`, which decide gains and the objective. The Csr is its rating graph.
    """

    offsets: np.ndarray  # int64[n + 1]
    targets: np.ndarray  # int32[2m]
    weights: np.ndarray  # int64[2m]
    vertex_weights: np.ndarray  # int64[n, c]
    fixed: np.ndarray  # int32[n]: a vertex's part, or -1
    nets: Incidence | None = None

    @classmethod
    def of(cls, graph: Csr, problem: Problem) -> "Level":
        return cls(*graph, problem.weights, problem.fixed_parts())

    @classmethod
    def gathered(cls, graph: BlockGraph, problem: Problem) -> "Level":
        """Only for a graph or hypergraph within `local_edges`."""
        if not isinstance(graph, Hypergraph):
            return cls.of(graph.gather(), problem)
        nets = graph.gather_nets()
        return cls.of_nets(nets, graph.cut_only, problem.weights, problem.fixed_parts())

    @classmethod
    def of_nets(cls, nets: Nets, cut_only: bool, weights: np.ndarray, fixed: np.ndarray) -> "Level":
        incidence = incidence_of(nets, len(fixed), cut_only)
        return cls(*rating_graph(incidence), weights, fixed, incidence)

    @property
    def without_nets(self) -> "Level":
        """For the kernels that read edges alone, which would otherwise be compiled twice."""
        return self if self.nets is None else self._replace(nets=None)

    @property
    def n(self) -> int:
        return len(self.fixed)

    @property
    def work(self) -> int:
        """The cost of a pass over this level, in edges read. A vertex costs as much as four."""
        arcs = len(self.targets) if self.nets is None else PIN_WORK * len(self.nets.pins)
        return arcs + 4 * self.n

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
