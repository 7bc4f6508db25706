"""A mesh as its dual graph. The vertices are the cells, numbered from 1 in the file's order."""

import numpy as np

from dphv.errors import InputError, counted
from dphv.ingest.arrays import arrow_array, table_of
from dphv.ingest.faults import placed, refuse_first, rows_of
from dphv.ingest.mesh import CellNodes, Mesh, flattened
from dphv.ingest.rows import VertexTable
from dphv.io.detect.signatures import mesh_kind
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.documents import Integers, integers_in, read_document, vertex_loads
from dphv.io.formats.meshes import decks, dual, polygons
from dphv.io.formats.numbered import counted_from_one
from dphv.io.reading import Reading, Request, held_table

# METIS 4 named a type in the header: its cells, their nodes, and the nodes of a side.
_OLD_TYPES = {1: ("triangles", 3, 2), 2: ("tetrahedra", 4, 3), 3: ("hexahedra", 8, 4)}
_OLD_TYPES |= {4: ("quadrilaterals", 4, 2)}


def read(files: list[File], head: Head, request: Request) -> Reading:
    if request.options.weight not in (None, "none"):
        raise InputError(f"{request.name} is a mesh, whose sides weigh 1; leave out --weight")
    kind = mesh_kind(head) or "metis"
    if kind == "metis":
        return _metis_mesh(integers_in(read_document(head, request)), head, request)
    if kind in ("obj", "off"):
        parse = polygons.read_obj if kind == "obj" else polygons.read_off
        return _with_geometry(parse(read_document(head, request)), request)
    if kind in ("abaqus", "nastran"):
        deck = decks.read_abaqus if kind == "abaqus" else decks.read_nastran
        return _with_geometry(deck(head, request), request)
    from dphv.io.formats.meshes.library import read_mesh

    return _with_geometry(read_mesh(head, kind, request), request)


def _with_geometry(whole: Mesh, request: Request) -> Reading:
    dimension, ncommon = (
        max((b.dimension for b in whole.blocks), default=0),
        request.options.ncommon,
    )
    if not dimension:
        raise InputError(f"{request.name} has no cells to partition; check that it is the mesh")
    mesh = whole._replace(blocks=[block for block in whole.blocks if block.dimension == dimension])
    if ncommon is None:
        edges = dual.by_sides(mesh, request.name)
    else:
        edges = dual.by_nodes(*flattened(mesh.rings("nodes")), ncommon, request.name)
    reading = _reading(edges, mesh.size, _rule(ncommon), request)
    if lower := whole.size - mesh.size:
        reading.notes.append(f"left out {counted(lower, 'cell')} of a lower dimension")
    reading.mesh = mesh
    if request.options.vertex_attributes and (fields := mesh.cell_fields()):
        columns = {name: np.concatenate(runs) for name, runs in fields.items()}
        table = {
            name: arrow_array(it.ravel()) for name, it in columns.items() if it.size == len(it)
        }
        ids, place = counted_from_one(mesh.size), rows_of(f"the cells of {request.name}")
        reading.vertices = VertexTable(request.name, ids, table_of(table), place)
    return reading


def _metis_mesh(numbers: Integers, head: Head, request: Request) -> Reading:
    header, widths = numbers.values[: numbers.offsets[1]].tolist(), np.diff(numbers.offsets)[1:]
    if len(header) > 2 or header[0] != len(widths) or not len(widths):
        raise InputError(
            f"{head.at(numbers.line_of(0))}: taken for a METIS mesh, it must start with"
            f" `CELLS [WEIGHTS]`, and"
            f" {len(widths):,} cells follow; copy the file again if it is cut short, or correct it"
        )
    weights = sum(header[1:])
    if weights in _OLD_TYPES and (widths == _OLD_TYPES[weights][1]).all():
        (name, _, ncommon), weights = _OLD_TYPES[weights], 0
        why = f"the header is taken for METIS 4's, which means {name}"
    else:
        ncommon = 2 if (widths - weights == 3).all() else 3
        why = "the format names no cell type, so give --ncommon 2 for quadrilaterals"
        why = "the cells are taken for triangles" if ncommon == 2 else why
    with placed(lambda row: head.at(numbers.lines[row + 1])):
        refuse_first(widths <= weights, lambda _: "the cell has no nodes; complete the line")
    cells, values = np.repeat(np.arange(len(widths)), widths), numbers.values[len(header) :]
    is_node = np.arange(len(values)) + len(header) - numbers.offsets[1:][cells] >= weights
    asked = request.options.ncommon
    edges = dual.by_nodes(cells[is_node], values[is_node], asked or ncommon, request.name)
    rule = _rule(asked) if asked else f"{_rule(ncommon)} by default; {why}"
    reading = _reading(edges, len(widths), rule, request)
    nodes = values[is_node] - (values[is_node].min() > 0)  # METIS counts them from 1.
    if nodes.max() < 100 * len(nodes):  # Else they are labels, too sparse for a file of all nodes.
        reading.cell_nodes = CellNodes(cells[is_node], nodes, int(nodes.max()) + 1)
    if weights:
        reading.vertex_weights = vertex_loads(values[~is_node].reshape(-1, weights), head)
    return reading


def _rule(ncommon: int | None) -> str:
    return "a side" if ncommon is None else f"{counted(ncommon, 'node')} (--ncommon {ncommon})"


def _reading(edges: np.ndarray, cells: int, shared: str, request: Request) -> Reading:
    table = table_of({"src": arrow_array(edges[0] + 1), "dst": arrow_array(edges[1] + 1)})
    reading = held_table("mesh", table, request, rows_of(request.name))
    reading.columns, reading.undirected, reading.numbered = {}, True, range(1, cells + 1)
    reading.notes = [f"the vertices are cells, and are neighbours if they share {shared}"]
    if cells > 1 and not len(table):
        reading.notes.append(
            "no two cells are neighbours; merge repeated points, or lower --ncommon"
        )
    return reading
