"""Parts in levels, such as -k 4x8: part p lies in group p // 8, and every level is balanced."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from dphv.errors import InputError, counted
from dphv.problem.constraints import Constraints, Machines, amounts
from dphv.problem.problem import Problem
from dphv.problem.units import Kind

MATRIX_PARTS = 1024  # With more parts, a matrix of link costs would outgrow the graph.
_STEEP = 100.0  # With no costs given, a level costs so many times the next, so it matters first.


class GroupLimit(NamedTuple):
    """What each group of one level may hold, of each kind of weight, in the user's units."""

    parts: int  # in a group
    limits: list[Fraction]


def levels_in(k: Any) -> tuple[int, ...]:
    """The levels of a k such as (4, 8) or "4x8", or () for any other."""
    given = k.tolist() if isinstance(k, np.ndarray) else k
    if isinstance(k, str) and re.fullmatch(r"[0-9]{1,10}([xX×][0-9]{1,10})+", k):
        given = [int(count) for count in re.split("[xX×]", k)]
    if not isinstance(given, list | tuple):
        return ()
    whole = all(isinstance(it, Integral) and not isinstance(it, bool) for it in given)
    if not given or not whole or min(given) < 1:
        raise InputError(f"k's levels must be whole numbers from 1 up, as in 4x8, not {k!r}")
    return tuple(map(int, given))


def level_costs(constraints: Constraints) -> list[float] | None:
    """What an edge costs if it is first cut at each level, where the user has said."""
    if constraints.level_costs is None:
        return None
    costs = amounts(constraints.level_costs, "--level-costs")
    if len(costs) != len(constraints.levels):
        raise InputError(
            f"--level-costs has {counted(len(costs), 'number')}, and needs one for each level of"
            " -k, as in -k 4x8 --level-costs 10,1"
        )
    if max(costs) >= 2**53:
        raise InputError("--level-costs must be below 2^53; give them in larger units")
    return costs


def group_sizes(levels: tuple[int, ...]) -> list[int]:
    """The parts in a group of each level. The last level's groups are single parts."""
    return [math.prod(levels[depth + 1 :]) for depth in range(len(levels))]


def as_machines(constraints: Constraints, edge_weight: int) -> Machines | None:
    """The levels as a matrix of link costs, with which refinement trades one level for another."""
    levels, costs = constraints.levels, level_costs(constraints)
    if not 1 < math.prod(levels) <= MATRIX_PARTS:
        return None
    if costs is None:
        steep = math.floor(min(_STEEP, (2**56 / (edge_weight + 1)) ** (1 / len(levels))))
        costs = [max(steep, 1) ** power for power in reversed(range(len(levels)))]
    parts, matrix = np.arange(math.prod(levels)), 0 * np.array(costs[:1])
    for size, cost in reversed(list(zip(group_sizes(levels), costs, strict=True))):
        matrix = np.where(parts[:, None] // size != parts // size, cost, matrix)
    return Machines("--level-costs", (), None, matrix)


def group_limits(
    kinds: list[Kind], imbalances: list[float], levels: tuple[int, ...]
) -> list[GroupLimit]:
    """Each level above the parts is balanced as it would be alone."""
    k, pairs = math.prod(levels), list(zip(kinds, imbalances, strict=True))
    return [
        GroupLimit(size, [kind.limit(Fraction(size, k), imbalance) for kind, imbalance in pairs])
        for size in group_sizes(levels)[:-1]
    ]


def within_groups(problem: Problem, kinds: list[Kind], groups: list[GroupLimit]) -> Problem:
    """Rounding can let a group's parts hold more than the group may. This takes that much off."""
    if not groups:
        return problem
    limits = problem.limits.copy()
    for size, most in reversed(groups):
        for c, limit in enumerate(map(Kind.at_most, kinds, most)):
            own = limits[:, c].reshape(-1, size)
            excess = max(sum(own[0].tolist()) - limit, 0)  # All groups are alike.
            ranks = np.argsort(np.argsort(-own[0], kind="stable"), kind="stable")
            limits[:, c] = (own - excess // size - (ranks < excess % size)).ravel()
    slack = np.add(problem.slack, (problem.limits - limits).max(axis=0))
    return replace(problem, limits=limits, slack=tuple(slack.tolist()))
