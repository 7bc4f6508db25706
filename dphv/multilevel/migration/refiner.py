"""A multilevel cycle with a penalty on leaving one's old part."""

import numpy as np

from dphv.multilevel.coarsening.hierarchy import coarsen, overlay
from dphv.multilevel.heap import empty_heap
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Context
from dphv.multilevel.refinement.annealing import Schedule, anneal
from dphv.multilevel.refinement.balancing import fill_light_parts
from dphv.multilevel.refinement.budget import (
    BUDGET,
    LEAST_PENALTY,
    MOVED,
    PENALTY,
    Migration,
    MigrationPenalty,
)
from dphv.multilevel.refinement.penalties import Penalties
from dphv.multilevel.refinement.refiner import Refiner
from dphv.multilevel.refinement.state import COST, State

# Leaving costs this share of the cost per member even at no price, so the penalty can be scaled.
_LEAST = 0.02
_COLLAPSE = 100  # Price again if the cost falls so many times: one huge edge had set the penalty.
# Annealing may use this share of the budget. With all of it, none is left to rebalance.
_AIM = 0.95
_RETRIES = 8  # So many runs at doubling penalties undo moves, or the budget could stay overspent.


def migrate(context: Context, migration: Migration) -> np.ndarray:
    """Refine `migration.homes`. The result keeps to the budget unless the limits forbid it."""
    hierarchy = coarsen(context, overlay(context.level.fixed, migration.homes))
    migrations = [migration]
    for (_, mapping), n in zip(hierarchy.finer, hierarchy.counts(), strict=True):
        migrations.append(migrations[-1].coarsened(mapping, n))
    # Moves are scarce, so a light part is filled only once it is below half of its share.
    refiner = _MigrationRefiner(context.tuned(least_share=0.5), migrations)
    return refiner.run(hierarchy, migrations[-1].homes.copy()).parts


class _MigrationRefiner(Refiner):
    def __init__(self, context: Context, migrations: list[Migration]) -> None:
        super().__init__(context)
        self._migrations = {len(migration.homes): migration for migration in migrations}
        self._budget, self._move_price = migrations[0].budget, migrations[0].price
        self._members = max(int(migrations[0].members.sum()), 1)
        self._account = np.zeros(4)

    def anneal(self, level: Level, state: State) -> None:
        if not self._account[PENALTY]:
            self._grow_new_parts(state)
            self._price(state)
        self._run(state, self.penalties, self.schedule(level, state), _AIM * self._budget)
        if self._least(state) * _COLLAPSE < self._account[LEAST_PENALTY]:
            self._price(state)
            self.anneal(level, state)

    def _price(self, state: State) -> None:
        self._account[[PENALTY, LEAST_PENALTY]] = self._least(state)

    def _least(self, state: State) -> float:
        return max(_LEAST * (state.tally[COST] + 1) / self._members, self._move_price)

    def polish(self, state: State) -> None:
        """Spend what is left of the budget, or win back what was overspent, nearly greedily."""
        schedule = self.schedule(self.finest, state)._replace(sweeps=2, hot=0.02, cold=0.0)
        for retry in range(1, _RETRIES + 1):
            self._run(state, self.strict, schedule, self._budget)
            if self._account[MOVED] <= self._budget:
                break
            # Vertices can go home to a full part only while the limits are soft.
            self._account[PENALTY] *= 2
            self._run(state, self.penalties, schedule._replace(sweeps=8), self._budget * 0.9**retry)
            self.enforce_limits(state, self.strict)

    def _run(self, state: State, penalties: Penalties, schedule: Schedule, budget: float) -> None:
        migration = self._migrations[len(state.parts)]
        self._account[[MOVED, BUDGET]] = migration.spent(state.parts), budget
        moving = MigrationPenalty(migration.homes, migration.members, self._account)
        seed = self.seed + len(state.parts)
        anneal(state, penalties, schedule, seed, None, moving)

    def _grow_new_parts(self, state: State) -> None:
        """Grow each empty part as one region. Penalties alone would give it scattered vertices."""
        empty = state.loads.max(axis=1) == 0
        excess = np.maximum(state.loads - self.balance.limits, 0).sum(axis=0)
        if empty.any():
            share = np.minimum(excess // empty.sum(), self.balance.limits // 10 * 9)
            # The others give only what they can spare, or one would be eaten and refilled.
            spared = np.minimum(state.loads, self.balance.minimums)
            minimums = np.where(empty[:, None], np.maximum(share, self.balance.minimums), spared)
            penalties = self.strict._replace(minimums=minimums)
            fill_light_parts(state, penalties, empty_heap(len(state.parts)), True)
