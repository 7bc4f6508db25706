import struct

import numpy as np
import pyarrow as pa
import pytest

from dphv.ingest.hash_keys import hash_keys


def murmur3(key):
    """Appleby's x86_32 of a long's bytes, with Spark's seed. The Spark tests ask Spark itself."""

    def rotated(word, bits):
        return (word % 2**32 << bits | word % 2**32 >> 32 - bits) % 2**32

    state = 42
    for word in struct.unpack("<II", struct.pack("<q", key)):
        state = rotated(state ^ rotated(word * 0xCC9E2D51, 15) * 0x1B873593, 13) * 5 + 0xE6546B64
    state = state % 2**32 ^ 8
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        state = (state ^ state >> shift) * factor % 2**32
    return state - (state >> 31 << 32)


def text(ids):
    return pa.array(map(str, ids), pa.large_string())


IDS = {
    "near zero": pa.array(range(-500, 500)),
    "equal low words": pa.array([v << 32 for v in range(1000)]),
    "tags in the top byte": pa.array([v % 250 << 56 | v // 250 for v in range(1000)], pa.uint64()),
    "names": text(f"user {v}" for v in range(1000)),
    "128 bits": text(v << 64 for v in range(1000)),
}


@pytest.mark.parametrize("k", [1, 7, 16, 200, 257, 2**20])
@pytest.mark.parametrize("name", IDS)
def test_keys_are_unique_hash_to_their_part_and_last(name, k):
    ids, parts = IDS[name], np.random.default_rng(k).integers(k, size=1000)
    keys = hash_keys(ids, parts, k)
    assert [murmur3(key) % k for key in keys.tolist()] == parts.tolist()
    assert len(set(keys)) == len(ids)
    tomorrow = np.where(np.arange(1000) % 3, parts, 0)[100:]
    stayed = tomorrow == parts[100:]
    assert (hash_keys(ids[100:], tomorrow, k) == keys[100:]).tolist() == stayed.tolist()


@pytest.mark.parametrize("k", [3, 1000])
def test_a_collision_moves_only_the_later_id(k):
    ids, parts = text([-1, 2**64 - 1, 2**65 - 1, "x"]), np.full(4, 2)
    assert hash_keys(ids[:1], parts[:1], k) == hash_keys(ids[1:2], parts[:1], k)
    keys = hash_keys(ids, parts, k).tolist()
    assert len(set(keys)) == 4 and {murmur3(key) % k for key in keys} == {2}
    assert keys[0] == hash_keys(pa.array([-1]), parts[:1], k)[0]


def test_the_rule_is_the_one_that_users_have_stored():
    ids, parts = text([7, "seven", 2**60]), np.array([3, 0, 15])
    assert [hash_keys(ids, parts, k).tolist() for k in (16, 1000)] == [
        [1823, 8586089258746342914, -1299994492163155964],
        [-2808180734886412281, -3739880812551774708, 7591089640246391105],
    ]
