"""The vertices that share a value of a column, for --balance-by, --together and --apart."""

import unicodedata
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError, counted
from dphv.ingest.arrays import TEXT, Column, is_blank, matches, numpy_of, where, whole
from dphv.ingest.faults import placed, refuse_first, shown
from dphv.ingest.ids import as_written, positions
from dphv.ingest.loaded import VertexClass
from dphv.ingest.rows import VertexTable
from dphv.io.detect.columns import find, id_role, listed, require
from dphv.problem.rules import Values

# Each class is a weight of every vertex, so time and the driver's memory grow with their number.
MOST_CLASSES = 64
_GAP = r"(?i)^(|na|n/a|-?nan|null|none|<na>|\\N)$"
_NUMBER = r"(?i)^-?([0-9]+([.,][0-9]*)?(e[+-]?[0-9]+)?|inf)$"
_TRUTH = r"(?i)^(true|false)$"


def classes_of(
    tables: list[VertexTable], ids: pa.Array, wanted: Sequence[str]
) -> tuple[tuple[VertexClass, ...], list[str]]:
    """The classes of the wanted columns, and notes on gaps and likely slips in them."""
    classes: list[VertexClass] = []
    notes = []
    for number, at in dict.fromkeys(_located(tables, name, "--balance-by") for name in wanted):
        table = tables[number]
        column = table.attributes.column_names[at]
        values, codes = _coded(table, at, ids, "--balance-by")
        if len(classes) + len(values) > MOST_CLASSES:
            raise InputError(
                f"column {shown(column)} of {table.name} has {counted(len(values), 'value')}"
                f" ({listed(values[:3].cast(TEXT).to_pylist())}, ...), and --balance-by takes"
                f" {MOST_CLASSES} in all its columns together; group them, leave those that do not"
                " matter empty, or balance amounts with --vertex-weight"
            )
        spelled = values.cast(TEXT).to_pylist()
        classes += [VertexClass(column, value, codes == code) for code, value in enumerate(spelled)]
        notes += _lookalikes(column, spelled)
        if missing := np.count_nonzero(codes < 0):
            vertices = counted(int(missing), "vertex", "vertices")
            notes.append(f"column {shown(column)} has no value for {vertices}, left in no class")
    return tuple(classes), notes


def values_of(
    tables: list[VertexTable], ids: pa.Array, wanted: Sequence[str], flag: str
) -> Values | None:
    """The values of all the wanted columns, if any are wanted. An empty cell is no value."""
    columns = []
    for number, at in dict.fromkeys(_located(tables, name, flag) for name in wanted):
        values, codes = _coded(tables[number], at, ids, flag)
        name_of = partial(_value_name, tables[number].attributes.column_names[at], values)
        vertices = np.flatnonzero(codes >= 0)
        columns.append(Values(vertices, codes[vertices].astype(np.int64), name_of))
    if flag == "--together" and len(columns) > 1:
        raise InputError("--together takes one column; give linked groups one value in a new one")
    return Values.joined(columns) if columns else None


def _value_name(column: str, values: pa.Array, value: int) -> str:
    return f"{column} = {shown(str(values[int(value)].as_py()))}"


def _lookalikes(column: str, values: list[str]) -> list[str]:
    bare = [unicodedata.normalize("NFKC", value).casefold().strip().rstrip(".") for value in values]
    alike = [value for value, key in zip(values, bare, strict=True) if bare.count(key) > 1]
    note = f"in column {shown(column)}, {listed(alike)} look alike, but each is a class of its own"
    return [note] if alike else []


def _located(tables: list[VertexTable], name: str, flag: str) -> tuple[int, int]:
    """The first table that has the column, and its place there."""
    has = [find(table.attributes.column_names, name) is not None for table in tables]
    number = has.index(any(has))
    table = tables[number]
    return number, require(table.attributes.column_names, name, flag, table.name)


def _coded(table: VertexTable, at: int, ids: pa.Array, flag: str) -> tuple[pa.Array, np.ndarray]:
    """The column's values, ascending, and each vertex's place among them: -1 where it has none."""
    what = f"column {shown(table.attributes.column_names[at])}"
    cells = _text(table.attributes[at], f"{what} of {table.name}", flag)
    may_be_ids = at == (id_role(table.attributes.column_names) or 0)
    if may_be_ids and len(cells) and cells.equals(table.ids.cast(TEXT)):
        raise InputError(
            f"{what} of {table.name} holds the vertices' ids; give the table a column named id,"
            f" and {flag} another"
        )
    encoded = cells.dictionary_encode(null_encoding="encode")
    spellings, rows = _one_spelling(encoded.dictionary), numpy_of(encoded.indices)
    values = _ascending(spellings.filter(where(~is_blank(spellings))).unique())
    if not len(values):
        raise InputError(f"{what} of {table.name} is empty; fill it in, or {flag} another")
    given, vertices = positions(values, spellings)[rows], positions(ids, table.ids)
    codes = np.full(len(ids), -1, np.int32)
    codes[vertices] = given
    with placed(table.place):
        refuse_first(
            codes[vertices] != given,
            lambda row: (
                f"vertex {shown(table.ids[row].as_py())} has another value in {what} further"
                " down; keep one of its rows"
            ),
        )
    return values, codes


def _ascending(values: pa.Array) -> pa.Array:
    """The order shapes the answer, so numbers go by size: formats spell 0.00001 in several ways."""
    values = as_written(values).sort()
    if values.type != TEXT or not matches(values, _NUMBER).all():
        return values
    return values.take(pc.sort_indices(pc.replace_substring(values, ",", ".").cast(pa.float64())))


def _text(column: Column, what: str, flag: str) -> pa.Array:
    try:
        return whole(column).cast(TEXT)
    except pa.ArrowException:
        raise InputError(
            f"{what} has the type {column.type}; {flag} takes text, numbers or booleans"
        ) from None


def _one_spelling(values: pa.Array) -> pa.Array:
    """Numbers and booleans read alike from any format: 1.0 is 1, True is true, and NaN is a gap.

    Among other text, each is a name like any other: NA may be North America.
    """
    gaps = is_blank(values) | matches(values, _GAP)
    if not (gaps | matches(values, _NUMBER) | matches(values, _TRUTH)).all():
        return pc.utf8_normalize(values, "NFC")
    spelled = pc.replace_substring_regex(
        pc.utf8_lower(values), r"^(?:-(0)|(-?\d+))(\.0)?$", r"\1\2"
    )
    return pc.if_else(where(gaps), pa.nulls(len(values), TEXT), spelled)
