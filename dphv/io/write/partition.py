"""A partition: a table of id and part, METIS's one part a line, or a mesh with a field.

A name such as m.npart or m.npart.8 gets the parts of a mesh's nodes, and not of its cells.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from dphv.engine.protocol import Engine
from dphv.errors import InputError, require_extra
from dphv.ingest.arrays import arrow_array
from dphv.ingest.id_types import PLAIN, IdType
from dphv.ingest.mesh import CellNodes, Mesh
from dphv.io.write.names import layout_of, open_output, suffix_of
from dphv.io.write.outputs import Outputs
from dphv.io.write.tables import id_type_for, warn_of_formulas, write_table
from dphv.storage import staged


def partition_table(
    ids: pa.Array, parts: np.ndarray, id_type: IdType = PLAIN, levels: Sequence[Any] = ()
) -> pa.Table:
    """`levels` are the report's. Each above the parts gets a column with a vertex's group."""
    columns = {"part": parts}
    for depth, level in enumerate(levels[:-1], 1):
        columns[f"level_{depth}"] = parts // (levels[-1]["k"] // level["k"])
    return id_type.table(
        ids, {name: arrow_array(it.astype(np.int32)) for name, it in columns.items()}
    )


def is_consecutive(ids: pa.Array) -> bool:
    """For ascending ids: whether a vertex's position tells its id."""
    return pa.types.is_integer(ids.type) and ids[-1].as_py() - ids[0].as_py() == len(ids) - 1


def check_layout(path: str, ids: pa.Array, mesh: Mesh | CellNodes | None = None) -> None:
    """Call it once the graph is read, so that no work is wasted."""
    if _is_mesh(path):
        if not isinstance(mesh, Mesh):
            raise InputError(
                f"{path} would be a mesh, but the input is no mesh with coordinates; end the name"
                " in .csv or .parquet"
            )
        require_extra("meshio", "meshes", f"writing {path}")
    if layout_of(path) == "metis" and not is_consecutive(ids):
        raise InputError(
            f"{path} would be a METIS partition file, which has no ids, but this graph's ids are"
            " not consecutive integers; end the name in .csv or .parquet"
        )


def _is_mesh(path: str) -> bool:
    return suffix_of(path) == ".vtu"


def write_partition(
    path: str,
    ids: pa.Array,
    parts: np.ndarray,
    engine: Engine,
    overwrite: bool = False,
    inputs: Sequence[Any] = (),
    mesh: Mesh | CellNodes | None = None,
    id_type: IdType = PLAIN,
    levels: Sequence[Any] = (),
) -> None:
    check_layout(path, ids, mesh)
    if mesh is not None and re.search(r"(?i)\.npart(\.\w+){0,2}$", path):
        parts = mesh.cell_nodes.node_parts(parts)
        ids = arrow_array(np.arange(len(parts)) + ids[0].as_py())
    table = partition_table(ids, parts, id_type_for(path, id_type), levels)
    with staged(path, engine, overwrite, inputs) as aside:
        if isinstance(mesh, Mesh) and _is_mesh(path):
            from dphv.io.formats.meshes.library import write_vtu

            with open_output(path, aside, engine, "vtu") as file:
                file.write(write_vtu(mesh, parts, engine))
        else:
            _write(table, "part", path, aside, engine)


def write_positions(
    path: str, ids: pa.Array, id_type: IdType, positions: np.ndarray, outputs: Outputs
) -> None:
    """An ordering."""
    check_layout(path, ids)
    table = id_type_for(path, id_type).table(ids, {"position": arrow_array(positions)})
    with outputs.staged(path) as aside:
        _write(table, "position", path, aside, outputs.engine)


def _write(table: pa.Table, column: str, path: str, aside: str, engine: Engine) -> None:
    """METIS's files have only the one column."""
    if layout_of(path) == "metis":
        with open_output(path, aside, engine, "metis") as file:
            csv.write_csv(table.select([column]), file, csv.WriteOptions(include_header=False))
    else:
        write_table(table, path, aside, engine)
        warn_of_formulas(table["id"], path)
