"""Ordering a small piece by minimum degree. Its halo counts toward degrees, but stays in place."""

import numpy as np

from dphv.jit import inline, kernel
from dphv.jit.casts import i64, trailing_zeros
from dphv.multilevel.level import Level


@kernel
def order_leaves(leaves: np.ndarray, level: Level, perm: np.ndarray, bounds: np.ndarray) -> None:
    """Reorder these blocks of `perm`."""
    numbers, seen = np.full(len(perm), -1, np.int32), np.empty(len(perm), np.int64)
    for leaf in leaves:
        own = perm[bounds[leaf] : bounds[leaf + 1]]
        count = len(own)
        for i, v in enumerate(own):
            numbers[v], seen[i] = i, v
        for v in own:
            for u in level.targets[level.offsets[v] : level.offsets[v + 1]]:
                if numbers[u] < 0:
                    numbers[u], seen[count], count = count, u, count + 1
        rows = np.zeros((len(own), count + 63 >> 6), np.int64)
        for i, v in enumerate(own):
            for u in level.targets[level.offsets[v] : level.offsets[v + 1]]:
                rows[i, numbers[u] >> 6] |= 1 << (numbers[u] & 63)
        for i, chosen in enumerate(_eliminated(rows)):
            own[i] = seen[chosen]
        for v in seen[:count]:
            numbers[v] = -1


@kernel
def _eliminated(rows: np.ndarray) -> np.ndarray:
    """The order of elimination. A row has a bit for each neighbour, and gains those of its fill.

    Pairs of neighbours that the latest elimination has joined cause no more fill, so they are not
    counted.
    """
    n, words = rows.shape
    order, scores = np.empty(n, np.int64), np.zeros(n, np.int64)
    for v in range(n):
        for word in range(words):
            scores[v] += _bits(rows[v, word])
        scores[v] *= scores[v] - 1
    for step in range(n):
        least, clique = 2**62, -1
        for v in range(n):
            least = min(least, scores[v] << 16 | v)
        order[step] = v = least & 0xFFFF
        scores[v] = 2**45
        for word in range(words):
            clique += _bits(rows[v, word])
        for own_word in range(n + 63 >> 6):
            others = rows[v, own_word]
            while others:
                u = own_word * 64 + i64(trailing_zeros(others))
                if u >= n:
                    break
                others, degree = others & others - 1, -2
                for word in range(words):
                    rows[u, word] |= rows[v, word]
                    degree += _bits(rows[u, word])
                rows[u, u >> 6] &= ~(1 << (u & 63))
                rows[u, v >> 6] &= ~(1 << (v & 63))
                scores[u] = degree * (degree - 1) - clique * (clique - 1)
    return order


@inline
def _bits(word: int) -> int:
    word -= word >> 1 & 0x5555555555555555
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56
