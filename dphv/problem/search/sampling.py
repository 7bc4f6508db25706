"""Random partitions within the limits: the EGAGP paper's Algorithm 1, with bounded retries."""

import numpy as np

from dphv.graph.hashing import below, mix
from dphv.jit import inline, inner, loop
from dphv.problem.balance import add_load, fits
from dphv.problem.search.landscape import Landscape, excess_change, total_cost, total_excess
from dphv.problem.search.pool import Pool

_DRAWS = 4  # After so many full parts it scans for room, since drawing on might never end.


def random_pool(land: Landscape, size: int, seed: int) -> Pool:
    pool = Pool.blank(land, size)
    _redraw_all(land, pool, seed)
    return pool


@loop
def _redraw_all(land: Landscape, pool: Pool, seed: int) -> None:
    for i in range(len(pool.cost)):
        redraw(land, pool, i, mix(seed, i))


@inner
def redraw(land: Landscape, pool: Pool, i: int, seed: int) -> None:
    """Make member i a random partition. It may have excess where the limits are tight."""
    parts, loads = pool.parts[i], pool.loads[i]
    for careful in (False, True):
        _place_all(land, parts, loads, careful, seed)
        pool.excess[i] = total_excess(land, loads)
        if pool.excess[i] == 0:
            break
    pool.cost[i] = total_cost(land, parts)


@inner
def _place_all(
    land: Landscape, parts: np.ndarray, loads: np.ndarray, careful: bool, seed: int
) -> None:
    """A careful pass takes the heaviest vertices first, and fills minimums before all else."""
    _place_fixed(land, parts, loads)
    k = len(loads)
    first = below(seed, -1, k)
    filled = 0 if careful else k
    for v in land.heaviest_first if careful else land.free:
        while filled < k and not _lacks(land, loads, (first + filled) % k):
            filled += 1
        if filled < k and fits(land.weights, land.balance.limits, loads, v, (first + filled) % k):
            parts[v] = (first + filled) % k
        else:
            parts[v] = part_with_room(land, loads, v, seed)
        add_load(land.weights, loads, v, parts[v], 1)


@inline
def _place_fixed(land: Landscape, parts: np.ndarray, loads: np.ndarray) -> None:
    loads[:] = 0
    for v in range(len(parts)):
        if land.fixed[v] >= 0:
            parts[v] = land.fixed[v]
            add_load(land.weights, loads, v, parts[v], 1)


@inline
def _lacks(land: Landscape, loads: np.ndarray, part: int) -> bool:
    lacks = False
    for c in range(len(land.balance.units)):
        lacks |= loads[part, c] < land.balance.minimums[part, c]
    return lacks


@inline
def part_with_room(land: Landscape, loads: np.ndarray, v: int, seed: int) -> int:
    """A few draws, then the next part with room, else the one that overflows least."""
    k = len(loads)
    part = 0
    for draw in range(_DRAWS):
        part = below(seed, _DRAWS * v + draw, k)
        if fits(land.weights, land.balance.limits, loads, v, part):
            return part
    best, least = part, np.inf
    for _ in range(k):
        part = part + 1 if part + 1 < k else 0
        if fits(land.weights, land.balance.limits, loads, v, part):
            return part
        change = excess_change(land, loads, v, part, 1)
        if change < least:
            best, least = part, change
    return best
