"""New vertices are placed hub-first; then vertices migrate, within a budget of moves."""

from dataclasses import replace

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InfeasibleError, InputError
from dphv.jit import kernel
from dphv.multilevel.coarsening.hierarchy import overlay
from dphv.multilevel.distributed.hierarchy import DistributedHierarchy
from dphv.multilevel.migration.refiner import migrate
from dphv.multilevel.presets import Context
from dphv.multilevel.refinement.budget import Migration
from dphv.placement import hub_first
from dphv.placement import method as dphv_method
from dphv.problem.balance import add_load, overloads
from dphv.problem.exhaustive import search
from dphv.problem.packing import heaviest_first
from dphv.problem.problem import Problem, group_weights
from dphv.problem.proofs import refute
from dphv.problem.repair import repaired, without_empty
from dphv.problem.settings import Settings

SPARE_MOVES = 0.05  # With no budget given, this share of the vertices may move to lower the cut.


def rebalance(
    graph: BlockGraph, problem: Problem, old: np.ndarray, max_moved: int | None, settings: Settings
) -> np.ndarray:
    """Feasible parts that differ from `old` (int32[n]; -1 is new) in at most `max_moved` vertices.

    Where `old` is complete and feasible, the result costs no more.
    """
    if problem.connected:
        raise InputError("rebalancing cannot keep parts connected; partition again instead")
    refute(problem, str)
    homes = _homes(problem, old)
    staying = _evicted(problem, homes)
    forced, evicted = _moved(old, homes), _moved(old, staying)
    budget = evicted + int(SPARE_MOVES * (old >= 0).sum()) if max_moved is None else max_moved
    if evicted > budget and (needed := forced + _fewest_evictions(problem, homes)) > budget:
        raise _too_few(needed, budget)
    with graph.engine.phase("placing new vertices"):
        known = np.where(problem.fixed_parts() < 0, homes, problem.fixed_parts())
        start = _placed(graph, problem, known, settings)
    migration = Migration(start, (homes >= 0).astype(np.int64), budget - forced)
    parts = _migrated(graph, problem, migration, settings)
    if not problem.feasible(parts) or _moved(old, parts) > budget:
        start = repaired(graph, problem, _placed(graph, problem, staying, settings), settings)
        if max_moved is not None and _moved(old, start) > budget:
            found, refuted = search(problem, homes, budget - forced)
            if found is None:
                raise _too_few(budget + 1 if refuted else None, budget, _moved(old, start))
            start = found
        migration = Migration(start, (start == old).astype(np.int64), budget - _moved(old, start))
        parts = _migrated(graph, problem, migration, settings)
    if not problem.feasible(parts) or _moved(old, parts) > max(budget, _moved(old, start)):
        return start
    cheaper = graph.cost(parts, problem.costs) < graph.cost(start, problem.costs)
    return parts if cheaper or not problem.feasible(start) else start


def _homes(problem: Problem, old: np.ndarray) -> np.ndarray:
    """The part in which each vertex may stay: -1 where it is new, or must leave in any case."""
    fixed = problem.fixed_parts()
    return np.where((old < problem.k) & ((fixed < 0) | (fixed == old)), old, -1).astype(np.int32)


def _evicted(problem: Problem, homes: np.ndarray) -> np.ndarray:
    """`homes` with fixed vertices set, and -1 for the heaviest of each overweight part."""
    weights, balance, fixed = problem.weights, problem.balance, problem.fixed_parts()
    parts = np.where(fixed < 0, homes, fixed)
    loads = group_weights(weights, parts, problem.k)
    if (loads > balance.limits).any():
        _evict(weights, balance.limits, parts, loads, heaviest_first(weights, fixed, balance))
    return parts


def _fewest_evictions(problem: Problem, homes: np.ndarray) -> int:
    """A lower bound. For one kind of weight, a part loses fewest by losing its heaviest."""
    relaxed, counts = problem.relaxed, []
    for c in range(problem.weights.shape[1]):
        alone = Problem(relaxed.weights[:, [c]], relaxed.limits[:, [c]], fixed=problem.fixed)
        leaving = (homes >= 0) & (_evicted(alone, homes) < 0)
        counts.append(np.bincount(homes[leaving], minlength=problem.k))
    return int(np.max(counts, axis=0).sum())


@kernel
def _evict(
    weights: np.ndarray, limits: np.ndarray, parts: np.ndarray, loads: np.ndarray, order: np.ndarray
) -> None:
    for v in order:
        if parts[v] >= 0 and overloads(weights, limits, loads, v, parts[v]):
            add_load(weights, loads, v, parts[v], -1)
            parts[v] = -1


def _moved(old: np.ndarray, parts: np.ndarray) -> int:
    return int(np.count_nonzero((old >= 0) & (old != parts)))


def _too_few(needed: int | None, budget: int, enough: int | None = None) -> InfeasibleError:
    """`needed` is a proved lower bound on the moves, and `enough` what a known answer takes."""
    if needed is None:
        cause = f"found no feasible partition that moves at most {budget:,}, though one may exist"
    else:
        cause = f"a feasible partition needs {needed:,} vertices to move, or more, and only"
        cause += f" {budget:,} may"
    known = "" if enough is None else f"; moving {enough:,} would do"
    return InfeasibleError(f"{cause}{known}; raise --max-moved or --imbalance")


def _placed(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """`parts` with the vertices at -1 placed."""
    if parts.min() >= 0:
        return parts
    if graph.m <= settings.local_edges:
        return hub_first.place(
            graph.gather(), problem.weights, problem.limits, parts, settings.seed, 2
        )
    rest = replace(problem, fixed=parts, minimums=None, costs=None)
    return dphv_method.partition(graph, rest, Settings(settings.seed, parameters={"passes": 2}))


def _migrated(
    graph: BlockGraph, problem: Problem, migration: Migration, settings: Settings
) -> np.ndarray:
    start, budget = migration.homes, migration.budget
    settings = Settings(settings.seed, settings.preset, settings.local_edges)
    communities = overlay(problem.fixed_parts(), start) if graph.m > settings.local_edges else None
    with (
        DistributedHierarchy("migration", graph, problem, settings, communities) as hierarchy,
        graph.engine.phase("migrating"),
    ):
        context = Context.of(hierarchy.coarsen(), problem, settings)
        migrations = [migration]
        for mapping, stage in zip(hierarchy.mappings, hierarchy.levels[1:], strict=True):
            migrations.append(migrations[-1].coarsened(mapping, stage.graph.n))
        # Supersteps on the finer levels get a fifth of the budget.
        share = migrations[-1]._replace(budget=budget * 4 // 5 if hierarchy.mappings else budget)
        coarse = migrate(context, share)
        return without_empty(graph, problem, hierarchy.refine(coarse, migrations))
