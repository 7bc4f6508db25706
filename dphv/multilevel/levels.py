"""Parts in levels, such as machines in racks: the recursion, with the user's own groups."""

from dataclasses import replace

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.multilevel import driver
from dphv.multilevel.cycles import combine, scored
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Context
from dphv.multilevel.recursion import split
from dphv.problem.problem import Problem
from dphv.problem.repair import repaired
from dphv.problem.settings import NoCheckpoint, Settings

_RIVAL_PARTS = 256  # Up to so many parts, a direct run competes. With more it is slow, and worse.


def partition(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    """Cut the levels from the top down. Then refine across all of them, under the link costs."""
    with graph.engine.phase("splitting level by level"):
        parts = settings.checkpoint.step("levels", lambda: _top_down(graph, problem, settings))
    parts = driver.completed(graph, problem, repaired(graph, problem, parts, settings), settings)
    if problem.costs is None or problem.connected:
        return parts
    settings = replace(settings, checkpoint=NoCheckpoint())
    parts = driver.improve(graph, problem, parts, settings)
    if problem.k > _RIVAL_PARTS or graph.m > settings.local_edges or settings.preset == "fast":
        return parts
    direct = driver.partition(graph, problem, settings)
    context = Context.of(Level.of(graph.gather(), problem), problem, settings)
    child = combine(scored(context, parts.copy()), scored(context, direct), context).parts
    return child if problem.feasible(child) else parts


def _top_down(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    if len(problem.levels) < 2:
        return driver.partition(graph, problem, settings)
    bounds = np.arange(0, problem.k + 1, problem.k // problem.levels[0])
    return split(graph, problem, bounds, _top_down, settings)
