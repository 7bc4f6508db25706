"""GraphX's EdgePartition2D. A vertex's edges fall in one row and one column of a grid of parts."""

import math
from dataclasses import dataclass

import numpy as np

from dphv.edges.assignment import EdgeAssignment
from dphv.ingest.loaded import LoadedGraph
from dphv.problem.settings import Settings

_MIXING_PRIME = 1125899906842597  # GraphX's, so that the parts are the same as there.


@dataclass(frozen=True)
class GridAssignment:
    hashes: np.ndarray  # int64[n]
    k: int

    def __call__(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        source = self.hashes[np.minimum(sources, targets)]
        target = self.hashes[np.maximum(sources, targets)]
        columns = math.isqrt(self.k - 1) + 1
        height = -(-self.k // columns)
        column = source % columns if columns**2 == self.k else source % self.k // height
        # The last column is short unless the parts fill the grid.
        row = target % np.minimum(height, self.k - column * height)
        return (column * height + row).astype(np.int32)


def partition(loaded: LoadedGraph, k: int, limit: int, settings: Settings) -> EdgeAssignment:
    """Integer ids are hashed as GraphX does. It has no others, so their ranks stand for them."""
    if str(loaded.ids.type) in ("int64", "uint64"):
        ids = loaded.ids.to_numpy().view(np.int64)
    else:
        ids = np.arange(loaded.graph.n)
    return GridAssignment(np.abs(ids * _MIXING_PRIME), k)
