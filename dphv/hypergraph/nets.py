"""Nets as arrays, and their contraction."""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import mix
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import u32, u64


class Nets(NamedTuple):
    """Net e has the pins from `offsets[e]` up to `offsets[e + 1]`, distinct and ascending."""

    offsets: np.ndarray  # int64[nets + 1]
    pins: np.ndarray  # int32: vertices
    weights: np.ndarray  # int64[nets]

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.offsets)

    def taking(self, chosen: np.ndarray) -> "Nets":
        """The nets with these numbers, in this order."""
        sizes = self.sizes[chosen]
        offsets = np.append(0, np.cumsum(sizes))
        places = np.repeat(self.offsets[chosen] - offsets[:-1], sizes) + np.arange(offsets[-1])
        return Nets(offsets, self.pins[places], self.weights[chosen])


NO_NETS = Nets(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0, np.int64))


def joined(pieces: list[Nets]) -> Nets:
    """All the nets, merged and in an order that depends on their pins alone."""
    columns = zip(*((it.sizes, it.pins, it.weights) for it in (NO_NETS, *pieces)), strict=True)
    sizes, pins, weights = map(np.concatenate, columns)
    nets = merged(Nets(np.append(0, np.cumsum(sizes)), pins, weights))
    return nets.taking(np.lexsort((fingerprints(nets), nets.pins[nets.offsets[:-1]])))


def contracted(nets: Nets, mapping: np.ndarray) -> Nets:
    """The nets on the vertices that int32 `mapping` leads to. Those at -1 are left out."""
    return merged(renamed(nets, mapping[nets.pins]))


@kernel
def renamed(nets: Nets, pins: np.ndarray) -> Nets:
    """The nets with these int32 `pins`, which it overwrites, sorted and without -1 or repeats."""
    offsets, end = np.zeros(len(nets.offsets), np.int64), 0
    for net in range(len(nets.weights)):
        first, stop, last = nets.offsets[net], nets.offsets[net + 1], -1
        _sort(pins, first, stop)
        for e in range(first, stop):
            pins[u64(end)] = pin = pins[u64(e)]
            end, last = end + (pin != last), pin
        offsets[net + 1] = end
    return Nets(offsets, pins[:end], nets.weights)


@inline
def _sort(pins: np.ndarray, first: int, stop: int) -> None:
    """Shell's sort, which is insertion sort for the short nets that most are."""
    gap = 1
    while 9 * gap < stop - first:
        gap = 3 * gap + 1
    while gap:
        for i in range(first + gap, stop):
            pin, at = pins[u64(i)], i
            while at - gap >= first and pins[u64(at - gap)] > pin:
                pins[u64(at)], at = pins[u64(at - gap)], at - gap
            pins[u64(at)] = pin
        gap //= 3


@kernel
def fingerprints(nets: Nets) -> np.ndarray:
    """A hash of each net's pins, as int64[nets]."""
    hashes = np.zeros(len(nets.weights), np.int64)
    for net in range(len(hashes)):
        total = 0
        for e in range(nets.offsets[net], nets.offsets[net + 1]):
            total += mix(0, nets.pins[u64(e)])
        hashes[net] = total & 0x7FFFFFFFFFFFFFFF
    return hashes


def merged(nets: Nets) -> Nets:
    """Identical nets become one, and those that no partition can cut are dropped."""
    out = Nets(np.zeros_like(nets.offsets), np.empty_like(nets.pins), np.empty_like(nets.weights))
    table = np.zeros(2 << len(nets.weights).bit_length(), np.int32)
    count = _merge(nets, fingerprints(nets), table, out)
    return Nets(out.offsets[: count + 1], out.pins[: out.offsets[count]], out.weights[:count])


@loop
def _merge(nets: Nets, hashes: np.ndarray, table: np.ndarray, out: Nets) -> int:
    """`table` leads from a hash to a kept net, counted from 1. It overwrites `hashes`."""
    count, end, mask = 0, 0, len(table) - 1
    for net in range(len(hashes)):
        first, stop, slot = nets.offsets[net], nets.offsets[net + 1], hashes[net] & mask
        if stop - first < 2 or nets.weights[net] == 0:
            continue
        while table[u64(slot)] and hashes[u32(table[u64(slot)] - 1)] != hashes[net]:
            slot = slot + 1 & mask
        if table[u64(slot)]:
            out.weights[u32(table[u64(slot)] - 1)] += nets.weights[net]
            continue
        for e in range(first, stop):
            out.pins[u64(end + e - first)] = nets.pins[u64(e)]
        hashes[count], out.weights[count] = hashes[net], nets.weights[net]
        count, end = count + 1, end + stop - first
        table[u64(slot)], out.offsets[count] = count, end
    return count


class Incidence(NamedTuple):
    """Nets that one process holds, with each vertex's list of them."""

    offsets: np.ndarray  # The first three fields are those of Nets.
    pins: np.ndarray
    weights: np.ndarray
    starts: np.ndarray  # int64[n + 1]: each vertex's range of the next two arrays
    incident: np.ndarray  # int32: its nets
    places: np.ndarray  # int32: its place among each one's pins
    cut_only: bool  # whether a net costs its weight once, and not for each further part

    @property
    def nets(self) -> Nets:
        return Nets(self.offsets, self.pins, self.weights)


@kernel
def incidence_of(nets: Nets, n: int, cut_only: bool) -> Incidence:
    ends = np.zeros(n + 2, np.int64)
    for v in nets.pins:
        ends[u32(v + 2)] += 1
    for v in range(n):
        ends[v + 2] += ends[v + 1]
    incident, places = np.empty_like(nets.pins), np.empty_like(nets.pins)
    for net in range(len(nets.weights)):
        for e in range(nets.offsets[net], nets.offsets[net + 1]):
            v = u32(nets.pins[u64(e)] + 1)
            incident[u64(ends[v])], places[u64(ends[v])] = net, e - nets.offsets[net]
            ends[v] += 1
    return Incidence(nets.offsets, nets.pins, nets.weights, ends[:-1], incident, places, cut_only)
