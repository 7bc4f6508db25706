"""A cap on the size of a part, where the number of parts is free.

It finds connected clusters within the cap, merges adjacent ones while they fit, and packs what is
left into few parts. Merging makes a component that fits whole again, however it was cut.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.engine.threads import parallel_for
from dphv.multilevel import driver
from dphv.multilevel.coarsening.contraction import contract
from dphv.multilevel.connected.pieces import label_pieces
from dphv.multilevel.connected.unions import merged
from dphv.multilevel.cycles import Candidate, best_first, combine, scored
from dphv.multilevel.deep import FEW_PARTS, for_many_parts
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Context
from dphv.multilevel.recursion import group_count, in_groups
from dphv.problem.packing import first_fit
from dphv.problem.problem import Problem, group_weights
from dphv.problem.settings import NoCheckpoint, Settings, task_edges

_LARGE = 100_000_000  # From so many edges, accept 2% more cut to save a third of the tasks' time.
_GROUP_IMBALANCE = 0.2  # Groups need only fit a task, and tighter ones would cut more.
# Parts start this full. Loose ones can each hold a community, and full ones have less boundary.
_FILLS = 0.55, 0.92


def partition(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    """`problem` has one part, whose limit is the cap."""
    with graph.engine.phase("clustering"):
        compute = partial(_clusters, graph, problem, replace(settings, checkpoint=NoCheckpoint()))
        labels = settings.checkpoint.step("capped-clusters", compute)
    if problem.connected:
        return labels
    loads = group_weights(problem.weights, labels, int(labels.max()) + 1)
    return first_fit(loads, problem.limits[0])[labels]


def _clusters(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    """Connected clusters within the cap, no two of which are adjacent and fit together."""
    cap = problem.limits[0]
    if (problem.weights.sum(axis=0) <= cap).all():
        labels = np.arange(graph.n, dtype=np.int32)
    elif graph.m <= settings.local_edges:
        labels = _in_one_process(graph, problem, settings)
    else:
        labels = _in_tasks(graph, problem, settings)
    return merged(graph, labels, problem.weights, cap).labels


def _in_tasks(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    groups, count = np.zeros(graph.n, np.int32), 1
    if graph.m > task_edges(settings):
        count = group_count(graph, settings, FEW_PARTS)
        by_edges = Problem.balanced(graph.degrees + 1, count, _GROUP_IMBALANCE)
        groups = driver.partition(graph, by_edges, settings)
    if graph.m > _LARGE and settings.preset == "default":
        settings = replace(settings, preset="fast")
    each = replace(problem, limits=np.repeat(problem.limits, count, axis=0))
    labels = in_groups(graph, each, groups, np.arange(count + 1), _clusters, settings)
    sizes = np.zeros(count, np.int32)
    np.maximum.at(sizes, groups, labels + 1)
    return labels + (np.cumsum(sizes, dtype=np.int32) - sizes)[groups]


def _in_one_process(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    """Components that fit are set aside, so that they count toward no part."""
    whole, cap = Level.gathered(graph, problem), problem.limits[0]
    labels, count = label_pieces(whole.without_nets, np.zeros(whole.n, np.int32))
    large = (whole.loads(labels, count) > cap).any(axis=1)[labels]
    if large.any():
        mapping = np.where(large, np.cumsum(large) - 1, -1).astype(np.int32)
        level = whole if large.all() else contract(whole, mapping, int(large.sum()))
        balance = Problem(level.vertex_weights, problem.limits, allow_empty=True).balance
        context = Context.of(level, problem, settings)._replace(balance=balance)
        labels[large] = count + label_pieces(level.without_nets, _best(context))[0]
    return labels


def _best(context: Context) -> np.ndarray:
    """Loose parts suit communities of any size, and full ones suit meshes."""
    level, _, config, _ = context
    small = level.work <= config.rival_work
    rivals = parallel_for(_filled, _FILLS[: 1 + small], context.tuned(deep_cycles=0))
    if not small and rivals[0].cost < config.mesh_cut * level.edge_weight():
        rivals.append(_filled(_FILLS[1], context.tuned(deep_cycles=0)))
    best, *others = best_first(rivals)
    loose = for_many_parts(_with_parts(context, _FILLS[0]))
    for cycle in range(config.deep_cycles * len(others)):
        best = combine(best, best if cycle else others[0], loose.derived(cycle))
    overweight = np.any(level.loads(best.parts, loose.balance.k) > loose.balance.limits, axis=1)
    alone = loose.balance.k + np.arange(level.n)  # Any vertex fits, and merging follows.
    return np.where(overweight[best.parts], alone, best.parts).astype(np.int32)


def _filled(fill: float, context: Context) -> Candidate:
    """All the parts are used at first, but refinement may drain any of them."""
    parts = _with_parts(context, fill).tuned(least_share=0.0)
    used = parts._replace(balance=parts.balance._replace(allow_empty=False))
    return scored(parts, driver.partition_level(used))


def _with_parts(context: Context, fill: float) -> Context:
    """The context with so many parts that the mean one is this full."""
    level, one = context.level, context.balance
    share = (one.limits * one.units)[one.limits > 0].min()
    k = min(int(np.ceil(1 / (share * fill))), level.n)
    return context._replace(balance=one.of_parts(np.zeros(k, np.int64)))
