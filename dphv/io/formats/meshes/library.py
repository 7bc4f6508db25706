"""The mesh files that meshio reads and writes, and that VTK reads where meshio cannot."""

import html
import os
import pickle
import re
import subprocess
import sys
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from dphv.engine.protocol import Engine
from dphv.errors import InputError, require_extra
from dphv.ingest.mesh import CORNERS, Cells, Fields, Mesh
from dphv.io.files.archives import files_at
from dphv.io.files.head import Head
from dphv.io.files.listing import File, base_name, opened
from dphv.io.files.streams import is_wide, tidied, unpacked
from dphv.io.formats.documents import LARGEST_TEXT, too_large
from dphv.io.formats.meshes import by_vtk, worker
from dphv.io.reading import Request
from dphv.storage.local import scratch_folder

_NEEDS = {"exodus": "netCDF4", "med": "h5py", "h5m": "h5py", "cgns": "h5py", "hmf": "h5py"}
# What meshio says when it goes on without some of the cells.
_LOSSES = re.compile(r"(?i)[^\n]*(not closed|cannot handle|could not parse|Unsupported H5M)[^\n]*")
_SECTION = re.compile(rb"(?m)^\$(\w+)")
# What it may take, and how much more for each byte of the file.
_SECONDS, _SECONDS_PER_BYTE = 5, 2e-6
_MEMORY, _MEMORY_PER_BYTE = 2**30, 100


def read_mesh(head: Head, format: str, request: Request) -> Mesh:
    """`format` is meshio's name for it."""
    path = head.file.path
    for module in ("meshio", _NEEDS.get(format, "meshio")):
        require_extra(module, "meshes", f"reading {path}")
    data = _content(head.file, request)
    if is_wide(head.encoding):
        data = data.decode(head.encoding or "", "replace").encode()
    if b"\0" not in data and format not in ("vtu", "ugrid"):
        data = tidied(data, None)[0].lstrip(b"\n")
    _screen(data, format, path)
    if format == "gmsh":
        data = _nodes_and_elements(data)
    if format == "ply":  # Both names are in use, and meshio knows one.
        data = re.sub(rb"\bvertex_index\b", b"vertex_indices", data, count=1)
    # Some readers go by the name, and UGRID's tells its byte order.
    suffixes = "".join(Path(head.file.name).suffixes[-2 if format == "ugrid" else -1 :])
    name = "mesh" + (".mesh" if format == "medit" and suffixes != ".meshb" else suffixes)
    contents = {name: data} | _companions(data, format, head, request)
    with scratch_folder(request.engine) as folder:
        for own, content in contents.items():
            Path(folder, own).write_bytes(content)
        size = sum(map(len, contents.values()))
        for library in ("meshio", "vtk") if format in by_vtk.READERS else ("meshio",):
            if library == "vtk":
                require_extra("vtkmodules", "meshes", f"{path} is damaged, or reading it")
            outcome = _run(library, format, os.path.join(folder, name), size)
            mesh = outcome if isinstance(outcome, str) else _checked(*outcome, format, data)
            if not isinstance(mesh, str):
                return mesh
    raise InputError(
        f"{path} cannot be read as a mesh in the {format} format ({mesh[:200]}); copy it again if"
        " it is cut short, or export it as an unstructured .vtu or a Gmsh .msh"
    )


def _content(file: File, request: Request) -> bytes:
    with opened(file, request.engine) as raw, unpacked(raw, file.path) as stream:
        if len(data := stream.read(LARGEST_TEXT + 1)) > LARGEST_TEXT:
            raise too_large(file.path)
    return data


def _screen(data: bytes, format: str, path: str) -> None:
    if b"<!ENTITY" in data or (format in ("vtu", "xdmf", "dolfin-xml") and b"\0" in data[:40]):
        raise InputError(
            f"{path}: the XML declares an entity, which could expand without bound or read other"
            " files; remove the DOCTYPE, and write the entities' text in their place"
        )
    if re.search(rb"""<VTKFile[^>]*\btype=["'](P[A-Z]|vtk|Coll)""", data[:4096]):
        raise InputError(f"{path} only lists other files; merge them into one .vtu")


def _nodes_and_elements(data: bytes) -> bytes:
    """Gmsh's other sections are of no use here, and meshio misreads some."""
    kept, at = [], 0
    while start := _SECTION.search(data, at):
        end = data.find(b"$End" + start[1], start.end())
        at = len(data) if end < 0 else end + len(b"$End" + start[1])
        if end < 0 or start[1] in (b"MeshFormat", b"Nodes", b"Elements"):
            kept.append(data[start.start() : at] + b"\n")
    data = b"".join(kept)
    # Gmsh writes the version 4.0 as 4, which meshio takes for 4.1. Only 4.0 has two counts here.
    is_old = re.search(rb"\$Nodes\s+\d+ +\d+ *\n", data)
    return re.sub(rb"\A(\$MeshFormat\s+4) ", rb"\1.0 ", data) if is_old else data


