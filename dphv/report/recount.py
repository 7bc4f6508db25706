"""The report as a dictionary, which is also the JSON. Every number comes from the assignment."""

from typing import Any

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import counted
from dphv.ingest.loaded import LoadedGraph, VertexClass
from dphv.problem.problem import Problem, part_sizes
from dphv.problem.units import Units, Weighing
from dphv.report import measures
from dphv.report.levels import level_cost, level_rows
from dphv.report.nets import net_measures

Report = dict[str, Any]


def describe(loaded: LoadedGraph) -> Report:
    """What was read."""
    nets = loaded.nets
    return {
        "graph": loaded.name,
        "format": loaded.format,
        "columns": dict(loaded.columns),
        "vertices": loaded.graph.n,
        **({"nets": nets.nets, "pins": nets.pins} if nets else {"edges": loaded.graph.m}),
        "self_loops": int(loaded.self_loops),
        "merged": int(loaded.merged),
        "notes": list(loaded.notes),
        "engine": loaded.graph.engine.name,
    }


def recount(
    loaded: LoadedGraph, problem: Problem, units: Units, parts: np.ndarray, thorough: bool = False
) -> Report:
    """What was read, the cut, volume and weights. `thorough` adds the measures of `evaluate`."""
    graph, weighings = loaded.graph, units.weigh(problem, parts)
    own = len(weighings) - len(loaded.classes)
    weighings, classes = weighings[:own], list(zip(loaded.classes, weighings[own:], strict=True))
    report: Report = describe(loaded) | {"k": problem.k}
    if loaded.nets:
        thorough, shares = False, units.shares[0] if units.shares else None
        report |= net_measures(loaded.nets, parts, problem.k, shares)
        report |= _weights(units, weighings, parts)
    else:
        report |= _cut(loaded, parts) | _weights(units, weighings, parts)
        report |= _borders(loaded, parts, problem.k)
    if classes:
        report["classes"] = [_class(*pair) for pair in classes]
    if thorough or units.costs is not None:
        pairs, between = _cut_between(loaded, parts, problem.k)
    if units.machines:
        report["machines"] = list(units.machines)
        report |= {} if loaded.nets else {"cost": report["cut"]}
    if units.costs is not None:
        report["cost"] = (between * units.costs[pairs[:, 0], pairs[:, 1]]).sum().item()
    if problem.levels:
        report["levels"] = level_rows(loaded, problem, units, weighings, parts)
    if units.level_costs is not None:
        report["cost"] = level_cost(report["levels"], units.level_costs)
    if thorough or problem.connected:
        report |= _pieces(graph, parts, problem.k)
    if thorough:
        rows = zip(pairs.tolist(), between.tolist(), strict=True)
        report["cut_between"] = [[*pair, weight] for pair, weight in rows]
    report["violations"] = _violations(problem, weighings, classes, parts, report.get("pieces"))
    report["violations"] += _group_violations(problem, parts, report.get("levels", []))
    report["feasible"] = not report["violations"]
    return report


def _cut(loaded: LoadedGraph, parts: np.ndarray) -> Report:
    cut = loaded.weighed(lambda graph: graph.cut(parts)).item()
    total = loaded.weighed(lambda graph: graph.edge_weight).item()
    return {"cut": cut, "cut_ratio": cut / total if total else 0.0, "edge_weight": total}


