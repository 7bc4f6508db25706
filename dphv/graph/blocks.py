"""A share of a graph's vertices with their edges: the unit that a task works on."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dphv.graph.csr import Csr
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import i64, u32, u64
from dphv.jit.prefetch import prefetch

NO_WEIGHTS = np.empty(0, np.int64)
_AHEAD = 64  # Values are prefetched this many arcs ahead, or each would miss the cache.


class Rows(NamedTuple):
    """A block while it is built. Row r holds the edges of `vertices[r]`."""

    vertices: np.ndarray  # int32[rows]
    offsets: np.ndarray  # int64[rows + 1]
    targets: np.ndarray  # int32, ids in the whole graph
    weights: np.ndarray  # of any integer type; empty where all are 1

    def packed(self) -> "Block":
        """A block of the edges within `offsets`. Targets are copied only if that frees memory."""
        arcs = slice(self.offsets[0], self.offsets[-1])
        targets, weights = self.targets[arcs], self.weights[arcs]
        targets = targets.copy() if len(targets) < 0.9 * len(self.targets) else targets
        heaviest = int(weights.max()) if len(weights) else 1
        if weights.min(initial=heaviest) == heaviest:
            words, bits = np.array([heaviest], np.int64), 0
        else:
            kind = np.min_scalar_type(heaviest)
            words = np.zeros(-(-len(weights) * kind.itemsize // 8), np.int64)
            bits = 8 * kind.itemsize
            words.view(kind)[: len(weights)] = weights
        return Block(self.vertices, self.offsets - arcs.start, targets, words, bits)


class Block(NamedTuple):
    """Rows whose weights take as few bytes as they need, yet have one type for all kernels."""

    vertices: np.ndarray
    offsets: np.ndarray  # from 0
    targets: np.ndarray
    words: np.ndarray  # int64: the weights, end to end; read them with `weight_of`
    bits: int  # of a weight: 8, 16, 32 or 64; or 0 where all are the one word

    @property
    def weights(self) -> np.ndarray:
        """Outside kernels: a view of the weights, in an integer type that may be narrow."""
        if not self.bits:
            return np.broadcast_to(self.words[0], len(self.targets))
        kind = {8: "u1", 16: "u2", 32: "u4", 64: "i8"}[self.bits]
        return self.words.view(kind)[: len(self.targets)]

    def between(self, first: int, stop: int) -> "Block":
        """These rows alone."""
        offsets = self.offsets[first : stop + 1]
        weights = self.weights if self.bits or self.words[0] != 1 else NO_WEIGHTS
        return Rows(self.vertices[first:stop].copy(), offsets, self.targets, weights).packed()


@inline
def weight_of(block: Block, e: int) -> int:
    at = e * block.bits
    mask = i64(u64(-1) >> u64((64 - block.bits) & 63))
    return block.words[u64(at >> 6)] >> (at & 63) & mask


@inline
def prefetch_ahead(block: Block, row: int, values: np.ndarray) -> None:
    """In a pass over all rows, ask for the values of as many later targets as this row has."""
    last = len(block.targets) - _AHEAD
    for e in range(block.offsets[row], min(block.offsets[row + 1], last)):
        prefetch(values, block.targets[u64(e + _AHEAD)])


def as_block(graph: Csr) -> Block:
    return rows_of((0, graph.n), graph)


def rows_of(span: tuple[int, int], graph: Csr) -> Block:
    """The span's vertices as a block, whose targets are a view of the graph's."""
    offsets = graph.offsets[span[0] : span[1] + 1]
    arcs = slice(offsets[0], offsets[-1])
    vertices = np.arange(*span, dtype=np.int32)
    return Rows(vertices, offsets - arcs.start, graph.targets[arcs], graph.weights[arcs]).packed()


def divided(block: Block, count: int) -> list[Block]:
    """`count` blocks of about equally many arcs."""
    return [block.between(*span) for span in even_spans(block.offsets, count)]


def even_spans(offsets: np.ndarray, count: int) -> list[tuple[int, int]]:
    marks = np.searchsorted(offsets, np.arange(1, count) * offsets[-1] // count)
    return list(pairwise([0, *marks.tolist(), len(offsets) - 1]))


def concatenated(blocks: list[Block]) -> Block:
    """One block of all their rows, in order."""
    if len(blocks) == 1:
        return blocks[0]
    degrees = [np.zeros(1, np.int64), *(np.diff(block.offsets) for block in blocks)]
    widest = np.min_scalar_type(max((int(b.weights.max(initial=0)) for b in blocks), default=0))
    columns = [
        np.concatenate(
            [np.empty(0, kind), *(getattr(b, name) for b in blocks)], dtype=kind, casting="unsafe"
        )
        for name, kind in (("vertices", np.int32), ("targets", np.int32), ("weights", widest))
    ]
    return Rows(columns[0], np.cumsum(np.concatenate(degrees)), *columns[1:]).packed()


@loop
def copy_rows(block: Block, graph: Csr) -> None:
    for row in range(len(block.vertices)):
        shift = graph.offsets[block.vertices[row]] - block.offsets[row]
        for e in range(block.offsets[row], block.offsets[row + 1]):
            graph.targets[u64(e + shift)] = block.targets[u64(e)]
            graph.weights[u64(e + shift)] = weight_of(block, e)


def degrees(block: Block) -> np.ndarray:
    """Edges per row, as int32[rows]."""
    return np.diff(block.offsets).astype(np.int32)


@kernel
def strengths(block: Block) -> np.ndarray:
    """The sum of each row's edge weights, as int64[rows]."""
    out = np.empty(len(block.vertices), np.int64)
    for row in range(len(out)):
        total = 0
        for e in range(block.offsets[row], block.offsets[row + 1]):
            total += weight_of(block, e)
        out[row] = total
    return out


def narrowed(parts: np.ndarray, k: int) -> np.ndarray:
    """A copy of parts below k for a superstep, as int8 where that holds them, else as int32."""
    return parts.astype(np.int8 if k <= 128 else np.int32)


@loop
def crossing_cost(block: Block, parts: np.ndarray, costs: np.ndarray) -> int:
    """Weight times link cost over the block's arcs. `costs` is int64[k, k], or empty for all 1."""
    total = 0
    for row in range(len(block.vertices)):
        own = parts[block.vertices[row]]
        prefetch_ahead(block, row, parts)
        for e in range(block.offsets[row], block.offsets[row + 1]):
            part = parts[u32(block.targets[u64(e)])]
            total += weight_of(block, e) * (costs[own, part] if len(costs) else i64(part != own))
    return total
