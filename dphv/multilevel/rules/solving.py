"""Partitioning and rebalancing under --together and --apart, by a solver that knows neither."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InfeasibleError
from dphv.multilevel import migration
from dphv.multilevel.driver import improve
from dphv.multilevel.migration.rebalancing import MOVE_COST, Moves
from dphv.multilevel.rules.apart import separated
from dphv.multilevel.rules.together import contracted
from dphv.problem.problem import Problem
from dphv.problem.settings import NoCheckpoint, Settings

_HALVINGS = 6  # A budget that is overspent is halved so often, as large clusters may keep moving.


def partition(
    graph: BlockGraph,
    problem: Problem,
    settings: Settings,
    plain: Callable[[BlockGraph, Problem], np.ndarray],
) -> np.ndarray:
    if problem.together is not None:
        with contracted(graph, problem, problem.together) as (coarse, rest, clusters):
            return partition(coarse, rest, settings, plain)[clusters]
    free = replace(problem, apart=None)
    parts = plain(graph, free)
    if problem.apart is None or problem.feasible(parts):
        return parts
    parts = separated(graph, problem, parts, settings)
    return improve(
        graph, _held(problem, parts), parts, replace(settings, checkpoint=NoCheckpoint())
    )


def rebalance(
    graph: BlockGraph, problem: Problem, old: np.ndarray, moves: Moves, settings: Settings
) -> np.ndarray:
    """`migration.rebalance`, which also keeps the rules."""
    if problem.together is None and problem.apart is None:
        return migration.rebalance(graph, problem, old, moves, settings)
    sizes = (problem.weights[:, 0] if moves.by_weight else 1) * (old >= 0)
    found = (_together if problem.together else _apart)(graph, problem, old, sizes, moves, settings)
    within = [it for it in found if moves.most is None or sizes[it != old].sum() <= moves.most]
    if not within:
        known = (
            f"; moving {min(sizes[it != old].sum() for it in found):,} would do"
            if found and not moves.by_weight
            else ""
        )
        raise InfeasibleError(
            "found no partition that keeps --together and --apart within the budget of moves,"
            f" though one may exist{known}; raise the budget or --imbalance"
        )
    price = (
        MOVE_COST * graph.cut(within[0]) / max(sizes.sum(), 1) if moves.cost is None else moves.cost
    )
    return min(
        within, key=lambda it: graph.cost(it, problem.costs) + price * sizes[it != old].sum()
    )


def _together(
    graph: BlockGraph,
    problem: Problem,
    old: np.ndarray,
    sizes: np.ndarray,
    moves: Moves,
    settings: Settings,
) -> list[np.ndarray]:
    """Each cluster starts where most of it was. A move may count once, so the budget shrinks."""
    assert problem.together is not None
    with contracted(graph, problem, problem.together) as (coarse, rest, clusters):
        keys, pairs = np.unique(clusters.astype(np.int64) << 32 | old + 1, return_inverse=True)
        keys = keys[np.lexsort((keys & 0xFFFFFFFF, np.bincount(pairs, sizes), keys >> 32))]
        homes = (keys[np.diff(keys >> 32, append=-1) != 0] & 0xFFFFFFFF).astype(np.int32) - 1
        own = moves._replace(by_weight=moves.by_weight or bool((problem.weights[:, 0] == 1).all()))
        if moves.most is None:
            return [rebalance(coarse, rest, homes, own, settings)[clusters]]
        found, left = [], moves.most - int(sizes[homes[clusters] != old].sum())
        with suppress(InfeasibleError):
            for halving in range(_HALVINGS * (left >= 0)):
                fewer = own._replace(most=left >> halving)
                found.append(rebalance(coarse, rest, homes, fewer, settings)[clusters])
                if sizes[found[-1] != old].sum() <= moves.most:
                    return found
        return [*found, rebalance(coarse, rest, homes, own._replace(most=None), settings)[clusters]]


def _apart(
    graph: BlockGraph,
    problem: Problem,
    old: np.ndarray,
    sizes: np.ndarray,
    moves: Moves,
    settings: Settings,
) -> list[np.ndarray]:
    """Spreading after rebalancing cuts less, and spreading before it moves less."""
    free = migration.rebalance(graph, replace(problem, apart=None), old, moves, settings)
    fixed = problem.fixed_parts()
    stays = np.where((old >= 0) & (old < problem.k) & (fixed < 0), old, free)
    found = [separated(graph, problem, it, settings, anneal=False) for it in (free, stays)]
    left = None if moves.most is None else moves.most - int(sizes[found[1] != old].sum())
    if left is None or left > 0:
        held = _held(problem, found[1])
        found.append(
            migration.rebalance(graph, held, found[1], moves._replace(most=left), settings)
        )
    return found


def _held(problem: Problem, parts: np.ndarray) -> Problem:
    """The problem without --apart, in which the vertices that have a value stay in these parts."""
    assert problem.apart is not None
    fixed = problem.fixed_parts()
    fixed[problem.apart.vertices] = parts[problem.apart.vertices]
    return replace(problem, fixed=fixed, apart=None)
