"""Points and cells from VTK's own readers, for the files that meshio gives up on."""

import re
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np

READERS = {
    "vtk": ("vtkIOLegacy", "vtkDataSetReader"),
    "vtu": ("vtkIOXML", "vtkXMLGenericDataObjectReader"),
    "ply": ("vtkIOPLY", "vtkPLYReader"),
    "exodus": ("vtkIOExodus", "vtkExodusIIReader"),
}
# By the name of VTK's class: the shape, and its corners in the usual order.
_SHAPES = {
    "Pixel": ("quad", (0, 1, 3, 2)),
    "Voxel": ("hexahedron", (0, 1, 3, 2, 4, 5, 7, 6)),
    "Hexahedron": ("hexahedron", range(8)),
    "Wedge": ("wedge", range(6)),
    "Pyramid": ("pyramid", range(5)),
    "Tetra": ("tetra", range(4)),
    "Triangle$": ("triangle", range(3)),
    "Quad$|Quadrilateral": ("quad", range(4)),
    "vtkLine|CubicLine|Edge|Curve": ("line", range(2)),
    "Vertex": ("vertex", range(1)),
}


def _vtk(module: str, name: str) -> Any:
    return getattr(import_module(f"vtkmodules.{module}"), name)


def read(format: str, path: str, names: dict[int, str]) -> tuple[Any, ...]:
    """`names` has meshio's name for the types that it knows. Raises ValueError."""
    log = _vtk("vtkCommonCore", "vtkStringOutputWindow")()
    log.SetInstance(log)
    reader, joined = _vtk(*READERS[format])(), _vtk("vtkFiltersCore", "vtkAppendFilter")()
    reader.SetFileName(path)
    if format == "exodus":
        reader.SetSqueezePoints(False)  # Or each block would number its own points.
    reader.Update()
    # A reader goes on after a fault, and gives what it has.
    if fault := re.search(r"(?:ERROR|Warning): In .*\n(?:vtk\w+ \(\w+\): )?(.*)", log.GetOutput()):
        raise ValueError(fault[1].replace(path, "the file"))
    if format == "exodus":  # The first group has the blocks of elements.
        group = reader.GetOutput().GetBlock(0)
        grids = [grid for grid in map(group.GetBlock, range(group.GetNumberOfBlocks())) if grid]
    else:
        joined.AddInputData(reader.GetOutputDataObject(0))
        joined.Update()
        grids = [joined.GetOutput()]
    if not grids or not grids[0].GetNumberOfPoints():
        raise ValueError("it has no points")
    blocks = []
    for grid in grids:
        fields, stop = _fields(grid.GetCellData()), 0
        for kind, nodes in _cells(grid, names):
            rows = slice(stop, stop := stop + len(nodes))
            blocks.append((kind, nodes, tuple((name, values[rows]) for name, values in fields)))
    return _array(grids[0].GetPoints().GetData()), blocks, _fields(grids[0].GetPointData())


def _fields(data: Any) -> tuple[tuple[str, np.ndarray], ...]:
    arrays = filter(None, map(data.GetArray, range(data.GetNumberOfArrays())))
    named = (it for it in arrays if it.GetName() and it.GetDataTypeSize())
    return tuple((it.GetName(), _array(it)) for it in named)


def _array(values: Any) -> np.ndarray:
    return np.array(_vtk("util.numpy_support", "vtk_to_numpy")(values))


def _cells(grid: Any, names: dict[int, str]) -> list[tuple[str, Any]]:
    """A block for each run of cells with one type and one number of nodes."""
    if not grid.GetNumberOfCells():
        return []
    offsets, nodes = (
        _array(grid.GetCells().GetOffsetsArray()),
        _array(grid.GetCells().GetConnectivityArray()),
    )
    types, sizes = _array(grid.GetCellTypesArray()), np.diff(offsets)
    starts = np.flatnonzero((types[1:] != types[:-1]) | (sizes[1:] != sizes[:-1])) + 1
    blocks: list[tuple[str, Any]] = []
    for low, high in pairwise([0, *starts.tolist(), len(types)]):
        kind, table = grid.GetCell(low).GetClassName(), nodes[offsets[low] : offsets[high]]
        table = table.reshape(high - low, -1)
        shape = next((shape for name, shape in _SHAPES.items() if re.search(name, kind)), None)
        if kind == "vtkPolyhedron":
            blocks.append(("polyhedron", [_faces(grid.GetCell(at)) for at in range(low, high)]))
        elif kind == "vtkPolygon":
            blocks.append(("polygon", table))
        elif shape is None:
            raise ValueError(f"it has cells of the type {kind}, which have no single shape")
        elif re.fullmatch(rf"{shape[0]}\d+", names.get(types[low], "")):
            blocks.append((names[types[low]], table))
        else:
            blocks.append((shape[0], table[:, list(shape[1])]))
    return blocks


def _faces(cell: Any) -> list[np.ndarray]:
    faces = map(cell.GetFace, range(cell.GetNumberOfFaces()))
    return [np.array([*map(face.GetPointId, range(face.GetNumberOfPoints()))]) for face in faces]
