"""Simulated annealing, EGAGP's other baseline. The paper gives no details of it.

So this is a conventional one. The temperature starts from the mean change in cost of a random move,
and falls geometrically. Each chain is a task.
"""

import math

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.hashing import below, derive, mix, uniform
from dphv.jit import inline, loop
from dphv.problem.problem import Problem
from dphv.problem.search.landscape import (
    Landscape,
    excess_change,
    load_change,
    partial_cost,
    total_excess,
)
from dphv.problem.search.pool import Pool, beats, copy_member, move
from dphv.problem.search.sampling import random_pool
from dphv.problem.settings import Settings

_COOLING = 200  # the first temperature over the last


def partition(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    given = settings.parameters
    land = Landscape.of(graph.gather(), problem)
    seeds = [derive(settings.seed, chain) for chain in range(given["chains"])]
    with graph.engine.phase("annealing"):
        bests = graph.engine.tasks(anneal, seeds, land, given["epochs"], given["sweeps"])
    return Pool.joined(bests).best().parts[0]


def anneal(seed: int, land: Landscape, epochs: int, sweeps: int) -> Pool:
    """The best state seen at the end of a sweep."""
    state = random_pool(land, 1, derive(seed, 0))
    best = state.copy()
    if len(land.balance.limits) > 1:
        hottest = _mean_step(land, state.parts[0], derive(seed, 1))
        for epoch in range(epochs):
            temperature = hottest / _COOLING ** ((epoch + 1) / epochs)
            _run_epoch(land, state, best, temperature, sweeps, derive(seed, 2, epoch))
    return best


@loop
def _mean_step(land: Landscape, parts: np.ndarray, seed: int) -> float:
    """How much a random move changes the cost, on average."""
    total = 0.0
    for v in land.free:
        there = partial_cost(land, parts, v, _other_part(land, parts[v], mix(seed, v)))
        total += abs(there - partial_cost(land, parts, v, parts[v]))
    return max(total, 1.0) / max(len(land.free), 1)


@loop
def _run_epoch(
    land: Landscape, state: Pool, best: Pool, temperature: float, sweeps: int, seed: int
) -> None:
    for sweep in range(sweeps):
        for step in range(len(land.free)):
            _propose(land, state, temperature, mix(mix(seed, sweep), step))
        state.excess[0] = total_excess(land, state.loads[0])
        if beats(state, 0, best, 0):
            copy_member(state, 0, best, 0)


@inline
def _propose(land: Landscape, state: Pool, temperature: float, seed: int) -> None:
    """Move a random vertex to a random part or, if that adds excess, swap it with a random vertex.

    Less excess is always accepted and more never; otherwise Metropolis's rule decides.
    """
    parts, loads = state.parts[0], state.loads[0]
    v, partner = land.free[below(seed, 0, len(land.free))], -1
    home = parts[v]
    part = _other_part(land, home, mix(seed, 1))
    change = excess_change(land, loads, v, home, -1) + excess_change(land, loads, v, part, 1)
    if change > 0:
        partner = land.free[below(seed, 2, len(land.free))]
        part = parts[partner]
        if part == home:
            return
        change = _swap_strain(land, loads, v, home, partner, part)
        if change > 0:
            return
    rise = partial_cost(land, parts, v, part) - partial_cost(land, parts, v, home)
    if partner >= 0:
        parts[v] = part
        rise += partial_cost(land, parts, partner, home) - partial_cost(land, parts, partner, part)
        parts[v] = home
    if change < 0 or rise <= 0 or uniform(seed, 3) < math.exp(-rise / temperature):
        move(land, state, 0, v, part)
        if partner >= 0:
            move(land, state, 0, partner, home)


@inline
def _other_part(land: Landscape, part: int, seed: int) -> int:
    other = below(seed, 0, len(land.balance.limits) - 1)
    return other + (other >= part)


@inline
def _swap_strain(land: Landscape, loads: np.ndarray, v: int, home: int, u: int, part: int) -> float:
    """How the excess changes if v in `home` and u in `part` trade places."""
    change = 0.0
    for c in range(len(land.balance.units)):
        flow = land.weights[v, c] - land.weights[u, c]
        change += load_change(land, loads, home, c, -flow) + load_change(land, loads, part, c, flow)
    return change
