"""The order of placement, and placing by it a graph that this process holds."""

import numpy as np

from dphv.graph.csr import Csr
from dphv.graph.hashing import shuffled
from dphv.placement.greedy import DISCOUNT, new_rating_map, place_greedily
from dphv.placement.loads import part_loads


def at_random(parts: np.ndarray, seed: int) -> np.ndarray:
    """The vertices at -1, as int32."""
    free = np.flatnonzero(parts < 0).astype(np.int32)
    order = shuffled(seed, len(free))
    return order if len(free) == len(parts) else free[order]


def hubs_first(degrees: np.ndarray, parts: np.ndarray, seed: int) -> np.ndarray:
    """The vertices at -1 by descending degree, and at random among equals.

    Ties broken by id would put neighbours side by side, and so most edges inside one batch.
    """
    order = at_random(parts, seed)
    below_top = degrees.max(initial=0) - degrees[order]
    # numpy sorts small integers by radix.
    keys = below_top.astype(np.min_scalar_type(below_top.max(initial=0)))
    return order[np.argsort(keys, kind="stable")]


def place(
    graph: Csr, weights: np.ndarray, limits: np.ndarray, parts: np.ndarray, seed: int, passes: int
) -> np.ndarray:
    """A copy of int32[n] `parts` in which the vertices at -1 are placed, `passes` times over.

    `weights` is int64[n, c] and `limits` int64[k, c]. A vertex that finds no room overfills the
    lightest part, and a part may stay empty. Neighbours may be in any order.
    """
    order = hubs_first(np.diff(graph.offsets), parts, seed)
    placed, ratings = parts.copy(), new_rating_map(len(limits))
    for _ in range(passes):
        filling = part_loads(weights, limits, parts, seed)
        place_greedily(graph, order, order, placed, filling, ratings, DISCOUNT)
    return placed
