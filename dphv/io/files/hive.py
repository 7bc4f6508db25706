"""Columns that Hive's layout keeps in the names of folders, such as `part=3`.

Only those that a job has a use for are read, so a folder such as `day=1` changes nothing.
"""

import re
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from dphv.io.detect.columns import PARTS, named_ends, plain
from dphv.io.files.delta import View
from dphv.io.files.listing import File
from dphv.io.options import ReadOptions

Columns = dict[str, pa.Array]  # Each has a value for each file.

_NULL = "__HIVE_DEFAULT_PARTITION__"
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def folder_columns(files: list[File], given: str) -> Columns:
    """As in Spark, only the folders below the `given` path count."""
    if files[0].view:  # A Delta table's log has them.
        return {}
    above = set(_steps(given))
    rows = [
        dict(step.split("=", 1) for step in _steps(path)[:-1] if "=" in step and step not in above)
        for path in (file.path for file in files)
    ]
    keys = dict.fromkeys(key for row in rows for key in row if key)
    return {unquote(key): _typed([row.get(key, _NULL) for row in rows]) for key in keys}


def for_edges(columns: Columns, own: list[str], options: ReadOptions) -> Columns:
    """Those that hold an end or the weight, where a file has the columns `own`."""
    names = [*own, *columns]
    ends = () if named_ends(own) else named_ends(names) or ()
    asked = [options.src, options.dst, options.weight or "weight", *(names[at] for at in ends)]
    return _named(columns, asked, own)


def unread_columns(
    files: list[File], given: str, used: dict[str, str], options: ReadOptions
) -> list[str]:
    """A note where a reader has passed over those that it would have a use for."""
    columns, own = folder_columns(files, given), [*used.values()]
    unread = for_edges(columns, own, options) | _named(columns, ["src", "dst"], own)
    note = (
        "the column {!r} is in the names of the folders, and is not read; for that, store the"
        " edges as Parquet, or pass a Spark DataFrame"
    )
    return list(map(note.format, unread))


def for_vertices(columns: Columns, own: list[str], options: ReadOptions) -> Columns:
    """Those that hold the part, or an attribute that is asked for."""
    varying = [key for key, values in columns.items() if len(values.unique()) > 1]
    parts = [] if "part" in map(plain, own) else [key for key in varying if plain(key) in PARTS]
    found = _named(columns, [*options.vertex_attributes, "part", *parts], own)
    # Beside ids alone, whatever tells the files apart is their part.
    return _named(columns, varying, own) if len(own) == 1 and not found else found


def with_columns(
    files: list[File], schema: pa.Schema, columns: Columns
) -> tuple[list[File], pa.Schema]:
    """Parquet files, seen as if they had these columns too."""
    if not columns:
        return files, schema
    for name, values in columns.items():
        schema = schema.append(pa.field(name, values.type))
    stored, none = {name: name for name in schema.names}, np.empty(0, np.int64)
    views = (View(schema, stored, row, none) for row in pa.table(columns).to_pylist())
    return [file._replace(view=view) for file, view in zip(files, views, strict=True)], schema


def _named(columns: Columns, asked: list[Any], own: list[str]) -> Columns:
    wanted = {plain(str(name)) for name in asked if name is not None} - set(map(plain, own))
    return {key: values for key, values in columns.items() if plain(key) in wanted}


def _steps(path: str) -> list[str]:
    return re.split(r"[/\\]", path)


def _typed(spellings: list[str]) -> pa.Array:
    values = [None if text == _NULL else unquote(text) for text in spellings]
    is_whole = all(value is None or _INTEGER.fullmatch(value) for value in values)
    return pa.array(values, pa.string()).cast(pa.int64() if is_whole else pa.string())
