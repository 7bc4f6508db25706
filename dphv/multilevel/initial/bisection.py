"""A multilevel bisection in one kernel, since a run needs k - 1 small ones."""

import numpy as np

from dphv.graph.hashing import mix
from dphv.jit import kernel
from dphv.multilevel.coarsening.clustering import (
    TOTAL_NORM,
    Clustering,
    count_clusters,
    look_up,
    merge_singletons,
    new_clusters,
    number_clusters,
)
from dphv.multilevel.coarsening.contraction import contract_alone
from dphv.multilevel.coarsening.propagation import visit_region
from dphv.multilevel.initial.two_way import grow, improve, new_bisection
from dphv.multilevel.level import Level

_SMALLEST = 60  # Coarsen to this many vertices. On more, repeated tries would be costly.
_GROWTH = 6.0  # A cluster weighs this many mean vertices at most, or FM could not mend its errors.
_LARGEST = 3  # A cluster weighs so many mean coarsest vertices at most, or the halves are uneven.


@kernel
def bisect(
    level: Level, limits: np.ndarray, units: np.ndarray, tries: int, seed: int
) -> np.ndarray:
    """Sides as int32[n]. `limits` is float64[2, c], in `units` of weight."""
    halves = new_bisection(len(level.fixed), limits, units)
    levels, mappings = coarsened(level, units, _GROWTH, seed)
    level = levels[-1]
    n = len(level.fixed)
    sides, trial, score = np.empty(n, np.int32), np.empty(n, np.int32), np.inf
    for attempt in range(tries):
        grow(halves, level, trial, mix(seed, -attempt))
        tried = improve(halves, level, trial)
        if tried < score:
            sides, trial, score = trial, sides, tried
    for depth in range(len(levels) - 2, -1, -1):
        coarse, sides = sides, np.empty(len(mappings[depth]), np.int32)
        look_up((0, len(sides)), coarse, mappings[depth], sides)
        improve(halves, levels[depth], sides)
    return sides


@kernel
def coarsened(
    level: Level, units: np.ndarray, growth: float, seed: int
) -> tuple[list[Level], list[np.ndarray]]:
    """The levels from this one down, and the mappings between them."""
    levels, mappings = [level], [level.fixed][:0]
    while len(level.fixed) > _SMALLEST:
        mapping, count = _clustered(level, units, growth, seed)
        if count > 0.9 * len(mapping):  # Coarsening has stalled.
            break
        level = contract_alone(level, mapping, count)
        levels.append(level)
        mappings.append(mapping)
    return levels, mappings


@kernel
def _clustered(level: Level, units: np.ndarray, growth: float, seed: int) -> tuple[np.ndarray, int]:
    """`label_propagation` and `dense_ids` on one thread."""
    n = len(level.fixed)
    clusters, mapping = new_clusters(level.fixed), np.empty(n, np.int32)
    cap = min(int(growth * TOTAL_NORM) // n, _LARGEST * TOTAL_NORM // _SMALLEST)
    visit_region((0, n), level, units, clusters, Clustering(cap, 1.0, mix(seed, n)))
    if count_clusters((0, n), clusters) > n * 2 // 3:  # It shrank too little, as a star does.
        merge_singletons(clusters, cap)
    number_clusters((0, n, 0), clusters)
    look_up((0, n), clusters.favoured, clusters.labels, mapping)
    return mapping, count_clusters((0, n), clusters)
