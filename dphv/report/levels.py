"""The report's entries for the levels of a k such as 4x8."""

from typing import Any

import numpy as np

from dphv.ingest.loaded import LoadedGraph
from dphv.problem.levels import group_sizes
from dphv.problem.problem import Problem
from dphv.problem.units import TOLERANCE, Units, Weighing


def level_rows(
    loaded: LoadedGraph,
    problem: Problem,
    units: Units,
    weighings: list[Weighing],
    parts: np.ndarray,
) -> list[dict[str, Any]]:
    """Each level's number of groups, the cut between them, their balance and the overweight."""
    rows = []
    for depth, size in enumerate(group_sizes(problem.levels)):
        groups = parts // size
        loads = [weighing.loads.reshape(-1, size).sum(axis=1) for weighing in weighings]
        over = np.zeros(problem.k // size, bool)
        for _, limits in units.group_limits[depth : depth + 1]:
            for load, limit, kind in zip(loads, limits, units.kinds, strict=False):
                over |= load > (int(limit) if kind.step is None else float(limit * (1 + TOLERANCE)))
        fills = [load.max().item() * len(load) / load.sum().item() for load in loads if load.any()]
        rows.append(
            {
                "k": len(over),
                "cut": loaded.weighed(lambda graph, groups=groups: graph.cut(groups)).item(),  # type: ignore[misc]
                "balance": max([1.0, *fills]),
                "over_limit": np.flatnonzero(over).tolist(),
            }
        )
    return rows


def level_cost(rows: list[dict[str, Any]], costs: list[float]) -> float:
    """An edge costs what the highest level that cuts it does."""
    cuts = [0, *(row["cut"] for row in rows)]
    return sum(
        cost * (cut - above) for cost, cut, above in zip(costs, cuts[1:], cuts, strict=False)
    )
