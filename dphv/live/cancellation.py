"""Stopping a query from another thread."""

import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from dphv.engine.protocol import Engine
from dphv.engine.spark.versions import cancel_group
from dphv.storage.paths import is_remote


class Cancellation:
    """Checked between steps. On Spark it also cancels the query's jobs, and no one else's."""

    def __init__(self, engine: Engine | None = None) -> None:
        session = engine and engine.session
        self._remote: Any = session if is_remote(session) else None
        self._context: Any = session.sparkContext if session and not self._remote else None
        self._group = f"dphv-{uuid.uuid4().hex}"
        self.requested = False

    def __reduce__(self) -> tuple[Any, ...]:
        """An executor gets one that is never requested: Spark stops the task there."""
        return Cancellation, ()

    def request(self) -> None:
        self.requested = True
        if self._context is not None and self._context._jsc is not None:
            cancel_group(self._context, self._group)
        elif self._remote is not None and not self._remote.is_stopped:
            self._remote.interruptTag(self._group)

    def check(self) -> None:
        if self.requested:
            raise CancelledError

    @contextmanager
    def covering_jobs(self) -> Iterator[None]:
        """Put this thread's Spark jobs in this query's group. Connect has tags instead."""
        properties = {"spark.jobGroup.id": self._group, "spark.job.interruptOnCancel": "true"}
        with ExitStack() as afterwards:
            if self._remote is not None:
                self._remote.addTag(self._group)
                afterwards.callback(self._remote.removeTag, self._group)
            for name, value in properties.items() if self._context is not None else ():
                before = self._context.getLocalProperty(name)
                afterwards.callback(self._context.setLocalProperty, name, before)
                self._context.setLocalProperty(name, value)
            yield
