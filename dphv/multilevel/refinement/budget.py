"""A penalty on leaving one's old part, which rises and falls to keep migration within a budget."""

from typing import NamedTuple

import numpy as np

from dphv.jit import inline
from dphv.jit.casts import i64
from dphv.multilevel.coarsening.contraction import restrict
from dphv.multilevel.refinement.gains import Row, gain
from dphv.multilevel.refinement.penalties import Penalties, move_penalty
from dphv.multilevel.refinement.state import State
from dphv.problem.problem import group_weights

# Entries of `MigrationPenalty.account`.
PENALTY, MOVED, BUDGET, LEAST_PENALTY = 0, 1, 2, 3
Move = tuple[int, float]  # a part, and what moving there is worth


class Migration(NamedTuple):
    homes: np.ndarray  # int32[n]: the part that a vertex starts in
    members: np.ndarray  # int64[n]: what counts as moved if it leaves: input vertices, or weight
    budget: int
    price: float = 0.0  # what moving one member must save

    def coarsened(self, mapping: np.ndarray, n: int) -> "Migration":
        members = group_weights(self.members.reshape(-1, 1), mapping, n).ravel()
        return self._replace(homes=restrict(self.homes, mapping, n), members=members)

    def spent(self, parts: np.ndarray) -> int:
        return int(self.members[self.homes != parts].sum())

    def granted(self, parts: np.ndarray, vertices: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """Of moves in order of merit, those that pay and fit half of the budget that is left."""
        leaving = self.members[vertices] * (self.homes[vertices] == parts[vertices])
        pays = gains > self.price * leaving
        fits = 2 * np.cumsum(leaving * pays) <= self.budget - self.spent(parts)
        return (leaving == 0) | (pays & fits)


class MigrationPenalty(NamedTuple):
    homes: np.ndarray  # This and `members` are as in Migration.
    members: np.ndarray
    account: np.ndarray  # float64[4]


@inline
def leaving_cost(budget: MigrationPenalty, state: State, penalties: Penalties, v: int) -> float:
    """What v must gain to make leaving worth while. Strict penalties forbid overspending."""
    leaving = budget.members[v] * (budget.homes[v] == state.parts[v])
    if penalties.strict and leaving and budget.account[MOVED] + leaving > budget.account[BUDGET]:
        return np.inf
    return budget.account[PENALTY] * leaving


@inline
def best_or_home(
    budget: MigrationPenalty, state: State, penalties: Penalties, v: int, row: Row, best: Move
) -> int:
    """The vertex's old part if returning there beats the `best` move, else that move's part."""
    home, own, (part, worth) = budget.homes[v], state.parts[v], best
    if home == own:
        return part
    value = gain(state.costs, state.table, row, home) + budget.account[PENALTY] * budget.members[v]
    value -= move_penalty(state, penalties, v, own, home)
    return home if value > worth else part


@inline
def count_move(budget: MigrationPenalty, state: State, v: int, part: int) -> None:
    leaves = i64(budget.homes[v] == state.parts[v]) - i64(budget.homes[v] == part)
    budget.account[MOVED] += leaves * budget.members[v]


@inline
def adapt_penalty(budget: MigrationPenalty) -> None:
    """Raise the penalty by up to 50% when over the budget, else lower it by up to 20%."""
    account = budget.account
    over = (account[MOVED] - account[BUDGET]) / (account[BUDGET] + 1)
    factor = 1 + min(max(4 * over, -0.2), 0.5)
    least = account[LEAST_PENALTY]
    account[PENALTY] = min(max(account[PENALTY] * factor, least), 1e6 * least)
