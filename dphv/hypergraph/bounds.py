"""What the parts of a group may hold, and what it costs to go beyond.

Prices follow the augmented Lagrangian method: a part pays quadratically beyond two thresholds,
which move inward while it breaks its bounds. So pressure passes from part to part until it reaches
one with room.
"""

from typing import NamedTuple

import numpy as np

from dphv.jit import inline, inner, kernel
from dphv.jit.casts import i64, u32
from dphv.problem.problem import group_weights, part_sizes

_HIGH, _LOW, _RATE = range(3)  # The last axis of the prices.


class Bounds(NamedTuple):
    sizes: np.ndarray  # int64[nodes, c]
    loads: np.ndarray  # int64[k, c], with the nodes that may not move
    limits: np.ndarray  # int64[k, c]
    minimums: np.ndarray  # int64[k, c]
    members: np.ndarray  # int64[k]: no part gives up its last
    homes: np.ndarray  # int32[nodes]: the part outside which a node counts as moved; or empty
    spare: np.ndarray  # int64[1]: how many more may leave theirs

    def holding(self, parts: np.ndarray, sign: int = 1) -> "Bounds":
        """A copy with the nodes added to these parts (sign 1), or taken off them (sign -1)."""
        k, homes = len(self.loads), self.homes
        away = np.count_nonzero((homes >= 0) & (homes != parts[: len(homes)]))
        return self._replace(
            loads=self.loads + sign * group_weights(self.sizes, parts, k),
            members=self.members + sign * part_sizes(parts, k),
            spare=self.spare - sign * away,
        )


@kernel
def new_prices(bounds: Bounds) -> np.ndarray:
    """float64[k, c, 3], with the thresholds at the bounds."""
    prices = np.zeros((*bounds.loads.shape, 3))
    for part in range(len(prices)):
        for c in range(prices.shape[1]):
            prices[part, c, _HIGH] = bounds.limits[part, c]
            prices[part, c, _LOW] = bounds.minimums[part, c]
    return prices


@inner
def adapt(bounds: Bounds, prices: np.ndarray, stiffness: float, step: float) -> None:
    """Take the new stiffness, without raising the multipliers, and move the thresholds.

    They move by `step` times the distance from the load to its bound.
    """
    k, kinds = bounds.loads.shape
    for c in range(kinds):
        total = 1.0
        for part in range(k):
            total += bounds.loads[part, c]
        rate = stiffness * k / (total * total)
        for part in range(k):
            terms, load = prices[part, c], bounds.loads[part, c]
            limit, least = bounds.limits[part, c], bounds.minimums[part, c]
            keep = min(terms[_RATE] / rate, 1.0)
            terms[_HIGH] = limit - max((limit - terms[_HIGH]) * keep + step * (load - limit), 0.0)
            terms[_LOW] = least + max((terms[_LOW] - least) * keep + step * (least - load), 0.0)
            terms[_RATE] = rate


@inline
def price(bounds: Bounds, prices: np.ndarray, v: int, part: int, sign: int) -> float:
    """What a part pays more once v has entered it (sign 1) or left it (sign -1)."""
    total, p = 0.0, u32(part)
    for c in range(bounds.sizes.shape[1]):
        load, high, low = bounds.loads[p, c], prices[p, c, _HIGH], prices[p, c, _LOW]
        after = load + sign * bounds.sizes[v, c]
        old, new = max(max(load - high, low - load), 0.0), max(max(after - high, low - after), 0.0)
        total += prices[p, c, _RATE] * (new * new - old * old)
    return total


@inline
def shift(bounds: Bounds, v: int, source: int, target: int) -> None:
    for c in range(bounds.sizes.shape[1]):
        bounds.loads[u32(source), c] -= bounds.sizes[v, c]
        bounds.loads[u32(target), c] += bounds.sizes[v, c]
    bounds.members[u32(source)] -= 1
    bounds.members[u32(target)] += 1


@inner
def parts_to_fill(bounds: Bounds) -> int:
    """The parts that lack a kind of weight, or else have room for one that another must shed.

    The group as a whole keeps its bounds, so the set is empty only where each part does.
    """
    lacking = roomy = 0
    for c in range(bounds.loads.shape[1]):
        room, over = 0, False
        for part in range(len(bounds.loads)):
            load = bounds.loads[part, c]
            lacking |= i64(load < bounds.minimums[part, c]) << part
            room |= i64(load < bounds.limits[part, c]) << part
            over |= load > bounds.limits[part, c]
        roomy |= room if over else 0
    return lacking if lacking else roomy
