"""Multilevel cycles in one process: from nothing, from a given start, and V-cycles."""

import operator
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dphv.engine.threads import parallel_for
from dphv.graph.hashing import hashes
from dphv.multilevel.coarsening.hierarchy import Hierarchy, coarse_enough, coarsen, overlay
from dphv.multilevel.initial.degree_order import by_degree
from dphv.multilevel.initial.machines import chosen_parts
from dphv.multilevel.initial.recursive import recursive_bisection
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Context
from dphv.multilevel.refinement.refiner import Refiner
from dphv.multilevel.refinement.state import COST, State, new_state
from dphv.problem.balance import Balance
from dphv.problem.packing import pack


class Candidate(NamedTuple):
    violation: float
    cost: int
    parts: np.ndarray

    @classmethod
    def of(cls, state: State, balance: Balance) -> "Candidate":
        return cls(balance.violation(state.loads), int(state.tally[COST]), state.parts)

    @property
    def rank(self) -> tuple[float, int]:
        return self.violation, self.cost


def best_first(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.rank)


def scored(context: Context, parts: np.ndarray) -> Candidate:
    return Candidate.of(new_state(context.level, context.balance, parts), context.balance)


def attempt(context: Context) -> Candidate:
    """One run from nothing. Small levels are cheap, so it keeps the best of several branches."""
    level, balance, config, _ = context
    hierarchy = coarsen(context, work=level.work / config.fork)
    fork = hierarchy.coarsest
    coarsest = min(coarse_enough(balance.k, config), fork.n)
    bisecting = config.bisection_work * balance.k.bit_length() * coarsest
    branches = 1 + int(config.branching * level.work / (fork.work + bisecting))
    contexts = [context.derived(b) for b in range(min(branches, config.most_branches))]
    results = parallel_for(_branch, contexts, fork, Refiner(context))
    state, refiner = min(results, key=_estimated_cost)
    return finished(refiner.uncoarsen(hierarchy, state), refiner)


def combine(first: Candidate, second: Candidate, context: Context) -> Candidate:
    """A V-cycle from the better of two that contracts no edge cut by either. It is never worse."""
    better = best_first([first, second])[0]
    communities = overlay(context.level.fixed, first.parts, second.parts)
    # No initial partitioning follows, so the levels can be coarser, where a move shifts more.
    hierarchy = coarsen(context.tuned(vertices_per_part=8, min_vertices=32), communities)
    refiner = Refiner(context)
    state = refiner.run(hierarchy, hierarchy.restricted(better.parts))
    return best_first([finished(state, refiner), better])[0]


def repeated(context: Context, best: Candidate, cycles: int) -> Candidate:
    for cycle in range(cycles):
        best = combine(best, best, context.derived(cycle))
    return best


def v_cycles(context: Context, parts: np.ndarray) -> Candidate:
    """V-cycles on a given partition, while they pay."""
    best = scored(context, parts)
    for cycle in range(1 + 2 * len(context.config.generations)):
        before, best = best, combine(best, best, context.derived(cycle))
        if not before.violation and best.cost > context.config.stop_ratio * before.cost:
            break
    return best


def refine(context: Context, hierarchy: Hierarchy, coarse: Candidate) -> Candidate:
    """Uncoarsen. Where much is cut, a start in order of degree competes, and a V-cycle follows."""
    level, balance, config, _ = context
    uncoarsen = partial(_uncoarsened, context, hierarchy, coarse)
    dense_core = coarse.cost > config.dense_core * level.edge_weight()
    if len(balance.costs) or level.n <= config.tiny or not dense_core:
        return uncoarsen()
    rival = partial(from_degree_order, context.derived(1), coarse.cost)
    best = best_first(list(filter(None, parallel_for(operator.call, [uncoarsen, rival]))))[0]
    return combine(best, best, context.derived(2)) if config.generations else best


def _uncoarsened(context: Context, hierarchy: Hierarchy, coarse: Candidate) -> Candidate:
    if not hierarchy.finer:
        return coarse
    refiner, state = Refiner(context), new_state(hierarchy.coarsest, context.balance, coarse.parts)
    return finished(refiner.uncoarsen(hierarchy, state), refiner)


def from_degree_order(context: Context, to_beat: int) -> Candidate | None:
    """Fill the parts in order of degree and refine, unless that start is far above `to_beat`."""
    level, balance, config, seed = context
    parts = by_degree(np.diff(level.offsets), level.vertex_weights, level.fixed, balance, seed)
    refiner, state = Refiner(context), new_state(level, balance, parts)
    if state.tally[COST] > config.max_start_ratio * to_beat:
        return None
    return finished(refiner.refined(level, state), refiner)


def from_random(context: Context) -> Candidate:
    """Refine random parts, without coarsening. Machines that may stay unused are drawn too."""
    level, balance, _, seed = context
    used = chosen_parts(level, balance, seed, blind=True)
    limits = np.zeros_like(balance.limits)
    limits[used] = balance.limits[used]
    parts = np.where(level.fixed < 0, used[hashes(seed, level.n) % len(used)], level.fixed)
    refiner = Refiner(context._replace(balance=balance._replace(limits=limits)))
    return finished(refiner.start(level, parts.astype(np.int32)), Refiner(context))


def from_method(method: Callable[[Level], np.ndarray], context: Context) -> Candidate:
    """Another method finds the initial partition. It may be slow, so it gets a smaller graph."""
    hierarchy = coarsen(context.tuned(vertices_per_part=10, min_vertices=50))
    refiner = Refiner(context)
    return finished(refiner.run(hierarchy, method(hierarchy.coarsest)), refiner)


def _branch(context: Context, fork: Level, first: Refiner) -> tuple[State, Refiner]:
    tries, seed = context.config.tries, context.seed
    hierarchy, refiner = coarsen(context._replace(level=fork)), first.fork(seed)
    parts = recursive_bisection(hierarchy.coarsest, refiner.preferred, tries, seed)
    return refiner.run(hierarchy, parts), refiner


def _estimated_cost(branch: tuple[State, Refiner]) -> float:
    """A coarse state's cost, with a surcharge for the balancing that it still needs."""
    state, refiner = branch
    surcharge = refiner.config.surcharge * refiner.balance.violation(state.loads)
    return float(state.tally[COST] + 1) * (1 + surcharge)


def finished(state: State, refiner: Refiner) -> Candidate:
    """Where no single move restores the limits, repack by weight alone and polish that."""
    level, balance = refiner.finest, refiner.balance
    if balance.violation(state.loads):
        parts = pack(level.vertex_weights, level.fixed, balance, state.parts, refiner.seed)
        refiner.polish(state := new_state(level, balance, parts))
    return Candidate.of(state, balance)