def _cut_between(loaded: LoadedGraph, parts: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of parts that share an edge, as int64[pairs, 2], and the weight between each."""
    found = []

    def weights(graph: BlockGraph) -> np.ndarray:
        found.append(measures.cut_between(graph, parts, k))
        return found[-1][:, 2]

    between = loaded.weighed(weights)
    return found[0][:, :2], between


def _weights(units: Units, weighings: list[Weighing], parts: np.ndarray) -> Report:
    loads = [weighing.loads for weighing in weighings]
    k = len(loads[0])
    shares = [np.array(own) for own in units.shares] if units.shares else [None] * len(loads)
    fills = [_fills(*pair) for pair in zip(loads, shares, strict=True) if pair[0].any()]
    return {
        "balance": max([1.0, *(fill.max().item() for fill in fills)]),
        "lightest": min([1.0, *(fill.min().item() for fill in fills)]),
        **({"part_shares": _per_part(list(np.array(units.shares)))} if units.shares else {}),
        "weight_kinds": [kind.name for kind in units.kinds[: len(loads)]],
        "part_weights": _per_part(loads),
        "part_limits": _per_part([weighing.limits for weighing in weighings]),
        "part_sizes": part_sizes(parts, k).tolist(),
    }


def _fills(loads: np.ndarray, shares: np.ndarray | None) -> np.ndarray:
    """Each part's weight ÷ its share of the total. A machine without capacity has none."""
    if shares is None:
        return loads.astype(float) * len(loads) / loads.sum()
    return (loads[shares > 0] / (shares[shares > 0] * loads.sum())).round(14)


def _class(each: VertexClass, weighing: Weighing) -> Report:
    return {
        "name": each.name,
        "column": each.column,
        "value": each.value,
        "part_sizes": weighing.loads.tolist(),
        "part_limits": weighing.limits.tolist(),
    }


def _per_part(columns: list[np.ndarray]) -> list[Any]:
    """A number for each part, or a list for each where there are several kinds of weight."""
    lists = [column.tolist() for column in columns]
    return lists[0] if len(lists) == 1 else [list(row) for row in zip(*lists, strict=True)]


def _pieces(graph: BlockGraph, parts: np.ndarray, k: int) -> Report:
    found, sizes = measures.pieces(graph, parts, k), part_sizes(parts, k)
    shares = found.largest[sizes > 0] / sizes[sizes > 0]
    return {"pieces": found.counts.tolist(), "connectivity": float(shares.mean())}


def _borders(loaded: LoadedGraph, parts: np.ndarray, k: int) -> Report:
    found = measures.borders(loaded.graph, parts, k, loaded.vertex_sizes)
    if loaded.arcs:
        sent = measures.borders(loaded.arcs, parts, k, loaded.vertex_sizes)
        found = sent._replace(boundary=found.boundary)
    return {
        "communication_volume": int(found.halo.sum()),
        **({} if loaded.vertex_sizes is None else {"weighted_volume": found.volume}),
        "largest_halo": int(found.halo.max()),
        "boundary": found.boundary.tolist(),
        "halo": found.halo.tolist(),
    }


def _violations(
    problem: Problem,
    weighings: list[Weighing],
    classes: list[tuple[VertexClass, Weighing]],
    parts: np.ndarray,
    pieces: list[int] | None,
) -> list[str]:
    broken = {
        "over the limit": np.any([weighing.over for weighing in weighings], axis=0),
        "under the minimum": np.any([weighing.under for weighing in weighings], axis=0),
    }
    if not problem.allow_empty:
        broken["empty"] = part_sizes(parts, problem.k) == 0
    if problem.connected:
        broken["in several pieces"] = np.array(pieces) > 1
    faults = [*broken.items(), *((f"over the limit for {c.name}", of.over) for c, of in classes)]
    found = [f"{_listed(np.flatnonzero(at))} {what}" for what, at in faults if at.any()]
    if problem.fixed is not None:
        moved = np.count_nonzero((problem.fixed >= 0) & (problem.fixed != parts))
        found += [f"{moved:,} of the fixed vertices moved"] if moved else []
    return found


def _group_violations(problem: Problem, parts: np.ndarray, levels: list[Report]) -> list[str]:
    found = [
        f"{_listed(np.array(row['over_limit']), 'group')} over the limit of level {depth}"
        for depth, row in enumerate(levels, 1)
        if row["over_limit"]
    ]
    for rule, broken, what in (
        (problem.together, lambda rule: rule.split(parts), "in several parts"),
        (problem.apart, lambda rule: rule.crowded(parts, problem.k), "too often in one part"),
    ):
        if rule is not None and len(values := broken(rule)):
            more = f", as with {counted(len(values) - 1, 'more value')}" * (len(values) > 1)
            found.append(f"the vertices with {rule.name_of(values[0])} are {what}{more}")
    return found


def _listed(parts: np.ndarray, noun: str = "part") -> str:
    if len(parts) == 1:
        return f"{noun} {parts[0]} is"
    more = f" and {len(parts) - 5:,} more" if len(parts) > 5 else ""
    return f"{noun}s {', '.join(map(str, parts[:5]))}{more} are"
