"""What formats share whose header counts the vertices and the lines."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Shards
from dphv.errors import InputError
from dphv.graph.csr import MAX_VERTICES
from dphv.ingest.arrays import (
    TEXT,
    arrow_array,
    is_blank,
    matches,
    numpy_of,
    table_of,
    whole,
)
from dphv.ingest.faults import refuse_first, rows_of, shown
from dphv.ingest.id_types import prefixed
from dphv.ingest.rows import ENDS, VertexTable, concatenated
from dphv.io.files.chunks import open_text
from dphv.io.files.listing import File
from dphv.io.files.spans import NO_CHUNK, Chunk
from dphv.io.reading import Reading, Request

# Isolated vertices take no room in these formats, so a few bytes could claim all the memory.
_FREE_VERTICES = 2**24
_VERTICES_PER_EDGE = 100


def check_size(vertices: int, place: str, edges: int | None = None) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(
            f"{place}: {vertices:,} vertices are declared, and the limit is {MAX_VERTICES:,};"
            " correct the count, or partition a part of the graph"
        )
    if edges is not None and vertices > _FREE_VERTICES + _VERTICES_PER_EDGE * edges:
        raise InputError(
            f"{place}: {vertices:,} vertices are declared for only {edges:,} edges; correct the"
            " count, or give the edges as a plain list"
        )


def vertex_numbers(column: pa.Array, span: range | None, what: str) -> pa.Array:
    """int64 ids, within `span` if there is one. Raises RowError."""
    if column.type != pa.int64():
        text = column.cast(TEXT)
        refuse_first(is_blank(text), lambda _: f"{what} is missing; complete or remove the line")
        refuse_first(
            ~matches(text, r"^0*[0-9]{1,18}$"),
            lambda row: f"{what} is {shown(text[row].as_py())}, not a vertex's number; correct it",
        )
        column = text.cast(pa.int64())
    values = numpy_of(column)
    if span is not None:
        refuse_first(
            (values < span.start) | (values >= span.stop),
            lambda row: (
                f"{what} is {values[row]}, but the header allows {span.start} to {span.stop - 1};"
                " correct one of them"
            ),
        )
    return arrow_array(values)


def parsed(
    files: list[File], request: Request, parse: Callable[[Chunk, Any], pa.Table], header: Any
) -> Shards[pa.Table]:
    """`parse(chunk, header)` for all of the text."""
    with open_text(files, request.options.encoding, request.engine) as text:
        return text.chunks.map(_each, parse, header)


def _each(chunks: list[Chunk], parse: Callable[[Chunk, Any], pa.Table], header: Any) -> pa.Table:
    return concatenated([parse(chunk, header) for chunk in chunks or [NO_CHUNK]])


def check_count(rows: Shards[pa.Table], allowed: tuple[int, ...], what: str, place: str) -> None:
    """Refuse, releasing the rows, unless their number is one of those allowed."""
    if (count := sum(rows.run(len))) not in allowed:
        rows.release()
        remedy = "copy the file again if it is cut short, or " if count < allowed[0] else ""
        raise InputError(
            f"{place}: the header declares {allowed[0]:,} {what}, but there are {count:,};"
            f" {remedy}correct the header"
        )


def on_two_sides(rows: pa.Table, *prefixes: str) -> pa.Table:
    """Keep apart the sources and the targets of a bipartite graph, which count from 1 each."""
    for at, (end, prefix) in enumerate(zip(ENDS, prefixes, strict=True)):
        rows = rows.set_column(at, end, prefixed(whole(rows[end]), prefix))
    return rows


def bare_vertices(ids: pa.Array, name: str) -> VertexTable:
    """Declared, but without attributes."""
    return VertexTable(name, ids, table_of({"id": ids}), rows_of(name))


def counted_from_one(count: int) -> pa.Array:
    return arrow_array(np.arange(1, count + 1))


def matrix_nets(reading: Reading, shape: tuple[int, int], first: int, request: Request) -> Reading:
    """A matrix's rows or columns as nets. Its entries count from `first`."""
    if request.options.weight not in (None, "none"):
        raise InputError("a matrix's values belong to pins, and not to nets; leave out --weight")
    by_columns, entries = request.options.nets == "columns", reading.rows
    try:
        pins = entries.map(_entry_pins, by_columns, reading.undirected)
    finally:
        entries.release()
    vertices = range(first, first + shape[not by_columns])
    return Reading(reading.format, pins, numbered=vertices, nets="pins")


def _entry_pins(entries: pa.Table, by_columns: bool, mirrored: bool) -> pa.Table:
    """A `mirrored` matrix stores only one triangle."""
    rows = entries.select(ENDS).replace_schema_metadata()
    columns = rows.select(ENDS[::-1]).rename_columns(ENDS)
    return pa.concat_tables([rows, columns]) if mirrored else columns if by_columns else rows
