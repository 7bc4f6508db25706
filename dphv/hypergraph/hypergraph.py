"""A hypergraph whose nets stay with the engine. The driver keeps nothing for each net."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from itertools import pairwise

import numpy as np

from dphv.engine.block_graph import BlockGraph, Outline, block_count
from dphv.engine.protocol import Engine, Shards, itself
from dphv.graph.blocks import Block
from dphv.graph.csr import Csr
from dphv.graph.sorting import sort
from dphv.hypergraph.nets import Nets, joined, renamed
from dphv.hypergraph.ratings import rated_pairs, reach_for
from dphv.ingest.blocks import DenseRows, shuffled
from dphv.ingest.weights import MergeRule


class Hypergraph(BlockGraph):
    """`cost` and `cut` count the nets. Code that reads edges gets those of the rating graph.

    That graph is built when it is first read, unless `ratings` is given: one that the caller has
    anyway, and releases. The nets' weights are the user's times `weight_scale`.
    """

    def __init__(
        self,
        engine: Engine,
        nets: Shards[Nets],
        n: int,
        cut_only: bool = False,
        ratings: BlockGraph | None = None,
    ) -> None:
        self.engine, self.nets, self.n, self.cut_only = engine, nets, n, cut_only
        self.pins = sum(nets.run(_cuttable_pins))
        self.m = -(-self.pins // 2)  # `local_edges` allows two pins for an edge.
        self._ratings, self._owned = ratings, ExitStack()
        self._owned.callback(nets.release)

    @property
    def ratings(self) -> BlockGraph:
        if self._ratings is None:
            with self.engine.phase("rating pairs"), ExitStack() as temporary:
                rows = self.nets.map(_pairs, reach := reach_for(self.pins))
                temporary.callback(rows.release)
                bounds = self._even_bounds(2 * reach * self.pins)
                self._ratings = shuffled(rows, bounds, MergeRule(1, True), self.engine)
            self._owned.callback(self._ratings.release)
        return self._ratings

    @cached_property
    def blocks(self) -> Shards[Block]:  # type: ignore[override]
        return self.ratings.blocks

    @cached_property
    def outlines(self) -> list[Outline]:  # type: ignore[override]
        return self.ratings.outlines

    @cached_property
    def edge_weight(self) -> int:  # type: ignore[override]
        return self.ratings.edge_weight

    def gather(self) -> Csr:
        return self.ratings.gather()

    def gather_nets(self) -> Nets:
        """Only for a hypergraph within `local_edges`."""
        return joined(self.nets.run(itself))

    def contracted(self, mapping: np.ndarray) -> "Hypergraph":
        """The hypergraph whose vertex i stands for all that int32 `mapping` leads to i."""
        nets = self.nets.map(_renamed, mapping)
        return Hypergraph(self.engine, nets, int(mapping.max()) + 1, self.cut_only)

    def cost(self, parts: np.ndarray, costs: np.ndarray | None) -> int:
        """The objective. Pins whose part is -1 do not count."""
        return sum(self.nets.run(_cost, parts.astype(np.int32), self.cut_only))

    @cached_property
    def strengths(self) -> np.ndarray:
        """The weight of each vertex's nets, as int64[n]."""
        return self._summed_by_vertex(weighted=True)

    @cached_property
    def net_counts(self) -> np.ndarray:
        """The number of each vertex's nets, as int64[n]."""
        return self._summed_by_vertex(weighted=False)

    def release(self) -> None:
        self._owned.close()

    def _even_bounds(self, arcs: int) -> np.ndarray:
        """Ranges of vertices with about equally many pins, and so many `arcs` among them."""
        count, step = block_count(self.engine, arcs), self.pins // 20_000 + 1
        sample = np.sort(np.concatenate([[0], *self.nets.run(_sampled_pins, step)]))
        return np.r_[0, sample[np.arange(1, count) * len(sample) // count], self.n]

    def _summed_by_vertex(self, weighted: bool) -> np.ndarray:
        bounds = self._even_bounds(self.pins)
        sums = self.nets.exchange(_partial_sums, _sums, len(bounds) - 1, bounds, weighted)
        try:
            return np.concatenate(sums.run(itself))
        finally:
            sums.release()


def weight_scale(lightest: float, heaviest: float, pins: int) -> float:
    """A power of two that makes fractions of the lightest net whole, as far as sums allow."""
    wanted, allowed = max(2**12 / max(lightest, 1e-280), 1), 2**57 / max(heaviest, 1e-280)
    return 2.0 ** math.floor(math.log2(min(wanted, allowed / max(pins, 1))))


def _cuttable_pins(nets: Nets) -> int:
    return int(nets.sizes[nets.sizes > 1].sum())


def _sampled_pins(nets: Nets, step: int) -> np.ndarray:
    return nets.pins[::step].copy()


def _pairs(nets: Nets, reach: int) -> DenseRows:
    sources, targets, ratings = rated_pairs(nets, reach)
    return DenseRows(sources, targets, ratings.astype(np.min_scalar_type(ratings.max(initial=0))))


def _renamed(nets: Nets, mapping: np.ndarray) -> Nets:
    """Identical nets stay apart, since only those of one block could be merged."""
    nets = renamed(nets, mapping[nets.pins])
    return nets.taking(np.flatnonzero(nets.sizes > 1))


def _cost(nets: Nets, parts: np.ndarray, cut_only: bool) -> int:
    further = np.maximum(renamed(nets, parts[nets.pins]).sizes - 1, 0)
    return int(nets.weights @ (further > 0 if cut_only else further))


def _partial_sums(
    nets: Nets, count: int, bounds: np.ndarray, weighted: bool
) -> Iterator[tuple[int, tuple[np.ndarray, np.ndarray]]]:
    pins = nets.pins.astype(np.int64)
    weights = nets.weights.repeat(nets.sizes) if weighted else np.empty(0, np.int64)
    sort(pins, weights)
    firsts = np.flatnonzero(np.diff(pins, prepend=-1))
    sums = np.add.reduceat(weights, firsts) if len(weights) else np.diff(firsts, append=len(pins))
    vertices = pins[firsts].astype(np.int32)
    for index, (low, high) in enumerate(pairwise(np.searchsorted(vertices, bounds).tolist())):
        if low < high:
            own = sums[low:high]
            yield index, (vertices[low:high].copy(), own.astype(np.min_scalar_type(own.max())))


def _sums(pieces: list, index: int, count: int, bounds: np.ndarray, weighted: bool) -> np.ndarray:
    sums = np.zeros(bounds[index + 1] - bounds[index], np.int64)
    for vertices, own in pieces:
        sums[vertices - bounds[index]] += own.astype(np.int64)
    return sums
