"""Baskets of any number, over the planted model's vertices, whose communities are hidden groups.

A basket draws a group. Each of its items comes from that group by popularity, or with the chance
`mixing` from another. Sizes are geometric from 2 up, and an item may repeat.
"""

import numpy as np

from dphv.generate import planted
from dphv.generate.planted import ROWS_PER_BLOCK, Model
from dphv.graph.hashing import mix, uniform
from dphv.jit import kernel


@kernel
def _drawn(first: int, model: Model, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The block of pins that begins at `first`: each one's basket, item and planted part."""
    count, turn = min(ROWS_PER_BLOCK, model.rows - first), model.rows // model.starts[-1]
    baskets, items = np.empty(count, np.int64), np.empty(count, np.int32)
    parts, basket, home = np.empty(count, np.int32), first, 0
    for row in range(first, first + count):
        key = mix(model.seed, row)
        ends = row > basket + 1 and uniform(key, 5) * (size - 1) < 1
        if row == first or row % turn == 0 or ends:  # At its turn each item opens a basket.
            (item, home), basket = planted.source(model, row, key), row
            group = home
        else:
            group = planted.elsewhere(model, home, key) if planted.leaves(model, key) else home
            item = planted.member(model, group, uniform(key, 4))
        at = row - first
        baskets[at], items[at], parts[at] = basket, planted.id_of(model, item), model.parts[group]
    return baskets, items, parts


def pins_from(first: int, model: Model, size: float) -> tuple[np.ndarray, np.ndarray]:
    return _drawn(first, model, size)[:2]


def km1_from(first: int, model: Model, size: float) -> int:
    """The km1 of that block's baskets under the planted parts."""
    baskets, _, parts = _drawn(first, model, size)
    touches = np.sort((baskets - first) << 32 | parts)
    return int(np.count_nonzero(np.diff(touches)) - np.count_nonzero(np.diff(baskets)))
