"""Contracting a level with one shuffle, and sparsifying one whose edges will not shrink.

The order of a coarse vertex's neighbours depends on the number of blocks, so no superstep may rely
on it. Rows are sorted only when they are gathered: sorting all would cost up to a tenth more time.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dphv.engine import progress
from dphv.engine.block_graph import BlockGraph, even_bounds
from dphv.graph.blocks import Block, Rows, degrees, weight_of
from dphv.graph.csr import Csr
from dphv.graph.hashing import mix, uniform
from dphv.graph.rating import Ratings, new_ratings, rate, table_mask
from dphv.graph.sorting import sort
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import u32, u64
from dphv.jit.prefetch import prefetch
from dphv.multilevel.coarsening.contraction import project, restrict
from dphv.multilevel.distributed.level import DistributedLevel
from dphv.problem.problem import group_weights

_CLASSES = 64 * 1024  # Edges are ranked in 1,024 classes per doubling. Fewer would drop too many.


def contract(level: DistributedLevel, mapping: np.ndarray) -> DistributedLevel:
    graph, n = level.graph, int(mapping.max()) + 1
    ends, arcs = graph.sample()
    sources, targets = mapping[ends]
    bounds = even_bounds(graph.engine, n, sources[sources != targets], arcs[sources != targets])
    with progress.spanning(0.7, 1):
        blocks = graph.blocks.exchange(_split, _merge, len(bounds) - 1, mapping, bounds)
    return DistributedLevel(
        BlockGraph(graph.engine, blocks),
        group_weights(level.vertex_weights, mapping, n),
        _restricted(level.fixed, mapping, n),
        _restricted(level.communities, mapping, n),
    )


def _restricted(values: np.ndarray, mapping: np.ndarray, n: int) -> np.ndarray:
    """Most runs have no fixed vertices or communities, and checking is quicker than scattering."""
    return restrict(values, mapping, n) if values.max() >= 0 else np.full(n, -1, np.int32)


# Vertices, degrees, targets and weights. A plain tuple is cheap, and each pair of blocks has one.
Piece = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
_NO_ROWS = np.empty(0, "i4"), np.empty(0, "i4"), np.empty(0, "i4"), np.empty(0, "u1")


def _split(
    block: Block, count: int, mapping: np.ndarray, bounds: np.ndarray
) -> Iterator[tuple[int, Piece]]:
    """Merge what this block can. Rows that have no edge left are not sent."""
    renamed = block._replace(targets=project(mapping, block.targets))
    rows = _merged(renamed, project(mapping, block.vertices))
    del renamed
    marks, lengths = np.searchsorted(rows.vertices, bounds), degrees(rows)
    weights = rows.weights if rows.bits else rows.weights.astype(np.min_scalar_type(rows.words[0]))
    starts = zip(marks.tolist(), rows.offsets[marks].tolist(), strict=True)
    for index, ((first, low), (stop, high)) in enumerate(pairwise(starts)):
        if first < stop:  # Copies, so that each piece's memory goes when it has been merged.
            vertices = rows.vertices[first:stop].copy(), lengths[first:stop].copy()
            yield index, (*vertices, rows.targets[low:high].copy(), weights[low:high].copy())


def _merge(pieces: list[Piece], index: int, count: int, _: np.ndarray, bounds: np.ndarray) -> Block:
    vertices, lengths, *edges = map(np.concatenate, zip(_NO_ROWS, *pieces, strict=True))
    pieces.clear()
    rows = Rows(vertices, np.append(0, np.cumsum(lengths)), *edges).packed()
    del edges
    rows, (low, high) = _merged(rows, rows.vertices), bounds[index : index + 2]
    offsets = np.zeros(high - low + 1, np.int64)
    offsets[1:][rows.vertices - low] = np.diff(rows.offsets)
    return rows._replace(vertices=np.arange(low, high, dtype=np.int32), offsets=np.cumsum(offsets))


def _merged(block: Block, names: np.ndarray) -> Block:
    """A row for each of the rows' `names` that has an edge to another, with repeats added up."""
    order = names.astype(np.int64) << 32 | np.arange(len(names))
    sort(order)
    longest = np.bincount(
        np.cumsum(np.diff(order >> 32, prepend=-1) != 0), np.diff(block.offsets)[order & 0xFFFFFFFF]
    )
    ratings = new_ratings(int(longest.max(initial=0)), len(block.targets))
    vertices, offsets = np.empty(len(names), np.int32), np.zeros(len(names) + 1, np.int64)
    count = _merge_rows(block, order, ratings, vertices, offsets)
    return Rows(vertices[:count].copy(), offsets[: count + 1], ratings.keys, ratings.sums).packed()


