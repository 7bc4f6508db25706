"""A graph and a problem as the arrays that a search kernel reads, and the cost of one move."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dphv.graph.csr import Csr
from dphv.jit import inline
from dphv.problem.balance import Balance, outside
from dphv.problem.packing import heaviest_first
from dphv.problem.problem import Problem


class Landscape(NamedTuple):
    graph: Csr
    weights: np.ndarray  # int64[n, c]
    balance: Balance
    fixed: np.ndarray  # int32[n], -1 where a vertex is free
    free: np.ndarray  # int32: the free vertices, ascending
    heaviest_first: np.ndarray  # int32: the free vertices again

    @classmethod
    def of(cls, graph: Csr, problem: Problem) -> "Landscape":
        problem = _with_counts(problem)
        weights = np.array(problem.weights, order="C")
        fixed = problem.fixed_parts()
        balance = problem.balance
        return cls(
            graph=Csr._make(np.require(array, requirements=["C", "W"]) for array in graph),
            weights=weights,
            balance=balance,
            fixed=fixed,
            free=np.flatnonzero(fixed < 0).astype(np.int32),
            heaviest_first=heaviest_first(weights, fixed, balance).astype(np.int32),
        )


def _with_counts(problem: Problem) -> Problem:
    """Where the limits would let a part go empty, and none may, one more weight counts vertices."""
    room_elsewhere = problem.limits.sum(0, dtype=object) - problem.limits
    if problem.allow_empty or not (room_elsewhere >= problem.weights.sum(0)).all(1).any():
        return problem
    return replace(
        problem,
        weights=_with_column(problem.weights, 1),
        limits=_with_column(problem.limits, problem.n),
        minimums=_with_column(problem.balance.minimums, 1),
    )


def _with_column(array: np.ndarray, value: int) -> np.ndarray:
    return np.column_stack([array, np.full(len(array), value)])


@inline
def link_cost(land: Landscape, a: int, b: int) -> int:
    if len(land.balance.costs) == 0:
        return 1 if a != b else 0
    return land.balance.costs[a, b]


@inline
def partial_cost(land: Landscape, parts: np.ndarray, v: int, part: int) -> int:
    """What v's edges cost with v in `part`: the EGAGP paper's partial fitness."""
    graph = land.graph
    total = 0
    for e in range(graph.offsets[v], graph.offsets[v + 1]):
        total += graph.weights[e] * link_cost(land, part, parts[graph.targets[e]])
    return total


@inline
def total_cost(land: Landscape, parts: np.ndarray) -> int:
    total = 0
    for v in range(len(parts)):
        total += partial_cost(land, parts, v, parts[v])
    return total // 2


@inline
def total_excess(land: Landscape, loads: np.ndarray) -> float:
    """The share of the weight that lies above limits or lacks below minimums; 0 if feasible."""
    excess = 0.0
    for c in range(len(land.balance.units)):
        for part in range(len(loads)):
            beyond = outside(land.balance, part, c, loads[part, c])
            if beyond > 0:
                excess += beyond * land.balance.units[c]
    return excess


@inline
def excess_change(land: Landscape, loads: np.ndarray, v: int, part: int, sign: int) -> float:
    """How the excess changes if v joins `part` (sign 1) or leaves it (sign -1)."""
    change = 0.0
    for c in range(len(land.balance.units)):
        change += load_change(land, loads, part, c, sign * land.weights[v, c])
    return change


@inline
def load_change(land: Landscape, loads: np.ndarray, part: int, c: int, amount: int) -> float:
    """How the excess changes if `part` gains `amount` of weight c."""
    balance, load = land.balance, loads[part, c]
    change = outside(balance, part, c, load + amount) - outside(balance, part, c, load)
    return change * balance.units[c]
