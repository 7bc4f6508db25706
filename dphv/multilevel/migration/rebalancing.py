"""New vertices are placed hub-first; then vertices migrate, within a budget of moves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InfeasibleError, InputError
from dphv.jit import kernel
from dphv.multilevel.coarsening.hierarchy import overlay
from dphv.multilevel.distributed.hierarchy import DistributedHierarchy
from dphv.multilevel.migration.refiner import migrate
from dphv.multilevel.presets import PRESETS, Context
from dphv.multilevel.refinement.budget import Migration
from dphv.multilevel.refinement.refiner import preferred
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
# With no cost given, a move must save this share of the cost per vertex. So moving 4% of the
# vertices must save 1% of the cut. Far lower, each run moves thousands of vertices for nothing.
MOVE_COST = 0.25
_BAD_START = 2  # A cost that falls so many times had set the price too high, so it is set again.


class Moves(NamedTuple):
    """What may move. Moves are counted in vertices, or else in their first kind of weight."""

    most: int | None = None
    cost: float | None = None  # what moving one vertex, or one unit of weight, must save
    by_weight: bool = False


def rebalance(
    graph: BlockGraph, problem: Problem, old: np.ndarray, moves: Moves, settings: Settings
) -> np.ndarray:
    """Feasible parts that differ little from `old` (int32[n]; -1 is new).

    Where `old` is complete and feasible, the result costs no more.
    """
    if problem.connected:
        raise InputError("rebalancing cannot keep parts connected; partition again instead")
    refute(problem, str)
    sizes = problem.weights[:, 0] if moves.by_weight else np.ones(problem.n, np.int64)
    sizes, homes = sizes * (old >= 0), _homes(problem, old)

    def moved(parts: np.ndarray) -> int:
        return int(sizes[old != parts].sum())

    staying, total = _evicted(problem, homes), int(sizes.sum())
    forced, evicted = moved(homes), moved(staying)
    filling = int(total * _lacking(problem, homes))
    budget = max(evicted, filling) + int(SPARE_MOVES * total) if moves.most is None else moves.most
    if evicted > budget and (needed := forced + _least_evicted(problem, homes, moves)) > budget:
        raise _too_few(problem, moves, needed)
    with graph.engine.phase("placing new vertices"):
        known = np.where(problem.fixed_parts() < 0, homes, problem.fixed_parts())
        start = _placed(graph, _without_new_parts(problem, homes), known, settings)
    migration = Migration(start, sizes * (homes >= 0), budget - forced)
    # Floors under the parts are a wish, which gives way to the limits and to a given budget.
    floored = _with_floors(problem, homes, start, min((budget - forced) / max(filling, 1), 1))
    for aim in (problem,) if floored is problem else (floored, problem):
        parts = _paying(graph, aim, migration, moves.cost, settings)
        is_excused = moves.most is None and filling > 0
        if problem.feasible(parts) and (moved(parts) <= budget or is_excused):
            return parts
    start = repaired(graph, problem, _placed(graph, problem, staying, settings), settings)
    if moves.most is not None and moved(start) > budget:
        found, refuted = (
            (None, False) if moves.by_weight else search(problem, homes, budget - forced)
        )
        if found is None:
            raise _too_few(problem, moves, budget + 1 if refuted else None, moved(start))
        start = found
    migration = Migration(start, sizes * (start == old), budget - moved(start))
    parts = _paying(graph, problem, migration, moves.cost, settings)
    return parts if problem.feasible(parts) and moved(parts) <= max(budget, moved(start)) else start


def _paying(
    graph: BlockGraph,
    problem: Problem,
    migration: Migration,
    price: float | None,
    settings: Settings,
) -> np.ndarray:
    """The migrated parts, or the start if that is as well balanced and the moves do not pay."""
    start, total = migration.homes, max(int(migration.members.sum()), 1)
    before = basis = graph.cost(start, problem.costs)
    while True:
        migration = migration._replace(price=MOVE_COST * basis / total if price is None else price)
        parts = _migrated(graph, problem, migration, settings)
        after = graph.cost(parts, problem.costs)
        if price is not None or _BAD_START * after >= basis or not after:
            break
        basis = after
    spent = migration.spent(parts)
    pays = spent <= migration.budget and before - after > migration.price * spent
    return parts if (pays and problem.feasible(parts)) or not problem.feasible(start) else start


def _new_parts(problem: Problem, homes: np.ndarray) -> np.ndarray:
    """bool[k]: those that hold no old vertex, unless machines may stay unused."""
    return (np.bincount(homes + 1, minlength=problem.k + 1)[1:] == 0) & (not problem.allow_empty)


def _fresh_floors(problem: Problem) -> np.ndarray:
    """int64[k, c]: what a fresh run puts into each part at least, where the weights allow."""
    return preferred(problem.balance, PRESETS["default"].least_share).minimums


def _lacking(problem: Problem, homes: np.ndarray) -> float:
    """The share of all weight that the new parts must get."""
    floors = _fresh_floors(problem)[_new_parts(problem, homes)]
    return float((floors.sum(axis=0) * problem.balance.units).max())


def _with_floors(problem: Problem, homes: np.ndarray, start: np.ndarray, share: float) -> Problem:
    """New parts get this share of a fresh run's floor, and no other is drained below that floor."""
    floors = _fresh_floors(problem)
    new, kept = (floors * share).astype(np.int64), np.minimum(floors, problem.loads(start))
    minimums = np.where(_new_parts(problem, homes)[:, None], new, kept)
    minimums = np.maximum(minimums, problem.balance.minimums)
    is_same = (minimums == problem.balance.minimums).all()
    return problem if is_same else replace(problem, minimums=minimums)


