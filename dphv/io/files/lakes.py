"""Tables whose folders keep old files beside the current ones: Delta Lake, Iceberg and Hudi."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from dphv.errors import InputError, require_extra
from dphv.ingest.arrays import numpy_of, where
from dphv.storage import Storage, is_uri

_LOG = "_delta_log"
_MARKS = (_LOG, ".hoodie", "metadata")
_AS_FRAME = "pass it as a DataFrame: dphv.partition(spark.read.format({!r}).load(...), k)"


@dataclass(frozen=True, eq=False)
class View:
    """What a Delta table makes of one of its Parquet files."""

    schema: pa.Schema
    stored: dict[str, str]  # each column's name in the file
    constants: dict[str, Any]  # the partition columns, which the file lacks
    deleted: np.ndarray  # int64[]: rows, ascending

    def is_plain(self, names: list[str]) -> bool:
        """Whether any reader of Parquet gets these columns right."""
        as_stored = all(self.stored[name] == name and name not in self.constants for name in names)
        return as_stored and not len(self.deleted)

    def applied(self, table: pa.Table, names: list[str], first_row: int) -> pa.Table:
        """The columns `names` of some of the file's rows. One that was added later is null."""
        columns = []
        for name in names:
            if name not in self.constants and self.stored[name] in table.column_names:
                columns.append(table[self.stored[name]])
            else:
                value = pa.scalar(self.constants.get(name), self.schema.field(name).type)
                columns.append(pa.repeat(value, len(table)))
        kept = ~np.isin(np.arange(first_row, first_row + len(table)), self.deleted)
        return pa.Table.from_arrays(columns, names).filter(where(kept))


def lake_kind(path: str, names: Container[str], storage: Storage) -> str | None:
    """Of a folder whose entries have these names."""
    if _LOG in names or ".hoodie" in names:
        return "delta" if _LOG in names else "hudi"
    has_metadata = "metadata" in names and storage.is_dir(f"{path}/metadata")
    entries = storage.list(f"{path}/metadata") if has_metadata else []
    return "iceberg" if any(".metadata.json" in entry for entry in entries) else None


def refuse_pieces(path: str, storage: Storage) -> None:
    """Files that a glob or a subfolder picks out of such a table may be ones that it removed."""
    folder = storage.resolve(path)
    while re.sub(r"^[\w+.-]+://[^/]*", "", folder := folder.rpartition("/")[0]).count("/"):
        with suppress(OSError):  # What lies above the input need not be readable.
            marks = [mark for mark in _MARKS if storage.is_dir(f"{folder}/{mark}")]
            if lake_kind(folder, marks, storage):
                raise InputError(
                    f"{path} is part of a table whose folder also keeps its deleted rows; give the"
                    f" whole table, {folder}"
                )


def current_files(path: str, kind: str, storage: Storage) -> list[tuple[str, int, View]]:
    """The path, the size and the view of each file in the table's latest version."""
    if kind != "delta":
        raise InputError(
            f"{path} is a table of {kind.title()}, whose folder also keeps its deleted rows;"
            f" {_AS_FRAME.format(kind)}, or export it as Parquet"
        )
    deltalake = require_extra("deltalake", "delta", f"reading the Delta table {path}")
    try:
        with _local_log(path, storage) as root:
            table = deltalake.DeltaTable(root)
            adds = pa.table(table.get_add_actions())
            wanted = {"path", "size_bytes", "partition", "deletion_vector"} & set(adds.column_names)
            files = sorted(adds.select(list(wanted)).to_pylist(), key=lambda add: add["path"])
            deleted = _deleted_rows(table, files, path, root, storage)
    except (deltalake.exceptions.DeltaError, ValueError, pa.ArrowException) as error:
        raise InputError(
            f"{path}: the Delta table's log cannot be read ({str(error).splitlines()[0]}); copy it"
            f" again, or {_AS_FRAME.format(kind)}"
        ) from None
    stored = {
        field["name"]: field["metadata"].get("delta.columnMapping.physicalName", field["name"])
        for field in json.loads(table.schema().to_json())["fields"]
    }
    whole = View(pa.schema(table.schema().to_arrow()), stored, {}, np.empty(0, np.int64))
    found = []
    for add in files:
        name = unquote(add["path"])
        rows = deleted.get(os.path.basename(name), whole.deleted)
        view = replace(whole, constants=add.get("partition") or {}, deleted=rows)
        found.append((f"{path.rstrip('/')}/{name}", add["size_bytes"], view))
    return found


def _deleted_rows(
    table: Any, files: list[dict[str, Any]], path: str, root: str, storage: Storage
) -> dict[str, np.ndarray]:
    """By the file's name. `root` is where the log of the table at `path` was opened."""
    vectors = [add["deletion_vector"] for add in files if add.get("deletion_vector")]
    is_clone = any(re.match(r"[\w+.-]+:/|/", add["path"]) for add in files)
    if is_clone or any(vector["storageType"] == "p" for vector in vectors):
        raise InputError(f"{path} is a shallow clone; {_AS_FRAME.format('delta')}")
    # A vector's file is named by 20 letters, after the name of its folder.
    folders = {v["pathOrInlineDv"][:-20] for v in vectors if v["storageType"] == "u"}
    for folder in map(os.path.basename, folders if is_uri(path) else ()):
        _copy(f"{path}/{folder}", f"{root}/{folder}", storage, re.compile("deletion_vector").match)
    return {
        os.path.basename(unquote(name.as_py())): np.flatnonzero(~numpy_of(kept.values))
        for batch in (pa.RecordBatchReader.from_stream(table.deletion_vectors()) if vectors else ())
        for name, kept in zip(*batch.columns, strict=True)
    }


@contextmanager
def _local_log(path: str, storage: Storage) -> Iterator[str]:
    """deltalake knows neither Hadoop's schemes nor its credentials, so it is given a copy."""
    if not is_uri(path):
        yield os.path.abspath(path)
        return
    log, since = f"{path}/{_LOG}", ""
    if storage.exists(f"{log}/_last_checkpoint"):
        with storage.open_read(f"{log}/_last_checkpoint") as file:
            since = f"{json.load(file).get('version', 0):020}"
    with tempfile.TemporaryDirectory(prefix="dphv-") as root:
        _copy(log, f"{root}/{_LOG}", storage, lambda name: name >= since and name[0].isdecimal())
        if storage.is_dir(f"{log}/_sidecars"):
            _copy(f"{log}/_sidecars", f"{root}/{_LOG}/_sidecars", storage, bool)
        yield root


def _copy(folder: str, target: str, storage: Storage, is_wanted: Callable[[str], Any]) -> None:
    os.makedirs(target, exist_ok=True)
    for entry in storage.list(folder):
        if is_wanted(name := os.path.basename(entry)):
            with storage.open_read(entry) as source, open(f"{target}/{name}", "wb") as copy:
                shutil.copyfileobj(source, copy)
