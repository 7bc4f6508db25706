"""A partition being refined, with the list of its boundary vertices.

Nothing is kept of a vertex's connections but a bound on what it would lose by moving. They are
counted afresh when that bound allows a move, so memory never grows with k, and threads can read
one state side by side.

The refiners serve graphs and hypergraphs alike, since only `rate` and `move` know which they have.
numba compiles the other case away where `nets` is an argument of its own.
"""

from typing import NamedTuple

import numpy as np

from dphv.engine.threads import parallel_for, parallel_ranges, spans, thread_count
from dphv.hypergraph import pin_counts
from dphv.hypergraph.pin_counts import LARGE, SIZE, WEIGHT, PinCounts, change_count, connection
from dphv.jit import inline, loop
from dphv.jit.casts import i64, u32, u64
from dphv.multilevel.coarsening.clustering import Span
from dphv.multilevel.level import PIN_WORK, Level
from dphv.multilevel.refinement.gains import GainTable, Row, add_edge, finish_row, new_gain_table
from dphv.multilevel.refinement.net_gains import rate_nets
from dphv.problem.balance import Balance, add_load

# A vertex's mark. BOUNDARY is on all that touch another part, and on some that no longer do.
UNLISTED, INTERIOR, BOUNDARY = 0, 1, 2
# Entries of `tally`: the number of listed vertices, the objective, and the work of reading them.
LISTED, COST, WORK = 0, 1, 2


class State(NamedTuple):
    offsets: np.ndarray  # The first five fields are the Level's.
    targets: np.ndarray
    weights: np.ndarray
    vertex_weights: np.ndarray
    fixed: np.ndarray
    costs: np.ndarray  # as in Balance
    parts: np.ndarray  # int32[n]
    loads: np.ndarray  # int64[k, c]
    marks: np.ndarray  # uint8[n]
    listed: np.ndarray  # int32[n]: the vertices with a mark
    losses: np.ndarray  # float32[n], where listed: a lower bound on what any move of it loses
    scales: np.ndarray  # float32[n], once rated: a typical loss, weighted degree ÷ √degree
    tally: np.ndarray  # int64[3]
    table: GainTable
    nets: PinCounts | None


def new_state(level: Level, balance: Balance, parts: np.ndarray) -> State:
    """Takes over `parts`. Every vertex is listed."""
    state = _with_nets(_blank(level, balance.costs, parts, level.loads(parts, balance.k)), level)
    list_all(state)
    recount(state)
    return state


def projected(state: State, level: Level, mapping: np.ndarray) -> State:
    """The same partition on the finer level, where only the boundary is listed."""
    finer = _blank(level, state.costs, np.empty(level.n, np.int32), state.loads)
    parallel_ranges(level.n, _inherit, finer, state.parts, state.marks, mapping)
    finer = _with_nets(finer, level)
    finer.tally[COST] = state.tally[COST]
    relist(finer)
    return finer


def _blank(level: Level, costs: np.ndarray, parts: np.ndarray, loads: np.ndarray) -> State:
    n, table = level.n, new_gain_table(len(loads))
    marks, listed, floats = np.empty(n, np.uint8), np.empty(n, np.int32), np.empty((2, n), "f4")
    tally = np.zeros(3, np.int64)
    rest = costs, parts, loads, marks, listed, floats[0], floats[1], tally, table
    return State._make([*level[:5], *rest, None])


def _with_nets(state: State, level: Level) -> State:
    if level.nets is None:
        return state
    state.losses[:] = np.inf  # A move lists only the pins that gain, so others may be looked at.
    return state._replace(nets=pin_counts.new_pin_counts(level.nets, state.parts, len(state.loads)))


@loop
def _inherit(
    span: Span, state: State, parts: np.ndarray, marks: np.ndarray, mapping: np.ndarray
) -> None:
    for v in range(span[0], span[1]):
        coarse = u32(mapping[u32(v)])
        state.parts[u32(v)], state.marks[u32(v)] = parts[coarse], marks[coarse] & BOUNDARY


def list_all(state: State) -> None:
    state.marks[:] = BOUNDARY
    relist(state)


def relist(state: State) -> None:
    """List the marked vertices in order, and forget their bounds."""
    _list(state, np.flatnonzero(state.marks != UNLISTED))


@loop
def _list(state: State, vertices: np.ndarray) -> None:
    work = 0
    for i in range(len(vertices)):
        v = u32(vertices[i])
        state.listed[i], state.losses[v], state.scales[v] = v, -np.inf, 0
        work += degree(state, i64(v)) + 4
    state.tally[LISTED], state.tally[WORK] = len(vertices), work


def recount(state: State) -> None:
    """Make the objective and the marks exact."""
    ranges = spans(int(state.tally[LISTED]), thread_count(state.tally[WORK] / 4))
    cut = sum(parallel_for(_cost, ranges, state._replace(nets=None))) // 2
    state.tally[COST] = cut if state.nets is None else pin_counts.cost(state.nets)


