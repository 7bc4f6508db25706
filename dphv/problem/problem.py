"""What every method must respect."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from dphv.engine.threads import parallel_for, spans, thread_count
from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.jit import kernel
from dphv.jit.casts import u32
from dphv.problem.balance import Balance
from dphv.problem.rules import Values


@dataclass(frozen=True)
class Problem:
    """Integer weights and limits for n vertices, k parts and c kinds of weight."""

    weights: np.ndarray  # int64[n, c]
    limits: np.ndarray  # int64[k, c]: the most that a part may hold
    minimums: np.ndarray | None = None  # int64[k, c]: the least that it may hold
    costs: np.ndarray | None = None  # int64[k, k], symmetric, zero diagonal; None: all links cost 1
    fixed: np.ndarray | None = None  # int32[n]: a vertex's part, or -1 where it is free
    connected: bool = False
    allow_empty: bool = False  # machines with capacities may stay unused
    scales: tuple[Fraction, ...] = ()  # [c]: inner weight ÷ the user's, for messages; () is all 1
    slack: tuple[int, ...] = ()  # [c]: the most by which rounding has tightened a limit
    levels: tuple[int, ...] = ()  # such as (4, 8): part p is in group p // 8; () for plain parts
    capped: bool = False  # The limits are a cap on size, and the parts need not be alike.
    any_k: bool = False  # `limits` has one row, and the method chooses the number of parts.
    together: Values | None = None
    apart: Values | None = None

    @classmethod
    def balanced(cls, weights: np.ndarray, k: int, imbalance: float) -> "Problem":
        """k equal parts. `weights` is int64[n] or int64[n, c]."""
        weights = np.ascontiguousarray(weights.reshape(len(weights), -1), np.int64)
        limit = [part_limit(int(total), Fraction(1, k), imbalance) for total in weights.sum(0)]
        return cls(weights, np.tile(np.array(limit, np.int64), (k, 1)))

    @property
    def n(self) -> int:
        return len(self.weights)

    @property
    def k(self) -> int:
        return len(self.limits)

    @cached_property
    def balance(self) -> Balance:
        totals = self.weights.sum(axis=0)
        return Balance(
            limits=np.minimum(self.limits, totals),
            minimums=np.zeros_like(self.limits) if self.minimums is None else self.minimums,
            costs=np.zeros((0, 0), np.int64) if self.costs is None else self.costs,
            units=1.0 / np.maximum(totals, 1),
            allow_empty=self.allow_empty,
        )

    @property
    def relaxed(self) -> "Problem":
        """A copy whose limits allow for rounding, so that proofs hold for the user's weights."""
        if not any(self.slack):
            return self
        minimums = None if self.minimums is None else np.maximum(self.minimums - self.slack, 0)
        return replace(self, limits=self.limits + self.slack, minimums=minimums, slack=())

    def fixed_parts(self) -> np.ndarray:
        """A new int32[n] with the fixed vertices in their parts and -1 elsewhere."""
        return np.full(self.n, -1, np.int32) if self.fixed is None else self.fixed.astype(np.int32)

    def features(self) -> set[str]:
        """What this problem asks beyond one weight and equal limits. Methods declare theirs."""
        present = {
            "weights": self.weights.shape[1] > 1,
            "limits": self.allow_empty or bool((self.limits != self.limits[0]).any()),
            "minimums": self.minimums is not None,
            "costs": self.costs is not None,
            "fixed": self.fixed is not None,
            "connected": self.connected,
            "levels": bool(self.levels),
            "any_k": self.any_k,
            "together": self.together is not None,
            "apart": self.apart is not None,
        }
        return {name for name, asked in present.items() if asked}

    def show(self, weight: int, c: int) -> str:
        """A weight of kind c in the user's units."""
        scale = self.scales[c] if self.scales else 1
        return f"{weight:,}" if scale == 1 else f"{float(int(weight) / scale):,.9g}"

    def loads(self, parts: np.ndarray) -> np.ndarray:
        """Weight per part, as int64[k, c]."""
        return group_weights(self.weights, parts, self.k)

    def feasible(self, parts: np.ndarray) -> bool:
        """Whether `parts` keeps every rule that needs no edges, which is all but `connected`."""
        return bool(
            not self.balance.violation(self.loads(parts))
            and (self.fixed is None or ((self.fixed < 0) | (self.fixed == parts)).all())
            and (self.allow_empty or part_sizes(parts, self.k).all())
            and (self.together is None or not len(self.together.split(parts)))
            and (self.apart is None or not len(self.apart.crowded(parts, self.k)))
        )


def part_limit(total: int, share: Fraction, imbalance: float) -> int:
    """floor((1 + imbalance) * ceil(share * total)), without floating-point error."""
    limit = math.floor((1 + Fraction(str(imbalance))) * math.ceil(share * total))
    return min(limit, 2 * MAX_TOTAL_WEIGHT)


@kernel
def part_sizes(parts: np.ndarray, k: int) -> np.ndarray:
    """Vertices per part, as int64[k]. `np.bincount` would first copy the parts as int64."""
    sizes = np.zeros(k, np.int64)
    for part in parts:
        sizes[part] += 1
    return sizes


def group_weights(weights: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """Sum int64[n, c] `weights` by int32[n] `groups` into int64[count, c]; skip group -1."""
    n = len(groups)
    width = max(min(thread_count(n / 4), n // (8 * count + 1)), 1)  # Each thread has all the sums.
    return reduce(np.add, parallel_for(_sums, spans(n, width), weights, groups, count))


@kernel
def _sums(span: tuple[int, int], weights: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    sums = np.zeros((count, weights.shape[1]), np.int64)
    for c in range(weights.shape[1]):
        for v in range(span[0], span[1]):
            if groups[u32(v)] >= 0:
                sums[u32(groups[u32(v)]), c] += weights[u32(v), c]
    return sums
