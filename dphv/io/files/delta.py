"""The files and the rows in the latest version of a Delta table."""

import json
import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from dphv.errors import InputError, require_extra
from dphv.ingest.arrays import numpy_of, where
from dphv.storage import Storage, is_uri
from dphv.storage.paths import DELTA_LOG, base_name, joined

_AS_FRAME = "pass it as a DataFrame: dphv.partition(spark.read.format('delta').load(...), k)"
_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint\.(?:\d{10}\.(\d{10})\.)?")


@dataclass(frozen=True, eq=False)
class View:
    """What a table makes of one of its Parquet files."""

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


def current_files(path: str, storage: Storage) -> list[tuple[str, int, View]]:
    """The path, the size and the view of each file."""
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
            f" again, or {_AS_FRAME}"
        ) from None
    stored = {
        field["name"]: field["metadata"].get("delta.columnMapping.physicalName", field["name"])
        for field in json.loads(table.schema().to_json())["fields"]
    }
    whole = View(pa.schema(table.schema().to_arrow()), stored, {}, np.empty(0, np.int64))
    found = []
    for add in files:
        name = unquote(add["path"])
        rows = deleted[name] if add.get("deletion_vector") else whole.deleted
        view = replace(whole, constants=add.get("partition") or {}, deleted=rows)
        found.append((joined(path, name), add["size_bytes"], view))
    return found


def _deleted_rows(
    table: Any, files: list[dict[str, Any]], path: str, root: str, storage: Storage
) -> dict[str, np.ndarray]:
    """By each file's path inside the table at `path`, whose log was opened at `root`."""
    vectors = [add["deletion_vector"] for add in files if add.get("deletion_vector")]
    is_clone = any(re.match(r"[\w+.-]+:/|/", add["path"]) for add in files)
    if is_clone or any(vector["storageType"] == "p" for vector in vectors):
        raise InputError(f"{path} is a shallow clone; {_AS_FRAME}")
    # A vector's file is named by 20 letters, after the name of its folder.
    folders = {v["pathOrInlineDv"][:-20] for v in vectors if v["storageType"] == "u"}
    for folder in map(os.path.basename, folders if is_uri(path) else ()):
        _copy(f"{path}/{folder}", f"{root}/{folder}", storage, re.compile("deletion_vector").match)
    top = unquote(table.table_uri).rstrip("/") + "/"
    return {
        unquote(name.as_py()).removeprefix(top): np.flatnonzero(~numpy_of(kept.values))
        for batch in (pa.RecordBatchReader.from_stream(table.deletion_vectors()) if vectors else ())
        for name, kept in zip(*batch.columns, strict=True)
    }


@contextmanager
def _local_log(path: str, storage: Storage) -> Iterator[str]:
    """deltalake knows neither Hadoop's schemes nor its credentials, so it is given a copy."""
    if not is_uri(path):
        yield os.path.abspath(path)
        return
    log = joined(path, DELTA_LOG)
    since = _last_checkpoint(list(map(base_name, storage.list(log))))
    with tempfile.TemporaryDirectory(prefix="dphv-") as root:
        _copy(
            log, f"{root}/{DELTA_LOG}", storage, lambda name: name >= since and name[0].isdecimal()
        )
        if storage.is_dir(f"{log}/_sidecars"):
            _copy(f"{log}/_sidecars", f"{root}/{DELTA_LOG}/_sidecars", storage, bool)
        yield root


def _last_checkpoint(names: list[str]) -> str:
    """The version of the last whole one. `_last_checkpoint` would say, but Connect hides it."""
    parts = Counter(found.groups() for found in map(_CHECKPOINT.match, names) if found)
    whole = (version for (version, total), count in parts.items() if count >= int(total or 1))
    return max(whole, default="")


def _copy(folder: str, target: str, storage: Storage, is_wanted: Callable[[str], Any]) -> None:
    os.makedirs(target, exist_ok=True)
    for entry in storage.list(folder):
        if is_wanted(name := os.path.basename(entry)):
            with storage.open_read(entry) as source, open(f"{target}/{name}", "wb") as copy:
                shutil.copyfileobj(source, copy)
