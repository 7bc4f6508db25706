"""Shards as a DataFrame. Spark runs its jobs without us, so it must hold the rows itself."""

import atexit
import secrets
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

from dphv.engine.slices import slices
from dphv.engine.spark.failures import tidying
from dphv.engine.spark.frames import MOST_BYTES, frame_of_packed
from dphv.engine.spark.jobs import Jobs, Stored
from dphv.engine.spark.packing import pack, table_bytes, table_from
from dphv.engine.spark.shuffles import Send
from dphv.engine.spark.tasks import emit
from dphv.errors import InputError
from dphv.storage.connect import remove
from dphv.storage.paths import literal


class Tables:
    """`scratch` is a folder in which Spark can write, or None."""

    def __init__(self, session: Any, jobs: Jobs, scratch: str | None) -> None:
        self._session, self._jobs, self._scratch = session, jobs, scratch

    def frame(
        self, schema: Any, function: Any, shared: Any, items: Stored, owner: ExitStack | None
    ) -> Any:
        """It lasts until `owner` closes, or without one for as long as something refers to it.

        A shuffle gives each item a task, which keeps their order, and fails if any is missing.
        """
        jobs, count = self._jobs, len(items.files)

        def launch(again: bool, until: ExitStack) -> Any:
            buffers = pack(([partial(_streams, function)], shared))
            call = jobs.broadcasts.packed_call(buffers, until)
            shuffled = jobs.shuffled(call, Send(count, count, "whole"), emit, items, again, until)
            rows = self._durable(jobs.launcher.apply(*shuffled), until, lasting=owner is None)
            (owner or ExitStack()).enter_context(until.pop_all())
            return rows

        return frame_of_packed(jobs.repeated(launch), schema, table_from)

    def _durable(self, records: Any, until: ExitStack, lasting: bool) -> Any:
        launcher = self._jobs.launcher
        if self._scratch is not None:
            path = f"{self._scratch.rstrip('/')}/dphv-{secrets.token_hex(8)}"
            until.callback(tidying()(remove), self._session, path)
            if lasting:
                atexit.register(tidying()(remove), self._session, path)
            # Parquet would gather a hundred of these large rows before it looked at their size.
            options = {"parquet.page.size.row.check.min": 1, "parquet.enable.dictionary": False}
            launcher.frame(records).write.options(**options).parquet(path)
            return self._session.read.schema("data binary").parquet(literal(path))
        if (copies := launcher.replicate(records, until)) is not None:
            return launcher.frame(copies)
        if lasting:
            raise InputError(
                "this Spark Connect server refuses to cache, so it cannot hold the result; give"
                " --scratch a folder in which it can write"
            )
        return launcher.frame(records)


def _streams(function: Any, pieces: list[Any], _: int, __: int, *shared: Any) -> Iterator[bytes]:
    table = function(*pieces, *shared)
    return (table_bytes(piece).to_pybytes() for piece in slices(table, MOST_BYTES))
