"""A graph whose edges stay with the engine, while the driver keeps a few numbers per vertex."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dphv.engine.protocol import Engine, Shards, itself
from dphv.engine.threads import parallel_map, thread_count
from dphv.graph import blocks as kernels
from dphv.graph.blocks import Block
from dphv.graph.csr import Csr

R = TypeVar("R")

# A task's arrays then stay below 32 MB, up to which the allocator reuses memory that was freed.
_ARCS_PER_BLOCK = 3_500_000
_ARCS_PER_VERTEX = 2  # what a row costs, beside its edges
_SAMPLED_ARCS = 500  # of each block
_NO_COSTS = np.zeros((0, 0), np.int64)


def block_count(engine: Engine, arcs: float) -> int:
    """A whole number of blocks per core."""
    if arcs < engine.least_shared:
        return 1
    return engine.width * max(1, -int(-arcs // (_ARCS_PER_BLOCK * engine.width)))


def even_bounds(engine: Engine, n: int, sources: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Where blocks of consecutive vertices and equal work begin, and then n, as int64[].

    `sources` is a sample of the arcs' sources, each of which stands for so many `arcs`.
    """
    order = np.argsort(sources, kind="stable")
    places = np.concatenate([[0], sources[order], [n]])
    work = np.cumsum(np.concatenate([[0], arcs[order], [0]])) + _ARCS_PER_VERTEX * places
    count = block_count(engine, work[-1])
    inner = np.interp(np.arange(1, count) * work[-1] / count, work, places)
    return np.concatenate([[0], inner, [n]]).astype(np.int64)


class Outline(NamedTuple):
    """What the driver knows of a block."""

    vertices: range | np.ndarray
    arcs: int
    weight: int
    sample: np.ndarray  # int32[2, _]: the ends of evenly spaced arcs


class BlockGraph:
    """Each of the n vertices is a row of exactly one block. Blocks may be empty."""

    def __init__(self, engine: Engine, blocks: Shards[Block]) -> None:
        self.engine, self.blocks = engine, blocks
        self.outlines = blocks.run(_outline)
        self.n = sum(len(outline.vertices) for outline in self.outlines)
        self.m = sum(outline.arcs for outline in self.outlines) // 2
        self.edge_weight = sum(outline.weight for outline in self.outlines) // 2
        self._whole: Csr | None = None

    @classmethod
    def of(cls, engine: Engine, graph: Csr) -> "BlockGraph":
        """Share out a graph that this process holds."""
        spans = kernels.even_spans(graph.offsets, block_count(engine, len(graph.targets)))
        width = thread_count(len(graph.targets) / 8)
        blocks = parallel_map(kernels.rows_of, spans, graph, width=width)
        shared = cls(engine, engine.scatter(blocks))
        shared._whole = graph
        return shared

    @property
    def ratings(self) -> "BlockGraph":
        """The graph that a method for graphs partitions. It differs only for a hypergraph."""
        return self

    def superstep(self, function: Callable[..., R], *shared: Any) -> list[R]:
        """`function(block, *shared)` for every block."""
        return self.blocks.run(function, *shared)

    def per_vertex(self, function: Callable[..., np.ndarray], *shared: Any) -> np.ndarray:
        """A superstep whose function gives a value per row; the values in vertex order."""
        return self.by_vertex(self.superstep(function, *shared))

    def by_vertex(self, pieces: Sequence[np.ndarray]) -> np.ndarray:
        values = np.empty((self.n, *pieces[0].shape[1:]), pieces[0].dtype)
        for (rows, *_), piece in zip(self.outlines, pieces, strict=True):
            values[slice(rows.start, rows.stop) if isinstance(rows, range) else rows] = piece
        return values

    def sample(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends of some arcs as int32[2, _], and how many each stands for. Blocks shape it."""
        sizes = [outline.sample.shape[1] for outline in self.outlines]
        shares = np.array([outline.arcs for outline in self.outlines]) / np.maximum(sizes, 1)
        return np.hstack([outline.sample for outline in self.outlines]), np.repeat(shares, sizes)

    @cached_property
    def degrees(self) -> np.ndarray:
        """Edges per vertex, as int32[n]."""
        return self.per_vertex(kernels.degrees)

    @cached_property
    def strengths(self) -> np.ndarray:
        """The sum of each vertex's edge weights, as int64[n]."""
        return self.per_vertex(kernels.strengths)

    def cut(self, parts: np.ndarray) -> int:
        return self.cost(parts, None)

    def cost(self, parts: np.ndarray, costs: np.ndarray | None) -> int:
        """The objective: edge weight times link cost, which is the cut where `costs` is None."""
        narrow = kernels.narrowed(parts, int(parts.max(initial=0)) + 1)
        links = _NO_COSTS if costs is None else costs
        return sum(self.superstep(kernels.crossing_cost, narrow, links)) // 2

    def gather(self) -> Csr:
        """All edges in this process. Only for a graph within `local_edges`."""
        if self._whole is None:
            self._whole = self.joined(itself)
        return self._whole

    def joined(self, function: Callable[..., Block], *shared: Any) -> Csr:
        """A superstep whose function gives the block's rows, or a version of them."""
        return joined(self.superstep(function, *shared), self.n)

    def release(self) -> None:
        self.blocks.release()
        self._whole = None


def joined(blocks: list[Block], n: int) -> Csr:
    """The graph whose vertices the blocks share out."""
    offsets = np.zeros(n + 1, np.int64)
    for block in blocks:
        offsets[1:][block.vertices] = np.diff(block.offsets)
    np.cumsum(offsets, out=offsets)
    graph = Csr(offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1], np.int64))
    parallel_map(kernels.copy_rows, blocks, graph, width=thread_count(len(graph.targets) / 8))
    return graph


def in_vertex_order(pieces: list[Any]) -> list[np.ndarray]:
    """The blocks' tuples of columns joined, and sorted by the first, which is of vertices."""
    columns = [np.concatenate(column) for column in zip(*pieces, strict=True)]
    if (columns[0][1:] > columns[0][:-1]).all():
        return columns
    order = np.argsort(columns[0])
    return [column[order] for column in columns]


def _outline(block: Block) -> Outline:
    rows: Any = block.vertices
    if len(rows) and (np.diff(rows) == 1).all():
        rows = range(int(rows[0]), int(rows[-1]) + 1)
    arcs = np.arange(0, len(block.targets), len(block.targets) // _SAMPLED_ARCS + 1)
    sources = block.vertices[np.searchsorted(block.offsets, arcs, "right") - 1]
    weight = (
        block.weights.sum(dtype=np.int64)
        if block.bits
        else int(block.words[0]) * len(block.targets)
    )
    return Outline(rows, len(block.targets), int(weight), np.stack([sources, block.targets[arcs]]))
