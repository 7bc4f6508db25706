"""What Spark itself names and commits: tables of the catalog, and Parquet written through Connect.

Neither can be written aside and renamed, and Spark deletes plain files before it writes those that
replace them. So `--overwrite` first writes a spare copy, which stays if the replacement fails.
"""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import unquote

from dphv.errors import DphvError, InputError
from dphv.storage.paths import (
    TABLE,
    below_host,
    file_uri,
    is_remote,
    is_table,
    is_uri,
    joined,
    parent_of,
)
from dphv.storage.places import storage_for

_FEW_FILES = 32
_PLAIN_FORMATS = ("parquet", "orc", "avro", "csv", "json")  # Others, such as Iceberg, swap at once.


class Target(str):
    """In place of a path to write aside at."""

    overwrite: bool

    def __new__(cls, path: str, overwrite: bool) -> "Target":
        target = super().__new__(cls, path)
        target.overwrite = overwrite
        return target


def is_committed(path: str, engine: Any) -> bool:
    return is_table(path) or (is_uri(path) and is_remote(getattr(engine, "session", None)))


def save_frame(frame: Any, aside: str) -> None:
    """Write a DataFrame where `staged` says."""
    from pyspark.errors import AnalysisException

    try:
        return _save(frame, str(aside), "error")
    except AnalysisException as error:
        if not getattr(aside, "overwrite", False) or "ALREADY_EXISTS" not in str(error):
            raise
    if is_table(aside) and not _has_plain_tables(frame.sparkSession):
        return _save(frame, str(aside), "overwrite")
    _replace(frame, str(aside))


def _replace(frame: Any, path: str) -> None:
    token = secrets.token_hex(8)
    if is_table(path):
        spare = f"{path.removesuffix('`')}_dphv_{token}{'`' * path.endswith('`')}"
    else:
        spare = joined(parent_of(path.rstrip("/")), f".dphv-{token}.parquet")
    try:
        _save(frame, spare, "error")
    except BaseException:
        _discard(frame.sparkSession, spare)
        raise
    try:
        _save(frame, path, "overwrite")
    except Exception as error:
        raise DphvError(
            f"Spark failed while it replaced {path}; the new output is whole in {spare}: rename it"
        ) from error
    _discard(frame.sparkSession, spare)


def _save(frame: Any, path: str, mode: str) -> None:
    if is_table(path):
        frame.write.mode(mode).saveAsTable(path.removeprefix(TABLE))
    else:
        frame.write.mode(mode).parquet(path)


def _has_plain_tables(session: Any) -> bool:
    with suppress(Exception):  # A server may keep its settings to itself.
        return session.conf.get("spark.sql.sources.default").lower() in _PLAIN_FORMATS
    return False


def _discard(session: Any, path: str) -> None:
    from dphv.storage.connect import remove

    with suppress(Exception):  # The job's own outcome matters more.
        if is_table(path):
            session.sql("DROP TABLE IF EXISTS IDENTIFIER(:it)", {"it": path.removeprefix(TABLE)})
        else:
            remove(session, path)


def table_frame(source: str, engine: Any) -> Any:
    with _catalog_errors(source):
        frame = engine.session.table(source.removeprefix(TABLE))
        frame.schema  # noqa: B018 (Connect looks the name up only now)
    return frame


def files_behind(inputs: Iterable[Any], engine: Any) -> Iterator[str]:
    """The paths among the inputs, and the files of the tables among them."""
    for source in (os.fspath(item) for item in inputs if isinstance(item, str | os.PathLike)):
        if not is_table(source):
            yield source
            continue
        with suppress(InputError):  # A missing table is told later.
            yield from files_of(table_frame(source, engine))


def files_of(frame: Any) -> list[str]:
    """The files that a DataFrame is read from. Of many, one stands for each folder."""
    files = []
    with suppress(Exception):  # Some servers do not tell.
        files = [unquote(file) for file in frame.inputFiles()]
    return files if len(files) <= _FEW_FILES else list({parent_of(f): f for f in files}.values())


def check_table(path: str, engine: Any, overwrite: bool, inputs: Iterable[Any]) -> None:
    catalog, name, inputs = engine.session.catalog, path.removeprefix(TABLE), list(inputs)
    with _catalog_errors(path):
        if not catalog.tableExists(name):
            if "." in name and "`" not in name:
                engine.session.sql(
                    "DESCRIBE NAMESPACE IDENTIFIER(:it)", {"it": name.rpartition(".")[0]}
                )
            return
        if (table := catalog.getTable(name)).isTemporary or table.tableType == "VIEW":
            raise InputError(f"{path} is a view: choose another name")
        for source in filter(is_table, inputs):
            if catalog.getTable(source.removeprefix(TABLE))[:3] == table[:3]:
                raise InputError(f"{path} would replace the input {source}: choose another name")
    ours = [below_host(parent_of(file)) + "/" for file in files_behind([path], engine)]
    for source in files_behind(inputs, engine):
        theirs = below_host(source if is_uri(source) else file_uri(source)) + "/"
        if any(folder.startswith(theirs) or theirs.startswith(folder) for folder in ours):
            raise InputError(f"{path} would replace the input {source}: choose another name")
    if not overwrite:
        raise InputError(f"{path} exists: choose another name, or replace it with --overwrite")


def try_target(path: str, engine: Any) -> None:
    """Refuse, before the work, a URI at which Connect cannot write."""
    if is_table(path):
        return
    if not path.rstrip("/").lower().endswith(".parquet"):
        storage_for(path, engine).open_write(path)
    try_beside(path, engine)


def try_beside(path: str, engine: Any) -> None:
    from dphv.storage.connect import remove, try_writing

    trial = joined(parent_of(path.rstrip("/")), f"dphv-{secrets.token_hex(8)}")
    try_writing(engine.session, trial, engine.width, path)
    remove(engine.session, trial)


@contextmanager
def _catalog_errors(path: str) -> Iterator[None]:
    from pyspark.errors import AnalysisException

    try:
        yield
    except AnalysisException as error:
        reason = str(error).strip().partition("\n")[0].partition(". ")[0]
        raise InputError(
            f"{path}: {reason}; check the name, and that this session's catalog has it"
        ) from None
