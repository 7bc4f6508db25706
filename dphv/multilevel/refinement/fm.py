"""Localized k-way Fiduccia-Mattheyses search."""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import mix
from dphv.jit import inline, loop
from dphv.jit.casts import i64, u32, u64
from dphv.multilevel.heap import Heap, clear, empty_heap, pop, put
from dphv.multilevel.refinement.gains import gain
from dphv.multilevel.refinement.penalties import Penalties, best_move
from dphv.multilevel.refinement.state import BOUNDARY, LISTED, State, degree, move, rate

_PATIENCE = 15  # A search ends after so many moves without a new best, or it would wander.
_MOST_LOSS = 0.6  # A search ends at a loss of so many `State.scales`, as it is seldom won back.


class Search(NamedTuple):
    heap: Heap
    stamps: np.ndarray  # int32[n]: the round in which a vertex last moved
    log: np.ndarray  # int64[n, 3]: each move's vertex, old part and loss


def new_search(n: int) -> Search:
    return Search(empty_heap(n), np.zeros(n, np.int32), np.empty((n, 3), np.int64))


@loop
def localized_fm(state: State, penalties: Penalties, fm: Search, rounds: int, seed: int) -> None:
    """From each promising vertex, follow the best moves nearby, then undo what did not pay."""
    for round in range(1, rounds + 1):
        salt, total = mix(seed, round) & 0xFFFFFF, 0.0
        count, stamps = state.tally[LISTED], fm.stamps
        for i in range(count):
            start = state.listed[(i * 1_000_003 + salt) % count]
            if state.marks[start] == BOUNDARY and stamps[start] != round and state.fixed[start] < 0:
                if state.scales[start] == 0:
                    rate(state, state.table, i64(start))
                if state.losses[start] < _MOST_LOSS * state.scales[start]:
                    total += _search_from(state, penalties, fm, start, round, salt)
        if total == 0:
            break


@inline
def _search_from(
    state: State, penalties: Penalties, fm: Search, start: int, round: int, salt: int
) -> float:
    """One search. The queue holds bounds, and a vertex's gain is computed when it is popped."""
    # A search skips vertices of far higher degree than its first: rating hubs would slow it.
    depth, widest = _MOST_LOSS * state.scales[start], 4 * degree(state, start) + 16
    heap, stamps, log = fm
    put(heap, start, 0.0)
    moves, kept, worth, total = 0, 0, 0.0, 0.0
    while heap.items[0] and moves - kept < _PATIENCE:
        v = i64(pop(heap))
        row = rate(state, state.table, v)
        part, value = best_move(state, penalties, state.table, v, row, -1, -depth - worth, salt)
        if part < 0:
            continue
        if heap.items[0] and value < heap.keys[1]:
            put(heap, v, value)
            continue
        won = gain(state.costs, state.table, row, part)
        log[moves, 0], log[moves, 1], log[moves, 2] = v, row.own, -won
        moves, stamps[v], worth = moves + 1, round, worth + value
        move(state, v, part, won)
        if worth > 0:
            kept, total, worth = moves, total + worth, 0.0
        elif worth == 0 and moves - kept == 1:
            kept = moves
        for e in range(state.offsets[v], state.offsets[v + 1]):
            u = u32(state.targets[u64(e)])
            promising = state.losses[u] < depth + worth and degree(state, u) <= widest
            if promising and state.parts[u] != part and stamps[u] != round and state.fixed[u] < 0:
                put(heap, i64(u), -np.float64(state.losses[u]))
    clear(heap)
    for j in range(moves - 1, kept - 1, -1):
        move(state, log[j, 0], log[j, 1], log[j, 2])
    return total
