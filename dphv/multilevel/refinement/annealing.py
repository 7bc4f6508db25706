"""Simulated annealing on the boundary, with limits kept by penalties."""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import mix
from dphv.jit import inline, loop
from dphv.jit.casts import i64, u32, u64
from dphv.multilevel.refinement import budget as migration
from dphv.multilevel.refinement.gains import gain
from dphv.multilevel.refinement.penalties import (
    Penalties,
    adapt_thresholds,
    best_move,
    penalty_change,
    roomier,
    underload_bonus,
)
from dphv.multilevel.refinement.split_check import SplitCheck, splits
from dphv.multilevel.refinement.state import BOUNDARY, COST, INTERIOR, LISTED, State, move, rate

# Quantiles of the exponential distribution, rounded so that no platform's `log` shows through.
NOISE = np.round(-np.log((np.arange(256) + 0.5) / 256), 4)


class Schedule(NamedTuple):
    sweeps: int
    hot: float  # the first temperature: the loss that a vertex risks, over its `State.scales`
    cold: float
    coefficient: float  # of the penalties, at the first sweep and at the last
    last_coefficient: float


@loop
def begin_sweep(
    schedule: Schedule, sweep: int, loads: np.ndarray, penalties: Penalties, cost: int
) -> float:
    """Adapts the penalties, and returns the temperature."""
    sweeps, hot, cold, first, last = schedule
    done = sweep / max(sweeps - 1, 1)
    adapt_thresholds(loads, penalties, (first + (last - first) * done * done) * (max(cost, 0) + 1))
    return hot + (cold - hot) * done


@inline
def noise(seed: int, v: int) -> float:
    """A weak hash will do, since the seed changes with each sweep."""
    return NOISE[u64((i64(v) ^ seed) * (seed | 1) >> 56 & 255)]


@inline
def may_move(state: State, penalties: Penalties, v: int, risk: float) -> bool:
    """Whether v might gain more than -risk by moving. A cheap filter that reads no edges."""
    relief = underload_bonus(state, penalties, v)
    relief -= penalty_change(state, penalties, v, state.parts[v], -1)
    return (state.losses[v] - relief < risk * state.scales[v]) & (state.fixed[v] < 0)


@loop
def anneal(
    state: State,
    penalties: Penalties,
    schedule: Schedule,
    seed: int,
    check: SplitCheck | None,
    budget: migration.MigrationPenalty | None,
) -> None:
    """Sweep the boundary while it cools. numba compiles away whichever option is None."""
    table = state.table
    for sweep in range(schedule.sweeps):
        temperature = begin_sweep(schedule, sweep, state.loads, penalties, state.tally[COST])
        if budget is not None:
            migration.adapt_penalty(budget)
        random, spare = mix(seed, sweep), 0
        # Interior vertices seldom move, so only every fourth sweep visits them.
        least_mark = BOUNDARY if sweep & 3 else INTERIOR
        for i in range(state.tally[LISTED]):
            v = u32(state.listed[u64(i)])
            if i & 63 == 0:
                spare = roomier(state.loads, penalties, spare, random, i)
            if state.marks[v] < least_mark:
                continue
            risk = temperature * noise(random, v)
            if not (may_move(state, penalties, v, risk) if budget is None else state.fixed[v] < 0):
                continue
            row = rate(state, table, i64(v))
            floor = -risk * state.scales[v]
            if budget is not None:
                floor += migration.leaving_cost(budget, state, penalties, v)
            jump = spare if check is None else -1
            part, worth = best_move(state, penalties, table, v, row, jump, floor, random + v)
            if budget is not None:
                part = migration.best_or_home(budget, state, penalties, v, row, (part, worth))
            if part < 0:
                continue
            if check is not None:  # noqa: SIM102 (numba prunes only a bare test for None)
                if splits(check, state, i64(v)):
                    continue
            if budget is not None:
                migration.count_move(budget, state, v, part)
            move(state, i64(v), part, gain(state.costs, table, row, part))
