"""Two-way partitioning: greedy graph growing, and Fiduccia-Mattheyses (FM) passes."""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import below
from dphv.jit import inline, inner, kernel
from dphv.jit.casts import i64, u32, u64
from dphv.multilevel.heap import Heap, clear, pop, put
from dphv.multilevel.level import Level

_PENALTY = 20.0  # An excess of 1% counts as 20% more cut, or lopsided bisections would win.
_PASSES = 8  # FM makes at most this many passes. Later ones take time and find nearly nothing.
_STOP_RATIO = 0.995  # FM stops after a pass that keeps this share of the score, to save time.


class Bisection(NamedTuple):
    """Working arrays, long enough for the finest level of one bisection."""

    limits: np.ndarray  # float64[2, c], as shares of the weight being split
    units: np.ndarray  # float64[c]: from weight to share
    loads: np.ndarray  # float64[2, c]
    gains: np.ndarray  # int64[n]
    locks: np.ndarray  # int32[n]: nonzero while a vertex may not move
    log: np.ndarray  # int32[n]: the moves of a pass
    keys: np.ndarray  # This and the next two arrays make a Heap for each side.
    items: np.ndarray
    places: np.ndarray


@kernel
def new_bisection(n: int, limits: np.ndarray, units: np.ndarray) -> Bisection:
    loads, gains = np.zeros((2, len(units)), np.float64), np.empty(n, np.int64)
    locks, log = np.empty(n, np.int32), np.empty(n, np.int32)
    keys, items = np.zeros((2, n + 1), np.float64), np.zeros((2, n + 1), np.int32)
    return Bisection(limits, units, loads, gains, locks, log, keys, items, np.zeros(n, np.int32))


@inline
def _heap(halves: Bisection, side: int) -> Heap:
    return Heap(halves.keys[side], halves.items[side], halves.places)


@inline
def _excess(halves: Bisection, level: Level, v: int, change: float) -> float:
    """The weight beyond both limits, once side 1 has gained `change` times vertex v."""
    excess = 0.0
    for c in range(len(halves.units)):
        shift = change * level.vertex_weights[v, c] * halves.units[c]
        excess += max(halves.loads[0, c] - shift - halves.limits[0, c], 0.0)
        excess += max(halves.loads[1, c] + shift - halves.limits[1, c], 0.0)
    return excess


@inline
def _fuller(halves: Bisection) -> int:
    side, least = 0, np.inf
    for c in range(len(halves.units)):
        for s in range(2):
            if halves.limits[s, c] - halves.loads[s, c] < least:
                side, least = s, halves.limits[s, c] - halves.loads[s, c]
    return side


@inline
def _flip(halves: Bisection, level: Level, sides: np.ndarray, v: int, queue: bool) -> None:
    side = 1 - sides[v]
    sides[v] = side
    halves.gains[v] = -halves.gains[v]
    for c in range(len(halves.units)):
        halves.loads[side, c] += level.vertex_weights[v, c] * halves.units[c]
        halves.loads[1 - side, c] -= level.vertex_weights[v, c] * halves.units[c]
    for e in range(level.offsets[v], level.offsets[v + 1]):
        u = u32(level.targets[u64(e)])
        halves.gains[u] += level.weights[u64(e)] * (4 * (sides[u] ^ side) - 2)
        if queue and halves.locks[u] == 0:
            put(_heap(halves, sides[u]), i64(u), np.float64(halves.gains[u]))


@inner
def _count(halves: Bisection, level: Level, sides: np.ndarray) -> int:
    """Set loads and gains, and return the cut. Interior vertices get a lock of -1."""
    for c in range(len(halves.units)):
        halves.loads[0, c] = halves.loads[1, c] = 0.0
    cut = 0
    for v in range(len(sides)):
        side, total, across = sides[v], 0, 0
        for e in range(level.offsets[v], level.offsets[v + 1]):
            weight = level.weights[u64(e)]
            total += weight
            across += weight * (sides[u32(level.targets[u64(e)])] ^ side)
        halves.gains[v] = 2 * across - total
        halves.locks[v] = 1 if level.fixed[v] >= 0 else -(across == 0 and total > 0)
        cut += across
        for c in range(len(halves.units)):
            halves.loads[side, c] += level.vertex_weights[v, c] * halves.units[c]
    return cut // 2


@inner
def grow(halves: Bisection, level: Level, sides: np.ndarray, seed: int) -> None:
    """Grow one side from a random vertex, by best gain, until it is the fuller side."""
    n, side = len(sides), seed & 1
    for v in range(n):
        sides[v] = level.fixed[v] if level.fixed[v] >= 0 else 1 - side
    _count(halves, level, sides)
    for v in range(n):
        halves.locks[v] = level.fixed[v] >= 0
    heap, start = _heap(halves, 1 - side), below(seed, 0, n)
    scanned = 0
    while _fuller(halves) != side and scanned < n:
        if heap.items[0]:
            v = pop(heap)
        else:
            v = (start + scanned) % n
            scanned += 1
        if halves.locks[v] == 0:
            halves.locks[v] = 1
            _flip(halves, level, sides, v, True)
    clear(heap)


@inner
def improve(halves: Bisection, level: Level, sides: np.ndarray) -> float:
    """FM passes. Returns the score that they lower: the cut, with a surcharge for excess."""
    n = len(sides)
    # A pass ends after `patience` moves without a new best, or it would move every vertex.
    cut, patience = _count(halves, level, sides), min(10 + n // 40, 100)
    excess = _excess(halves, level, 0, 0.0)
    best = (cut + 1) * (1 + _PENALTY * excess)
    queued = 0
    for v in range(n):
        if halves.locks[v] == 0 or (halves.locks[v] < 0 and _PENALTY * excess > 0.5):
            halves.log[queued] = v
            queued += 1
        halves.locks[v] = max(halves.locks[v], 0)
    for _ in range(_PASSES):
        for i in range(queued):
            v = halves.log[i]
            put(_heap(halves, sides[v]), v, np.float64(halves.gains[v]))
        moves, kept, before = 0, 0, best
        while moves - kept < patience:
            side = _next_side(halves, level, excess)
            if halves.items[side, 0] == 0:
                break
            v = pop(_heap(halves, side))
            halves.locks[v], halves.log[moves] = 1, v
            moves += 1
            cut -= halves.gains[v]
            _flip(halves, level, sides, v, True)
            excess = _excess(halves, level, 0, 0.0)
            if (cut + 1) * (1 + _PENALTY * excess) < best:
                best, kept = (cut + 1) * (1 + _PENALTY * excess), moves
        for i in range(moves - 1, -1, -1):
            halves.locks[halves.log[i]] = 0
            if i >= kept:
                cut -= halves.gains[halves.log[i]]
                _flip(halves, level, sides, halves.log[i], False)
        excess, queued = _excess(halves, level, 0, 0.0), moves
        for side in range(2):
            for at in range(1, halves.items[side, 0] + 1):
                halves.log[queued] = halves.items[side, at]
                queued += 1
            clear(_heap(halves, side))
        if best > _STOP_RATIO * before:
            break
    return best


@inline
def _next_side(halves: Bisection, level: Level, excess: float) -> int:
    """The side with the better move where both moves fit, else the fuller side."""
    side = _fuller(halves)
    other = 1 - side
    if excess > 0 or halves.items[other, 0] == 0:
        return side
    if halves.items[side, 0] and halves.keys[side, 1] >= halves.keys[other, 1]:
        return side
    fits = _excess(halves, level, halves.items[other, 1], 1.0 - 2 * other) == 0
    return other if fits else side
