"""The distinct integers of many arrays, by a hash set, which spares sorting their repeats."""

from collections.abc import Iterable, Iterator

import numpy as np

from dphv.jit import inline, loop
from dphv.jit.casts import i64, u64
from dphv.jit.prefetch import prefetch

# The set grows up to 256 MB. Then it starts afresh, so that a worker's memory stays bounded.
_FEWEST_SLOTS, _MOST_SLOTS = 2**16, 2**25
_FULL = 0.7  # In a fuller table, the runs of taken slots grow long.
_RUN = 2**21  # So many slots are handed on at a time.
_AHEAD = 24  # Slots are prefetched this many values ahead, or each would miss the cache.


def without_most_repeats(arrays: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Runs of int64, in no order, that hold every value of the int64 arrays at least once."""
    table, count, has_zero = np.zeros(_FEWEST_SLOTS, np.int64), 0, False
    for values in arrays:
        if len(values) and int(values.max()) - int(values.min()) < len(values):
            yield values  # They lie so close together that the caller ticks them off faster.
            continue
        has_zero |= not values.all()  # It marks an empty slot.
        while len(values):
            taken, count = _insert(table, values, count, int(_FULL * len(table)))
            if not len(values := values[taken:]):
                break
            if len(table) == _MOST_SLOTS:
                yield from _contents(table)
                table[:], count = 0, 0
            else:
                old, table = table, np.zeros(min(8 * len(table), _MOST_SLOTS), np.int64)
                _insert(table, old, 0, len(table))
                del old
    yield from _contents(table)
    yield np.zeros(int(has_zero), np.int64)


def _contents(table: np.ndarray) -> Iterator[np.ndarray]:
    for run in np.split(table, range(_RUN, len(table), _RUN)):
        yield run.compress(run != 0)


@inline
def _slot(value: int, mask: int) -> int:
    mixed = (value ^ value >> 29) * 0x3F58476D1CE4E5B9
    return (mixed ^ mixed >> 32) & mask


@loop
def _insert(table: np.ndarray, values: np.ndarray, count: int, most: int) -> tuple[int, int]:
    """Returns how many values it took before the table held `most`, and how many it holds."""
    mask = len(table) - 1
    for i in range(len(values)):
        if count == most:
            return i, count
        prefetch(table, _slot(values[u64(min(i + _AHEAD, len(values) - 1))], mask))
        value, slot = values[i], _slot(values[i], mask)
        while (table[u64(slot)] != value) & (table[u64(slot)] != 0) & (value != 0):
            slot = (slot + 1) & mask
        count += i64((table[u64(slot)] == 0) & (value != 0))
        table[u64(slot)] |= value
    return len(values), count
