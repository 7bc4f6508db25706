"""Folders that keep deleted or uncommitted rows beside the current ones.

A Delta table is read through its log, and the other tables are refused. A folder of plain files
with a log of commits is read without the files that were never committed.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from urllib.parse import unquote

from dphv.errors import InputError
from dphv.storage import Storage
from dphv.storage.paths import DELTA_LOG, HUDI_LOG, STREAM_LOG, base_name, joined

STREAM = "stream"
# A folder inside the table, the kind that it marks, and a name that it must hold to do so.
_MARKS = {
    DELTA_LOG: ("delta", ""),
    HUDI_LOG: ("hudi", ""),
    "metadata": ("iceberg", r".*\.metadata\.json"),
    "schema": ("paimon", r"schema-\d+$"),
    STREAM_LOG: (STREAM, ""),
}
_HIVE_REWRITE = re.compile(r"(base|delete_delta)_\d{7}")
_TRANSACTION = re.compile(r"-tid-(\d+)-")


def lake_kind(path: str, names: Collection[str], storage: Storage) -> str | None:
    """Of a folder whose entries have these names."""
    for mark, (kind, inside) in _MARKS.items():
        is_marked = mark in names and storage.is_dir(folder := joined(path, mark))
        if is_marked and (not inside or any(map(re.compile(inside).match, _in(folder, storage)))):
            return kind
    rewrites = list(filter(_HIVE_REWRITE.match, names))
    if rewrites and len(rewrites) + sum(name.startswith("delta_") for name in names) > 1:
        return "hive"
    return None


def lakes_above(paths: list[str], storage: Storage) -> Iterator[tuple[str, str]]:
    """The folder and the kind of each that a glob or a subfolder would pick these paths out of."""
    seen = set()
    for folder in map(storage.resolve, paths):
        while re.sub(r"^[\w+.-]+://[^/]*", "", folder := folder.rpartition("/")[0]).count("/"):
            if folder in seen:
                break
            seen.add(folder)
            with suppress(OSError):  # What lies above the input need not be readable.
                if kind := lake_kind(folder, _MARKS, storage):
                    yield folder, kind


def commits_of(
    folder: str, kind: str | None, names: list[str], storage: Storage
) -> Callable[[str], bool]:
    """Tells whether a file below `folder` is committed. `names` are the folder's entries."""
    if kind in (None, STREAM):
        return _streamed(folder, storage) if kind else _transacted(folder, names, storage)
    reader = "table(...)" if kind == "hive" else f"read.format({kind!r}).load(...)"
    raise InputError(
        f"{folder} is a table of {str(kind).title()}, whose folder also keeps its deleted rows;"
        f" pass it as a DataFrame: dphv.partition(spark.{reader}, k), or export it as Parquet"
    )


def _streamed(folder: str, storage: Storage) -> Callable[[str], bool]:
    """The log has full paths, which a folder that was moved no longer has. So their ends count."""
    ask_spark = getattr(storage, "streamed_files", None)
    written = defaultdict(list)
    for path in map(unquote, ask_spark(folder) if ask_spark else _logged(folder, storage)):
        written[base_name(path)].append(path)
    start = len(folder.rstrip("/"))
    return lambda path: any(full.endswith(path[start:]) for full in written[base_name(path)])


def _logged(folder: str, storage: Storage) -> set[str]:
    """Structured Streaming logs each batch's files, and now and then all so far (`.compact`)."""
    log, uris = joined(folder, STREAM_LOG), set[str]()
    names = [name for name in _in(log, storage) if re.fullmatch(r"[0-9]+(\.compact)?", name)]
    batches = {int(name.partition(".")[0]): name for name in names}
    first = max((batch for batch, name in batches.items() if "." in name), default=0)
    for batch in range(first, max(batches, default=-1) + 1):
        try:
            version, *lines = _text(joined(log, batches[batch]), storage).splitlines()
            if version != "v1":
                raise ValueError(version)
            for entry in map(json.loads, lines):
                (uris.discard if entry.get("action") == "delete" else uris.add)(entry["path"])
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(
                f"{log} lacks batch {batch} or has it damaged, so it does not tell which files are"
                " committed; copy it again, or remove it to read them all"
            ) from None
    return uris


def _transacted(folder: str, names: list[str], storage: Storage) -> Callable[[str], bool]:
    """Databricks marks the start and the commit of each write, and lists what that replaced."""
    removed, marks = set(), set(names)
    for name in filter(re.compile(r"_committed_\d+$").match, names):
        with suppress(AttributeError, TypeError, ValueError):  # Then it removed nothing.
            removed |= set(json.loads(_text(joined(folder, name), storage)).get("removed", ()))

    def is_committed(path: str) -> bool:
        write = _TRANSACTION.search(name := base_name(path))
        is_open = (
            write and f"_started_{write[1]}" in marks and f"_committed_{write[1]}" not in marks
        )
        return not is_open and name not in removed

    return is_committed


def _in(folder: str, storage: Storage) -> list[str]:
    return list(map(base_name, storage.list(folder)))


def _text(path: str, storage: Storage) -> str:
    with storage.open_read(path) as file:
        return file.read().decode()
