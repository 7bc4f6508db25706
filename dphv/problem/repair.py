"""Repairing any method's result so that it is feasible, or saying why that failed."""

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InfeasibleError
from dphv.jit import kernel
from dphv.problem.balance import Balance, add_load
from dphv.problem.exhaustive import search
from dphv.problem.packing import pack
from dphv.problem.problem import Problem, group_weights, part_sizes
from dphv.problem.settings import Settings


def repaired(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """Feasible parts that differ little from `parts`, or an InfeasibleError."""
    balance, fixed = problem.balance, problem.fixed_parts()
    parts = np.where(fixed < 0, parts, fixed)
    if balance.violation(problem.loads(parts)):
        parts = pack(problem.weights, fixed, balance, parts, settings.seed)
    parts = without_empty(graph, problem, parts)
    if problem.feasible(parts):
        return parts
    found, refuted = search(problem)
    if found is not None:
        return found
    remedy = "raise --imbalance or the capacities, lower k, or relax the other constraints"
    if refuted:
        raise InfeasibleError(
            f"proved that no feasible partition exists: no way to pack the weights fits; {remedy}"
        )
    raise InfeasibleError(
        "found no feasible partition, even by packing the heaviest vertices first, "
        f"though one may exist; {remedy}"
    )


def without_empty(graph: BlockGraph, problem: Problem, parts: np.ndarray) -> np.ndarray:
    """Give each empty part the vertex of least weighted degree that another can spare."""
    if problem.allow_empty or part_sizes(parts, problem.k).all():
        return parts
    fixed = problem.fixed_parts()
    return fill_empty_parts(problem.weights, fixed, problem.balance, parts, graph.strengths)


def fill_empty_parts(
    weights: np.ndarray, fixed: np.ndarray, balance: Balance, parts: np.ndarray, losses: np.ndarray
) -> np.ndarray:
    """A copy of `parts` in which the vertices of least loss fill the parts that need one."""
    order = np.argsort(losses, kind="stable")
    parts, loads = parts.copy(), group_weights(weights, parts, balance.k)
    if not balance.allow_empty:
        _seed_empty(weights, balance, parts, loads, order[fixed[order] < 0])
    return parts


@kernel
def _seed_empty(
    weights: np.ndarray, balance: Balance, parts: np.ndarray, loads: np.ndarray, order: np.ndarray
) -> None:
    first, counts = 0, part_sizes(parts, len(loads))
    for part in range(len(counts)):
        while first < len(order) and counts[parts[order[first]]] < 2:
            first += 1
        for i in range(first, len(order) * (counts[part] == 0)):
            v = order[i]
            own = parts[v]
            spared = counts[own] > 1
            for c in range(weights.shape[1]):
                spare = loads[own, c] - balance.minimums[own, c]
                spared &= weights[v, c] <= min(balance.limits[part, c], spare)
            if spared:
                add_load(weights, loads, v, own, -1)
                counts[own] -= 1
                parts[v], counts[part] = part, 1
                break
