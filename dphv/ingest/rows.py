"""Edges as rows: tables of `src`, `dst`, perhaps `weight`, and the other columns."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dphv.ingest.arrays import arrow_array, numpy_of, table_of
from dphv.ingest.ids import kind_of, type_for
from dphv.ingest.numbers import Notation

ENDS = ("src", "dst")
_NOTE, _TYPES = b"note", b"types"  # what a key of the metadata holds


class VertexTable(NamedTuple):
    """Vertices that the input declares, whether they have edges or not."""

    name: str
    ids: pa.Array
    attributes: pa.Table
    place: Callable[[int], str]  # words a row's place in the input
    notation: Notation = Notation()
    notes: tuple[str, ...] = ()


def concatenated(tables: list[pa.Table]) -> pa.Table:
    """One table from pieces whose ids and weights may differ in type."""
    if len(tables) == 1:
        return tables[0]
    types = [type_for(kind_of(table[end]) for table in tables) for end in ENDS]
    floats = any(has_float_weights(table) for table in tables)
    metadata = dict(pair for table in tables for pair in (table.schema.metadata or {}).items())
    alike = [conformed(table, types, floats) for table in tables]
    return pa.concat_tables(alike, promote_options="permissive").replace_schema_metadata(metadata)


def compacted(rows: pa.Table) -> pa.Table:
    """With ids of 32 bits where they fit, for rows that wait with the engine."""
    if not len(rows) or not all(pa.types.is_integer(rows[end].type) for end in ENDS):
        return rows
    ends = [numpy_of(rows[end]) for end in ENDS]
    if all(end.min() >= 0 and end.max() < 2**32 for end in ends):
        for name, end in zip(ENDS, ends, strict=True):
            rows = rows.set_column(
                rows.column_names.index(name), name, arrow_array(end.astype(np.uint32))
            )
    return rows


def has_float_weights(rows: pa.Table) -> bool:
    return "weight" in rows.column_names and pa.types.is_floating(rows["weight"].type)


def conformed(rows: pa.Table, types: list[pa.DataType], float_weights: bool) -> pa.Table:
    """With these types for the sources and the targets."""
    columns = {name: rows[name] for name in rows.column_names}
    columns |= {end: rows[end].cast(kind) for end, kind in zip(ENDS, types, strict=True)}
    if float_weights and "weight" in columns:
        columns["weight"] = rows["weight"].cast(pa.float64(), safe=False)
    return table_of(columns)


def with_notes(rows: pa.Table, notes: Iterable[str]) -> pa.Table:
    """Notes for the report travel from the executors in the table's metadata."""
    return rows.replace_schema_metadata((rows.schema.metadata or {}) | dict.fromkeys(notes, _NOTE))


def notes_in(rows: pa.Table) -> list[str]:
    return [note.decode() for note in _marked(rows, _NOTE)]


def with_end_types(rows: pa.Table, types: Iterable[pa.DataType]) -> pa.Table:
    """The types that the ends had in the input travel as the notes do."""
    schema = pa.schema(zip(ENDS, types, strict=True)).serialize().to_pybytes()
    return rows.replace_schema_metadata({schema.hex(): _TYPES}) if len(rows) else rows


def end_types_in(rows: pa.Table) -> list[tuple[pa.DataType, ...]]:
    schemas = (pa.py_buffer(bytes.fromhex(key.decode())) for key in _marked(rows, _TYPES))
    return [tuple(pa.ipc.read_schema(schema).types) for schema in schemas]


def _marked(rows: pa.Table, mark: bytes) -> list[bytes]:
    return [key for key, value in (rows.schema.metadata or {}).items() if value == mark]
