"""Arcs as sortable integers: row << bits | target << 1 | whether the input ran the other way."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dphv.graph.blocks import Rows
from dphv.graph.sorting import sort
from dphv.ingest.weights import MergeRule
from dphv.jit import inline, loop
from dphv.jit.casts import i64, u64

_DIRECTORY_BITS = 14  # keeps the table of owners in the cache


class Arcs(NamedTuple):
    """In two halves, since the upper one is mostly zeros that a shuffle need not move."""

    lower: np.ndarray  # uint32
    upper: np.ndarray  # unsigned
    weights: np.ndarray  # It is empty where the rows have none.


def arc_bits(bounds: np.ndarray) -> int:
    return int(bounds[-1]).bit_length() + 1


def dealt(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, bounds: np.ndarray
) -> list[Arcs]:
    """Both arcs of each row but the self-loops, for each block. Block i begins at `bounds[i]`."""
    shift = max(int(bounds[-1]).bit_length() - _DIRECTORY_BITS, 0)
    firsts = np.searchsorted(bounds[1:-1], np.arange(0, bounds[-1], 1 << shift), "right")
    owners, ends = Owners(bounds, firsts.astype(np.int32), shift), np.zeros(len(bounds), np.int64)
    _count(sources, targets, owners, ends[1:])
    np.cumsum(ends, out=ends)
    lower, upper = np.empty((2, ends[-1]), np.uint32)
    arcs = Arcs(lower, upper, np.empty(ends[-1] if len(weights) else 0, np.int64))
    _deal(sources, targets, weights, owners, arc_bits(bounds), ends.copy(), arcs)
    return [Arcs(*(part[low:high] for part in arcs)) for low, high in pairwise(ends.tolist())]


class Owners(NamedTuple):
    bounds: np.ndarray  # int64[blocks + 1]
    firsts: np.ndarray  # int32: the block of the first vertex with each value of the top bits
    shift: int


@inline
def _owner(owners: Owners, v: int) -> int:
    owner = u64(owners.firsts[u64(v >> owners.shift)])
    while v >= owners.bounds[owner + u64(1)]:
        owner += u64(1)
    return owner


@loop
def _count(sources: np.ndarray, targets: np.ndarray, owners: Owners, counts: np.ndarray) -> None:
    for row in range(len(sources)):
        if sources[row] != targets[row]:
            counts[_owner(owners, sources[row])] += 1
            counts[_owner(owners, targets[row])] += 1


@loop
def _deal(
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    owners: Owners,
    bits: int,
    free: np.ndarray,
    arcs: Arcs,
) -> None:
    for row in range(len(sources)):
        source, target = i64(sources[row]), i64(targets[row])
        for back in range(2 * (source != target)):
            owner = _owner(owners, source)
            at = u64(free[owner])
            arc = source - owners.bounds[owner] << bits | target << 1 | back
            arcs.lower[at], arcs.upper[at] = arc, arc >> 32
            if len(weights):
                arcs.weights[at] = weights[row]
            free[owner] += 1
            source, target = target, source


def block_of(
    arcs: np.ndarray, bits: int, weights: np.ndarray, rows: range, rule: MergeRule
) -> Rows:
    """These vertices with their int64 arcs merged. It overwrites both arrays."""
    if rule.scale is None:  # Floats are added lightest first, so that the rows' order is no matter.
        sort(weights, arcs)
    sort(arcs, weights)
    offsets = np.zeros(len(rows) + 1, np.int64)
    targets, sums = np.empty(len(arcs), np.int32), np.empty(len(arcs), np.int64)
    kind = np.float64 if rule.scale is None else np.int64
    _merge(
        arcs,
        bits - 1,
        weights.view(kind),
        rule.add_directions,
        offsets[1:],
        targets,
        sums.view(kind),
    )
    np.cumsum(offsets, out=offsets)
    return Rows(np.arange(rows.start, rows.stop, dtype=np.int32), offsets, targets, sums)


@loop
def _merge(
    arcs: np.ndarray,
    bits: int,
    weights: np.ndarray,
    directed: bool,
    degrees: np.ndarray,
    targets: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Repeats add up. A pair weighs the larger of its directions, or both if `directed`."""
    size = at = 0
    while at < len(arcs):
        pair, forth, back = arcs[at] >> 1, 0, 0
        while at < len(arcs) and arcs[at] >> 1 == pair:
            weight = weights[at] if len(weights) else 1
            back += weight * (arcs[at] & 1)
            forth += weight * (1 - (arcs[at] & 1))
            at += 1
        degrees[pair >> bits] += 1
        targets[size] = pair & (1 << bits) - 1
        sums[size] = forth + back if directed else max(forth, back)
        size += 1
