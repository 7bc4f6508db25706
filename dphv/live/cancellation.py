"""Stopping a query from another thread."""

import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from dphv.engine.protocol import Engine
from dphv.engine.spark.versions import cancel_group
from dphv.storage.paths import is_remote


class Cancellation:
    """Checked between steps. On Spark it also cancels the query's jobs, and no one else's."""

    def __init__(self, engine: Engine | None = None) -> None:
        session = engine and engine.session
        self._context: Any = session.sparkContext if session and not is_remote(session) else None
        self._group = f"dphv-{uuid.uuid4().hex}"
        self.requested = False

    def __reduce__(self) -> tuple[Any, ...]:
        """An executor gets one that is never requested: Spark stops the task there."""
        return Cancellation, ()

    def request(self) -> None:
        self.requested = True
        if self._context is not None and self._context._jsc is not None:
            cancel_group(self._context, self._group)

    def check(self) -> None:
        if self.requested:
            raise CancelledError

    @contextmanager
    def covering_jobs(self) -> Iterator[None]:
        """Put this thread's Spark jobs in this query's group."""
        if self._context is None:
            yield
            return
        properties = {"spark.jobGroup.id": self._group, "spark.job.interruptOnCancel": "true"}
        before = {name: self._context.getLocalProperty(name) for name in properties}
        self._set(properties)
        try:
            yield
        finally:
            self._set(before)

    def _set(self, properties: dict[str, Any]) -> None:
        for name, value in properties.items():
            self._context.setLocalProperty(name, value)
