"""Partitions with their scores. Less excess is better, and at equal excess, less cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dphv.jit import inline, inner
from dphv.problem.balance import add_load
from dphv.problem.search.landscape import Landscape, partial_cost


class Pool(NamedTuple):
    parts: np.ndarray  # int32[size, n]
    loads: np.ndarray  # int64[size, k, c]
    cost: np.ndarray  # int64[size]
    excess: np.ndarray  # float64[size]

    @classmethod
    def blank(cls, land: Landscape, size: int) -> "Pool":
        parts = np.zeros((size, len(land.weights)), np.int32)
        loads = np.zeros((size, *land.balance.limits.shape), np.int64)
        return cls(parts, loads, np.zeros(size, np.int64), np.zeros(size))

    @classmethod
    def joined(cls, pools: Sequence["Pool"]) -> "Pool":
        """A copy of all their members, in order."""
        return cls._make(np.concatenate(arrays) for arrays in zip(*pools, strict=True))

    def copy(self) -> "Pool":
        return Pool.joined([self])

    def best(self, count: int = 1) -> "Pool":
        """A copy of the best members, best first."""
        rows = np.lexsort((self.cost, self.excess))[:count]
        return Pool._make(array[rows] for array in self)


@inline
def beats(pool: Pool, i: int, other: Pool, j: int) -> bool:
    if pool.excess[i] != other.excess[j]:
        return pool.excess[i] < other.excess[j]
    return pool.cost[i] < other.cost[j]


@inline
def best_member(pool: Pool) -> int:
    best = 0
    for i in range(1, len(pool.cost)):
        if beats(pool, i, pool, best):
            best = i
    return best


@inner
def copy_member(source: Pool, i: int, target: Pool, j: int) -> None:
    for v in range(source.parts.shape[1]):
        target.parts[j, v] = source.parts[i, v]
    for c in range(source.loads.shape[2]):
        for part in range(source.loads.shape[1]):
            target.loads[j, part, c] = source.loads[i, part, c]
    target.cost[j], target.excess[j] = source.cost[i], source.excess[i]


@inline
def move(land: Landscape, pool: Pool, i: int, v: int, part: int) -> None:
    """Put v in `part` and update member i's loads and cost. The caller updates its excess."""
    parts = pool.parts[i]
    pool.cost[i] += partial_cost(land, parts, v, part) - partial_cost(land, parts, v, parts[v])
    add_load(land.weights, pool.loads[i], v, parts[v], -1)
    add_load(land.weights, pool.loads[i], v, part, 1)
    parts[v] = part
