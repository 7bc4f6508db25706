"""Unique 64-bit keys that Spark's own hash, modulo k, sends to each vertex's part.

Users store these keys, so the rule that makes them must not change.
"""

import numpy as np
import pyarrow as pa

from dphv.graph.hashing import below, mix
from dphv.ingest.arrays import TEXT, numpy_of, text_buffers
from dphv.jit import inline, loop
from dphv.jit.casts import i64

# A key is a vertex's number and one byte of salt, where a salt fits. Such keys compress nearly
# as well as the ids do, and wholly random ones make a shuffle a fifth larger.
_SALTS = 256
_WORD = 2**32 - 1
# The constants of Murmur3_x86_32, and the inverses modulo 2^32 of its factors.
_SEED, _STEP = 42, 0xE6546B64
_C1, _C2, _F1, _F2 = 0xCC9E2D51, 0x1B873593, 0x85EBCA6B, 0xC2B2AE35
_UNDO_C1, _UNDO_C2, _UNDO_F1, _UNDO_F2, _UNDO_5 = (
    pow(factor, -1, 2**32) for factor in (_C1, _C2, _F1, _F2, 5)
)


def hash_keys(ids: pa.Array, parts: np.ndarray, k: int) -> np.ndarray:
    """int64[n]. A key follows from id, part and k, unless an earlier id has taken it."""
    numbers, parts = _numbers(ids), np.ascontiguousarray(parts, np.int32)
    keys, attempt = np.empty(len(ids), np.int64), 0
    _find_keys(numbers, parts, k, attempt, keys)
    while len(late := _repeats(keys)):
        others, attempt = np.empty(len(late), np.int64), attempt + 1
        _find_keys(numbers[late], parts[late], k, attempt, others)
        keys[late] = others
    return keys


def _numbers(ids: pa.Array) -> np.ndarray:
    if ids.type != TEXT:
        return numpy_of(ids).view(np.int64)
    numbers = np.empty(len(ids), np.int64)
    _number_texts(*text_buffers(ids), numbers)
    return numbers


def _repeats(keys: np.ndarray) -> np.ndarray:
    """The places of the keys that also stand further up."""
    ordered = np.sort(keys)
    shared = np.flatnonzero(np.isin(keys, ordered[1:][ordered[1:] == ordered[:-1]]))
    return np.delete(shared, np.unique(keys[shared], return_index=True)[1])


@loop
def _number_texts(offsets: np.ndarray, data: np.ndarray, numbers: np.ndarray) -> None:
    """Text is hashed. An integer counts as itself, so it keeps its key when names join it."""
    for i in range(len(numbers)):
        start, end = offsets[i], offsets[i + 1]
        first = start + (end - start > 1 and data[start] == ord("-"))
        is_integer = 0 < end - first <= 20 and (data[first] != ord("0") or end - start == 1)
        value = hashed = 0
        for at in range(start, end):
            hashed = mix(hashed, i64(data[at]))
        for at in range(first, end):
            digit = i64(data[at]) - ord("0")
            is_integer &= 0 <= digit <= 9
            value = value * 10 + digit
        numbers[i] = (value if first == start else -value) if is_integer else hashed


@loop
def _find_keys(
    numbers: np.ndarray, parts: np.ndarray, k: int, attempt: int, keys: np.ndarray
) -> None:
    for v in range(len(keys)):
        number = numbers[v]
        if attempt or number << 8 >> 8 != number:
            number = mix(attempt, number)
        for salt in range(_SALTS if k <= _SALTS else 0):
            if _spark_hash(number << 8 | salt) % k == parts[v]:
                keys[v] = number << 8 | salt
                break
        else:
            low = (mix(0, number) if number >> 32 else number) & _WORD
            keys[v] = _key_with_hash(low, parts[v] + k * below(1, number, (2**31 - 1) // k))


@inline
def _spark_hash(key: int) -> int:
    """As Spark's `hash` of a long: a signed 32-bit number."""
    state = _absorb(_absorb(_SEED, key & _WORD), key >> 32 & _WORD) ^ 8
    state = (state ^ state >> 16) * _F1 & _WORD
    state = (state ^ state >> 13) * _F2 & _WORD
    return (state ^ state >> 16) << 32 >> 32


@inline
def _key_with_hash(low: int, wanted: int) -> int:
    """The key with this low word. Each step of the hash is undone, which leaves the high word."""
    state = (wanted ^ wanted >> 16) * _UNDO_F2 & _WORD
    state = (state ^ state >> 13 ^ state >> 26) * _UNDO_F1 & _WORD
    state = state ^ state >> 16 ^ 8
    word = _rotated((state - _STEP) * _UNDO_5, 32 - 13) ^ _absorb(_SEED, low)
    return _rotated(word * _UNDO_C2, 32 - 15) * _UNDO_C1 << 32 | low


@inline
def _absorb(state: int, word: int) -> int:
    return _rotated(state ^ _rotated(word * _C1, 15) * _C2, 13) * 5 + _STEP & _WORD


@inline
def _rotated(word: int, bits: int) -> int:
    word &= _WORD
    return (word << bits | word >> 32 - bits) & _WORD
