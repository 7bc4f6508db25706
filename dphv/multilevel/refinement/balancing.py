"""The balancer: it brings parts within their limits and minimums at the least loss."""

import numpy as np

from dphv.jit import inline, loop
from dphv.jit.casts import i64
from dphv.multilevel.heap import Heap, clear, pop, put
from dphv.multilevel.refinement.gains import gain
from dphv.multilevel.refinement.penalties import Penalties, best_move, move_penalty
from dphv.multilevel.refinement.state import LISTED, State, move, rate


@loop
def rebalance(state: State, penalties: Penalties, heap: Heap) -> None:
    """Rebalance: overweight parts give up the listed vertices that lose least per unit of weight.

    The penalties must be strict. The queue holds bounds, and a gain is computed when it is popped.
    """
    spare = roomiest(state.loads, penalties.limits, penalties.units)
    for v in state.listed[: state.tally[LISTED]]:
        _queue(state, penalties, heap, v)
    while heap.items[0]:
        v = i64(pop(heap))
        relief = _relief(state, penalties, v)
        if relief == 0:
            continue
        row = rate(state, state.table, v)
        part, worth = best_move(state, penalties, state.table, v, row, spare, -np.inf, 0)
        if part < 0:
            continue
        if heap.items[0] and priority(worth, relief) < heap.keys[1]:
            put(heap, v, priority(worth, relief))
            continue
        move(state, v, part, gain(state.costs, state.table, row, part))
        if part == spare:
            spare = roomiest(state.loads, penalties.limits, penalties.units)
        if not _any_over(state.loads, penalties.limits, row.own):
            break
        for u in state.targets[state.offsets[v] : state.offsets[v + 1]]:
            _queue(state, penalties, heap, u)
    clear(heap)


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


@inline
def _any_over(loads: np.ndarray, limits: np.ndarray, first: int) -> bool:
    for step in range(len(loads)):
        part = first + step - len(loads) * (first + step >= len(loads))
        for c in range(loads.shape[1]):
            if loads[part, c] > limits[part, c]:
                return True
    return False


@loop
def fill_light_parts(state: State, penalties: Penalties, heap: Heap, anywhere: bool) -> None:
    """Parts below their minimum take the listed vertices that gain most.

    Only a part's neighbours are candidates, unless they may come from `anywhere`.
    """
    for part in range(len(state.loads)):
        if not _wanted(state, penalties, -1, part):
            continue
        for v in state.listed[: state.tally[LISTED]]:
            if anywhere:
                _queue_for(state, penalties, heap, v, part)
            elif state.parts[v] == part:
                for u in state.targets[state.offsets[v] : state.offsets[v + 1]]:
                    if heap.places[u] == 0:
                        _queue_for(state, penalties, heap, u, part)
        while heap.items[0] and _wanted(state, penalties, -1, part):
            v = i64(pop(heap))
            penalty = move_penalty(state, penalties, v, state.parts[v], part)
            if penalty == 0 and _wanted(state, penalties, v, part):
                row = rate(state, state.table, v)
                move(state, v, part, gain(state.costs, state.table, row, part))
                for e in range(state.offsets[v], state.offsets[v + 1]):
                    u = state.targets[e]
                    if heap.places[u]:
                        put(heap, u, heap.keys[heap.places[u]] + 2 * state.weights[e])
                    else:
                        _queue_for(state, penalties, heap, u, part)
        clear(heap)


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
        room = np.inf
        for c in range(len(units)):
            room = min(room, (limits[part, c] - loads[part, c]) * units[c])
        if room > most:
            best, most = part, room
    return best
