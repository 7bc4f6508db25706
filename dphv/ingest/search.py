"""Looking many ids up among ascending ones. The index is built once, and tasks share it."""

from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from dphv.ingest.arrays import TEXT, numpy_of, text_buffers
from dphv.jit import inline, loop
from dphv.jit.casts import i64, u64
from dphv.jit.prefetch import prefetch

_BATCH = 64  # So many values are prefetched, and then searched.
_BUCKET = 24  # Fewer ids to a bucket would push the table out of the cache.
_WINDOW = 8  # So many ids around a guess are compared at once: two cache lines at most.
_WORD = 32  # numbers to a word of `Marked`


class IdIndex(Protocol):
    def find(self, values: pa.Array) -> np.ndarray:
        """Where each value stands among the ids, or -1, as int32[]. The ids' type must hold it."""


def index_of(ids: pa.Array) -> IdIndex:
    """`ids` are int64, uint64 or text, and at least one."""
    if ids.type == TEXT:
        table = np.full(len(ids) * 3 // 2 + 1, -1, np.int32)
        _hash_all(*text_buffers(ids), table)
        return Hashed(ids, table)
    values = numpy_of(ids)
    keys, span = values.view(np.uint64), int(values[-1]) - int(values[0])
    if span < _WORD * len(ids):
        words = np.zeros(span // _WORD + 2, np.int64)
        _mark(keys, words)
        return Marked(keys[0], words)
    shift = np.uint64(span.bit_length() - max(len(ids) // _BUCKET, 1).bit_length())
    tops = np.arange((span >> int(shift)) + 1, dtype=np.uint64) << shift
    table = np.empty(len(tops) + 1, np.int32)
    table[:-1], table[-1] = np.searchsorted(values, (keys[0] + tops).view(values.dtype)), len(ids)
    return Scattered(keys, shift, table)


class Marked(NamedTuple):
    """Integers that lie close together need a bit each, and the ids themselves stay at home."""

    lowest: np.uint64
    words: np.ndarray  # int64: the ids before a word's numbers << 32 | its bits; the last is empty

    def find(self, values: pa.Array) -> np.ndarray:
        found = np.empty(len(values), np.int32)
        _rank(self.words, _above(self.lowest, values), found)
        return found


class Scattered(NamedTuple):
    keys: np.ndarray  # uint64
    shift: np.uint64  # It leaves about `_BUCKET` ids to each value of the top bits.
    table: np.ndarray  # int32: the first id with each such value

    def find(self, values: pa.Array) -> np.ndarray:
        found = np.empty(len(values), np.int32)
        _search(self.keys, _above(self.keys[0], values), self.shift, self.table, found)
        return found


class Hashed(NamedTuple):
    ids: pa.Array  # text
    table: np.ndarray  # int32: an id's place, or -1

    def find(self, values: pa.Array) -> np.ndarray:
        found = np.empty(len(values), np.int32)
        if len(values):
            _probe(text_buffers(self.ids), self.table, text_buffers(values.cast(TEXT)), found)
        return found


def _above(lowest: np.uint64, values: pa.Array) -> np.ndarray:
    """As uint64[], in which a lower value wraps around."""
    return np.subtract(numpy_of(values), np.array([lowest]), dtype=np.uint64, casting="unsafe")


@loop
def _mark(keys: np.ndarray, words: np.ndarray) -> None:
    for i in range(len(keys)):
        number = i64(keys[i] - keys[0])
        at = u64(number // _WORD)
        words[at] = (words[at] or i << 32) | 1 << number % _WORD


@inline
def _bit_count(bits: int) -> int:
    """Of 32 bits."""
    bits -= bits >> 1 & 0x55555555
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333)
    return (bits + (bits >> 4) & 0x0F0F0F0F) * 0x01010101 >> 24 & 63


@loop
def _rank(words: np.ndarray, wanted: np.ndarray, found: np.ndarray) -> None:
    for i in range(len(wanted)):
        number = i64(min(wanted[i], u64(_WORD * (len(words) - 1))))
        word, bit = words[u64(number // _WORD)], 1 << number % _WORD
        found[i] = (word >> 32) + _bit_count(word & bit - 1) if word & bit else -1


@loop
def _search(
    keys: np.ndarray, wanted: np.ndarray, shift: np.uint64, table: np.ndarray, found: np.ndarray
) -> None:
    """Interpolating within a bucket finds most scattered ids. Others take a short search."""
    lowest, scale, window = keys[0], 0.5 ** i64(shift), min(_WINDOW, len(keys))
    last = keys[len(keys) - 1] - lowest
    for first in range(0, len(wanted), _BATCH):
        end = min(first + _BATCH, len(wanted))
        for i in range(first, end):
            top = min(wanted[i], last) >> shift
            share = i64(min(wanted[i], last) - (top << shift)) * scale
            guess = table[top] + i64(share * (table[top + u64(1)] - table[top]))
            found[i] = max(min(guess - window // 2, len(keys) - window), 0)
            prefetch(keys, found[i])
            prefetch(keys, found[i] + window - 1)
        for i in range(first, end):
            key, start = min(wanted[i], last), i64(found[i])
            at = start
            for step in range(window - 1):
                at += keys[u64(start + step)] - lowest < key
            if keys[u64(at)] - lowest != key:
                at = _gallop(keys, at, key)
            found[i] = at if keys[u64(at)] - lowest == wanted[i] else -1


@inline
def _gallop(keys: np.ndarray, near: int, key: int) -> int:
    """The first id that lies `key` or more above the lowest, in doubling steps from `near`."""
    low, high, step = near, near, 1
    while low > 0 and keys[u64(low)] - keys[0] > key:
        low, high, step = max(low - step, 0), low, 2 * step
    while keys[u64(high)] - keys[0] < key:
        low, high, step = high + 1, min(high + step, len(keys) - 1), 2 * step
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if keys[u64(middle)] - keys[0] < key else (low, middle)
    return low


Texts = tuple[np.ndarray, np.ndarray]  # as from `text_buffers`


@inline
def _slot(offsets: np.ndarray, data: np.ndarray, i: int, size: int) -> int:
    """By FNV-1a."""
    mixed = 0x4BF29CE484222325
    for at in range(offsets[i], offsets[i + 1]):
        mixed = (mixed ^ data[u64(at)]) * 0x100000001B3
    return (((mixed ^ mixed >> 29) * 0x3F58476D1CE4E5B9 >> 33) & 0x7FFFFFFF) * size >> 31


@loop
def _hash_all(offsets: np.ndarray, data: np.ndarray, table: np.ndarray) -> None:
    for i in range(len(offsets) - 1):
        slot = _slot(offsets, data, i, len(table))
        while table[slot] >= 0:
            slot = slot + 1 if slot + 1 < len(table) else 0
        table[slot] = i


@loop
def _probe(ids: Texts, table: np.ndarray, values: Texts, found: np.ndarray) -> None:
    for i in range(len(found)):
        slot = _slot(values[0], values[1], i, len(table))
        while table[slot] >= 0 and _compare(ids, table[slot], values, i):
            slot = slot + 1 if slot + 1 < len(table) else 0
        found[i] = table[slot]


@inline
def _compare(ours: Texts, i: int, theirs: Texts, j: int) -> int:
    """Below, at or above 0, as our text i comes before, equals or follows their text j."""
    a, b = ours[0][i], theirs[0][j]
    own, other = ours[0][i + 1] - a, theirs[0][j + 1] - b
    for at in range(min(own, other)):
        if ours[1][u64(a + at)] != theirs[1][u64(b + at)]:
            return i64(ours[1][u64(a + at)]) - i64(theirs[1][u64(b + at)])
    return own - other


@loop
def text_ranks(marks: Texts, values: Texts, ranks: np.ndarray) -> None:
    """For each value, how many of the ascending `marks` it has reached."""
    for i in range(len(ranks)):
        low, high = 0, len(marks[0]) - 1
        while low < high:
            middle = (low + high) >> 1
            if _compare(marks, middle, values, i) <= 0:
                low = middle + 1
            else:
                high = middle
        ranks[i] = low
