"""Deep multilevel partitioning, for many parts in one process.

It coarsens to a size that does not depend on k, and partitions that into a few groups of parts.
While uncoarsening, it splits each group as far as the level's vertices allow, and then refines
across all the groups.
"""

import numpy as np

from dphv.graph.hashing import derive
from dphv.multilevel.coarsening.contraction import project
from dphv.multilevel.coarsening.hierarchy import coarsen
from dphv.multilevel.cycles import Candidate, finished, repeated
from dphv.multilevel.initial.machines import chosen_parts
from dphv.multilevel.initial.recursive import extended
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Context
from dphv.multilevel.refinement.refiner import Refiner
from dphv.problem.balance import Balance

FEW_PARTS = 64  # With more parts, the coarsest level would be too large for repeated attempts.


def is_deep(balance: Balance) -> bool:
    """Groups of consecutive parts mean nothing under a matrix of link costs."""
    return balance.k > FEW_PARTS and not len(balance.costs)


def deep_multilevel(context: Context) -> Candidate:
    context = for_many_parts(context)
    return repeated(context, _descent(context), context.config.deep_cycles)


def for_many_parts(context: Context) -> Context:
    """One long run replaces several attempts, since no attempt is best in all of many parts."""
    level, config = context.level, context.config
    sparse = level.graph.m < config.dense_degree * level.n / 2
    return context.tuned(
        sweeps=config.sweeps * (config.deep_sweeps if sparse else 1),
        hot=config.hot * config.deep_heat,
        parallel_boundary=2**62 if sparse else config.parallel_boundary,
    )


def _descent(context: Context) -> Candidate:
    finest, balance, config, seed = context
    used = chosen_parts(finest, balance, seed)
    if len(used) < balance.k:
        fixed = np.where(finest.fixed < 0, -1, np.searchsorted(used, finest.fixed)).astype(np.int32)
        inner = balance.of_parts(used)._replace(allow_empty=False)
        found = _descent(Context(finest._replace(fixed=fixed), inner, config, seed))
        return found._replace(parts=used[found.parts].astype(np.int32))
    few = grouped(balance, split_bounds(np.array([0, balance.k]), FEW_PARTS), 1.0)
    hierarchy = coarsen(context._replace(balance=few))
    level, bounds = hierarchy.coarsest, np.array([0, balance.k])
    groups, refiner = np.zeros(level.n, np.int32), Refiner(context)
    while True:
        wanted = level.n // config.vertices_per_group if hierarchy.finer else balance.k
        if len(bounds) <= balance.k and (wanted >= min(2 * (len(bounds) - 1), balance.k)):
            finer_bounds = split_bounds(bounds, min(wanted, balance.k))
            stage = _for_groups(context, finer_bounds)
            firsts, bounds = np.searchsorted(finer_bounds, bounds), finer_bounds
            tries, own = (
                config.tries if wanted < config.careful_groups else 1,
                derive(seed, level.n),
            )
            groups = extended(_fixed_to(level, bounds), groups, firsts, stage.balance, tries, own)
            refiner = Refiner(stage)
        if not hierarchy.finer:
            return finished(refiner.start(level, groups), refiner)
        if len(bounds) > 2:
            groups = refiner.start(_fixed_to(level, bounds), groups).parts
        level, mapping = hierarchy.finer.pop()
        groups = project(groups, mapping)


def split_bounds(bounds: np.ndarray, wanted: int) -> np.ndarray:
    """Halve all the ranges of parts between `bounds`, for as long as at most `wanted` result."""
    while len(bounds) <= bounds[-1]:
        wide = np.flatnonzero(np.diff(bounds) > 1)
        halved = np.insert(bounds, wide + 1, (bounds[wide] + bounds[wide + 1]) // 2)
        if len(halved) - 1 > wanted:
            break
        bounds = halved
    return bounds


def grouped(balance: Balance, bounds: np.ndarray, slack: float) -> Balance:
    """The constraints of the groups of parts between `bounds`, which may use `slack` of the room.

    A group that used all of its parts' room would leave none for the splits that follow.
    """
    totals = 1 / balance.units
    room = np.add.reduceat(balance.limits.astype(np.float64), bounds[:-1])
    even = room * np.minimum(totals / np.maximum(room.sum(axis=0), 1), 1)
    limits = np.minimum(np.ceil(even + slack * (room - even)), np.minimum(room, totals))
    minimums = np.add.reduceat(balance.minimums, bounds[:-1])
    limits = np.maximum(limits.astype(np.int64), minimums)
    return balance._replace(limits=limits, minimums=minimums, costs=balance.costs[:0, :0].copy())


def group_of(parts: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Each part's group as int32, and -1 for -1."""
    return (np.searchsorted(bounds, parts, "right") - 1).astype(np.int32)


def _for_groups(context: Context, bounds: np.ndarray) -> Context:
    if len(bounds) > context.balance.k:
        return context
    balance = grouped(context.balance, bounds, context.config.group_slack)
    return context._replace(balance=balance).tuned(sweeps=context.config.group_sweeps)


def _fixed_to(level: Level, bounds: np.ndarray) -> Level:
    return level._replace(fixed=group_of(level.fixed, bounds)) if level.fixed.max() >= 0 else level
