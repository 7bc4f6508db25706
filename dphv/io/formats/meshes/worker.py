"""`python -m ... FORMAT PATH SECONDS BYTES` reads a mesh with meshio, and pickles it to stdout.

It is a process of its own because meshio, given a damaged file, may loop for ever, unpack without
bound, print or exit.
"""

import pickle
import sys
import warnings
from contextlib import redirect_stdout, suppress
from itertools import product
from typing import Any


def completed_meshio() -> Any:
    """It reads these two types of cell, but then refuses them for want of their dimension."""
    import meshio

    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    return meshio


def _read(format: str, path: str) -> tuple[Any, list[tuple[str, Any]]]:
    meshio = completed_meshio()
    plane = {"3": "triangle", "4": "quad", "6": "triangle6", "8": "quad8"}
    for family, nodes, variant in product(("CPE", "CPS", "CAX"), plane, ("", "R", "H")):
        meshio.abaqus._abaqus.abaqus_to_meshio_type[family + nodes + variant] = plane[nodes]
    # Fields are of no use here, and meshio refuses a mesh that has one on only some cells.
    build = meshio.Mesh.__init__
    meshio.Mesh.__init__ = lambda mesh, points, cells, *_, **__: build(mesh, points, cells)
    mesh = meshio._helpers.reader_map[format](path)
    return mesh.points, [(block.type, block.data) for block in mesh.cells]


def _limit(seconds: int, size: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def main(format: str, path: str, seconds: str, size: str) -> None:
    _limit(int(seconds), int(size))
    warnings.simplefilter("ignore")
    try:
        with redirect_stdout(sys.stderr):
            outcome: Any = _read(format, path)
    except MemoryError:
        outcome = "it claims, or unpacks to, far more than its size"
    except Exception as error:
        outcome = f"{type(error).__name__}: {error}".removeprefix("ReadError: ").strip(": ")
    pickle.dump(outcome, sys.stdout.buffer)


if __name__ == "__main__":
    main(*sys.argv[1:])
