"""How full the parts are while vertices arrive, and which is the lightest.

A part's fill is its load ÷ its limit, for the kind of weight where that is largest. The lightest
part has the lowest fill, then the fewest vertices, then the lowest hash.
"""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import mix
from dphv.jit import inline, inner
from dphv.placement.heap import Entry, before, new_heap, replace_top
from dphv.problem.balance import add_load, fits
from dphv.problem.problem import group_weights

# How many light parts to try for a vertex that the lightest cannot take. Trying all would cost
# n x k on a problem that is tight throughout, and the repair afterwards sees to those.
_PROBES = 32


class PartLoads(NamedTuple):
    weights: np.ndarray  # int64[n, c]
    limits: np.ndarray  # int64[k, c]
    loads: np.ndarray  # int64[k, c]
    counts: np.ndarray  # int64[k]: vertices
    heap: np.ndarray  # each part's `standing`, brought up to date when it comes to the top
    seed: int


def part_loads(weights: np.ndarray, limits: np.ndarray, parts: np.ndarray, seed: int) -> PartLoads:
    """The loads of the vertices with `parts[v] >= 0`."""
    k = len(limits)
    placed = parts[parts >= 0]
    loads = group_weights(weights, parts, k) if len(placed) else np.zeros_like(limits)
    heap = new_heap(k)
    heap[:, :3] = -1  # Out of date, and below any true standing.
    heap[:, 3] = np.arange(k)
    return PartLoads(weights, limits, loads, np.bincount(placed, minlength=k), heap, seed)


@inline
def fill(filling: PartLoads, part: int) -> float:
    most = 0.0
    for c in range(filling.limits.shape[1]):
        if filling.loads[part, c] > 0:
            share = filling.loads[part, c] / filling.limits[part, c]
            if share > most:
                most = share
    return most


@inline
def has_room(filling: PartLoads, v: int, part: int) -> bool:
    return fits(filling.weights, filling.limits, filling.loads, v, part)


@inline
def add(filling: PartLoads, v: int, part: int) -> None:
    filling.counts[part] += 1
    add_load(filling.weights, filling.loads, v, part, 1)


@inline
def standing(filling: PartLoads, part: int) -> Entry:
    """Lighter parts compare lower."""
    count = filling.counts[part]
    tie = mix(filling.seed + count, part) >> 10
    return fill(filling, part), count * 1.0, tie * 1.0, part * 1.0


@inner
def lightest(filling: PartLoads, size: int) -> int:
    """The lightest of the heap's `size` parts. Loads only rise, so a current top is right."""
    while True:
        part = int(filling.heap[0, 3])
        if filling.heap[0, 1] == filling.counts[part]:
            return part
        replace_top(filling.heap, size, standing(filling, part))


@inner
def lighter(filling: PartLoads, a: int, b: int) -> bool:
    return before(standing(filling, a), standing(filling, b))


@inner
def lightest_with_room(filling: PartLoads, v: int) -> int:
    """The lightest part found that can take v. If none can, the lightest of all."""
    best = lightest(filling, len(filling.counts))
    found = has_room(filling, v, best)
    if not found:
        for at in range(1, len(filling.counts) if len(filling.counts) < _PROBES else _PROBES):
            part = int(filling.heap[at, 3])
            if has_room(filling, v, part) and (not found or lighter(filling, part, best)):
                best, found = part, True
    return best
