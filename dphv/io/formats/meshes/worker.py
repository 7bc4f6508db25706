"""`python -m ... LIBRARY FORMAT PATH SECONDS BYTES` reads a mesh, and pickles it to a file.

It is a process of its own because meshio or VTK, given a damaged file, may loop for ever, unpack
without bound, print or crash.
"""

import pickle
import sys
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from dphv.io.formats.meshes import by_vtk


def completed_meshio() -> Any:
    """It reads these two types of cell, but then refuses them for want of their dimension."""
    import meshio

    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    return meshio


def _read(library: str, format: str, path: str) -> tuple[Any, ...]:
    """The points, each block's type, nodes and fields, and the points' fields."""
    meshio = completed_meshio()
    if library == "vtk":
        return by_vtk.read(format, path, meshio._vtk_common.vtk_to_meshio_type)
    build = meshio.Mesh.__init__

    def unchecked(
        mesh: Any,
        points: Any,
        cells: Any,
        point_data: Any = None,
        cell_data: Any = None,
        *_: Any,
        **__: Any,
    ) -> None:
        """meshio would refuse a mesh that has a field on only some cells."""
        build(mesh, points, cells)
        mesh.point_data, mesh.cell_data = point_data or {}, cell_data or {}

    meshio.Mesh.__init__ = unchecked
    mesh = meshio._helpers.reader_map[format](path)
    whole = {name: runs for name, runs in mesh.cell_data.items() if len(runs) == len(mesh.cells)}
    blocks = [
        (
            block.type,
            block.data,
            _fitting({name: runs[at] for name, runs in whole.items()}, len(block.data)),
        )
        for at, block in enumerate(mesh.cells)
    ]
    return mesh.points, blocks, _fitting(mesh.point_data, len(mesh.points))


def _fitting(fields: dict[str, Any], rows: int) -> tuple[tuple[str, Any], ...]:
    """The fields that have numbers for each row."""
    arrays = ((name, it) for name, it in fields.items() if isinstance(it, np.ndarray))
    return tuple(
        (name, it) for name, it in arrays if it.shape[:1] == (rows,) and it.dtype.kind in "iuf"
    )


def _limit(seconds: int, size: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def main(library: str, format: str, path: str, seconds: str, size: str) -> None:
    _limit(int(seconds), int(size))
    warnings.simplefilter("ignore")
    try:
        outcome: Any = _read(library, format, path)
    except MemoryError:
        outcome = "it claims, or unpacks to, far more than its size"
    except KeyError as error:
        outcome = f"it names {error}, which it does not define or {library} does not know"
    except Exception as error:
        outcome = str(error) or "its layout is not as expected"
    with open(f"{path}.pickle", "wb") as file:
        pickle.dump(outcome, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