@loop
def _merge_rows(
    block: Block, order: np.ndarray, ratings: Ratings, vertices: np.ndarray, offsets: np.ndarray
) -> int:
    """Merge the rows of each name, and count the results. `order` is sorted name << 32 | row."""
    count, end, stop = 0, 0, 0
    while stop < len(order):
        start, name, arcs, first = stop, order[stop] >> 32, 0, end
        while stop < len(order) and order[stop] >> 32 == name:
            row, soon = u32(order[stop]), u32(order[min(stop + 8, len(order) - 1)])
            prefetch(block.offsets, u32(order[min(stop + 16, len(order) - 1)]))
            prefetch(block.targets, block.offsets[soon])
            prefetch(block.words, block.offsets[soon] * block.bits >> 6)
            arcs += block.offsets[row + u32(1)] - block.offsets[row]
            stop += 1
        mask = table_mask(arcs)
        for i in range(start, stop):
            row = u32(order[i])
            for e in range(block.offsets[row], block.offsets[row + u32(1)]):
                target = block.targets[u64(e)]
                if target != name:
                    end = rate(ratings, mask, first, 0, end, target, weight_of(block, e))
        vertices[count], offsets[count + 1] = name, end
        count += end > first
    return count


def sparsify(graph: BlockGraph, most: int, seed: int) -> Csr:
    """Gather the `most` heaviest edges at most. Similar weights are ranked at random."""
    arcs = np.zeros(_CLASSES, np.int64)
    for classes, counts in graph.superstep(_counted_classes, seed):
        arcs[classes] += counts
    lightest = int((np.cumsum(arcs[::-1])[::-1] > 2 * most).sum())
    return graph.joined(_sparsified, lightest, seed)


def all_edges(graph: BlockGraph) -> Csr:
    return graph.joined(ordered)


def ordered(block: Block) -> Block:
    """A copy of the block with each row's neighbours ascending."""
    keys = np.repeat(np.arange(len(block.vertices)) << 32, np.diff(block.offsets)) | block.targets
    weights = block.weights.astype(np.int64)
    sort(keys, weights)
    return Rows(block.vertices, block.offsets, keys.astype(np.int32), weights).packed()


def _counted_classes(block: Block, seed: int) -> tuple[np.ndarray, np.ndarray]:
    counts = np.bincount(_classes(block, seed))
    return np.flatnonzero(counts), counts[counts > 0]


def _sparsified(block: Block, lightest: int, seed: int) -> Block:
    kept = np.flatnonzero(_classes(block, seed) >= lightest)
    offsets = np.searchsorted(kept, block.offsets)
    return ordered(Rows(block.vertices, offsets, block.targets[kept], block.weights[kept]).packed())


@kernel
def _classes(block: Block, seed: int) -> np.ndarray:
    classes = np.empty(len(block.targets), np.int32)
    for row, v in enumerate(block.vertices):
        for e in range(block.offsets[row], block.offsets[row + 1]):
            classes[e] = _class(v, block.targets[e], weight_of(block, e), seed)
    return classes


@inline
def _class(u: int, v: int, weight: int, seed: int) -> int:
    key, doublings = (weight + 1) * (1 + uniform(mix(seed, min(u, v)), max(u, v))), 0
    while key >= 2:
        key /= 2
        doublings += 1
    return doublings * 1024 + int((key - 1) * 1024)
