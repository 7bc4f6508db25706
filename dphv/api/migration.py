"""Adapting an earlier partition, of a file or of a stored graph, and telling what moved."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pyarrow as pa

from dphv.api.keywords import check_objective
from dphv.engine.block_graph import BlockGraph
from dphv.errors import InputError
from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.hypergraph import volume
from dphv.hypergraph.refinement import Migration
from dphv.ingest.arrays import arrow_array
from dphv.ingest.id_types import IdType
from dphv.ingest.loaded import LoadedGraph
from dphv.io.load_problem import load_problem
from dphv.multilevel import migration
from dphv.multilevel.migration.rebalancing import MOVE_COST, SPARE_MOVES
from dphv.multilevel.rules import solving
from dphv.problem.constraints import Constraints, is_amount
from dphv.problem.problem import Problem
from dphv.problem.proofs import refute
from dphv.problem.settings import Settings
from dphv.problem.units import Units
from dphv.report.measures import borders
from dphv.report.recount import Report, recount


@dataclass(frozen=True)
class Allowance:
    """The keywords that say what may move."""

    max_moved: float | None
    max_moved_weight: float | None
    move_cost: float | None
    objective: str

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
        if self.max_moved_weight is not None and self.objective == "volume":
            raise InputError("--objective volume counts moves in vertices; give --max-moved")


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
    if is_volume := allowance.objective == "volume":
        volume.admit(loaded, problem)
    refute(problem, loaded.id_text, loaded.class_names)
    before, moves = graph.engine.supersteps, _moves(loaded, problem, units, old, allowance)
    parts = solving.rebalance(graph, problem, old, moves, settings)
    if is_volume:
        parts = _lowered(
            loaded, problem, old, parts, moves._replace(cost=allowance.move_cost), settings
        )
    supersteps, movers = graph.engine.supersteps - before, _movers(old, parts)
    report, weights = recount(loaded, problem, units, parts), _own_weights(problem, units)
    if is_volume and old_count == graph.n:
        report["volume_before"] = _sent(loaded, old)
    return parts, report | {
        "method": "rebalance",
        "objective": allowance.objective,
        "seed": settings.seed,
        "supersteps": supersteps,
        "moved": len(movers),
        "moved_ratio": len(movers) / max(old_count, 1),
        "moved_weight_ratio": float(weights[movers].sum() / (weights[old >= 0].sum() or 1)),
        "new_vertices": graph.n - old_count,
        "cut_before": loaded.weighed(lambda graph: _old_cut(graph, old)).tolist(),
    }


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
    if allowance.move_cost is None or allowance.objective == "volume":
        return migration.Moves(most, None, by_weight)
    cost = float(allowance.move_cost) / (float(kind.scale) if by_weight else 1)
    if loaded.edge_scale is not None:
        cost *= loaded.edge_scale
    elif cut := loaded.weighed(lambda graph: graph.cut(old)):
        cost *= loaded.graph.cut(old) / float(cut)
    if units.costs is not None and units.costs.any():
        cost *= (1 if problem.costs is None else problem.costs.max()) / units.costs.max()
    return migration.Moves(most, min(cost, MAX_TOTAL_WEIGHT), by_weight)


def _lowered(
    loaded: LoadedGraph,
    problem: Problem,
    old: np.ndarray,
    parts: np.ndarray,
    moves: migration.Moves,
    settings: Settings,
) -> np.ndarray:
    """Spend the moves on volume, from the parts of low cut or from `old`, if together they pay."""
    allowed = moves.most
    if allowed is None:
        allowed = max(len(_movers(old, parts)), int(SPARE_MOVES * (old >= 0).sum()))
    price = MOVE_COST * _sent(loaded, parts) / len(old) if moves.cost is None else moves.cost

    def worth(candidate: np.ndarray) -> float:
        return _sent(loaded, candidate) + price * len(_movers(old, candidate))

    if old.min() >= 0 and old.max() < problem.k and problem.feasible(old):
        parts = min(old.astype(np.int32), parts, key=worth)
    homes = np.where(old < problem.k, old, -1).astype(np.int32)
    budget = Migration(homes, allowed - int(np.count_nonzero(old >= problem.k)))
    return min(parts, volume.lowered(loaded, problem, parts, settings, budget), key=worth)


def _sent(loaded: LoadedGraph, parts: np.ndarray) -> int:
    used, dense = np.unique(parts, return_inverse=True)  # Old parts may have any numbers.
    return borders(loaded.graph, dense, len(used), loaded.vertex_sizes).volume


def moves_table(ids: pa.Array, id_type: IdType, old: np.ndarray, parts: np.ndarray) -> pa.Table:
    movers = _movers(old, parts)
    columns = {"from": arrow_array(old[movers]), "to": arrow_array(parts[movers])}
    return id_type.table(ids.take(arrow_array(movers)), columns)


def _movers(old: np.ndarray, parts: np.ndarray) -> np.ndarray:
    return np.flatnonzero((old >= 0) & (old != parts))


def _old_cut(graph: BlockGraph, old: np.ndarray) -> int:
    """The cut among old vertices. The new ones count as one part, whose edges are taken off."""
    return graph.cut(old) - graph.cut((old < 0).astype(np.int32))
