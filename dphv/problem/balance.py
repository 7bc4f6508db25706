"""Balance constraints: what a part may hold, and the tests of that which all kernels share.

`weights` is int64[n, c], the vertex weights. `limits` and `loads` are int64[k, c].
"""

from typing import NamedTuple

import numpy as np

from dphv.jit import inline


class Balance(NamedTuple):
    """What holds on every level of a Problem. No field is None, so kernels compile once."""

    limits: np.ndarray  # none above the total weight, so that sums of them cannot overflow
    minimums: np.ndarray
    costs: np.ndarray  # int64[0, 0] where every link costs 1
    units: np.ndarray  # float64[c]: 1 ÷ total, which makes the kinds of weight comparable
    allow_empty: bool

    @property
    def k(self) -> int:
        return len(self.limits)

    def of_parts(self, parts: np.ndarray) -> "Balance":
        costs = self.costs[np.ix_(parts, parts)].copy() if len(self.costs) else self.costs
        return self._replace(limits=self.limits[parts], minimums=self.minimums[parts], costs=costs)

    def violation(self, loads: np.ndarray) -> float:
        """The share of all weight that lies beyond a limit or is short of a minimum."""
        beyond = np.maximum(np.maximum(loads - self.limits, self.minimums - loads), 0)
        return float((beyond.sum(axis=0) * self.units).sum())


@inline
def fits(weights: np.ndarray, limits: np.ndarray, loads: np.ndarray, v: int, part: int) -> bool:
    """Whether the part has room for every kind of weight that v carries."""
    room = True
    for c in range(weights.shape[1]):
        room &= (weights[v, c] == 0) | (loads[part, c] + weights[v, c] <= limits[part, c])
    return room


@inline
def overloads(
    weights: np.ndarray, limits: np.ndarray, loads: np.ndarray, v: int, part: int
) -> bool:
    """Whether the part has too much of a kind of weight that v carries."""
    over = False
    for c in range(weights.shape[1]):
        over |= (weights[v, c] > 0) & (loads[part, c] > limits[part, c])
    return over


@inline
def add_load(weights: np.ndarray, loads: np.ndarray, v: int, part: int, sign: int) -> None:
    """v enters the part (sign 1) or leaves it (sign -1)."""
    for c in range(weights.shape[1]):
        loads[part, c] += sign * weights[v, c]


@inline
def outside(balance: Balance, part: int, c: int, load: int) -> int:
    """How far a load of kind c is above the part's limit or below its minimum."""
    return max(load - balance.limits[part, c], balance.minimums[part, c] - load, 0)
