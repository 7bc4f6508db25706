"""From the user's constraints, in the user's units, to a Problem in integers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from dphv.errors import InputError, counted
from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.problem.constraints import Constraints, Machines, amounts
from dphv.problem.levels import group_limits, level_costs, levels_in, within_groups
from dphv.problem.problem import Problem
from dphv.problem.units import Kind, Units

# A report has entries for every part, so a stray large number must not set k.
MOST_PARTS = 2**20


def build_problem(
    kinds: list[Kind],
    weights: Sequence[np.ndarray],
    classes: Sequence[tuple[str, np.ndarray]],
    k: int,
    constraints: Constraints,
    targets: list[list[Fraction]] | None,
    costs: np.ndarray | None,
    fixed: np.ndarray | None,
) -> tuple[Problem, Units]:
    """`weights` has int64[n] for each kind, and `targets` k shares. A class is name and bool[n]."""
    machines = constraints.machines
    has_capacities = machines is not None and machines.capacities is not None
    imbalances = _imbalances(constraints, kinds)
    if machines and has_capacities:
        limits = _capacities(machines, kinds, constraints)
        shares = _held(limits, kinds)
        pairs = zip(limits, kinds, strict=True)  # Room beyond the whole graph is of no use.
        due = _due([[min(amount, kind.total) for amount in own] for own, kind in pairs])
    else:
        shares = targets or [[Fraction(1, k)]] * len(kinds)
        limits, due = list(map(_limits, kinds, shares, imbalances)), _due(shares)
    groups = group_limits(kinds, imbalances, constraints.levels)
    if constraints.max_size is not None:
        sizes = _one_each(amounts(constraints.max_size, "--max-size"), kinds, "--max-size")
        limits, groups = [[size] for size in sizes], []
    least = [0] * len(kinds) if constraints.min_weight is None else constraints.min_weight
    minimums = _one_each(amounts(least, "--min-weight"), kinds, "--min-weight")
    spread = _class_shares(shares, k)
    if has_capacities:  # A small machine may be asked to take more than its proportion.
        asked = _held([[minimum] for minimum in minimums], kinds)
        spread = [max([share, *(own for (own,) in asked)]) for share in spread]
    for name, members in classes:
        kinds.append(Kind(name, Fraction(int(members.sum()))))
        limits.append(_limits(kinds[-1], spread, imbalances[0]))
        minimums.append(Fraction(0))
    named = (machines.names, machines.costs) if machines else ()
    units = Units(kinds, limits, minimums, due, *named)
    problem = Problem(
        np.column_stack([*weights, *(members for _, members in classes)]),
        units.inner_limits(k),
        minimums=units.inner_minimums(k),
        costs=costs,
        fixed=fixed,
        connected=bool(constraints.connected),
        allow_empty=has_capacities,
        scales=tuple(kind.scale for kind in kinds),
        slack=tuple(kind.slack for kind in kinds),
        levels=constraints.levels,
        capped=constraints.max_size is not None,
    )
    units = replace(units, group_limits=groups, level_costs=level_costs(constraints))
    return within_groups(problem, kinds, groups), units


def parts_asked(
    k: Any, constraints: Constraints, needed: bool = True
) -> tuple[int | None, Constraints]:
    """k as a number, or None where nothing sets it; and the constraints with its levels."""
    levels, machines = levels_in(k), constraints.machines
    k, constraints = (
        math.prod(levels) if levels else k,
        replace(constraints, levels=levels * (len(levels) > 1)),
    )
    level_costs(constraints)
    others = {"--machines": machines, "--target-weights": constraints.target_weights}
    if machines and machines.capacities is None and not constraints.levels:
        del others["--machines"]
    for flag in (flag for flag, given in others.items() if given is not None):
        if constraints.levels or constraints.max_size is not None:
            own = "levels in -k" if constraints.levels else "--max-size"
            raise InputError(f"{flag} and {own} both shape the parts; leave one out")
    if k is None and not machines and (constraints.max_size is not None or not needed):
        return None, constraints
    return part_count(k, machines), constraints


def part_count(k: Any, machines: Machines | None) -> int:
    """k, checked. It needs no graph, so a bad one can be refused before any is read."""
    if k is not None and (not isinstance(k, Integral) or isinstance(k, bool) or int(k) < 1):
        raise InputError(f"k must be a whole number of parts, at least 1, not {k!r}")
    if machines is None:
        if k is None:
            raise InputError(
                "give the number of parts with -k, a cap with --max-size, or machines with"
                " --machines"
            )
        return int(k)
    if k not in (None, len(machines.names)):
        listed = counted(len(machines.names), "machine")
        raise InputError(f"k is {k}, but {machines.origin} lists {listed}; leave -k out")
    return len(machines.names)


def _imbalances(constraints: Constraints, kinds: list[Kind]) -> list[float]:
    if not isinstance(constraints.imbalance, tuple):
        return [constraints.imbalance] * len(kinds)
    _one_each(list(constraints.imbalance), kinds, "--imbalance")
    return list(constraints.imbalance)


def _limits(kind: Kind, shares: list[Fraction], imbalance: float) -> list[Fraction]:
    return [kind.limit(share, imbalance) for share in shares]


def _held(capacities: list[list[Fraction]], kinds: list[Kind]) -> list[list[Fraction]]:
    """The share that each machine can hold, of each kind that weighs anything."""
    pairs = zip(capacities, kinds, strict=True)
    return [[amount / kind.total for amount in column] for column, kind in pairs if kind.total]


def _due(amounts: list[list[Fraction]]) -> list[list[float]] | None:
    """Each part's share of each kind in a perfect balance, unless all parts are alike."""
    if all(len(set(own)) == 1 for own in amounts):
        return None
    columns = [np.array(own if any(own) else [1] * len(own), float) for own in amounts]
    return [(column / column.sum()).tolist() for column in columns]


