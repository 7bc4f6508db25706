"""A start for graphs with a dense core, which coarsening tends to scatter over all the parts."""

import numpy as np

from dphv.multilevel.coarsening.clustering import weight_norms
from dphv.placement.hub_first import hubs_first
from dphv.problem.balance import Balance


def by_degree(
    degrees: np.ndarray, weights: np.ndarray, fixed: np.ndarray, balance: Balance, seed: int
) -> np.ndarray:
    """Fill the parts in turn, from the highest degree down. Fixed vertices stay in theirs."""
    order, parts = hubs_first(degrees, fixed, seed), fixed.copy()
    filled = np.cumsum(weight_norms(weights, balance.units)[order])
    room = np.cumsum((balance.limits * balance.units).min(axis=1))
    ends = np.searchsorted(filled, filled[-1:].sum() * (room[:-1] / max(room[-1], 1e-18)), "right")
    parts[order] = np.repeat(np.arange(balance.k), np.diff([0, *ends, len(order)]))
    return parts
