"""Vertex weights and their bounds in the user's own units, and the integers that stand for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.problem.problem import Problem, part_limit

# A load may miss a bound by this share, or 0.1 + 0.2 would not fit 0.3.
TOLERANCE = Fraction(1, 10**9)
_NOISE = Fraction(1, 10**12)  # This relative error of a float sum must not round a limit up.


class Kind(NamedTuple):
    """One kind of vertex weight.

    Where no scale makes the weights whole, the inner ones are rounded up, so that what fits
    inside fits in truth. `Problem.relaxed` allows for that.
    """

    name: str
    total: Fraction
    scale: Fraction = Fraction(1)  # an inner weight ÷ the user's
    step: Fraction | None = None  # None for whole weights, else min(1, lightest positive weight)
    given: np.ndarray | None = None  # float64[n], where the inner ones are rounded

    @property
    def slack(self) -> int:
        """The most that rounding adds to an inner load."""
        return 0 if self.given is None else len(self.given)

    def limit(self, share: Fraction, imbalance: float) -> Fraction:
        if self.step is None:
            return Fraction(part_limit(int(self.total), share, imbalance))
        steps = math.ceil(share * self.total / self.step * (1 - _NOISE))
        limit = (1 + Fraction(str(imbalance))) * steps * self.step
        return min(limit, Fraction(2 * MAX_TOTAL_WEIGHT))

    def at_most(self, limit: Fraction) -> int:
        """The inner limit."""
        leeway = 0 if self.step is None else TOLERANCE
        return min(math.floor(limit * (1 + leeway) * self.scale), 2 * MAX_TOTAL_WEIGHT)

    def at_least(self, minimum: Fraction) -> int:
        """The inner minimum."""
        leeway = 0 if self.step is None else TOLERANCE
        least = math.ceil(minimum * (1 - leeway) * self.scale)
        return min(least + self.slack, 2 * MAX_TOTAL_WEIGHT) if least else 0


class Weighing(NamedTuple):
    """One kind of weight in each part, in the user's units. All arrays have k entries."""

    loads: np.ndarray
    limits: np.ndarray
    over: np.ndarray
    under: np.ndarray


@dataclass(frozen=True)
class Units:
    """What a report needs to know of a problem beside its integers."""

    kinds: list[Kind]  # [c]
    limits: list[list[Fraction]]  # [c][k], or [c][1] where the parts are alike
    minimums: list[Fraction]  # [c]
    shares: list[list[float]] | None  # [c][k], without classes; None where the parts are alike
    machines: tuple[str, ...] = ()  # [k]: their names, where machines were given
    costs: np.ndarray | None = None  # int64 or float64[k, k], as given
    group_limits: Sequence[tuple[int, list[Fraction]]] = ()  # a GroupLimit for each upper level
    level_costs: list[float] | None = None  # as given

    def inner_limits(self, k: int) -> np.ndarray:
        """int64[k, c]"""
        pairs = zip(self.kinds, self.limits, strict=True)
        return np.column_stack([np.resize([*map(kind.at_most, own)], k) for kind, own in pairs])

    def inner_minimums(self, k: int) -> np.ndarray | None:
        """int64[k, c], or None where all are 0."""
        least = list(map(Kind.at_least, self.kinds, self.minimums))
        return np.tile(least, (k, 1)) if any(least) else None

    def weigh(self, problem: Problem, parts: np.ndarray) -> list[Weighing]:
        inner, weighings = problem.loads(parts), []
        most = self.inner_limits(problem.k)  # The problem's own may be tighter, for its levels.
        over, under = inner > most, inner < problem.balance.minimums
        for c, kind in enumerate(self.kinds):
            loads, limits = inner[:, c], most[:, c]
            if kind.step is not None:
                limits = np.resize(np.array(self.limits[c], np.float64), problem.k)
                if kind.given is None:
                    loads = loads / float(kind.scale)
                else:
                    loads = np.bincount(parts, kind.given, problem.k)
                    over[:, c] &= loads > limits * float(1 + TOLERANCE)
                    under[:, c] &= loads < float(self.minimums[c] * (1 - TOLERANCE))
            weighings.append(Weighing(loads, limits, over[:, c], under[:, c]))
        return weighings