def _without_new_parts(problem: Problem, homes: np.ndarray) -> Problem:
    """New vertices join the old parts. Scattered over a new one, they would be its bad seeds."""
    is_old, limits = ~_new_parts(problem, homes)[:, None], problem.balance.limits
    if is_old.all() or not is_old.any():
        return problem
    growth = limits.sum(axis=0, dtype=float) / np.maximum((limits * is_old).sum(0, dtype=float), 1)
    return replace(problem, limits=np.ceil(limits * is_old * growth).astype(np.int64))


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


def _least_evicted(problem: Problem, homes: np.ndarray, moves: Moves) -> int:
    """A lower bound. For one kind of weight, a part loses fewest by losing its heaviest."""
    relaxed, counts = problem.relaxed, []
    if moves.by_weight:
        return int(np.maximum(problem.loads(homes) - relaxed.limits, 0)[:, 0].sum())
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


def _too_few(
    problem: Problem, moves: Moves, needed: int | None, enough: int | None = None
) -> InfeasibleError:
    """`needed` is a proved lower bound on the moves, and `enough` what a known answer takes."""

    def shown(amount: int) -> str:
        return f"a weight of {problem.show(amount, 0)}" if moves.by_weight else f"{amount:,}"

    most, flag = shown(moves.most or 0), "--max-moved" + "-weight" * moves.by_weight
    if needed is None:
        cause = f"found no feasible partition that moves at most {most}, though one may exist"
    else:
        amount = shown(needed) + " vertices" * (not moves.by_weight)
        cause = f"a feasible partition needs {amount} to move, or more, and only {most} may"
    known = "" if enough is None else f"; moving {shown(enough)} would do"
    return InfeasibleError(f"{cause}{known}; raise {flag} or --imbalance")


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
    return dphv_method.partition(
        graph.ratings, rest, Settings(settings.seed, parameters={"passes": 2})
    )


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
        # Supersteps on the finer levels get a fifth of the budget, or of the usual spare moves.
        kept = (
            min(budget, int(SPARE_MOVES * migration.members.sum())) // 5 * bool(hierarchy.mappings)
        )
        share = migrations[-1]._replace(budget=budget - kept)
        coarse = migrate(context, share)
        return without_empty(graph, problem, hierarchy.refine(coarse, migrations))
