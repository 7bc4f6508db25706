"""Measures that need the edges, as supersteps that return a few numbers per vertex or part."""

from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.blocks import Block, narrowed, prefetch_ahead, weight_of
from dphv.jit import inner, kernel, loop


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
    counts, volumes = zip(
        *graph.superstep(_block_borders, narrowed(parts, k), k, sizes), strict=True
    )
    boundary, halo = np.sum(counts, axis=0)
    return Borders(boundary, halo, sum(volumes))


def _block_borders(
    block: Block, parts: np.ndarray, k: int, sizes: np.ndarray | None
) -> tuple[np.ndarray, int]:
    counts, copies = _count_borders(block, parts, k)
    if sizes is None:
        return counts, int(counts[1].sum())
    high, low = np.divmod(sizes[block.vertices], 2**30)  # Neither half's sum can overflow.
    return counts, (int(high @ copies) << 30) + int(low @ copies)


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
    """By Borůvka's rounds: every unfinished piece joins another, so there are at most log n."""
    roots, narrow = np.arange(graph.n, dtype=np.int32), narrowed(parts, k)
    with graph.engine.sharing(narrow, roots):
        while _join(roots, graph.per_vertex(_other_piece, narrow, roots)):
            pass
    heads, sizes = np.unique(roots, return_counts=True)
    largest = np.zeros(k, np.int64)
    np.maximum.at(largest, parts[heads], sizes)
    return Pieces(np.bincount(parts[heads], minlength=k), largest)


@kernel
def _other_piece(block: Block, parts: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """For each row, another piece of its own part that it touches, or -1: int32[rows]."""
    found = np.empty(len(block.vertices), np.int32)
    for row in range(len(found)):
        v = block.vertices[row]
        found[row] = -1
        for e in range(block.offsets[row], block.offsets[row + 1]):
            u = block.targets[e]
            if roots[u] != roots[v] and parts[u] == parts[v]:
                found[row] = roots[u]
                break
    return found


@loop
def _join(roots: np.ndarray, touched: np.ndarray) -> bool:
    """Unite each vertex's piece with the one that it touches. Returns whether any did."""
    joined = False
    for v in range(len(roots)):
        if touched[v] >= 0:
            a, b = _root(roots, v), _root(roots, touched[v])
            roots[max(a, b)] = min(a, b)
            joined = True
    for v in range(len(roots)):
        roots[v] = roots[roots[v]]  # A parent is never after its child, so it is already flat.
    return joined


@inner
def _root(roots: np.ndarray, v: int) -> int:
    while roots[v] != v:
        roots[v] = roots[roots[v]]
        v = roots[v]
    return v
