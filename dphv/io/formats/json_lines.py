"""JSON Lines: an object, or a list of source, target and perhaps weight, on each line."""

import io
import json
import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, arrow_array, texts, whole
from dphv.ingest.faults import RowError, shown
from dphv.ingest.ids import as_written
from dphv.ingest.numbers import Notation
from dphv.ingest.rows import with_notes
from dphv.io.detect.columns import Roles, edge_roles, find, unused_weights
from dphv.io.files.chunks import on_lines
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.numbered import parsed
from dphv.io.formats.text.fields import GUESSED
from dphv.io.reading import Reading, Request, edge_rows, wanted_columns

_SAMPLED_LINES = 1000
_LIST_NAMES = ("src", "dst", "weight")


class JsonColumns(NamedTuple):
    names: list[str]  # those of the first lines
    roles: Roles
    keep: bool
    unweighted: bool  # whether the user said so


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    names: dict[str, Any] = {}
    for line, text in head.content("")[:_SAMPLED_LINES]:
        try:
            names |= _record(text)
        except ValueError as error:
            raise InputError(f"{head.at(line)}: {error}") from None
    options = request.options
    roles = edge_roles(list(names), options, request.name)
    columns = JsonColumns(list(names), roles, request.keep, options.unweighted)
    edges = parsed(files, request, _rows, columns)
    notes = unused_weights(columns.names, roles, options)
    return Reading("jsonl", edges, roles.named(columns.names), notes, untyped=True)


def loads(text: str) -> Any:
    """Raises ValueError, also for nesting that is too deep."""
    try:
        return json.loads(text, strict=False)
    except RecursionError:
        raise ValueError("it nests too deep") from None


def edge_record(value: Any) -> dict[str, Any]:
    """An object as it is, or a list under the names of its places. Raises ValueError."""
    match value:
        case dict():
            return value
        case [src, dst, dict() as others]:
            return {"src": src, "dst": dst} | others
        case [_, _] | [_, _, _]:
            return dict(zip(_LIST_NAMES, value, strict=False))
    raise ValueError(
        f"{shown(text_of(value))} is no edge; give an object, [source, target] or"
        " [source, target, weight]"
    )


def text_of(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def is_no_id(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _record(line: str) -> dict[str, Any]:
    try:
        value = loads(line)
    except ValueError as error:
        cause = getattr(error, "msg", error)
        raise ValueError(f"the line is not valid JSON ({cause}); give one edge a line") from None
    return edge_record(value)


def _rows(chunk: Chunk, layout: JsonColumns) -> pa.Table:
    def line_of(row: int) -> int:
        return [at for at, line in enumerate(chunk.data.split(b"\n")) if line.strip()][row]

    with on_lines(chunk, line_of):
        columns = _by_arrow(chunk.data, layout) or _line_by_line(chunk.data, layout)
        for at in layout.roles.ids:
            if layout.roles.is_list:
                lists = columns[at]
                columns[at] = pa.LargeListArray.from_arrays(lists.offsets, as_written(lists.values))
            columns[at] = as_written(columns[at]) if columns[at].type == TEXT else columns[at]
        rows = edge_rows(columns, layout.names, layout.roles, Notation("."))
    return with_notes(rows, [GUESSED] * chunk.guessed)


def _by_arrow(data: bytes, layout: JsonColumns) -> dict[int, pa.Array] | None:
    """The quick way, for flat lines whose ids are all integers or all strings."""
    lines = data.count(b"\n")
    if layout.keep or layout.roles.is_list or not lines:
        return None
    if data.count(b"{") + data.count(b"[") != lines:
        return None
    if data.startswith(b"[") and b"null" in data:  # Arrow shifts the values that follow a null.
        return None
    with suppress(pa.ArrowException, KeyError):
        options = pyarrow.json.ReadOptions(use_threads=False, block_size=len(data) + 32 * lines)
        if data.startswith(b"["):
            pairs = b'{"v":' + data.replace(b"\n", b'}\n{"v":')[:-5]
            lists = whole(pyarrow.json.read_json(io.BytesIO(pairs), options)["v"])
            values = lists.cast(pa.list_(lists.type.value_type, len(layout.names)))
            table = pa.table({n: pc.list_element(values, at) for at, n in enumerate(layout.names)})
        else:
            table = pyarrow.json.read_json(io.BytesIO(data), options)
        columns = {at: whole(table[layout.names[at]]) for at in layout.roles.used}
        exact = all(columns[at].type in (pa.int64(), pa.string()) for at in layout.roles.ids)
        if exact and len(table) == lines and set(table.column_names) <= set(layout.names):
            return {at: c.cast(TEXT) if c.type == pa.string() else c for at, c in columns.items()}
    return None


def _line_by_line(data: bytes, layout: JsonColumns) -> dict[int, pa.Array]:
    records, known = [], set(layout.names)
    ends = [layout.names[at] for at in layout.roles.ids]
    for row, line in enumerate(line for line in data.split(b"\n") if line.strip()):
        try:
            records.append(record := _record(line.decode()))
        except ValueError as error:
            raise RowError(row, str(error)) from None
        if layout.roles.is_list:
            if not isinstance(record.get(ends[0]), list | None):
                raise RowError(row, f"{shown(ends[0])} holds no array; give its items in [ ]")
        elif several := [end for end in ends if isinstance(record.get(end), list | dict)]:
            raise RowError(
                row,
                f"{shown(several[0])} holds several values, not an id; give one edge a line, or"
                " --net-list for a net",
            )
        record |= {end: None for end in ends if is_no_id(record.get(end))}
        unknown = list(record.keys() - known)
        if unknown and not layout.unweighted and find(unknown, "weight") is not None:
            raise RowError(row, "the first lines have no weight; add it, or give --weight none")
    columns = {
        at: texts([text_of(record.get(layout.names[at])) for record in records])
        for at in wanted_columns(len(layout.names), layout.roles, layout.keep)
    }
    if layout.roles.is_list:
        lists = [record.get(ends[0]) or [] for record in records]
        items = texts([text_of(item) for own in lists for item in own])
        offsets = arrow_array(np.cumsum([0, *map(len, lists)], dtype=np.int64))
        columns[layout.roles.dst] = pa.LargeListArray.from_arrays(offsets, items)
    return columns
