"""Measures that need the edges, as supersteps that return a few numbers per vertex or part."""

from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.blocks import Block, narrowed, prefetch_ahead, weight_of
from dphv.jit import kernel, loop
from dphv.multilevel.connected.unions import connected_pieces


class Borders(NamedTuple):
    boundary: np.ndarray  # int64[k]: a part's vertices that have a neighbour outside
    halo: np.ndarray  # int64[k]: vertices outside a part that have a neighbour in it
    volume: int  # the halos' vertices, each counted by its size


class Pieces(NamedTuple):
    counts: np.ndarray  # int64[k]: connected pieces of each part
    largest: np.ndarray  # int64[k]: vertices in its largest piece


def borders(
    graph: BlockGraph, parts: np.ndarray, k: int, sizes: np.ndarray | None = None
) -> Borders:
    """`sizes` is int64[n], or None where all are 1."""
    counts, volume = np.zeros((2, k), np.int64), 0
    for touched, own, sent in graph.superstep(_block_borders, narrowed(parts, k), k, sizes):
        counts[:, touched] += own
        volume += sent
    return Borders(counts[0], counts[1], volume)


def _block_borders(
    block: Block, parts: np.ndarray, k: int, sizes: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, int]:
    """Only the parts that the block touches are sent, so a large k costs nothing."""
    counts, copies = _count_borders(block, parts, k)
    touched, volume = np.flatnonzero(counts.any(axis=0)).astype(np.int32), int(counts[1].sum())
    if sizes is not None:
        high, low = np.divmod(sizes[block.vertices], 2**30)  # Neither half's sum can overflow.
        volume = (int(high @ copies) << 30) + int(low @ copies)
    return touched, counts[:, touched].astype(np.min_scalar_type(counts.max())), volume


@kernel
def _count_borders(block: Block, parts: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The block's share of the boundary and halo sizes, as int64[2, k], and each row's halos."""
    counts, copies = np.zeros((2, k), np.int64), np.zeros(len(block.vertices), np.int32)
    seen_by = np.zeros(k, np.int64)
    for row in range(len(block.vertices)):
        own = parts[block.vertices[row]]
        prefetch_ahead(block, row, parts)
        for e in range(block.offsets[row], block.offsets[row + 1]):
            other = parts[block.targets[e]]
            if other != own and seen_by[other] != row + 1:
                seen_by[other] = row + 1
                counts[1, other] += 1
                copies[row] += 1
        counts[0, own] += copies[row] > 0
    return counts, copies


def cut_between(graph: BlockGraph, parts: np.ndarray, k: int) -> np.ndarray:
    """Rows of (a, b, weight) for the pairs a < b that share an edge, ascending: int64[pairs, 3]."""
    found = np.concatenate(graph.superstep(_block_pairs, narrowed(parts, k), k))
    keys, pair = np.unique(found[:, 0] * k + found[:, 1], return_inverse=True)
    weights = np.zeros(len(keys), np.int64)
    np.add.at(weights, pair, found[:, 2])
    return np.column_stack([keys // k, keys % k, weights])


def _block_pairs(block: Block, parts: np.ndarray, k: int) -> np.ndarray:
    by_part = np.argsort(parts[block.vertices])
    arcs = len(block.targets)
    pairs = np.empty((min(arcs, k * (k - 1) // 2), 3), np.int64)
    return pairs[: _sum_pairs(block, parts, by_part, np.full(k, -1, np.int64), pairs)].copy()


@loop
def _sum_pairs(
    block: Block, parts: np.ndarray, by_part: np.ndarray, slot: np.ndarray, pairs: np.ndarray
) -> int:
    """Taking one part's rows at a time needs k slots, not k squared. Returns the pairs filled."""
    count = 0
    for row in by_part:
        own = parts[block.vertices[row]]
        for e in range(block.offsets[row], block.offsets[row + 1]):
            other = parts[block.targets[e]]
            if other > own:
                if slot[other] < 0 or pairs[slot[other], 0] != own:
                    slot[other] = count
                    pairs[count, 0], pairs[count, 1], pairs[count, 2] = own, other, 0
                    count += 1
                pairs[slot[other], 2] += weight_of(block, e)
    return count


def pieces(graph: BlockGraph, parts: np.ndarray, k: int) -> Pieces:
    labels = connected_pieces(graph, parts).labels
    sizes, largest = np.bincount(labels), np.zeros(k, np.int64)
    owners = np.empty(len(sizes), np.int32)
    owners[labels] = parts
    np.maximum.at(largest, owners, sizes)
    return Pieces(np.bincount(owners, minlength=k), largest)
