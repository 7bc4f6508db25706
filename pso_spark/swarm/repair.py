"""Bringing a particle back within the limits, which the paper leaves open."""

import numpy as np

from dphv.graph.hashing import below, mix
from dphv.jit import inline, inner
from dphv.problem.balance import fits, overloads
from dphv.problem.search.landscape import Landscape, partial_cost, total_excess
from dphv.problem.search.pool import Pool, move
from dphv.problem.search.sampling import part_with_room

NONE, RANDOM, GREEDY = range(3)
REPAIRS = {"none": NONE, "random": RANDOM, "greedy": GREEDY}

# Each part tried costs a pass over the edges, so a hub tries only this many.
_NEIGHBOURS = 8


@inner
def repair(land: Landscape, pool: Pool, i: int, how: int, seed: int) -> None:
    """Shed vertices from member i's overfull parts, and update its excess.

    A greedy repair first moves those that can join a neighbour's part at no cost.
    """
    pool.excess[i] = total_excess(land, pool.loads[i])
    for stage in range(how, NONE, -1):
        if pool.excess[i] > 0:
            _shed(land, pool, i, stage == GREEDY, seed)
            pool.excess[i] = total_excess(land, pool.loads[i])


@inline
def _shed(land: Landscape, pool: Pool, i: int, greedy: bool, seed: int) -> None:
    parts, loads = pool.parts[i], pool.loads[i]
    at = below(seed, 0, len(land.free))
    for _ in range(len(land.free)):
        at = at + 1 if at + 1 < len(land.free) else 0
        v = land.free[at]
        if overloads(land.weights, land.balance.limits, loads, v, parts[v]):
            if greedy:
                part = _cheapest_neighbouring_part(land, parts, loads, v)
            else:
                part = part_with_room(land, loads, v, mix(seed, 1))
            if part != parts[v] and fits(land.weights, land.balance.limits, loads, v, part):
                move(land, pool, i, v, part)


@inline
def _cheapest_neighbouring_part(
    land: Landscape, parts: np.ndarray, loads: np.ndarray, v: int
) -> int:
    """Of v's own part and those of a few neighbours that have room. A tie goes to the later."""
    graph = land.graph
    best, least = parts[v], partial_cost(land, parts, v, parts[v])
    low, high = graph.offsets[v], graph.offsets[v + 1]
    for e in range(low, high, 1 + (high - low) // _NEIGHBOURS):
        part = parts[graph.targets[e]]
        if part != best and fits(land.weights, land.balance.limits, loads, v, part):
            cost = partial_cost(land, parts, v, part)
            if cost <= least:
                best, least = part, cost
    return best
