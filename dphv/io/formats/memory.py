"""Graphs that a program holds. They are told apart without importing their libraries."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine.spark.versions import collected
from dphv.errors import InputError
from dphv.ingest.faults import placed, rows_of
from dphv.ingest.ids import id_column
from dphv.ingest.numbers import Notation
from dphv.ingest.rows import VertexTable
from dphv.io.detect.columns import (
    Roles,
    edge_roles,
    id_role,
    named_ends,
    unused_weights,
    vertex_columns,
)
from dphv.io.detect.objects import doubts_of_dictionary, doubts_of_rows
from dphv.io.formats.arrays import ArrayGraph, as_it_is, checked_graph, read_arrays
from dphv.io.formats.foreign import read_igraph, read_torch
from dphv.io.formats.numbered import check_size, matrix_nets
from dphv.io.formats.python_graphs import (
    array_of,
    has_objects,
    is_columns,
    names_its_keys,
    read_edge_view,
    read_edges,
    read_neighbours,
    read_networkx,
)
from dphv.io.reading import Reading, Request, held_table

_NAMES = {
    "graphframes": "the GraphFrame",
    "pyspark": "the Spark DataFrame",
    "pandas": "the DataFrame",
    "networkx": "the networkx graph",
    "igraph": "the igraph graph",
    "torch_geometric": "the Data object",
    "torch": "the tensor",
    "dphv": "the graph",
    "scipy": "the matrix",
    "numpy": "the array",
}
_ACCEPTED = (
    "a path, a Spark or pandas DataFrame, an Arrow table, a GraphFrame, a scipy sparse matrix,"
    " a networkx or igraph graph, a dictionary of neighbours, a list of edges or an (m, 2) array"
)


def _library(source: Any) -> str | None:
    packages = [kind.__module__.partition(".")[0] for kind in type(source).__mro__]
    return next((package for package in _NAMES if package in packages), None)


def name_of(source: Any) -> str:
    return _NAMES.get(_library(source) or "", "the table")


def read_object(source: Any, request: Request) -> Reading:
    library = _library(source)
    if request.options.format is not None or request.options.ncommon is not None:
        raise InputError(f"format and ncommon are for files, and {request.name} is none")
    if isinstance(source, ArrayGraph):
        return read_arrays(source, request)
    if library == "igraph" and hasattr(source, "get_edgelist"):
        return read_igraph(source, request)
    if library in ("torch", "torch_geometric"):
        return read_torch(source, request)
    if library == "graphframes":
        names = source.vertices.columns
        unused = set(names) - set(vertex_columns(request.options, names))
        vertices = vertices_in(source.vertices.drop(*unused), "the GraphFrame's vertex table")
        reading = _read_spark(source.edges, request)
        reading.format, reading.vertices = "graphframe", vertices
        return reading
    if library == "pyspark":
        return _read_spark(source, request)
    if library == "networkx" and hasattr(source, "is_directed"):
        return read_networkx(source, request)
    if library == "networkx" and "Edge" in type(source).__name__:
        return read_edge_view(source, request)
    if isinstance(source, Mapping) and not is_columns(source, request):
        reading = read_neighbours(source, request)
        reading.notes += doubts_of_dictionary(source, is_table=False)
        return reading
    if isinstance(source, Set | Iterator) and not hasattr(source, "__arrow_c_stream__"):
        source = list(source)
    if isinstance(source, list | tuple) and has_objects(source):
        return read_edges(source, request)
    if library == "scipy":
        return read_matrix(source, request)
    if library == "numpy" or isinstance(source, list | tuple):
        return _read_array(source, request)
    reading = _read_frame(source, request, "pandas" if library else "arrow")
    if library == "pandas" and list(map(str, getattr(source, "columns", ()))) == ["0", "1"]:
        reading.notes += doubts_of_rows(_table(source, request.name), is_array=False)
    if isinstance(source, Mapping) and names_its_keys(source):
        reading.notes.append("the dictionary is read as columns; give sets for neighbours")
    elif isinstance(source, Mapping) and not named_ends(list(map(str, source))):
        reading.notes += doubts_of_dictionary(source, is_table=True)
    return reading


def _read_spark(frame: Any, request: Request) -> Reading:
    if not request.engine.session:
        return _read_frame(frame, request, "spark")
    from dphv.io.files.spark import frame_rows

    roles = edge_roles(frame.columns, request.options, request.name)
    notes = unused_weights(frame.columns, roles, request.options)
    return Reading("spark", frame_rows(frame, roles, request), roles.named(frame.columns), notes)


def _read_frame(source: Any, request: Request, format: str) -> Reading:
    roles = None
    if _library(source) == "pandas" and hasattr(source, "columns") and not request.keep:
        # Other columns may hold objects that Arrow cannot, and are not needed.
        names = list(map(str, source.columns))
        found = edge_roles(names, request.options, request.name)
        source = source.iloc[:, found.used]
        roles = found.among_used()
    table = _table(source, request.name, lists=request.options.table == "lists")
    reading = held_table(format, table, request, rows_of(request.name), roles)
    if roles is not None:
        reading.notes = unused_weights(names, found, request.options)
    return reading


def _table(source: Any, name: str, lists: bool = False) -> pa.Table:
    if _library(source) == "pyspark":
        return collected(source)
    if _library(source) == "pandas" and hasattr(source, "columns"):
        columns = [array_of(source.iloc[:, at], lists) for at in range(source.shape[1])]
        return pa.Table.from_arrays(columns, list(map(str, source.columns)))
    try:
        if isinstance(source, Mapping):
            return pa.table({str(key): array_of(_column(it), lists) for key, it in source.items()})
        if hasattr(source, "__arrow_c_stream__"):
            return source if isinstance(source, pa.Table) else pa.table(source)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be read as a table ({error})") from None
    raise InputError(f"a {type(source).__name__} is no graph; give {_ACCEPTED}")


def _read_array(source: Any, request: Request) -> Reading:
    array = source if isinstance(source, np.ndarray) else np.array(source, object)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(
            f"{request.name} has the shape {array.shape}; give (m, 2) for edges, (m, 3) with"
            " weights, or an adjacency matrix as a scipy sparse matrix. dphv.from_edge_index,"
            " from_neighbours, from_cells, from_adjacency and from_csr take other arrays"
        )
    is_masked = hasattr(array, "mask")  # A masked entry is a missing one.
    columns = [array_of(column) for column in (array if is_masked else np.asarray(array)).T]
    table = pa.Table.from_arrays(columns, ["src", "dst", "weight"][: len(columns)])
    reading = held_table("array", table, request, rows_of(request.name))
    if (request.options.src, request.options.dst, request.options.weight) == (None, None, None):
        reading.notes += doubts_of_rows(table, is_array=array is source)
    return reading


def read_matrix(matrix: Any, request: Request) -> Reading:
    if matrix.ndim != 2 or (matrix.shape[0] != matrix.shape[1] and not request.options.nets):
        raise InputError(
            f"the matrix has the shape {matrix.shape}; an adjacency matrix is square, and --nets"
            " rows or --nets columns reads any other as a hypergraph"
        )
    check_size(max(matrix.shape), request.name)
    options = request.options
    is_plain = (options.src, options.dst, options.nets) == (None,) * 3
    if is_plain and options.weight in (None, "none") and matrix.format in ("csr", "csc"):
        graph = checked_graph(matrix.indptr.astype(np.int64), matrix.indices, None, request.name)
        if reading := as_it_is(graph.offsets, graph.targets, None, "scipy", request):
            names, roles = ["row", "col", "value"], Roles(0, 1, None)
            reading.columns = roles.named(names)
            reading.notes = (
                [] if (matrix.data == 1).all() else unused_weights(names, roles, options)
            )
            return reading
    entries = matrix.tocoo()
    values = np.abs(entries.data) if entries.data.dtype.kind == "c" else entries.data
    table = pa.table({"row": entries.row, "col": entries.col, "value": values})
    reading = held_table(
        "scipy", table, request, lambda at: f"the matrix, at {entries.row[at]}, {entries.col[at]}"
    )
    if request.options.nets:
        return matrix_nets(reading, matrix.shape, 0, request)
    reading.numbered = range(matrix.shape[0])
    if (values == 1).all():
        reading.notes = []
    return reading


def _column(values: Any) -> Any:
    """pandas' `to_dict` gives each column by its index."""
    return list(values.values()) if isinstance(values, Mapping) else values


def vertices_in(source: Any, name: str) -> VertexTable:
    """From a table, or from a plain list of ids."""
    if _library(source) == "pandas" and hasattr(source, "columns"):
        if id_role(list(map(str, source.columns))) is None:
            source = source.rename_axis("id").reset_index() if source.index.name else source
    elif isinstance(source, pa.Array | pa.ChunkedArray):
        source = pa.table({"id": source})
    elif isinstance(source, Iterable) and not hasattr(source, "columns"):
        source = source if isinstance(source, Mapping) else {"id": list(source)}
    return vertex_table(name, _table(source, name), rows_of(name), Notation())


def vertex_table(
    name: str, table: pa.Table, place: Callable[[int], str], notation: Notation
) -> VertexTable:
    """The ids are in the column that is named like ids, or else in the first."""
    if not table.num_columns:
        raise InputError(f"{name} has no columns; give it one named id")
    at = id_role(table.column_names) or 0
    with placed(place):
        return VertexTable(name, id_column(table[at], "the id"), table, place, notation)
