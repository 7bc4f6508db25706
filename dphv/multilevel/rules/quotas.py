"""Moving vertices so that no part holds more than its quota of any value."""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import below, mix
from dphv.jit import inline, inner, loop
from dphv.jit.casts import i64
from dphv.multilevel.refinement.annealing import noise
from dphv.multilevel.refinement.gains import gain
from dphv.multilevel.refinement.penalties import Penalties, move_penalty
from dphv.multilevel.refinement.state import State, degree, move, rate
from dphv.problem.rules import Values

_PROBES = 4  # A vertex tries so many parts that it has no edge to. Trying all would cost n x k.


class Quotas(NamedTuple):
    """The vertices' values, and a hash table that counts them by value and part."""

    offsets: np.ndarray  # int64[n + 1]: a vertex's range of `values`
    values: np.ndarray
    quotas: np.ndarray  # int64[values]
    keys: np.ndarray  # int64: value << 32 | part, or -1 where the slot is free
    counts: np.ndarray  # int32
    latest: np.ndarray  # int32: the last vertex to be counted there, which a swap can take out
    free: np.ndarray  # int64[1]: how many more slots may be taken

    @classmethod
    def of(cls, apart: Values, n: int, k: int) -> "Quotas":
        offsets, slots = (
            np.searchsorted(apart.vertices, np.arange(n + 1)),
            6 * len(apart.values) + 64,
        )
        table = np.empty(slots, np.int64), np.empty(slots, np.int32), np.empty(slots, np.int32)
        return cls(offsets, apart.values, apart.quotas(k), *table, np.empty(1, np.int64))

    def cleared(self) -> "Quotas":
        self.keys[:], self.counts[:], self.free[0] = -1, 0, len(self.keys) * 3 // 4
        return self


@inline
def _slot(table: Quotas, value: int, part: int) -> int:
    key = value << 32 | part
    slot = mix(0, key) % len(table.keys)
    while table.keys[slot] != key and table.keys[slot] >= 0:
        slot = slot + 1 if slot + 1 < len(table.keys) else 0
    return slot


@inner
def _count(table: Quotas, v: int, part: int, sign: int) -> bool:
    """v enters the part (sign 1) or leaves it (sign -1). Returns whether its quotas then hold."""
    within = True
    for value in table.values[table.offsets[v] : table.offsets[v + 1]]:
        slot = _slot(table, value, part)
        table.free[0] -= table.keys[slot] < 0
        table.keys[slot] = value << 32 | part
        table.counts[slot] += sign
        table.latest[slot] = v if sign > 0 else table.latest[slot]
        within &= table.counts[slot] <= table.quotas[value]
    return within


@inner
def _blocker(table: Quotas, v: int, part: int) -> int:
    """A vertex that was counted for a quota which bars v from the part, or -1 if none does."""
    first, stop = table.offsets[v], table.offsets[v + 1]
    for at in range(first, stop):
        value, repeats = table.values[at], 1
        if at > first and table.values[at - 1] == value:
            continue
        while at + repeats < stop and table.values[at + repeats] == value:
            repeats += 1
        slot = _slot(table, value, part)
        if table.counts[slot] + repeats > table.quotas[value]:
            return i64(table.latest[slot])
    return -1


@inner
def _move(state: State, table: Quotas, v: int, part: int) -> int:
    """Move v, whatever the quotas say. Returns the gain."""
    row = rate(state, state.table, v)
    won = gain(state.costs, state.table, row, part)
    _count(table, v, row.own, i64(-1))
    _count(table, v, part, i64(1))
    move(state, v, part, won)
    return won


@loop
def admit(
    state: State, table: Quotas, penalties: Penalties, order: np.ndarray, starts: np.ndarray
) -> None:
    """Vertices stay, in `order`, while their quotas allow. Each of the others finds another part.

    `starts` has a part for each value, from which its search goes on. It overwrites `order`.
    """
    evicted, k = 0, len(state.loads)
    for v in order:
        if _blocker(table, v, i64(state.parts[v])) < 0:
            _count(table, v, i64(state.parts[v]), i64(1))
        else:
            order[evicted], evicted = v, evicted + 1
    for v in order[:evicted]:
        row, best, most = rate(state, state.table, v), -1, -np.inf
        value = table.values[table.offsets[v]]
        for i in range(row.adjacent + k):
            part = i64(state.table.parts[i]) if i < row.adjacent else starts[value] % k
            starts[value] += i >= row.adjacent
            if _blocker(table, v, part) < 0:
                rise = move_penalty(state, penalties, v, row.own, part)
                worth = gain(state.costs, state.table, row, part) - rise
                best, most = (part, worth) if worth > most else (best, most)
            if best >= 0 and i >= row.adjacent + _PROBES:
                break
        if best >= 0:
            move(state, v, best, gain(state.costs, state.table, row, best))
        _count(table, v, i64(state.parts[v]), i64(1))


@loop
def sweep(
    state: State, table: Quotas, penalties: Penalties, roomy: np.ndarray, heat: float, seed: int
) -> None:
    """Move or swap each vertex if that pays. A negative `heat` allows only what helps the balance.

    `table` must be cleared. `roomy` has the parts that a vertex may enter without an edge there.
    """
    n = len(state.parts)
    for v in range(n):
        _count(table, v, i64(state.parts[v]), i64(1))
    for v in range(n):
        if state.fixed[v] >= 0 or table.free[0] < 0:
            continue
        row, random = rate(state, state.table, v), mix(seed, v)
        floor = -max(heat, 0.0) * noise(seed, v) * state.scales[v]
        best, most, barred, most_barred = -1, floor, -1, floor
        for i in range(row.adjacent + _PROBES):
            far = roomy[below(random, i, len(roomy))]
            part = i64(state.table.parts[i]) if i < row.adjacent else far
            rise = move_penalty(state, penalties, v, row.own, part)
            if part == row.own or (heat < 0 and rise >= 0):
                continue
            won = np.float64(gain(state.costs, state.table, row, part))
            if won - rise > most and _blocker(table, v, part) < 0:
                best, most = part, won - rise
            elif won > most_barred and _blocker(table, v, part) >= 0:
                barred, most_barred = part, won
        if best >= 0:
            _move(state, table, v, best)
        elif heat < 0:
            _swap(state, table, penalties, v, below(random, -1, n), floor, heat < 0)
        elif barred >= 0:
            _swap(state, table, penalties, v, _blocker(table, v, barred), floor, heat < 0)


@inner
def _swap(
    state: State, table: Quotas, penalties: Penalties, v: int, u: int, floor: float, helpful: bool
) -> None:
    """Exchange two vertices' parts, and undo it unless it keeps the quotas and pays."""
    here, there = i64(state.parts[v]), i64(state.parts[u])
    size = degree(state, u) + table.offsets[u + 1] - table.offsets[u]
    if here == there or state.fixed[u] >= 0 or size > 16 * degree(state, v) + 256:
        return  # A hub is left to its own turn, or it would be read for each of its neighbours.
    rise = move_penalty(state, penalties, v, here, there)
    kept = _count(table, u, there, i64(-1)) and _blocker(table, v, there) < 0
    _count(table, u, there, i64(1))
    if not kept:
        return
    won = _move(state, table, v, there)
    rise += move_penalty(state, penalties, u, there, here)
    if _blocker(table, u, here) < 0 and (rise < 0 or not helpful):
        if won + _move(state, table, u, here) - rise > floor:
            return
        _move(state, table, u, there)
    _move(state, table, v, here)