@loop
def _cost(span: Span, state: State) -> int:
    total = 0
    for v in state.listed[span[0] : span[1]]:
        own, others = state.parts[v], 0
        for e in range(state.offsets[v], state.offsets[v + 1] * (state.marks[v] == BOUNDARY)):
            part = state.parts[u32(state.targets[u64(e)])]
            price = state.costs[own, part] if len(state.costs) else np.int64(part != own)
            total += state.weights[u64(e)] * price
            others |= part ^ own
        state.marks[v] = INTERIOR + (others != 0)
    return total


@inline
def degree(state: State, v: int) -> int:
    """The work of rating v, in edges read."""
    return _degree(state, state.nets, v)


@inline
def _degree(state: State, nets: PinCounts | None, v: int) -> int:
    if nets is not None:
        return PIN_WORK * (nets.starts[u32(v + 1)] - nets.starts[u32(v)])
    return state.offsets[u32(v + 1)] - state.offsets[u32(v)]


@inline
def rate(state: State, table: GainTable, v: int) -> Row:
    """Fill the gain table for v, which is listed, and update its mark, loss bound and scale."""
    row, total, doubt = _rate(state, state.nets, table, v)
    state.marks[u32(v)] = INTERIOR + (row.outside > 0)
    least_loss = row.inside - row.top - doubt
    state.losses[u32(v)] = -np.inf if len(state.costs) and row.outside else least_loss
    state.scales[u32(v)] = total / np.sqrt(np.float32(max(degree(state, v), 1)))
    return row


@inline
def _rate(state: State, nets: PinCounts | None, table: GainTable, v: int) -> tuple[Row, int, int]:
    if nets is not None:
        return rate_nets(nets, state.parts, table, v, state.tally[COST])
    count = 0
    for e in range(state.offsets[u32(v)], state.offsets[u32(v + 1)]):
        part = state.parts[u32(state.targets[u64(e)])]
        count = add_edge(table, count, part, state.weights[u64(e)])
    row = finish_row(table, count, state.parts[u32(v)])
    return row, row.inside + row.outside, 0


@inline
def shift(state: State, v: int, part: int, gain: int) -> None:
    """Move v, but leave its neighbours' marks and loss bounds as they are, and any nets."""
    add_load(state.vertex_weights, state.loads, u32(v), u32(state.parts[u32(v)]), -1)
    add_load(state.vertex_weights, state.loads, u32(v), u32(part), 1)
    state.parts[u32(v)], state.losses[u32(v)], state.marks[u32(v)] = part, -np.inf, BOUNDARY
    state.tally[COST] -= gain


@inline
def move(state: State, v: int, part: int, gain: int) -> None:
    """Move v, which is listed, to another part. That lowers the objective by `gain`."""
    _move(state, state.nets, v, part, gain)


@inline
def _move(state: State, nets: PinCounts | None, v: int, part: int, gain: int) -> None:
    if nets is not None:
        shift(state, v, part, _move_pins(state, nets, v, part))
        return
    shift(state, v, part, gain)
    reach = np.float32(1e30 if len(state.costs) else 2)
    for e in range(state.offsets[u32(v)], state.offsets[u32(v + 1)]):
        u = u32(state.targets[u64(e)])
        _loosen(state, u, reach * np.float32(state.weights[u64(e)] * (state.parts[u] != part)))


@inline
def _move_pins(state: State, nets: PinCounts, v: int, part: int) -> int:
    """Count v's pins in another part. Returns the exact gain, which `rate` may have missed."""
    own, gain = i64(state.parts[u32(v)]), 0
    for e in range(nets.starts[u32(v)], nets.starts[u32(v + 1)]):
        net = u32(nets.incident[u64(e)])
        size, weight = nets.heads[net, SIZE], np.float32(nets.heads[net, WEIGHT])
        behind = change_count(nets, net, own, -1)
        ahead = change_count(nets, net, i64(part), 1) - 1
        gain += connection(nets, net, ahead) - connection(nets, net, behind)
        # Other pins gain if the net has entered a part, or if one of them can now take it out.
        entered, freed = ahead == 0, behind == 1 or (nets.cut_only and ahead == size - 2)
        if (entered or freed) and size <= LARGE:
            for at in range(nets.offsets[net], nets.offsets[net] + size):
                u = u32(nets.pins[u64(at)])
                alone = freed & (state.parts[u] != part if nets.cut_only else state.parts[u] == own)
                _loosen(state, u, weight * np.float32(i64(entered) + i64(alone)))
    return gain


@inline
def _loosen(state: State, u: int, amount: np.float32) -> None:
    """A neighbour's move has put u on the boundary, and may have raised its gain by `amount`."""
    if state.marks[u] == UNLISTED:
        state.listed[state.tally[LISTED]], state.losses[u], state.scales[u] = u, -np.inf, 0
        state.tally[LISTED] += 1
        state.tally[WORK] += degree(state, u) + 4
    state.marks[u] = BOUNDARY
    state.losses[u] -= amount
