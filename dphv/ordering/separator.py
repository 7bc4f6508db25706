"""A small vertex separator, by a multilevel method that refines the separator on every level."""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import mix
from dphv.jit import inline, inner, kernel
from dphv.jit.casts import i64, u32, u64
from dphv.multilevel.coarsening.clustering import look_up
from dphv.multilevel.heap import Heap, clear, pop, put
from dphv.multilevel.initial.bisection import coarsened
from dphv.multilevel.initial.two_way import grow, improve, new_bisection
from dphv.multilevel.level import Level

SEPARATOR = 2  # A vertex's side is 0, 1 or this.
_GROWTH = 4.0  # A cluster weighs this many mean vertices at most, or separators would be thick.
_TRIES = 4  # The coarsest level keeps the best of so many starts, since one alone is often poor.
_PASSES = 20  # FM makes at most this many passes. Later ones find nearly nothing.
_PATIENCE = 600  # A pass ends after at most so many moves without a new best, or it would wander.


class Goal(NamedTuple):
    imbalance: float  # A side may exceed half of both sides' weight by this share.
    evenness: float  # A separator counts 1 + this * gap² times; see `_score`.


class _Search(NamedTuple):
    heap: Heap
    loads: np.ndarray  # int64[3], by side
    listed: np.ndarray  # int32[n + 1]: the separator's vertices
    log: np.ndarray  # int32[2n]: v where it left the separator, and ~v where it entered


@kernel
def separate(level: Level, goal: Goal, by_cut: bool, seed: int) -> tuple[np.ndarray, float]:
    """Sides as int32[n], and their score. The level has one kind of vertex weight.

    With `by_cut`, the coarse levels lower the edge cut instead. Where vertices have many
    neighbours, that foretells the separator better than one made of heavy clusters does.
    """
    n, units = len(level.fixed), np.ones(1)
    units[0] /= max(level.vertex_weights.sum(), 1)
    halves = new_bisection(n, np.full((2, 1), 0.5 + min(goal.imbalance, 0.3) / 2), units)
    heap = Heap(halves.keys[0], halves.items[0], halves.places)
    search = _Search(heap, np.zeros(3, "i8"), np.empty(n + 1, "i4"), np.empty(2 * n, "i4"))
    levels, mappings = coarsened(level, units, _GROWTH, seed)
    count = len(levels[-1].fixed)
    sides, trial, score = np.empty(count, np.int32), np.empty(count, np.int32), np.inf
    for attempt in range(_TRIES):
        grow(halves, levels[-1], trial, mix(seed, -attempt))
        tried = improve(halves, levels[-1], trial)
        if not by_cut or len(levels) == 1:
            _cover_cut(levels[-1], trial, attempt & 1)
            tried = _refine(search, levels[-1], trial, goal)
        if tried < score:
            sides, trial, score = trial, sides, tried
    for depth in range(len(levels) - 2, -1, -1):
        coarse, sides = sides, np.empty(len(mappings[depth]), np.int32)
        look_up((0, len(sides)), coarse, mappings[depth], sides)
        if by_cut:
            improve(halves, levels[depth], sides)
        if by_cut and depth == 0:
            _cover_cut(level, sides, seed & 1)
        if not by_cut and depth > 0:
            _refine(search, levels[depth], sides, goal)
    _refine(search, level, sides, goal)
    _trim(search.loads, level, sides, goal)
    return sides, _score(search.loads, goal)


@inner
def _cover_cut(level: Level, sides: np.ndarray, side: int) -> None:
    """One side's boundary becomes the separator."""
    for v in range(len(sides)):
        for e in range(level.offsets[v], level.offsets[v + 1] * (sides[v] == side)):
            if sides[u32(level.targets[u64(e)])] == 1 - side:
                sides[v] = SEPARATOR


@inner
def _trim(loads: np.ndarray, level: Level, sides: np.ndarray, goal: Goal) -> None:
    """Where refinement could not balance the sides, the heavier gives vertices to the separator."""
    v = 0
    while _excess(loads, goal) > 0:
        if sides[v] == (loads[1] > loads[0]):
            _set_side(loads, level, sides, v, SEPARATOR)
        v = (v + 1) % len(sides)


