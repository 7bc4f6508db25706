"""Simulated annealing on a piece. Most moves gain nothing, but they lead to ones that do.

A part may break its bounds for a penalty. After cooling, the penalties rise until none does.
"""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import mix
from dphv.hypergraph.bounds import Bounds, adapt, new_prices, parts_to_fill, price, shift
from dphv.hypergraph.state import COST, State, any_of, cost, move, propose
from dphv.jit import inner, kernel
from dphv.jit.casts import i64, u64

# Quantiles of the exponential distribution, rounded so that no platform's `log` shows through.
_NOISE = np.round(-np.log((np.arange(1024) + 0.5) / 1024), 4)
_COLD = 0.02  # The last temperature is above 0, or the nodes would stop crossing plateaus.
_STIFFNESS = 1.0, 30.0  # Penalties grow over this range. Stiff ones from the start block moves.
# A node skips 0.15 sweeps per temperature that it would lose, up to 16, or it would waste time.
_SKIP, _LONGEST_SKIP = 0.15, 16
_STEP = 0.3  # A sweep moves a threshold by this share of the excess. More makes loads oscillate.
_CLOSING_RISE = 2.5  # Rebalancing sweeps raise the penalties so many times, or excess would linger.
_STRICT = 1e100  # No gain can pay for this stiffness, so the bounds hold throughout.


class Schedule(NamedTuple):
    sweeps: int
    hot: float  # the first temperature, as a multiple of a node's scale
    strict: bool = False  # whether the bounds hold from the start


class _Nodes(NamedTuple):
    scales: np.ndarray  # float64: the mean weight of a node's nets, times their number to the 3/4
    next_visit: np.ndarray  # int32: the sweep in which it is next looked at


class _Sweep(NamedTuple):
    number: int
    temperature: float
    targets: int  # the set of parts that nodes may enter
    patient: bool  # whether even a node that loses by leaving is given a target
    move_cost: float  # what a node pays for leaving its old part


@kernel
def anneal(state: State, bounds: Bounds, schedule: Schedule, closing: int, seed: int) -> bool:
    """Change the state and the bounds' tallies. Returns whether it ends within the bounds."""
    nodes = _Nodes(_scales(state), np.zeros(len(state.parts), np.int32))
    prices, start = new_prices(bounds), cost(state) + 1.0
    unit, move_cost, budget = nodes.scales.mean(), 0.0, bounds.spare[0]
    everywhere, stiffness = i64(u64(-1) >> u64(64 - len(bounds.loads))), start
    for number in range(schedule.sweeps):
        done = (number + 1) / schedule.sweeps
        stiffness = start * (_STIFFNESS[0] + _STIFFNESS[1] * done * done)
        stiffness = _STRICT if schedule.strict else stiffness
        adapt(bounds, prices, stiffness, _STEP)
        if len(bounds.homes):
            # The cost of leaving rises while under a twentieth of the budget is left.
            step = 0.02 if 20 * bounds.spare[0] <= budget else -0.01
            move_cost = max(move_cost + unit * step, 0.0)
        temperature = _COLD + (schedule.hot - _COLD) * (1 - done) * np.sqrt(1 - done)
        sweep = _Sweep(number, temperature, everywhere, False, move_cost)
        _sweep(state, bounds, prices, nodes, sweep, seed)
    # At this stiffness any excess outweighs a node's nets, so there is no use in going higher.
    stiffest = 10 * unit * float(bounds.members.sum()) ** 2 / len(bounds.loads)
    for number in range(schedule.sweeps, schedule.sweeps + closing):
        wanting = parts_to_fill(bounds)
        if wanting == 0:
            break
        nodes.next_visit[:] = 0
        stiffness = min(stiffness * _CLOSING_RISE, stiffest)
        adapt(bounds, prices, stiffness, 1.0)
        targets = wanting if number & 1 else everywhere
        sweep = _Sweep(number, 1e-6, targets, True, move_cost)
        _sweep(state, bounds, prices, nodes, sweep, seed)
    return parts_to_fill(bounds) == 0


@kernel
def _scales(state: State) -> np.ndarray:
    scales = np.zeros(len(state.parts))
    for v in range(len(scales)):
        for e in range(state.offsets[v], state.offsets[v + 1]):
            scales[v] += state.nets[state.incident[e], COST]
        degree = max(state.offsets[v + 1] - state.offsets[v], 1)
        scales[v] = max(scales[v], 1.0) / np.sqrt(np.sqrt(degree))
    return scales


@inner
def _sweep(
    state: State, bounds: Bounds, prices: np.ndarray, nodes: _Nodes, sweep: _Sweep, seed: int
) -> None:
    random = mix(seed, sweep.number)
    for v in range(len(state.parts)):
        if nodes.next_visit[v] > sweep.number:
            continue
        random = random * 6364136223846793005 + 1442695040888963407
        own, home = i64(state.parts[v]), bounds.homes[v] if len(bounds.homes) else -1
        targets = sweep.targets & ~(1 << own)
        if 0 <= home < len(bounds.loads) and home != own and random >> 12 & 3 == 0:
            targets &= 1 << home
        if not targets or bounds.members[u64(own)] == 1:
            continue
        targets, gain = propose(state, v, targets, random >> 30)
        temperature = sweep.temperature * nodes.scales[v]
        risk = temperature * _NOISE[u64(random >> 54 & 1023)]
        worth = gain - price(bounds, prices, v, own, -1)
        if worth + risk + sweep.move_cost < 0 and not sweep.patient:
            skipped = min(-worth * _SKIP / temperature, _LONGEST_SKIP)
            nodes.next_visit[v] = sweep.number + i64(skipped)
            continue
        part = any_of(targets, (random >> 14 & 0xFFFF) * len(bounds.loads) >> 16)
        leaving = i64(own == home) - i64(part == home)
        worth -= price(bounds, prices, v, part, 1) + leaving * sweep.move_cost
        if worth + risk >= 0 and leaving <= bounds.spare[0]:
            move(state, v, part)
            shift(bounds, v, own, part)
            bounds.spare[0] -= leaving
