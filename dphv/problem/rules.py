"""Rules for the vertices that share a value of a column: --together and --apart."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dphv.errors import InfeasibleError


class Values(NamedTuple):
    """Which vertices have which value. A vertex is listed once for each time that it has one."""

    vertices: np.ndarray  # int64[entries], ascending
    values: np.ndarray  # int64[entries], numbered from 0
    name_of: Callable[[int], str]  # a value, as messages call it

    @classmethod
    def joined(cls, columns: Sequence["Values"]) -> "Values":
        firsts = np.cumsum([0, *(column.values.max() + 1 for column in columns)])
        vertices = np.concatenate([column.vertices for column in columns])
        values = np.concatenate([c.values + at for c, at in zip(columns, firsts, strict=False)])
        order = np.argsort(vertices, kind="stable")

        def name_of(value: int) -> str:
            at = int(np.searchsorted(firsts, value, "right")) - 1
            return columns[at].name_of(value - firsts[at])

        return cls(vertices[order], values[order], name_of)

    def clusters(self, n: int) -> np.ndarray:
        """A cluster for each value, then one for each vertex that has none, as int32[n]."""
        clusters = np.full(n, -1, np.int32)
        clusters[self.vertices] = self.values
        alone = np.flatnonzero(clusters < 0)
        clusters[alone] = self.values.max() + 1 + np.arange(len(alone))
        return clusters

    def quotas(self, k: int) -> np.ndarray:
        """The most of each value that one of k parts may hold under --apart."""
        return -(-np.bincount(self.values) // k)

    def most_in_one(self, parts: np.ndarray) -> np.ndarray:
        """How often each value occurs in the part that has most of it. Part -1 does not count."""
        own = parts[self.vertices].astype(np.int64)
        keys, counts = np.unique((self.values << 32 | own)[own >= 0], return_counts=True)
        most = np.zeros(self.values.max() + 1, np.int64)
        np.maximum.at(most, keys >> 32, counts)
        return most

    def split(self, parts: np.ndarray) -> np.ndarray:
        """The values that lie in several parts, which --together forbids."""
        placed = np.bincount(self.values, parts[self.vertices] >= 0)
        return np.flatnonzero(self.most_in_one(parts) < placed)

    def crowded(self, parts: np.ndarray, k: int) -> np.ndarray:
        """The values of which some part has more than its quota, which --apart forbids."""
        return np.flatnonzero(self.most_in_one(parts) > self.quotas(k))


def refuse(reason: str) -> InfeasibleError:
    return InfeasibleError(f"proved that no feasible partition exists: {reason}")
