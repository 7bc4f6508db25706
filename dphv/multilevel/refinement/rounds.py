"""Annealing a long boundary on any number of threads, with one result.

A sweep has a few rounds. In each, some of the vertices propose moves on a snapshot. One thread then
grants those that still pay at the loads as they have become. Neighbours that move in one round do
not see each other, which is one more source of noise.
"""

from typing import NamedTuple

import numpy as np

from dphv.engine.threads import parallel_for, thread_count
from dphv.graph.hashing import derive, mix
from dphv.jit import inline, loop
from dphv.jit.casts import i64, u32, u64
from dphv.multilevel.level import prefetch_row
from dphv.multilevel.refinement.annealing import Schedule, begin_sweep, may_move, noise
from dphv.multilevel.refinement.gains import GainTable, gain, new_gain_table
from dphv.multilevel.refinement.penalties import Penalties, best_move, move_penalty, roomier
from dphv.multilevel.refinement.state import (
    BOUNDARY,
    COST,
    INTERIOR,
    LISTED,
    UNLISTED,
    WORK,
    State,
    rate,
    shift,
)

_ROUNDS = 4  # A sweep has this many rounds. With fewer, more neighbours would move at once.
_RUN = 512  # A thread takes this many vertices at a time. Shorter runs would share cache lines.
# A neighbour's move lowers a loss bound by so many scales, or it would hide new gains.
_BOUND_DECAY = 3.0
# a thread's index, their number, and its scratch space
Share = tuple[int, int, GainTable, np.ndarray]


class Round(NamedTuple):
    sweep: int
    number: int  # within the sweep
    temperature: float
    seed: int  # of the sweep


class Proposals(NamedTuple):
    """Each run of vertices has its own stretch of the first four arrays."""

    vertices: np.ndarray  # int32[n]
    parts: np.ndarray  # int32[n]
    gains: np.ndarray  # int64[n]
    margins: np.ndarray  # float64[n]: the most that the penalties may rise
    counts: np.ndarray  # int32[runs]
    active: np.ndarray  # uint8[2, n]: whether a neighbour proposed, in an even or an odd sweep


def anneal_in_rounds(state: State, penalties: Penalties, schedule: Schedule, seed: int) -> None:
    n, k = len(state.parts), len(state.loads)
    moves = (np.empty(n, kind) for kind in ("i4", "i4", "i8", "f8"))
    found = Proposals._make([*moves, np.empty(-(-n // _RUN), "i4"), np.zeros((2, n), "u1")])
    width = thread_count(state.tally[WORK] / _ROUNDS)
    shares = [(i, width, new_gain_table(k), np.empty(_RUN, np.int32)) for i in range(width)]
    for sweep in range(schedule.sweeps):
        temperature = begin_sweep(schedule, sweep, state.loads, penalties, int(state.tally[COST]))
        for index in range(_ROUNDS):
            now = Round(sweep, index, temperature, derive(seed, sweep))
            parallel_for(_propose, shares, state, penalties, now, found)
            _grant(state, penalties, now, found)
    _activate_all(state, found.active[(schedule.sweeps - 1) & 1])


@loop
def _propose(
    share: Share, state: State, penalties: Penalties, now: Round, found: Proposals
) -> None:
    thread, width, table, queue = share
    active, next_active = found.active[~now.sweep & 1], found.active[now.sweep & 1]
    least_mark = BOUNDARY if now.sweep & 3 else INTERIOR
    for run in range(thread, len(found.counts), width):
        first, spare, count = run * _RUN, run % len(state.loads), 0
        for draw in range(8):
            spare = roomier(state.loads, penalties, spare, now.seed + now.number, 8 * run + draw)
        end, stop = first, min(first + _RUN, len(state.parts))
        for at in range(
            first + (mix(now.seed, ~run) % _ROUNDS + now.number) % _ROUNDS, stop, _ROUNDS
        ):
            queue[u32(count)] = v = u32(at)
            count += (active[v] != 0) | (state.marks[v] >= least_mark)
        marked, count = count, 0
        for i in range(marked):
            queue[u32(count)] = v = u32(queue[u32(i)])
            _activate(state, active, v)
            count += may_move(state, penalties, v, now.temperature * noise(now.seed, v))
        for i in range(count):
            v = u32(queue[u32(i)])
            prefetch_row(state, queue[u32(min(i + 3, count - 1))])
            row = rate(state, table, i64(v))
            floor = -now.temperature * noise(now.seed, v) * state.scales[v]
            part, _ = best_move(state, penalties, table, v, row, spare, floor, now.seed + v)
            if part >= 0:
                found.vertices[end], found.parts[end] = v, part
                found.gains[end] = gain(state.costs, table, row, part)
                found.margins[end] = found.gains[end] - floor
                end += 1
                for e in range(state.offsets[v], state.offsets[v + u32(1)]):
                    if not next_active[u32(state.targets[u64(e)])]:
                        next_active[u32(state.targets[u64(e)])] = 1
        found.counts[run] = end - first


@inline
def _activate(state: State, active: np.ndarray, v: int) -> None:
    """If a neighbour proposed a move, mark v as boundary. `_activate_all` lists it later."""
    if state.marks[v] == UNLISTED or (len(state.costs) and active[v]):
        state.losses[v], state.scales[v] = -np.inf, 0
    state.losses[v] -= _BOUND_DECAY * active[v] * state.scales[v]
    state.marks[v], active[v] = max(state.marks[v], BOUNDARY * active[v]), 0


@loop
def _grant(state: State, penalties: Penalties, now: Round, found: Proposals) -> None:
    runs = len(found.counts)
    for step in range(runs):
        run = (step * 1_000_003 + mix(now.seed, now.number) % runs) % runs
        for i in range(run * _RUN, run * _RUN + found.counts[run]):
            v, part = found.vertices[i], found.parts[i]
            if move_penalty(state, penalties, v, state.parts[v], part) < found.margins[i]:
                shift(state, v, part, found.gains[i])


@loop
def _activate_all(state: State, active: np.ndarray) -> None:
    count = 0
    for v in range(len(active)):
        if active[v]:
            _activate(state, active, v)
        state.listed[count] = v
        count += state.marks[v] != UNLISTED
    state.tally[LISTED] = count
