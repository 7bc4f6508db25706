"""Uncoarsening: project a partition to each finer level, and run the refiners there."""

from copy import copy
from math import sqrt

import numpy as np

from dphv.graph.hashing import derive
from dphv.multilevel.coarsening.hierarchy import Hierarchy
from dphv.multilevel.heap import empty_heap
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Config, Context
from dphv.multilevel.refinement.annealing import Schedule, anneal
from dphv.multilevel.refinement.balancing import fill_light_parts, rebalance
from dphv.multilevel.refinement.fm import localized_fm, new_search
from dphv.multilevel.refinement.penalties import Penalties, new_penalties
from dphv.multilevel.refinement.rounds import anneal_in_rounds
from dphv.multilevel.refinement.state import (
    COST,
    WORK,
    State,
    list_all,
    new_state,
    projected,
    recount,
)
from dphv.problem.balance import Balance

_SPARE_UNITS = 2  # A preferred minimum stays this far below the share, or tiny parts would freeze.
_MARGIN = 0.004  # Penalties aim this far above the least share, or half the loads would miss it.


class Refiner:
    """Refines one partition on every level. The penalties' thresholds carry over between levels."""

    def __init__(self, context: Context) -> None:
        self.finest, self.balance, self.config, self.seed = context
        self.preferred = preferred(self.balance, self.config.least_share)
        self.penalties = soft_penalties(self.balance, self.config)
        self.strict = new_penalties(self.balance, strict=True)
        costs = self.balance.costs
        self._edge_weight = self.finest.edge_weight() * (costs.mean() if len(costs) else 1)

    def fork(self, seed: int) -> "Refiner":
        """A copy with its own seed and penalties, which is cheaper to make than a new Refiner."""
        rival = copy(self)
        rival.seed = seed
        rival.penalties = self.penalties._replace(terms=self.penalties.terms.copy())
        return rival

    def run(self, hierarchy: Hierarchy, parts: np.ndarray) -> State:
        """Refine the coarsest level's parts on every level, up to the finest."""
        return self.uncoarsen(hierarchy, self.start(hierarchy.coarsest, parts))

    def start(self, level: Level, parts: np.ndarray) -> State:
        """Refine `parts`, which it takes over, on the coarsest level."""
        state = new_state(level, self.balance, parts)
        if level is not self.finest or self.preferred.violation(state.loads):
            return self.refined(level, state)
        # Annealing a tiny graph can end worse than it began, and no finer level would mend that.
        given, cost = parts.copy(), state.tally[COST]
        is_better = self.refined(level, state).tally[COST] <= cost
        return state if is_better else new_state(level, self.balance, given)

    def uncoarsen(self, hierarchy: Hierarchy, state: State) -> State:
        """Project the state to each finer level, and refine it there. Empties the hierarchy."""
        while hierarchy.finer:
            level, mapping = hierarchy.finer.pop()
            state = self.refined(level, projected(state, level, mapping))
        return state

    def schedule(self, level: Level, state: State) -> Schedule:
        config, tally = self.config, state.tally.tolist()
        work = min(self.finest.work / config.graph_share, config.most_work)
        ratio = work / (tally[WORK] + 1)
        sweeps = config.sweeps * min(max(ratio, 1) ** config.sweep_exponent, config.most_sweeps)
        weight, finest = self._edge_weight / config.graph_share, level is self.finest
        sweeps *= config.finest_sweeps if finest else 1
        return schedule_for(config, sweeps, tally[COST], weight, finest)

    def anneal(self, level: Level, state: State) -> None:
        schedule, seed = self.schedule(level, state), derive(self.seed, level.n)
        if self._is_sequential(state):
            anneal(state, self.penalties, schedule, seed, None, None)
        else:
            anneal_in_rounds(state, self.penalties, schedule, seed)

    def _is_sequential(self, state: State) -> bool:
        """Moves that are made at once would spoil each other's gains on a hypergraph's nets."""
        return state.nets is not None or state.tally[WORK] < self.config.parallel_boundary

    def settle(self, level: Level, state: State) -> None:
        """Enforce the limits: exactly on the finest level, elsewhere with some leeway."""
        if level is self.finest:
            self.enforce_limits(state, self.strict)
            self.polish(state)
        else:
            share = self.config.leeway * self.config.graph_share / level.n
            leeway = (share / self.balance.units).astype(np.int64)
            limits, minimums = self.balance.limits + leeway, self.balance.minimums - leeway
            self.enforce_limits(state, self.strict._replace(limits=limits, minimums=minimums))

    def polish(self, state: State) -> None:
        """Improve a state on the finest level without breaking a limit."""
        n, strict = len(state.parts), self.strict._replace(minimums=self.preferred.minimums)
        if (state.loads < strict.minimums).any():
            fill_light_parts(state, strict, empty_heap(n), False)
        if self._is_sequential(state):
            localized_fm(state, strict, new_search(n), self.config.fm_rounds, self.seed)
        else:
            cold = Schedule(self.config.fm_rounds, 0.02, 0.0, 1.0, 1.0)
            anneal_in_rounds(state, strict, cold, self.seed)
        recount(state)

    def refined(self, level: Level, state: State) -> State:
        """The refiners of one level, in order. A new one goes here."""
        self.anneal(level, state)
        self.settle(level, state)
        return state

    def enforce_limits(self, state: State, penalties: Penalties) -> None:
        """Rebalance with the boundary's vertices, which usually suffice, and then with all."""
        n = len(state.parts)
        if (state.loads > penalties.limits).any():
            rebalance(state, penalties, empty_heap(n), empty_heap(self.balance.k))
        if (state.loads > penalties.limits).any():
            list_all(state)
            rebalance(state, penalties, empty_heap(n), empty_heap(self.balance.k))
        if (state.loads < penalties.minimums).any():
            list_all(state)
            fill_light_parts(state, penalties, empty_heap(n), True)


def schedule_for(config: Config, sweeps: float, cost: int, weight: float, finest: bool) -> Schedule:
    """A level's annealing schedule. `weight` is that of all edges, and `Config` has the reasons."""
    cut_share = min((max(cost, 0) + 1) / (weight + 1), 1.0)
    coefficient = config.penalty * (config.base_penalty + 1 / sqrt(cut_share))
    stiffer = config.last_penalty if finest else 1
    hot = config.hot * (1 + min(config.heating * cut_share, config.most_heating))
    return Schedule(round(sweeps), hot, config.cold, coefficient, coefficient * stiffer)


def soft_penalties(balance: Balance, config: Config) -> Penalties:
    return new_penalties(preferred(balance, config.least_share + _MARGIN), strict=False)


def preferred(balance: Balance, least_share: float) -> Balance:
    """The constraints with each minimum raised to `least_share` of the part's fair weight.

    Without that, lowering the cut would dissolve some parts into the others' spare room.
    """
    if balance.allow_empty:
        return balance
    share = balance.limits / np.maximum((balance.limits * balance.units).sum(axis=0), 1.0)
    least = np.minimum(np.ceil(share * least_share), share - _SPARE_UNITS).astype(np.int64)
    return balance._replace(minimums=np.maximum(balance.minimums, least))