@inline
def _excess(loads: np.ndarray, goal: Goal) -> float:
    return max(max(loads[0], loads[1]) - (1 + goal.imbalance) * (loads[0] + loads[1] + 1 >> 1), 0.0)


@inline
def _score(loads: np.ndarray, goal: Goal) -> float:
    """The gap is the share of all weight that the lighter side lacks of half, times two.

    An excess counts more than putting it into the separator would cost.
    """
    gap = (abs(loads[0] - loads[1]) + loads[SEPARATOR]) / (
        loads[0] + loads[1] + loads[SEPARATOR] + 1
    )
    return (loads[SEPARATOR] + 0.5 + 4 * _excess(loads, goal)) * (1 + goal.evenness * gap * gap)


@inline
def _set_side(loads: np.ndarray, level: Level, sides: np.ndarray, v: int, side: int) -> None:
    loads[u32(sides[u32(v)])] -= level.vertex_weights[u32(v), 0]
    loads[u32(side)] += level.vertex_weights[u32(v), 0]
    sides[u32(v)] = side


@inner
def _refine(search: _Search, level: Level, sides: np.ndarray, goal: Goal) -> float:
    """FM passes that push the separator one way and then the other, while they pay."""
    loads, count = search.loads, 0
    loads[0] = loads[1] = loads[SEPARATOR] = 0
    for v in range(len(sides)):
        loads[u32(sides[v])] += level.vertex_weights[v, 0]
        search.listed[count] = v
        count += sides[v] == SEPARATOR
    best, side, failures = _score(loads, goal), i64(loads[1] < loads[0]), 0
    for _ in range(_PASSES):
        count = _push(search, level, sides, goal, side, count)
        score = _score(loads, goal)
        best, side, failures = score, 1 - side, 0 if score < best else failures + 1
        if failures == 2:
            break
    return best


@inner
def _push(
    search: _Search, level: Level, sides: np.ndarray, goal: Goal, side: int, count: int
) -> int:
    """One pass: vertices leave the separator for `side`, and pull their other neighbours into it.

    What did not pay is undone. `count` vertices are listed, and it returns how many are then.
    """
    heap, loads, listed, log = search
    for v in listed[:count]:
        _queue(heap, level, sides, v, side, False)
    best, moves, kept, since = _score(loads, goal), 0, 0, 0
    while heap.items[0] and since < min(2 * count + 8, _PATIENCE):
        v = pop(heap)
        _set_side(loads, level, sides, v, side)
        log[moves], moves, since = v, moves + 1, since + 1
        for e in range(level.offsets[v], level.offsets[v + 1]):
            u = level.targets[u64(e)]
            if sides[u32(u)] == 1 - side:
                _set_side(loads, level, sides, u, SEPARATOR)
                log[moves], moves = ~u, moves + 1
                _queue(heap, level, sides, u, side, True)
        score = _score(loads, goal)
        if score <= best:
            best, kept, since = score, moves, 0
    clear(heap)
    for i in range(moves - 1, kept - 1, -1):
        _set_side(loads, level, sides, max(log[i], ~log[i]), SEPARATOR if log[i] >= 0 else 1 - side)
    remaining = 0
    for i in range(count + kept):
        v = listed[i] if i < count else ~log[i - count]
        if v >= 0 and sides[v] == SEPARATOR:
            listed[remaining], remaining = v, remaining + 1
    return remaining


@inline
def _queue(heap: Heap, level: Level, sides: np.ndarray, v: int, side: int, is_new: bool) -> None:
    """A vertex that is new to the separator no longer costs its neighbours there anything."""
    gain = weight = level.vertex_weights[u32(v), 0]
    for e in range(level.offsets[v], level.offsets[v + 1]):
        u = u32(level.targets[u64(e)])
        gain -= level.vertex_weights[u, 0] * (sides[u] == 1 - side)
        if is_new and heap.places[u]:
            put(heap, i64(u), heap.keys[heap.places[u]] + weight)
    put(heap, i64(v), np.float64(gain))
