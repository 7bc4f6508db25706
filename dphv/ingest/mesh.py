"""Points and cells, and the sides that cells have."""

from typing import Any, NamedTuple

import numpy as np

from dphv.graph.hashing import hashes

# The sides of each solid, by its corners in VTK's order. Corners come first in cells of any order.
_FACES = {
    "tetra": ((0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)),
    "pyramid": ((0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
    "wedge": ((0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    "hexahedron": (
        *((0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4)),
        *((1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
    ),
}
CORNERS = {
    "line": 2,
    "triangle": 3,
    "quad": 4,
    "tetra": 4,
    "pyramid": 5,
    "wedge": 6,
    "hexahedron": 8,
}
_DIMENSIONS = {"vertex": 0, "line": 1, "triangle": 2, "quad": 2, "polygon": 2}
_LAGRANGE = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}
Fields = tuple[tuple[str, np.ndarray], ...]  # names, each with a row for each cell or point


class CellNodes(NamedTuple):
    """A cell and a node for each place in a cell, both counted from 0."""

    cells: np.ndarray
    nodes: np.ndarray
    size: int  # the number of nodes

    @property
    def cell_nodes(self) -> "CellNodes":
        return self

    def node_parts(self, parts: np.ndarray) -> np.ndarray:
        """Each node goes where most of its cells are, by chance among equals. Unused ones get 0."""
        keys, counts = np.unique(self.nodes << 32 | parts[self.cells], return_counts=True)
        keys = keys[np.lexsort((hashes(0, len(keys)), counts, keys >> 32))]
        keys, owners = keys[np.diff(keys >> 32, append=-1) != 0], np.zeros(self.size, np.int32)
        owners[keys >> 32] = keys & 0xFFFFFFFF
        return owners


class Cells(NamedTuple):
    """A run of cells of one type."""

    type: str  # meshio's name, such as "tetra10"
    nodes: Any  # int64[cells, nodes]; of polyhedra, a list of faces for each cell
    fields: Fields = ()

    @property
    def shape(self) -> str:
        name = self.type.lower().removeprefix("vtk_lagrange_").rstrip("0123456789")
        return _LAGRANGE.get(name, name)

    @property
    def dimension(self) -> int:
        return _DIMENSIONS.get(self.shape, 3)

    @property
    def corners(self) -> np.ndarray:
        return self.nodes[:, : CORNERS.get(self.shape)]


class Rings(NamedTuple):
    """Lists of points that belong to cells, all of one length."""

    cells: np.ndarray  # int64[rings], from 0
    points: np.ndarray  # int64[rings, length]


class Mesh(NamedTuple):
    points: np.ndarray  # float64[points, 3]
    blocks: list[Cells]  # all of one dimension
    fields: Fields = ()  # of the points

    @property
    def cell_nodes(self) -> CellNodes:
        return CellNodes(*flattened(self.rings("nodes")), len(self.points))

    def cell_fields(self) -> dict[str, list[np.ndarray]]:
        """Those that all cells have, block by block."""
        own = [dict(block.fields) for block in self.blocks]
        return {name: [it[name] for it in own] for name in own[0] if all(name in it for it in own)}

    @property
    def size(self) -> int:
        return sum(len(block.nodes) for block in self.blocks)

    @property
    def dimension(self) -> int:
        return self.blocks[0].dimension

    def rings(self, what: str) -> list[Rings]:
        """The cells' "nodes", "corners" or "sides". Of polyhedra, all three are their faces."""
        found, first = [], 0
        for block in self.blocks:
            cells = np.arange(first, first := first + len(block.nodes))
            if block.shape == "polyhedron":
                found += _polyhedra(block, cells)
            elif what != "sides":
                found.append(Rings(cells, getattr(block, what)))
            else:
                found += [Rings(cells, block.corners[:, side]) for side in _sides(block)]
        by_length: dict[int, list[Rings]] = {}
        for rings in found:
            by_length.setdefault(rings.points.shape[1], []).append(rings)
        return [Rings(*map(np.concatenate, zip(*run, strict=True))) for run in by_length.values()]

    def centres(self) -> np.ndarray:
        """float64[cells, 3]"""
        cells, points = flattened(self.rings("corners"))
        sums = [np.bincount(cells, axis[points], self.size) for axis in self.points.T]
        return np.column_stack(sums) / np.bincount(cells, minlength=self.size)[:, None]


def _sides(block: Cells) -> Any:
    count = block.corners.shape[1]
    if block.dimension == 2:
        return [(at, (at + 1) % count) for at in range(count)]
    return _FACES.get(block.shape, ((0,), (1,)))


def _polyhedra(block: Cells, cells: np.ndarray) -> list[Rings]:
    pairs = zip(cells[:, None], block.nodes, strict=True)
    return [Rings(cell, np.array([face], np.int64)) for cell, faces in pairs for face in faces]


def flattened(rings: list[Rings]) -> tuple[np.ndarray, np.ndarray]:
    """A cell and a point for every place in the rings."""
    cells = [np.repeat(each.cells, each.points.shape[1]) for each in rings]
    return np.concatenate(cells), np.concatenate([each.points.ravel() for each in rings])


def numbered_sides(sides: list[Rings], dimension: int) -> list[np.ndarray]:
    """A number for each side, the same for those with the same points; -1 for a collapsed one.

    Repeated points count once, since hexahedra often stand in for wedges and tetrahedra that way.
    """
    keys = []
    for rings in sides:
        points = np.sort(rings.points, 1)
        points[:, 1:][points[:, 1:] == points[:, :-1]] = -1
        keys.append(np.sort(points, 1))
    lengths = [(key >= 0).sum(1) for key in keys]
    numbers, first = [np.full(len(key), -1, np.int64) for key in keys], 0
    for length in np.unique(np.concatenate(lengths)).tolist():
        if length < dimension:
            continue
        chosen = [at for at, key in enumerate(keys) if key.shape[1] >= length]
        rows = np.concatenate([keys[at][lengths[at] == length, -length:] for at in chosen])
        order = np.lexsort(rows.T)
        rows, found = rows[order], np.empty(len(rows), np.int64)
        found[order] = first + np.cumsum(np.r_[True, (rows[1:] != rows[:-1]).any(1)])
        first = found.max()
        for at in chosen:
            count = np.count_nonzero(lengths[at] == length)
            numbers[at][lengths[at] == length], found = found[:count], found[count:]
    return numbers
