"""Adapting an earlier partition, of a file or of a stored graph, and telling what moved."""

import math
from contextlib import nullcontext
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pyarrow as pa

from dphv.api.keywords import check_objective
from dphv.engine.block_graph import BlockGraph
from dphv.errors import InputError
from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.ingest.arrays import arrow_array
from dphv.ingest.id_types import IdType
from dphv.ingest.loaded import LoadedGraph
from dphv.io.load_problem import load_problem
from dphv.methods import volume
from dphv.methods.runner import objective_for
from dphv.multilevel import migration
from dphv.multilevel.rules import solving
from dphv.problem.constraints import Constraints, is_amount
from dphv.problem.problem import Problem
from dphv.problem.proofs import refute
from dphv.problem.settings import Settings
from dphv.problem.units import Units
from dphv.report.measures import borders
from dphv.report.nets import net_measures
from dphv.report.recount import Report, recount


@dataclass(frozen=True)
class Allowance:
    """The keywords that say what may move."""

    max_moved: float | None
    max_moved_weight: float | None
    move_cost: float | None
    objective: str | None

    def __post_init__(self) -> None:
        check_objective(self.objective)
        for flag, whole, share in (
            ("--max-moved", "vertices", self.max_moved),
            ("--max-moved-weight", "vertices' weight", self.max_moved_weight),
        ):
            if share is not None and not (is_amount(share) and share <= 1):
                raise InputError(
                    f"{flag} is a share of the {whole} from 0 to 1, such as 0.05, not {share!r}"
                )
        if self.move_cost is not None and not is_amount(self.move_cost):
            raise InputError(f"--move-cost is a number from 0 up, not {self.move_cost!r}")
        if self.max_moved_weight is not None and self.max_moved is not None:
            raise InputError("--max-moved and --max-moved-weight are two budgets; give one")


def migrate(
    loaded: LoadedGraph,
    old: np.ndarray,
    k: int | None,
    constraints: Constraints,
    allowance: Allowance,
    settings: Settings,
) -> tuple[np.ndarray, Report]:
    """The new parts and their report. `old` is -1 for a new vertex."""
    graph, old_count = loaded.graph, int(np.count_nonzero(old >= 0))
    problem, units = load_problem(loaded, k, constraints)
    objective = objective_for(loaded, allowance.objective)
    if is_volume := objective == "volume":
        volume.admit(loaded, problem)
    refute(problem, loaded.id_text, loaded.class_names)
    before = graph.engine.supersteps
    with volume.as_hypergraph(loaded, rated=True) if is_volume else nullcontext(loaded) as aim:
        moves = _moves(aim, problem, units, old, allowance)
        parts = solving.rebalance(aim.graph, problem, old, moves, settings)
    supersteps, movers = graph.engine.supersteps - before, _movers(old, parts)
    report, weights = recount(loaded, problem, units, parts), _own_weights(problem, units)
    if is_volume and old_count == graph.n:
        report["volume_before"] = _sent(loaded, old)
    return parts, report | {
        "method": "rebalance",
        "objective": objective,
        "seed": settings.seed,
        "supersteps": supersteps,
        "moved": len(movers),
        "moved_ratio": len(movers) / max(old_count, 1),
        "moved_weight_ratio": float(weights[movers].sum() / (weights[old >= 0].sum() or 1)),
        "new_vertices": graph.n - old_count,
        **_before(loaded, old),
    }


def _before(loaded: LoadedGraph, old: np.ndarray) -> Report:
    if not loaded.nets:
        return {"cut_before": loaded.weighed(lambda graph: _old_cut(graph, old)).tolist()}
    used, dense = np.unique(np.append(old, -1), return_inverse=True)
    before = net_measures(loaded.nets, dense[:-1] - 1, len(used) - 1)
    return {"cut_before": before["cut_nets"], "km1_before": before["km1"]}


def _own_weights(problem: Problem, units: Units) -> np.ndarray:
    """The first kind of vertex weight, in the user's proportions."""
    return problem.weights[:, 0] if units.kinds[0].given is None else units.kinds[0].given


def _moves(
    loaded: LoadedGraph, problem: Problem, units: Units, old: np.ndarray, allowance: Allowance
) -> migration.Moves:
    """The allowance in the problem's integers."""
    kind, by_weight = units.kinds[0], allowance.max_moved_weight is not None
    share, whole = allowance.max_moved, Fraction(int((old >= 0).sum()))
    if by_weight:  # Inner weights are rounded up, so what fits the budget there fits in truth.
        share, whole = (
            allowance.max_moved_weight,
            Fraction(_own_weights(problem, units)[old >= 0].sum().item()),
        )
        whole *= 1 if kind.given is None else kind.scale
    most = None if share is None else math.floor(Fraction(str(share)) * whole)
    if allowance.move_cost is None:
        return migration.Moves(most, None, by_weight)
    cost = float(allowance.move_cost) / (float(kind.scale) if by_weight else 1)
    if loaded.edge_scale is not None:
        cost *= loaded.edge_scale
    elif cut := loaded.weighed(lambda graph: graph.cut(old)):
        cost *= loaded.graph.cut(old) / float(cut)
    if units.costs is not None and units.costs.any():
        cost *= (1 if problem.costs is None else problem.costs.max()) / units.costs.max()
    return migration.Moves(most, min(cost, MAX_TOTAL_WEIGHT), by_weight)


def _sent(loaded: LoadedGraph, parts: np.ndarray) -> int:
    used, dense = np.unique(parts, return_inverse=True)  # Old parts may have any numbers.
    return borders(loaded.arcs or loaded.graph, dense, len(used), loaded.vertex_sizes).volume


def moves_table(ids: pa.Array, id_type: IdType, old: np.ndarray, parts: np.ndarray) -> pa.Table:
    movers = _movers(old, parts)
    columns = {"from": arrow_array(old[movers]), "to": arrow_array(parts[movers])}
    return id_type.table(ids.take(arrow_array(movers)), columns)


def _movers(old: np.ndarray, parts: np.ndarray) -> np.ndarray:
    return np.flatnonzero((old >= 0) & (old != parts))


def _old_cut(graph: BlockGraph, old: np.ndarray) -> int:
    """The cut among old vertices. The new ones count as one part, whose edges are taken off."""
    return graph.cut(old) - graph.cut((old < 0).astype(np.int32))
