"""The balancer: it brings parts within their limits and minimums at the least loss."""

import numpy as np

from dphv.jit import inline, kernel, loop
from dphv.jit.casts import i64
from dphv.multilevel.heap import Heap, clear, pop, put
from dphv.multilevel.refinement.gains import gain
from dphv.multilevel.refinement.penalties import Penalties, best_move, move_penalty
from dphv.multilevel.refinement.state import LISTED, State, degree, move, rate

_HUB = 256  # Filling rates no neighbour of higher degree, or a hub would be read for every part.
_SPARE_STEPS = 1_000_000  # Filling passes over so many unfit vertices, and 8 n more, then gives up.


@loop
def rebalance(state: State, penalties: Penalties, heap: Heap, rooms: Heap) -> None:
    """Rebalance: overweight parts give up the listed vertices that lose least per unit of weight.

    The penalties must be strict. `heap` holds bounds, and a gain is computed when it is popped.
    `rooms` is for the parts: the roomiest takes a vertex that no adjacent part has room for.
    """
    overweight = 0
    for part in range(len(state.loads)):
        overweight += _note_room(state, penalties, rooms, part)
    for v in state.listed[: state.tally[LISTED]]:
        _queue(state, penalties, heap, v)
    while heap.items[0] and overweight:
        v = i64(pop(heap))
        relief = _relief(state, penalties, v)
        if relief == 0:
            continue
        row, spare = rate(state, state.table, v), i64(rooms.items[1])
        part, worth = best_move(state, penalties, state.table, v, row, spare, -np.inf, 0)
        if part < 0:
            continue
        if heap.items[0] and priority(worth, relief) < heap.keys[1]:
            put(heap, v, priority(worth, relief))
            continue
        move(state, v, part, gain(state.costs, state.table, row, part))
        _note_room(state, penalties, rooms, part)
        overweight -= not _note_room(state, penalties, rooms, row.own)
        for u in state.targets[state.offsets[v] : state.offsets[v + 1]]:
            _queue(state, penalties, heap, u)
    clear(heap)


@inline
def _note_room(state: State, penalties: Penalties, rooms: Heap, part: int) -> bool:
    """Bring the part's entry up to date. Returns whether it is overweight."""
    room = _room(state.loads, penalties.limits, penalties.units, part)
    put(rooms, part, room)
    return room < 0


@inline
def priority(worth: float, weight: float) -> float:
    """The relative gain: a gain counts more on a heavy vertex, and a loss counts less."""
    return worth * weight if worth > 0 else worth / weight


@inline
def _queue(state: State, penalties: Penalties, heap: Heap, v: int) -> None:
    relief = _relief(state, penalties, v)
    if relief > 0:
        put(heap, v, priority(-np.float64(state.losses[v]), relief))


@inline
def _relief(state: State, penalties: Penalties, v: int) -> float:
    """The share of all weight by which its part's excess falls if v leaves, or 0 if it cannot."""
    own, relief = state.parts[v], 0.0
    for c in range(len(penalties.units)):
        excess = max(state.loads[own, c] - penalties.limits[own, c], 0)
        relief += min(state.vertex_weights[v, c], excess) * penalties.units[c]
    return relief * (state.fixed[v] < 0)


def fill_light_parts(state: State, penalties: Penalties, heap: Heap, anywhere: bool) -> None:
    """Parts below their minimum take the listed vertices that gain most.

    Only a part's neighbours are candidates, unless they may come from `anywhere`.
    """
    listed, k = state.listed[: state.tally[LISTED]], len(state.loads)
    light = np.any(state.loads < penalties.minimums, axis=1)
    members = listed[light[state.parts[listed]]]
    members = members[np.argsort(state.parts[members], kind="stable")]
    starts = np.searchsorted(state.parts[members], np.arange(k + 1))
    donors = listed[np.argsort(_inside(state), kind="stable")] if anywhere else listed[:0]
    _fill(state, penalties, heap, members, starts, donors)


@kernel
def _inside(state: State) -> np.ndarray:
    """Each listed vertex's edge weight within its part: what it loses by going far away."""
    weights = np.empty(state.tally[LISTED], np.int64)
    for i in range(len(weights)):
        weights[i] = rate(state, state.table, i64(state.listed[i])).inside
    return weights


@loop
def _fill(
    state: State,
    penalties: Penalties,
    heap: Heap,
    members: np.ndarray,
    starts: np.ndarray,
    donors: np.ndarray,
) -> None:
    """A part's queue has its neighbours, and the next of the `donors`, which all parts share."""
    at, steps = 0, 8 * len(donors) + _SPARE_STEPS
    for part in range(len(state.loads)):
        for v in members[starts[part] : starts[part + 1]]:
            for u in state.targets[state.offsets[v] : state.offsets[v + 1]]:
                if heap.places[u] == 0 and degree(state, u) <= _HUB:
                    _queue_for(state, penalties, heap, u, part)
        last = at + len(donors)
        while _wanted(state, penalties, -1, part):
            while at < min(last, steps) and heap.places[donors[at % len(donors)]] == 0:
                v = i64(donors[at % len(donors)])
                if _fits(state, penalties, v, part):
                    _queue_for(state, penalties, heap, v, part)
                else:
                    at += 1
            if heap.items[0] == 0:
                break
            v = i64(pop(heap))
            if _fits(state, penalties, v, part):
                row = rate(state, state.table, v)
                move(state, v, part, gain(state.costs, state.table, row, part))
                for e in range(state.offsets[v], state.offsets[v + 1]):
                    u = state.targets[e]
                    if heap.places[u]:
                        put(heap, u, heap.keys[heap.places[u]] + 2 * state.weights[e])
                    elif degree(state, u) <= _HUB:
                        _queue_for(state, penalties, heap, u, part)
        clear(heap)


@inline
def _fits(state: State, penalties: Penalties, v: int, part: int) -> bool:
    """Whether the part wants v and has room for it, and v's own part can spare it."""
    wanted = _wanted(state, penalties, v, part)
    return wanted and move_penalty(state, penalties, v, state.parts[v], part) == 0


@inline
def _queue_for(state: State, penalties: Penalties, heap: Heap, v: int, part: int) -> None:
    if state.marks[v] and _wanted(state, penalties, v, part):
        row = rate(state, state.table, i64(v))
        put(heap, v, np.float64(gain(state.costs, state.table, row, part)))


@inline
def _wanted(state: State, penalties: Penalties, v: int, part: int) -> bool:
    """Whether the part lacks weight that v, or with -1 any vertex, could bring it."""
    if v >= 0 and (state.parts[v] == part or state.fixed[v] >= 0):
        return False
    for c in range(state.vertex_weights.shape[1]):
        lacking = state.loads[part, c] < penalties.minimums[part, c]
        if lacking and (v < 0 or state.vertex_weights[v, c]):
            return True
    return False


@inline
def roomiest(loads: np.ndarray, limits: np.ndarray, units: np.ndarray) -> int:
    """The part with the most room in its scarcest kind of weight."""
    best, most = 0, -np.inf
    for part in range(len(loads)):
        room = _room(loads, limits, units, part)
        if room > most:
            best, most = part, room
    return best


@inline
def _room(loads: np.ndarray, limits: np.ndarray, units: np.ndarray, part: int) -> float:
    room = np.inf
    for c in range(len(units)):
        room = min(room, (limits[part, c] - loads[part, c]) * units[c])
    return room
