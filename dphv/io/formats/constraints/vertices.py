"""Tables of vertices: isolated ones, weights and coordinates."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Engine
from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array, is_blank, where
from dphv.ingest.faults import placed, refuse_first, shown
from dphv.ingest.id_types import IdType
from dphv.ingest.ids import id_column, positions
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.numbers import Notation
from dphv.ingest.rows import VertexTable
from dphv.ingest.weights import number_column, vertex_weights, weight_column
from dphv.io.detect.columns import coordinate_roles, id_role, require, vertex_columns
from dphv.io.detect.totals import without_total
from dphv.io.formats.constraints.tables import read_sheet
from dphv.io.formats.memory import vertex_table, vertices_in
from dphv.io.options import ReadOptions


def read_vertices(options: ReadOptions, engine: Engine) -> VertexTable:
    if not isinstance(options.vertices, str | os.PathLike):
        return vertices_in(options.vertices, "the table of vertices")
    path = os.fspath(options.vertices)
    wanted = partial(vertex_columns, options)
    return without_total(vertex_table(path, *read_sheet(path, options, engine, wanted)))


def with_ids_as(table: VertexTable, id_type: IdType) -> VertexTable:
    """With its ids spelled as the edges' are."""
    if not id_type.types or not table.attributes.num_columns:
        return table
    at = id_role(table.attributes.column_names) or 0
    with placed(table.place):
        ids = id_type.ids_in(table.attributes, at, table.name)
        return table._replace(ids=id_column(ids, "the id"))


def weights_of(table: VertexTable, ids: pa.Array, wanted: Sequence[str]) -> tuple[np.ndarray, ...]:
    vertices = positions(ids, table.ids)
    if (unlisted := np.flatnonzero(np.bincount(vertices, minlength=len(ids)) == 0)).size:
        raise InputError(
            f"{table.name} gives no weight to {unlisted.size:,} of the vertices, such as"
            f" {shown(ids[int(unlisted[0])].as_py())}; add a row for each"
        )
    return tuple(_weights(table, vertices, len(ids), name) for name in wanted)


def _weights(table: VertexTable, vertices: np.ndarray, n: int, name: str) -> np.ndarray:
    at = require(table.attributes.column_names, name, "--vertex-weight", table.name)
    what = f"the weight (column {shown(table.attributes.column_names[at])})"
    with placed(table.place):
        given = weight_column(table.attributes[at], what, "correct it", table.notation)
        weights = np.empty(n, given.dtype)
        weights[vertices] = given
        refuse_first(
            weights[vertices] != given,
            lambda row: (
                f"vertex {shown(table.ids[row].as_py())} has another weight further down;"
                " keep one of its rows"
            ),
        )
    return vertex_weights(weights, f"the weights in column {shown(name)} of {table.name}")


def weights_in_array(given: np.ndarray, loaded: LoadedGraph) -> tuple[np.ndarray, ...]:
    """`given` has a number, or a row of them, for each vertex."""
    ids = loaded.ids
    if not pa.types.is_integer(ids.type) or ids[-1].as_py() - ids[0].as_py() != len(ids) - 1:
        raise InputError(
            f"the ids of {loaded.name} are not consecutive integers, so an array cannot say whose"
            " weights it has; give vertex_weight the names of columns, and their table as"
            " `vertices`"
        )
    if len(given) != len(ids) or given.ndim > 2 or not given.size:
        raise InputError(
            f"vertex_weight has the shape {given.shape}, and {loaded.name} has {len(ids):,}"
            " vertices; give a number or a row for each"
        )
    columns = given.reshape(len(ids), -1).T.astype(
        np.float64 if given.dtype.kind == "f" else np.int64
    )
    with placed(lambda row: f"vertex_weight[{row}]"):
        checked = [
            weight_column(arrow_array(it), "the weight", "correct it", Notation()) for it in columns
        ]
    return tuple(vertex_weights(column, "the weights in vertex_weight") for column in checked)


def coordinates_of(tables: list[VertexTable], ids: pa.Array) -> np.ndarray | None:
    """float64[n, 2]. They serve only for drawing, so unreadable ones are no reason to stop."""
    for table in tables:
        if roles := coordinate_roles(table.attributes.column_names):
            vertices, points = positions(ids, table.ids), np.full((len(ids), 2), np.nan)
            with suppress(InputError):
                for axis, at in enumerate(roles):
                    known = ~is_blank(table.attributes[at])
                    column = table.attributes[at].filter(where(known))
                    points[vertices[known], axis] = number_column(column, "", "", table.notation)
                return points
    return None
