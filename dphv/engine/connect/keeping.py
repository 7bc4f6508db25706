"""Where the rows of shards lie between jobs: in the server's cache, or in a scratch folder."""

import atexit
import itertools
import secrets
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pyspark import StorageLevel
from pyspark.errors import PySparkException

from dphv.engine.failures import tidying
from dphv.errors import InputError
from dphv.storage.connect import empty, first_line, remove, try_writing
from dphv.storage.paths import literal

# A cached frame's plan holds those of all its sources, and every job on it pays for them.
_DEEPEST_PLAN = 8


class Stored(NamedTuple):
    rows: Any
    depth: int  # the steps in their plan
    release: Callable[[], None]


class InCache:
    def store(self, rows: Any, depth: int) -> Stored:
        if depth > _DEEPEST_PLAN:
            rows, depth = self.detach(rows), 0
        try:
            rows = rows.persist(StorageLevel.DISK_ONLY)
        except PySparkException as error:
            raise InputError(
                f"this Spark Connect server refuses to cache ({first_line(error)}); give "
                "--scratch a folder in which it can write"
            ) from None
        return Stored(rows, depth, partial(_uncache, rows))

    def detach(self, frame: Any, lasting: bool = False) -> Any:
        """The frame, computed and cut from its plan. Spark frees it once nothing refers to it."""
        return frame.localCheckpoint()

    def close(self) -> None:
        pass


def _uncache(rows: Any) -> None:
    with tidying():
        rows.unpersist(blocking=True)


class InScratch:
    """Parquet that Spark writes and reads, so the server's own access to the folder serves."""

    def __init__(self, session: Any, folder: str, width: int) -> None:
        self._session, self._numbers = session, itertools.count()
        self._folder = f"{folder.rstrip('/')}/dphv-{secrets.token_hex(8)}"
        try_writing(session, f"{self._folder}/trial", width, f"--scratch {folder}")

    def store(self, rows: Any, depth: int) -> Stored:
        path = f"{self._folder}/{next(self._numbers)}"
        rows = self._written(rows, path)
        return Stored(rows, 0, partial(_quietly, empty, self._session, path))

    def detach(self, frame: Any, lasting: bool = False) -> Any:
        """A `lasting` frame outlives the engine, in a folder that goes when the process ends."""
        path = f"{self._folder}{'-' if lasting else '/'}{next(self._numbers)}"
        if lasting:
            atexit.register(_quietly, remove, self._session, path)
        return self._written(frame, path)

    def close(self) -> None:
        _quietly(remove, self._session, self._folder)

    def _written(self, frame: Any, path: str) -> Any:
        # A row may be 100 MB, and Parquet would gather a hundred before it looked at their size.
        options = {"parquet.page.size.row.check.min": 1, "parquet.enable.dictionary": False}
        frame.write.options(**options).parquet(path)
        return self._session.read.schema(frame.schema).parquet(literal(path))


def _quietly(action: Callable[[Any, str], None], session: Any, path: str) -> None:
    with tidying():
        action(session, path)
