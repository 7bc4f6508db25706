"""The multilevel method: coarsen, find an initial partition, refine."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.engine.threads import parallel_for
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.multilevel.coarsening.hierarchy import coarsen, overlay
from dphv.multilevel.cycles import (
    Candidate,
    combine,
    from_method,
    refine,
    repeated,
    scored,
    v_cycles,
)
from dphv.multilevel.deep import FEW_PARTS, deep_multilevel, is_deep, split_bounds
from dphv.multilevel.distributed.hierarchy import DistributedHierarchy
from dphv.multilevel.distributed.level import DistributedLevel
from dphv.multilevel.distributed.net_refinement import refine_nets
from dphv.multilevel.distributed.refinement import Coordinator
from dphv.multilevel.initial.attempts import initial_partition
from dphv.multilevel.level import Level
from dphv.multilevel.presets import PRESETS, Context
from dphv.multilevel.recursion import group_count, split
from dphv.multilevel.refinement.refiner import preferred
from dphv.problem.fingerprints import mark_of
from dphv.problem.problem import Problem
from dphv.problem.repair import without_empty
from dphv.problem.settings import Settings

Initial = Callable[[Level], np.ndarray] | None


def partition(
    graph: BlockGraph, problem: Problem, settings: Settings, initial: Initial = None
) -> np.ndarray:
    """Levels above `local_edges` are coarsened and refined in supersteps, on the engine."""
    if problem.k == 1 and not problem.connected:
        return np.zeros(graph.n, np.int32)
    with DistributedHierarchy("multilevel", graph, problem, settings) as hierarchy:
        coarsest = hierarchy.shrink()
        if coarsest.graph.m > settings.local_edges and initial is None and is_deep(problem.balance):
            name, compute = "multilevel-split", partial(_in_tasks, coarsest, problem, settings)
        else:
            context = Context.of(hierarchy.gathered(), problem, settings).for_input(
                graph.n, graph.m
            )
            name, compute = "multilevel-placed", partial(partition_level, context, initial)
        with graph.engine.phase("placing"):
            parts = settings.checkpoint.step(name, compute)
        parts = hierarchy.refine(hierarchy.or_degree_order(parts))
    if isinstance(graph, Hypergraph) and graph.m > settings.local_edges:
        parts = _on_nets(graph, problem, parts, settings)
    return completed(graph, problem, parts, settings)


def partition_level(context: Context, initial: Initial = None) -> np.ndarray:
    """The same three phases on threads, for a level that one process holds."""
    if initial is not None:
        return from_method(initial, context).parts
    if is_deep(context.balance):
        return deep_multilevel(context).parts
    hierarchy = coarsen(context, work=context.attempt_work)
    coarse = initial_partition(context._replace(level=hierarchy.coarsest))
    return repeated(context, refine(context, hierarchy, coarse), context.config.cycles).parts


def improve(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings, afresh: bool = False
) -> np.ndarray:
    """Refine feasible parts on every level. The result is feasible, and no worse.

    With `afresh`, a run from nothing is combined with them, where one process holds the graph.
    """
    if problem.connected or problem.k == 1:
        return parts  # Only `partition` keeps parts connected, and it has refined all that is safe.
    if isinstance(graph, Hypergraph) and graph.m > settings.local_edges:
        better = _on_nets(graph, problem, parts, settings)
    else:
        better = _on_all_levels(graph, problem, parts, settings, afresh)
    better = without_empty(graph, problem, better)
    cheaper = graph.cost(better, problem.costs) <= graph.cost(parts, problem.costs)
    return better if cheaper and problem.feasible(better) else parts


def _on_all_levels(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings, afresh: bool
) -> np.ndarray:
    communities = overlay(problem.fixed_parts(), parts)
    with DistributedHierarchy("refine", graph, problem, settings, communities) as hierarchy:
        context = Context.of(hierarchy.coarsen(), problem, settings)
        with graph.engine.phase("refining"):
            starts = [partial(v_cycles, context, hierarchy.restricted(parts))]
            starts += [partial(_one_attempt, context)] * afresh
            coarse, *others = parallel_for(operator.call, starts)
            coarse = combine(coarse, others[0], context) if others else coarse
        return hierarchy.refine(coarse.parts)


def _one_attempt(context: Context) -> Candidate:
    once = context.tuned(attempts=1, generations=(), cycles=0, deep_cycles=0)
    return scored(context, partition_level(once))


def _on_nets(
    graph: Hypergraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """Supersteps refine a large hypergraph's rating graph. This goes on with the true objective."""
    with graph.engine.phase("refining the nets"):
        name = f"nets-{mark_of(parts)}"  # A run may refine twice, from different parts.
        return settings.checkpoint.step(name, lambda: refine_nets(graph, problem, parts, settings))


def _in_tasks(level: DistributedLevel, problem: Problem, settings: Settings) -> np.ndarray:
    """Many parts keep the coarsest level too large for one process, so tasks share it out."""
    fixed = None if problem.fixed is None else level.fixed
    coarse = replace(problem, weights=level.vertex_weights, fixed=fixed)
    count = 2 * group_count(level.graph, settings, FEW_PARTS) - 1
    bounds = split_bounds(np.array([0, problem.k]), min(count, FEW_PARTS))
    return split(level.graph, coarse, bounds, partition, settings)


def completed(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    parts = without_empty(graph, problem, parts)
    if not problem.connected:
        return _enforce_minimum_weights(graph, problem, parts, settings)
    from dphv.multilevel.connected.search import connect

    with graph.engine.phase("connecting the parts"):
        return connect(graph, problem, parts, settings)


def _enforce_minimum_weights(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """Fill the parts that refinement left light: it can grow a part only at its boundary."""
    floors = preferred(problem.balance, PRESETS[settings.preset].least_share)
    lack = floors.violation(problem.loads(parts))
    if not lack or not problem.feasible(parts):
        return parts
    fixed = problem.fixed_parts()
    level = DistributedLevel(graph, problem.weights, fixed, fixed)
    with graph.engine.phase("filling light parts"):
        filled = Coordinator(level, problem, parts.copy(), settings).fill()
    helped = problem.feasible(filled) and floors.violation(problem.loads(filled)) < lack
    return filled if helped else parts
