"""The vertices and edges that a caller adds to a PartitionedGraph or removes from it."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Engine, Shards
from dphv.engine.spark.versions import collected
from dphv.errors import InputError
from dphv.ingest.faults import placed, rows_of
from dphv.ingest.ids import id_column
from dphv.io.files.sources import is_path
from dphv.io.formats.constraints.tables import read_table
from dphv.io.formats.python_graphs import array_of
from dphv.io.load import load_rows
from dphv.io.options import ReadOptions
from dphv.live.columns import checked_weights
from dphv.live.layout import released


def given_vertices(
    source: Any, weight_names: Iterable[str], engine: Engine
) -> tuple[pa.Array, dict[str, np.ndarray]]:
    """Their ids, and those of the named weights that they come with."""
    table = read_table(os.fspath(source), engine) if is_path(source) else _vertex_table(source)
    columns = {name.strip().lower(): table[place] for place, name in enumerate(table.column_names)}
    if "id" not in columns and len(columns) != 1:
        raise InputError(f"the vertices have the columns {', '.join(columns)}; name one of them id")
    with placed(rows_of(os.fspath(source) if is_path(source) else "the vertices")):
        ids = id_column(columns.pop("id" if "id" in columns else next(iter(columns))), "the id")
    return ids, {name: _weights(columns[name], name) for name in weight_names if name in columns}


def _vertex_table(source: Any) -> pa.Table:
    if hasattr(source, "sparkSession"):
        return collected(source)
    if hasattr(source, "columns") or isinstance(source, Mapping):
        return pa.table(source)
    if not isinstance(source, Iterable):
        raise InputError(f"give a list of ids, a table or a path, such as [{source!r}]")
    is_array = isinstance(source, pa.Array | pa.ChunkedArray)
    return pa.table({"id": source if is_array else array_of(_listed(source))})


def _listed(values: Any) -> Any:
    return values if isinstance(values, np.ndarray) else list(values)


def _weights(column: pa.ChunkedArray, name: str) -> np.ndarray:
    weights = checked_weights(column, f"the vertices' column {name!r}").to_numpy()
    whole = (weights == np.floor(weights)).all() and weights.max(initial=0) < 2**53
    return weights.astype(np.int64) if whole else weights


@contextmanager
def given_edges(
    source: Any, reading: ReadOptions, engine: Engine
) -> Iterator[tuple[pa.Array, Shards[pa.Table]] | None]:
    """The ids that they name and their rows, or None where there are none."""
    if isinstance(source, list | tuple | set | Iterator):
        source = _edge_table(list(source))
    elif hasattr(source, "sparkSession") and (not engine.session or source.isEmpty()):
        source = collected(source)
    if isinstance(source, Sized) and not is_path(source) and not _row_count(source):
        yield None
        return
    loaded, rows = load_rows(source, reading, engine)
    loaded.release()
    with released(rows):
        yield loaded.ids, rows


def _row_count(source: Any) -> int:
    return source.shape[0] if hasattr(source, "shape") else len(source)


def _edge_table(edges: list[Any]) -> pa.Table:
    try:
        columns = [] if any(isinstance(edge, str) for edge in edges) else zip(*edges, strict=True)
        src, dst, *weight = columns if edges else ([], [])
        named = dict(zip(["weight"][: len(weight)], map(pa.array, weight), strict=True))
    except (TypeError, ValueError):
        raise InputError(
            "a list of edges must hold only (src, dst) or only (src, dst, weight)"
        ) from None
    ids = array_of([*src, *dst])
    return pa.table({"src": ids[: len(src)], "dst": ids[len(src) :], **named})
