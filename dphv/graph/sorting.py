"""A radix sort from the top digit down.

numpy's sort takes several times as long where it is not vectorized, and carries nothing along.
"""

import numpy as np

from dphv.jit import inline, loop
from dphv.jit.casts import i64, u64

_DIGIT_BITS = 11  # A pass sorts by so many bits. With more, its counters would leave the cache.
_SHORT = 24  # Runs up to this length go to insertion sort, since a radix pass would be slower.
_FEW = 20_000  # numpy sorts fewer keys than this, in less time than the kernel takes to load.
_NOTHING = np.empty(0, np.int64)


def sort(keys: np.ndarray, carried: np.ndarray = _NOTHING) -> None:
    """Sort int64 `keys` in place, and int64 `carried` with them unless it is empty. Stable."""
    if len(keys) < _FEW:
        order = np.argsort(keys, kind="stable")
        keys[:], carried[:] = keys[order], carried[order[: len(carried)]]
        return
    spare = np.empty_like(keys), np.empty_like(carried)
    waiting = np.empty((len(keys) // _SHORT + 1, 2), np.int64)
    _sort((keys, carried), spare, np.empty(2**_DIGIT_BITS + 1, np.int64), waiting)


Pair = tuple[np.ndarray, np.ndarray]


@loop
def _sort(data: Pair, spare: Pair, starts: np.ndarray, waiting: np.ndarray) -> None:
    """Each run is bucketed by the top bits in which its own keys differ, so skew costs little."""
    keys, carried = data
    waiting[0, 0], waiting[0, 1], runs = 0, len(keys), 1
    while runs:
        runs -= 1
        low, high = waiting[runs, 0], waiting[runs, 1]
        digits = _deal(data, spare, starts, low, high)
        for digit in range(digits):
            if starts[digit + 1] - starts[digit] > _SHORT:
                waiting[runs, 0], waiting[runs, 1] = starts[digit], starts[digit + 1]
                runs += 1
    for i in range(1, len(keys)):
        key, at = keys[u64(i)], i
        if key >= keys[u64(i - 1)]:
            continue
        load = carried[u64(i)] if len(carried) else 0
        while at > 0 and keys[u64(at - 1)] > key:
            keys[u64(at)] = keys[u64(at - 1)]
            if len(carried):
                carried[u64(at)] = carried[u64(at - 1)]
            at -= 1
        keys[u64(at)] = key
        if len(carried):
            carried[u64(at)] = load


@inline
def _deal(data: Pair, spare: Pair, starts: np.ndarray, low: int, high: int) -> int:
    """Order a run by one digit. Returns how many runs `starts` bounds that may be unsorted."""
    keys, carried = data
    least = most = keys[low]
    for i in range(low, high):
        least, most = min(least, keys[u64(i)]), max(most, keys[u64(i)])
    span, shift, room = u64(most - least), u64(0), u64(min(2**_DIGIT_BITS, 2 * (high - low)))
    if span == 0:
        return 0
    while span >> shift >= room:
        shift += u64(1)
    digits = i64(span >> shift) + 1
    for digit in range(digits + 1):
        starts[digit] = 0
    for i in range(low, high):
        starts[u64(keys[u64(i)] - least) >> shift] += 1
        spare[0][u64(i - low)] = keys[u64(i)]
    for i in range(low, high if len(carried) else low):
        spare[1][u64(i - low)] = carried[u64(i)]
    starts[0] += low
    for digit in range(digits):
        starts[digit + 1] += starts[digit]
    for i in range(high - low - 1, -1, -1):
        bucket = u64(spare[0][u64(i)] - least) >> shift
        at = starts[bucket] - 1
        starts[bucket], keys[u64(at)] = at, spare[0][u64(i)]
        if len(carried):
            carried[u64(at)] = spare[1][u64(i)]
    return digits if shift else 0
