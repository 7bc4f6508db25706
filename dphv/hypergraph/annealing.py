"""Simulated annealing on a piece. Most moves gain nothing, so it is the drifting that pays.

A part may break its bounds at a price. Once it is cold, the prices rise until none does.
"""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import mix
from dphv.hypergraph.bounds import Bounds, adapt, new_prices, price, remedies, shift
from dphv.hypergraph.state import COST, State, any_of, cost, move, propose
from dphv.jit import inner, kernel
from dphv.jit.casts import i64, u64

# Quantiles of the exponential distribution, rounded so that no platform's `log` shows through.
_NOISE = np.round(-np.log((np.arange(1024) + 0.5) / 1024), 4)
_COLD = 0.02  # the last temperature
_STIFFNESS = 1.0, 30.0  # of the prices, at the first sweep and at the last
_NAP, _LONGEST_NAP = 0.15, 16  # sweeps that a node sits out, per temperature that it would lose
_STEP = 0.3  # of the thresholds while it cools
_CLOSING_RISE = 2.5
_STRICT = 1e100  # a stiffness that no gain can pay for


class Schedule(NamedTuple):
    sweeps: int
    hot: float  # the first temperature, as a multiple of a node's scale
    strict: bool = False  # whether the bounds hold from the start


class _Nodes(NamedTuple):
    scales: np.ndarray  # float64: the mean weight of a node's nets, times their number to the 3/4
    waking: np.ndarray  # int32: the sweep in which it is next looked at


class _Sweep(NamedTuple):
    number: int
    temperature: float
    targets: int  # the set of parts that nodes may enter
    patient: bool  # whether even a node that loses by leaving is given a target
    toll: float  # for leaving home


@kernel
def anneal(state: State, bounds: Bounds, schedule: Schedule, closing: int, seed: int) -> bool:
    """Change the state and the bounds' tallies. Returns whether it ends within the bounds."""
    nodes = _Nodes(_scales(state), np.zeros(len(state.parts), np.int32))
    prices, start = new_prices(bounds), cost(state) + 1.0
    unit, toll, budget = nodes.scales.mean(), 0.0, bounds.spare[0]
    everywhere, stiffness = i64(u64(-1) >> u64(64 - len(bounds.loads))), start
    for number in range(schedule.sweeps):
        done = (number + 1) / schedule.sweeps
        stiffness = start * (_STIFFNESS[0] + _STIFFNESS[1] * done * done)
        stiffness = _STRICT if schedule.strict else stiffness
        adapt(bounds, prices, stiffness, _STEP)
        if len(bounds.homes):
            toll = max(toll + unit * (0.02 if 20 * bounds.spare[0] <= budget else -0.01), 0.0)
        temperature = _COLD + (schedule.hot - _COLD) * (1 - done) * np.sqrt(1 - done)
        _sweep(
            state, bounds, prices, nodes, _Sweep(number, temperature, everywhere, False, toll), seed
        )
    # From here on a node's excess outweighs its nets, and only the thresholds go on moving.
    stiffest = 10 * unit * float(bounds.members.sum()) ** 2 / len(bounds.loads)
    for number in range(schedule.sweeps, schedule.sweeps + closing):
        wanting = remedies(bounds)
        if wanting == 0:
            break
        nodes.waking[:] = 0
        stiffness = min(stiffness * _CLOSING_RISE, stiffest)
        adapt(bounds, prices, stiffness, 1.0)
        targets = wanting if number & 1 else everywhere
        sweep = _Sweep(number, 1e-6, targets, True, toll)
        _sweep(state, bounds, prices, nodes, sweep, seed)
    return remedies(bounds) == 0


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
        if nodes.waking[v] > sweep.number:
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
        if worth + risk + sweep.toll < 0 and not sweep.patient:
            nodes.waking[v] = sweep.number + i64(min(-worth * _NAP / temperature, _LONGEST_NAP))
            continue
        part = any_of(targets, (random >> 14 & 0xFFFF) * len(bounds.loads) >> 16)
        leaving = i64(own == home) - i64(part == home)
        worth -= price(bounds, prices, v, part, 1) + leaving * sweep.toll
        if worth + risk >= 0 and leaving <= bounds.spare[0]:
            move(state, v, part)
            shift(bounds, v, own, part)
            bounds.spare[0] -= leaving
