"""Summing weights by key, one row at a time, in space that follows the row and not the graph."""

from typing import NamedTuple

import numpy as np

from dphv.jit import inline, kernel
from dphv.jit.casts import i64, u64


class Ratings(NamedTuple):
    """A hash table that needs no clearing: entries numbered below the row's first are empty."""

    table: np.ndarray  # int32
    keys: np.ndarray  # int32: the distinct keys, in the order that they came
    sums: np.ndarray  # int64


@kernel
def new_ratings(longest: int, room: int) -> Ratings:
    """A table for rows of up to `longest` keys, with space for `room` results."""
    table = np.empty(table_mask(longest) + 1, np.int32)
    table[:] = -1
    return Ratings(table, np.empty(room, np.int32), np.empty(room, np.int64))


@inline
def table_mask(length: int) -> int:
    """A row uses only so much of the table, which keeps the short ones in the cache."""
    mask = 255
    while mask < 2 * length:
        mask = 2 * mask + 1
    return mask


@inline
def rate(
    ratings: Ratings, mask: int, first: int, base: int, end: int, key: int, weight: int
) -> int:
    """Add to the key's sum. Returns the new `end`.

    The row's entries run from `first` up to `end`. Entry i is at `i - base` in the results.
    """
    slot = (i64(key) * 0x9E3779B1 >> 20) & mask
    while ratings.table[u64(slot)] >= first:
        at = u64(ratings.table[u64(slot)] - base)
        if ratings.keys[at] == key:
            ratings.sums[at] += weight
            return end
        slot = (slot + 1) & mask
    ratings.table[u64(slot)] = end
    ratings.keys[u64(end - base)], ratings.sums[u64(end - base)] = key, weight
    return end + 1
