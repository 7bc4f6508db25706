"""dphv.from_csr and its kin, which say what an array means.

Each gives a graph on the vertices 0 to n - 1, so that `parts[i]` belongs to vertex i. An edge may
be listed from one end or from both, and loops are dropped.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from dphv.errors import InputError
from dphv.ingest.mesh import CellNodes
from dphv.io.formats.arrays import (
    ArrayGraph,
    array_in,
    checked_graph,
    integers_in,
    with_edge_index,
)
from dphv.io.formats.meshes import dual
from dphv.io.formats.numbered import check_size
from dphv.io.options import ReadOptions


def from_csr(xadj: Any, adjncy: Any, weights: Any = None) -> ArrayGraph:
    """METIS's arrays: vertex i has the neighbours `adjncy[xadj[i]:xadj[i + 1]]`.

    `weights` has an edge's weight for each entry of `adjncy`.
    """
    offsets, targets = integers_in(xadj, "xadj"), integers_in(adjncy, "adjncy")
    if (
        not len(offsets)
        or offsets[0]
        or offsets[-1] != len(targets)
        or (np.diff(offsets) < 0).any()
    ):
        raise InputError(
            f"xadj must rise from 0 to the length of adjncy, {len(targets):,}, with an entry for"
            " each vertex and one more; if it counts from 1, take 1 off both arrays"
        )
    return checked_graph(offsets.copy(), targets, weights, "adjncy")


def from_adjacency(adjacency: Any, weights: Any = None) -> ArrayGraph:
    """`adjacency[i]` lists the neighbours of vertex i, and `weights[i]` their edges' weights."""
    offsets, targets = _flattened(adjacency, "adjacency")
    if weights is not None:
        own, weights = _flattened(weights, "weights")
        if not np.array_equal(own, offsets):
            raise InputError("weights must have a list for each vertex, as long as its neighbours'")
    return checked_graph(offsets, integers_in(targets, "adjacency"), weights, "adjacency")


def from_edge_index(
    edge_index: Any, num_nodes: int | None = None, weights: Any = None
) -> ArrayGraph:
    """Sources in row 0 and targets in row 1, as in PyG. `num_nodes` adds isolated vertices."""
    return with_edge_index(edge_index, num_nodes, weights)


def from_neighbours(neighbours: Any, weights: Any = None) -> ArrayGraph:
    """Row i of an n by k array has the neighbours of vertex i, with -1 for none."""
    table = integers_in(neighbours, "neighbours", 2)
    present = table != -1
    if weights is not None:
        if (weights := array_in(weights, "weights")).shape != table.shape:
            raise InputError(f"weights has the shape {weights.shape}, and needs {table.shape}")
        weights = weights[present]
    offsets = np.append(0, np.cumsum(present.sum(axis=1)))
    return checked_graph(offsets, table[present], weights, "neighbours")


def from_cells(cells: Any, ncommon: int | None = None) -> ArrayGraph:
    """A mesh: `cells[i]` lists the nodes of cell i, from 0, with -1 for none.

    The cells are the vertices, and are neighbours if they share `ncommon` nodes. The default is the
    most that gives a cell a neighbour on average, which is a side; among cells of several sizes
    it is at most 3.
    """
    ReadOptions(ncommon=ncommon)
    mesh = cell_nodes_in(cells)
    sizes = np.bincount(mesh.cells)
    most = int(sizes.max()) - 1 if sizes.min() == sizes.max() else min(int(sizes.min()), 3)
    for shared in [ncommon] if ncommon else range(max(most, 1), 0, -1):
        edges = dual.by_nodes(mesh.cells, mesh.nodes, shared, "the mesh")
        if 2 * edges.shape[1] >= len(sizes):
            break
    note = f"the vertices are cells, and are neighbours if they share {shared} of their nodes"
    return replace(with_edge_index(edges, len(sizes), None), cells=mesh, notes=(note,))


def cell_nodes_in(cells: Any) -> CellNodes:
    offsets, nodes = _flattened(cells, "cells")
    nodes, owners = (
        integers_in(nodes, "cells"),
        np.arange(len(offsets) - 1).repeat(np.diff(offsets)),
    )
    sizes = np.bincount(owners[nodes >= 0], minlength=len(offsets) - 1)
    if not len(nodes) or nodes.min() < -1 or not sizes.all():
        raise InputError("cells must list some nodes for each cell, numbered from 0")
    check_size(int(nodes.max()), "cells", len(nodes))
    return CellNodes(owners[nodes >= 0], nodes[nodes >= 0], int(nodes.max()) + 1)


def _flattened(lists: Any, what: str) -> tuple[np.ndarray, np.ndarray]:
    """Where each list begins, and all their items."""
    if getattr(lists, "ndim", 0) == 2 and not hasattr(lists, "tocoo"):
        table = array_in(lists, what)
        return np.arange(len(table) + 1) * table.shape[1], table.ravel()
    try:
        rows = (
            [lists[at] for at in range(len(lists))] if isinstance(lists, Mapping) else list(lists)
        )
        rows = rows if all(hasattr(row, "__len__") for row in rows[:1]) else list(map(list, rows))
        offsets = np.cumsum([0, *map(len, rows)])
        if rows and all(isinstance(row, np.ndarray) for row in rows):
            return offsets, np.concatenate(rows)
        return offsets, array_in(list(chain.from_iterable(rows)), what)
    except (TypeError, KeyError, ValueError):
        raise InputError(f"{what} must have a list of numbers for each of 0 to n - 1") from None
