"""Adapting an earlier partition, of a file or of a stored graph, and telling what moved."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InputError
from dphv.hypergraph import volume
from dphv.hypergraph.refinement import Migration
from dphv.ingest.arrays import arrow_array
from dphv.ingest.loaded import LoadedGraph
from dphv.io.load_problem import load_problem
from dphv.multilevel import migration
from dphv.multilevel.migration.rebalancing import SPARE_MOVES
from dphv.problem.constraints import Constraints, is_amount
from dphv.problem.problem import Problem
from dphv.problem.proofs import refute
from dphv.problem.settings import Settings
from dphv.report.measures import borders
from dphv.report.recount import Report, recount


def check_share(max_moved: Any) -> None:
    if max_moved is not None and not (is_amount(max_moved) and max_moved <= 1):
        raise InputError(
            f"--max-moved is a share of the vertices from 0 to 1, such as 0.05, not {max_moved!r}"
        )


def migrate(
    loaded: LoadedGraph,
    old: np.ndarray,
    k: int | None,
    *,
    constraints: Constraints,
    objective: str,
    max_moved: float | None,
    settings: Settings,
) -> tuple[np.ndarray, Report]:
    """The new parts and their report. `old` is -1 for a new vertex."""
    graph, old_count = loaded.graph, int(np.count_nonzero(old >= 0))
    problem, units = load_problem(loaded, k, constraints)
    if objective == "volume":
        volume.admit(loaded, problem)
    refute(problem, loaded.id_text, loaded.class_names)
    allowed = None if max_moved is None else math.floor(Fraction(str(max_moved)) * old_count)
    before = graph.engine.supersteps
    parts = migration.rebalance(graph, problem, old, allowed, settings)
    if objective == "volume":
        parts = _lowered(loaded, problem, old, parts, allowed, settings)
    supersteps, moved = graph.engine.supersteps - before, len(_movers(old, parts))
    report = recount(loaded, problem, units, parts)
    if objective == "volume" and old_count == graph.n:
        report["volume_before"] = _sent(loaded, old)
    return parts, report | {
        "method": "rebalance",
        "objective": objective,
        "seed": settings.seed,
        "supersteps": supersteps,
        "moved": moved,
        "moved_ratio": moved / max(old_count, 1),
        "new_vertices": graph.n - old_count,
        "cut_before": loaded.weighed(lambda graph: _old_cut(graph, old)).tolist(),
    }


def _lowered(
    loaded: LoadedGraph,
    problem: Problem,
    old: np.ndarray,
    parts: np.ndarray,
    allowed: int | None,
    settings: Settings,
) -> np.ndarray:
    """Spend the moves on volume, from the parts of low cut, or from `old` where that sends less."""
    if allowed is None:
        allowed = max(len(_movers(old, parts)), int(SPARE_MOVES * (old >= 0).sum()))
    if old.min() >= 0 and old.max() < problem.k and problem.feasible(old):
        parts = min(parts, old.astype(np.int32), key=lambda candidate: _sent(loaded, candidate))
    homes = np.where(old < problem.k, old, -1).astype(np.int32)
    budget = Migration(homes, allowed - int(np.count_nonzero(old >= problem.k)))
    return volume.lowered(loaded, problem, parts, settings, budget)


def _sent(loaded: LoadedGraph, parts: np.ndarray) -> int:
    used, dense = np.unique(parts, return_inverse=True)  # Old parts may have any numbers.
    return borders(loaded.graph, dense, len(used), loaded.vertex_sizes).volume


def moves_table(ids: pa.Array, old: np.ndarray, parts: np.ndarray) -> pa.Table:
    movers = _movers(old, parts)
    columns = [ids.take(arrow_array(movers)), arrow_array(old[movers]), arrow_array(parts[movers])]
    return pa.Table.from_arrays(columns, ["id", "from", "to"])


def _movers(old: np.ndarray, parts: np.ndarray) -> np.ndarray:
    return np.flatnonzero((old >= 0) & (old != parts))


def _old_cut(graph: BlockGraph, old: np.ndarray) -> int:
    """The cut among old vertices. The new ones count as one part, whose edges are taken off."""
    return graph.cut(old) - graph.cut((old < 0).astype(np.int32))
