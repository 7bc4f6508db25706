"""Finding out, before the work, whether output can be written and would be found afterwards."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dphv.errors import InputError
from dphv.storage import leftovers
from dphv.storage.failures import access_errors
from dphv.storage.paths import file_uri, is_uri, parent_of
from dphv.storage.places import storage_for

_SHARED = "give a URI that all machines can open, such as hdfs:///… or s3a://…"


@contextmanager
def trial_file(path: str, engine: Any) -> Iterator[str]:
    """A hidden file beside `path`, for a while. Only trying tells of quotas and bucket policies."""
    storage = storage_for(path, engine)
    target = storage.resolve(path)
    while not is_uri(target) and not storage.exists(parent_of(target)):
        target = parent_of(target)  # Hadoop makes the missing folders itself.
    if not is_uri(target) and not storage.is_dir(parent_of(target)):
        raise InputError(f"cannot write {path}: {parent_of(target)} is not a folder")
    trial = leftovers.aside(target, "new")
    try:
        with storage.open_write(trial) as file:
            file.write(b"?")
        yield trial
    finally:
        if storage.exists(trial):
            storage.delete(trial)


def refuse_vanishing(path: str, engine: Any) -> None:
    """Output must not end on a disk that goes with the job, nor on several machines' disks."""
    if path.startswith("file:") and path.rstrip("/").lower().endswith(".parquet"):
        return require_shared(path, engine)
    context = getattr(getattr(engine, "session", None), "sparkContext", None)
    if context is None or context.getConf().get("spark.submit.deployMode") != "cluster":
        return
    fate = "would be on the driver's own disk, which is discarded under --deploy-mode cluster"
    if not is_uri(path):
        raise InputError(
            f"{path} {fate}: {_SHARED}, or {file_uri(path)} if all machines mount that folder"
        )
    if path.startswith("file:") and not _is_shared(path, engine):
        logging.getLogger("dphv").warning(f"{path} {fate}: to keep it, {_SHARED}")


def require_shared(path: str, engine: Any) -> None:
    """For a folder that the executors write in."""
    if (path.startswith("file:") or not is_uri(path)) and not _is_shared(path, engine):
        raise InputError(
            f"the executors do not see the folder of {path}, so each would write its share on its"
            f" own disk: {_SHARED}, or a folder that they all mount"
        )


def _is_shared(path: str, engine: Any) -> bool:
    """Spark deals a job's tasks out in turn, so one for each core reaches every executor."""
    with access_errors("write", path), trial_file(path, engine) as trial:
        return all(engine.tasks(os.path.exists, [trial.removeprefix("file:")] * engine.width))
