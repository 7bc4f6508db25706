"""The dual graph: an edge for each two cells that have enough in common."""

from typing import NamedTuple

import numpy as np

from dphv.errors import InputError
from dphv.ingest.mesh import Mesh, numbered_sides
from dphv.jit import loop

# The cells around one node are compared in pairs, so a small file could claim all time and memory.
_FREE_STEPS, _STEPS_PER_NODE = 2**30, 1000
_FREE_EDGES, _EDGES_PER_NODE = 2**24, 20


class _Incidence(NamedTuple):
    """Each cell's items, which are nodes or sides, and each item's cells."""

    cell_offsets: np.ndarray  # int64[cells + 1]
    items: np.ndarray  # int64[pairs]
    item_offsets: np.ndarray  # int64[items + 1]
    cells: np.ndarray  # int64[pairs], ascending for each item
    enough: np.ndarray  # int64[cells]: how many shared items make a neighbour of this cell


def by_sides(mesh: Mesh, name: str) -> np.ndarray:
    """int64[2, edges], of cells from 0."""
    sides = mesh.rings("sides")
    numbers = np.concatenate(numbered_sides(sides, mesh.dimension))
    cells = np.concatenate([rings.cells for rings in sides])
    return _edges(_incidence(cells[numbers >= 0], numbers[numbers >= 0], mesh.size, 1), name)


def by_nodes(cells: np.ndarray, nodes: np.ndarray, ncommon: int, name: str) -> np.ndarray:
    """As in METIS, all of a cell's nodes but one are enough, where that is under `ncommon`."""
    return _edges(_incidence(cells, nodes, int(cells.max()) + 1, ncommon), name)


def _incidence(cells: np.ndarray, items: np.ndarray, count: int, common: int) -> _Incidence:
    distinct, items = np.unique(items, return_inverse=True)
    keys = np.sort(items * count + cells)
    items, cells = np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
    sizes = np.bincount(cells, minlength=count)
    return _Incidence(
        np.r_[0, np.cumsum(sizes)],
        items[np.argsort(cells, kind="stable")],
        np.searchsorted(items, np.arange(len(distinct) + 1)),
        cells,
        np.clip(sizes - 1, 1, min(common, len(keys) + 1)),
    )


def _edges(incidence: _Incidence, name: str) -> np.ndarray:
    shared, size = np.zeros(len(incidence.enough), np.int64), len(incidence.items)
    crowds = np.diff(incidence.item_offsets).astype(float)
    if (crowds**2).sum() <= _FREE_STEPS + _STEPS_PER_NODE * size:
        count = _pairs(incidence, shared, np.empty((2, 0), np.int64))
        if count <= _FREE_EDGES + _EDGES_PER_NODE * size:
            _pairs(incidence, shared, edges := np.empty((2, count), np.int64))
            return edges
    raise InputError(
        f"{name}: {crowds.max():,.0f} cells meet in one place, too many to join in pairs; check"
        " that it is a mesh, or give its dual graph"
    )


@loop
def _pairs(incidence: _Incidence, shared: np.ndarray, edges: np.ndarray) -> int:
    """Count the edges, and fill `edges` as far as it has room. `shared` starts and ends as 0."""
    cell_offsets, items, item_offsets, cells, enough = incidence
    count = 0
    for cell in range(len(shared)):
        for counting in (True, False):
            for item in items[cell_offsets[cell] : cell_offsets[cell + 1]]:
                for at in range(item_offsets[item + 1] - 1, item_offsets[item] - 1, -1):
                    other = cells[at]
                    if other <= cell:
                        break
                    if not counting and shared[other] >= min(enough[cell], enough[other]):
                        if count < edges.shape[1]:
                            edges[0, count], edges[1, count] = cell, other
                        count += 1
                    shared[other] = shared[other] + 1 if counting else 0
    return count
