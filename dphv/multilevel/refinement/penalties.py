"""What a move is worth: its gain, less the penalty for the room that it takes.

Limits are enforced as in the augmented Lagrangian method. A part pays for its load above a
threshold, quadratically, and the threshold sinks while the part stays over its limit. So a hub can
enter a full part and push cheaper vertices out, and pressure passes from part to part until it
reaches one with room. Minimums work in mirror image. Strict penalties are zero within the bounds,
and infinite for a move that breaks one.
"""

from typing import NamedTuple, Protocol

import numpy as np

from dphv.graph.hashing import below
from dphv.jit import inline, loop
from dphv.jit.casts import i64, u32
from dphv.multilevel.refinement.gains import GainTable, Row, is_masked, link_cost
from dphv.problem.balance import Balance

# Columns of `Penalties.terms`: two thresholds, their coefficient, and the underload bonus per unit.
HIGH, LOW, COEFFICIENT, BONUS = 0, 1, 2, 3
# A sweep moves a threshold by this share of the excess. More would make loads oscillate.
_RATE = 0.7


class Penalties(NamedTuple):
    limits: np.ndarray  # int64[k, c]
    minimums: np.ndarray  # int64[k, c]
    units: np.ndarray  # as in Balance
    terms: np.ndarray  # float64[k, c, 4]
    strict: bool


class Loads(Protocol):
    """The fields that a State in one process and a Snapshot on an executor have in common."""

    @property
    def vertex_weights(self) -> np.ndarray: ...
    @property
    def loads(self) -> np.ndarray: ...
    @property
    def costs(self) -> np.ndarray: ...


def new_penalties(balance: Balance, strict: bool) -> Penalties:
    terms = np.zeros((*balance.limits.shape, 4))
    terms[..., HIGH], terms[..., LOW] = balance.limits, balance.minimums
    return Penalties(balance.limits, balance.minimums, balance.units, terms, strict)


@inline
def penalty_change(view: Loads, penalties: Penalties, v: int, part: int, sign: int) -> float:
    """What a part pays more once v has entered it (sign 1) or left it (sign -1)."""
    total = _change(view, penalties, u32(v), u32(part), sign, 0)
    for c in range(1, view.vertex_weights.shape[1]):
        total += _change(view, penalties, u32(v), u32(part), sign, c)
    return total


@inline
def move_penalty(view: Loads, penalties: Penalties, v: int, own: int, part: int) -> float:
    """By how much the penalties rise if v moves from `own` to `part`."""
    leaving = penalty_change(view, penalties, v, own, -1)
    return leaving + penalty_change(view, penalties, v, part, 1)


@inline
def _change(view: Loads, penalties: Penalties, v: int, p: int, sign: int, c: int) -> float:
    load, size = view.loads[p, c], view.vertex_weights[v, c]
    after = load + sign * size
    if penalties.strict:
        broken = after > penalties.limits[p, c] if sign > 0 else after < penalties.minimums[p, c]
        return np.inf if size and broken else 0.0
    high, low = penalties.terms[p, c, HIGH], penalties.terms[p, c, LOW]
    old = max(max(load - high, low - load), 0.0)
    new = max(max(after - high, low - after), 0.0)
    return penalties.terms[p, c, COEFFICIENT] * (new * new - old * old)


@inline
def underload_bonus(view: Loads, penalties: Penalties, v: int) -> float:
    """About the most by which an underloaded part's penalty would fall if v entered it."""
    total = penalties.terms[0, 0, BONUS] * view.vertex_weights[u32(v), 0]
    for c in range(1, view.vertex_weights.shape[1]):
        total += penalties.terms[0, c, BONUS] * view.vertex_weights[u32(v), c]
    return total


@inline
def best_move(
    view: Loads,
    penalties: Penalties,
    table: GainTable,
    v: int,
    row: Row,
    spare: int,
    floor: float,
    salt: int,
) -> tuple[int, float]:
    """The best move of v that is worth more than `floor`, as (part, worth), or part -1.

    Candidates are the adjacent parts, and `spare` unless that is -1. `salt` breaks ties.
    """
    costs, bonus = view.costs, underload_bonus(view, penalties, v)
    base = -penalty_change(view, penalties, v, row.own, -1)
    base += link_cost(costs, table, row, row.own) if len(costs) else -row.inside
    if base + bonus + row.top <= floor and not len(costs):
        return -1, floor
    best, worth = -1, floor
    for i in range(row.adjacent):
        # `bonus` is only an estimate, so pruning by the best so far needs parts in a fixed order.
        weight, bar = table.weights[i], worth if is_masked(table) else floor
        if weight == 0 or (base + bonus + weight < bar and not len(costs)):
            continue
        part = i64(table.parts[i])
        value = base + (-link_cost(costs, table, row, part) if len(costs) else weight)
        value -= penalty_change(view, penalties, v, part, 1)
        if value > worth or (value == worth and best >= 0 and (part ^ salt) < (best ^ salt)):
            best, worth = part, value
    if spare >= 0 and spare != row.own and base + bonus > worth:
        value = base - (link_cost(costs, table, row, spare) if len(costs) else 0)
        value -= penalty_change(view, penalties, v, spare, 1)
        if value > worth:
            best, worth = spare, value
    return best, worth


@inline
def roomier(loads: np.ndarray, penalties: Penalties, part: int, seed: int, key: int) -> int:
    """This part or one drawn at random, whichever is further below its threshold."""
    other, difference = below(seed, key, len(loads)), 0.0
    for c in range(len(penalties.units)):
        difference += (penalties.terms[part, c, HIGH] - loads[part, c]) * penalties.units[c]
        difference -= (penalties.terms[other, c, HIGH] - loads[other, c]) * penalties.units[c]
    return part if difference >= 0 else other


@loop
def adapt_thresholds(loads: np.ndarray, penalties: Penalties, coefficient: float) -> None:
    """Tighten the thresholds of parts that are out of bounds, and relax the others'."""
    for c in range(len(penalties.units)):
        scaled, most = coefficient * len(loads) * penalties.units[c] * penalties.units[c], 0.0
        for part in range(len(loads)):
            terms, load = penalties.terms[part, c], loads[part, c]
            limit, least = penalties.limits[part, c], penalties.minimums[part, c]
            keep = terms[COEFFICIENT] / scaled
            terms[HIGH] = limit - max((limit - terms[HIGH]) * keep + _RATE * (load - limit), 0.0)
            terms[LOW] = least + max((terms[LOW] - least) * keep + _RATE * (least - load), 0.0)
            terms[COEFFICIENT] = scaled
            most = max(most, terms[LOW] - load)
        penalties.terms[0, c, BONUS] = 0.0 if penalties.strict else 2 * scaled * most