def _companions(data: bytes, format: str, head: Head, request: Request) -> dict[str, bytes]:
    """The files beside this one that hold a part of the mesh."""
    path = head.file.path
    folder, names = path.removesuffix(base_name(path)), {}
    if format == "tetgen":
        names = {
            f"mesh.{end}": re.sub(r"(ele|node)(?=(\.\w+)?$)", end, path) for end in ("ele", "node")
        }
    if format == "xdmf":
        for found in re.findall(rb"""(?i)Format=["'](?:HDF|Binary)["'][^>]*>\s*([^<]*)""", data):
            name = found.decode(errors="replace").strip().partition(":/")[0].removeprefix("./")
            if not re.fullmatch(r"\w[^/\\:]*", name):
                raise InputError(f"{path} refers to {name!r}; keep the data in the same folder")
            names[name] = folder + name
    files = {own: files_at(source, request.engine)[0][0] for own, source in names.items()}
    return {own: _content(file, request) for own, file in files.items()}


def _run(
    library: str, format: str, path: str, size: int
) -> tuple[np.ndarray, list[tuple], Fields] | str:
    """Points, cells and the points' fields, or why there are none."""
    seconds = round(_SECONDS + _SECONDS_PER_BYTE * size)
    limits = [str(seconds), str(_MEMORY + _MEMORY_PER_BYTE * size)]
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    with suppress(subprocess.TimeoutExpired):
        run = subprocess.run(
            [sys.executable, "-P", "-m", worker.__name__, library, format, path, *limits],
            cwd=os.path.dirname(path),
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1", "COLUMNS": "999"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=60 * seconds,
        )
        said = run.stderr.decode(errors="replace").strip()
        if loss := _LOSSES.search(said):
            return loss[0].removeprefix("Warning: ")
        if run.returncode > 0:
            return said.rpartition("\n")[2]
        if not run.returncode:
            return pickle.loads(Path(f"{path}.pickle").read_bytes())
    return "the reader crashed, or found no end to it"


def _checked(
    points: np.ndarray, cells: list[tuple], fields: Fields, format: str, data: bytes
) -> Mesh | str:
    """The mesh, or what is wrong with it."""
    if points.ndim != 2:
        return "it has no points"
    blocks = []
    for block in (Cells(*pair) for pair in cells if len(pair[1])):
        is_table = block.shape != "polyhedron"
        nodes = block.nodes if is_table else np.concatenate([*chain(*block.nodes)])[None]
        if nodes.ndim != 2 or not nodes.size or nodes.min() < 0 or nodes.max() >= len(points):
            return f"a cell of type {block.type} names a point that is not there"
        if is_table and block.corners.shape[1] < CORNERS.get(block.shape, 1):
            return f"a cell of type {block.type} has too few points"
        if format == "gmsh":  # Version 2 repeats an element for each physical group that has it.
            nodes = nodes[once := np.r_[True, (nodes[1:] != nodes[:-1]).any(1)]]
            block = block._replace(fields=tuple((name, it[once]) for name, it in block.fields))
        blocks.append(block._replace(nodes=nodes.astype(np.int64)) if is_table else block)
    mesh = Mesh(np.zeros((len(points), 3)), blocks, fields)
    mesh.points[:, : points.shape[1]] = points[:, :3]
    if format == "ansys" and all(block.dimension < points.shape[1] for block in blocks):
        return "it lists faces, and no cells"
    declared = re.findall(rb"""NumberOfCells=["']\s*(\d{1,18})""", data) if format == "vtu" else []
    if declared and sum(map(int, declared)) != mesh.size:
        return f"only {mesh.size:,} of its {sum(map(int, declared)):,} cells could be read"
    return mesh


def write_vtu(mesh: Mesh, parts: np.ndarray, engine: Engine) -> bytes:
    """Cells of an order that VTK lacks keep their corners. A field `part` is replaced."""
    meshio = worker.completed_meshio()
    known = meshio._vtk_common.meshio_to_vtk_type
    cells = [
        block[:2]
        if block.type in known or block.shape == "polyhedron"
        else (block.shape, block.corners)
        for block in mesh.blocks
    ]
    runs = np.split(parts, np.cumsum([len(block.nodes) for block in mesh.blocks])[:-1])
    with scratch_folder(engine) as folder:
        path = Path(folder, "mesh.vtu")
        of_points = {_as_attribute(name): values for name, values in mesh.fields}
        of_cells = {_as_attribute(name): values for name, values in mesh.cell_fields().items()}
        meshio.Mesh(mesh.points, cells, of_points, of_cells | {"part": runs}).write(path)
        return path.read_bytes()


def _as_attribute(name: str) -> str:
    """meshio writes a name into the XML as it is."""
    return html.escape(name).encode("ascii", "xmlcharrefreplace").decode()