def _class_shares(shares: list[list[Fraction]], k: int) -> list[Fraction]:
    """A class is spread as the parts can take the graph, which their scarcest weight decides."""
    least = [min(own) for own in zip(*shares, strict=True)]
    total = sum(least)
    return [share / total for share in least] if total and len(least) == k else [Fraction(1, k)]


def _capacities(
    machines: Machines, kinds: list[Kind], constraints: Constraints
) -> list[list[Fraction]]:
    if constraints.target_weights is not None:
        raise InputError(
            f"--target-weights and the capacities in {machines.origin} both set the limits;"
            " leave one out"
        )
    rows = [
        _one_each(capacity, kinds, f"{machines.origin}: the capacity of machine {name!r}")
        for name, capacity in zip(machines.names, machines.capacities or (), strict=True)
    ]
    return [list(column) for column in zip(*rows, strict=True)]


def _one_each(values: list[float], kinds: list[Kind], what: str) -> list[Fraction]:
    """An amount of each kind of weight, as the decimal that the user wrote."""
    if len(values) != len(kinds):
        raise InputError(
            f"{what} has {counted(len(values), 'number')}, but needs one for each weight that is"
            f" balanced: {', '.join(kind.name for kind in kinds)}"
        )
    return [min(Fraction(str(value)), Fraction(2 * MAX_TOTAL_WEIGHT)) for value in values]


def integer_costs(machines: Machines | None, edge_weight: int, rounded: bool) -> np.ndarray | None:
    """The smallest integers in the costs' proportions, or None where all links cost the same."""
    if machines is None or machines.costs is None:
        return None
    costs = machines.costs
    room = MAX_TOTAL_WEIGHT // max(2 * edge_weight, 1)
    if costs.dtype.kind == "f":
        # The report counts with the costs as given, so seven digits are enough to steer by.
        digits = math.floor(math.log10(min(max(room, 1), 10**7)) - math.log10(costs.max()))
        costs = np.rint(costs * 10.0 ** min(digits, 300)).astype(np.int64)
    if costs.max() > room and rounded:  # It is our rounding that took the room.
        costs = np.ceil(costs / costs.max() * room).astype(np.int64)
    if costs.max() > room:
        raise InputError(
            f"{machines.origin}: the largest cost times the total edge weight is beyond 2^59;"
            " give the costs or the edge weights in larger units"
        )
    links = costs[~np.eye(len(costs), dtype=bool)]
    if not len(links) or links.min() == links.max() > 0:
        return None
    return costs // max(np.gcd.reduce(links), 1)


def part_count_of(parts: np.ndarray, k: int | None) -> int:
    """`k` if it covers the parts, or else the highest part plus one."""
    highest = int(parts.max())
    if k is not None and k > max(len(parts), MOST_PARTS):
        raise InputError(
            f"k is {k:,}, but there are only {len(parts):,} vertices; choose a smaller k, or leave"
            " it out"
        )
    if k is not None and highest >= k:
        raise InputError(
            f"the partition uses part {highest}, but k is {k} and parts are numbered from 0;"
            " raise k or renumber the parts"
        )
    return k or highest + 1
