"""The embedded engine: threads over kernels that release the GIL."""

import functools
import itertools
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar

from dphv.engine import progress
from dphv.engine.machine import memory
from dphv.engine.protocol import Room, Shards
from dphv.engine.threads import parallel_map, thread_count

T = TypeVar("T")
R = TypeVar("R")

_LEAST_SHARED = 100_000  # Fewer arcs are one block, since waking a thread would take longer.
_memory = functools.cache(memory)  # Asking takes a tenth of a small call.


class LocalEngine:
    name = "local"
    session = None
    recomputes = False
    task_bytes = 4 * 2**20

    def __init__(self, width: int | None = None) -> None:
        self.width = width or thread_count()
        self.least_shared = 0 if width else _LEAST_SHARED
        self.supersteps = 0

    def scatter(self, items: Sequence[T]) -> "LocalShards[T]":
        return LocalShards(self, list(items))

    def tasks(self, function: Callable[..., R], items: Sequence[Any], *shared: Any) -> list[R]:
        self.supersteps += 1
        return parallel_map(_metered(function, len(items)), items, *shared, width=self.width)

    def sharing(self, *arrays: Any) -> AbstractContextManager[None]:
        return nullcontext()

    def room(self) -> Room:
        return Room(_memory(), "memory", "run it on Spark with --master, which keeps edges on disk")

    def reach(self, sizes: dict[str, int]) -> list[str]:
        return list(sizes)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        logging.getLogger("dphv").info(name)
        yield

    def close(self) -> None:
        """Shards in this process go with their last reference."""


class LocalShards(Shards[T]):
    def __init__(self, engine: LocalEngine, items: list[T]) -> None:
        self._engine = engine
        self._items = items

    def __len__(self) -> int:
        return len(self._items)

    def run(self, function: Callable[..., R], *shared: Any) -> list[R]:
        return self._engine.tasks(function, self._items, *shared)

    def map(self, function: Callable[..., R], *shared: Any) -> "LocalShards[R]":
        return LocalShards(self._engine, self.run(function, *shared))

    def expand(self, function: Callable[..., Iterable[R]], *shared: Any) -> "LocalShards[R]":
        lists = self.run(lambda item: list(function(item, *shared)))
        return LocalShards(self._engine, [item for items in lists for item in items])

    def zip_map(self, other: Any, function: Callable[..., R], *shared: Any) -> "LocalShards[R]":
        pairs = self._engine.scatter(list(zip(self._items, other._items, strict=True)))
        return pairs.map(lambda pair: function(*pair, *shared))

    def exchange(
        self,
        split: Callable[..., Iterable[tuple[int, Any]]],
        merge: Callable[..., R],
        count: int,
        *shared: Any,
        together: bool = False,
    ) -> "LocalShards[R]":
        items: list[Any] = self._items
        if together:
            cores = min(self._engine.width, len(items))
            items = [iter(items[core::cores]) for core in range(cores)]
        inboxes: dict[int, list[Any]] = {index: [] for index in range(count)}
        total = len(items) + count
        send = _metered(lambda item: list(split(item, count, *shared)), total)
        receive = _metered(lambda i: merge(inboxes.pop(i), i, count, *shared), total, len(items))
        self._engine.supersteps += 1
        outboxes = parallel_map(send, items, width=self._engine.width)
        while outboxes:
            for destination, piece in outboxes.pop(0):
                inboxes[destination].append(piece)
        # Popping an inbox frees its pieces as soon as they are merged.
        merged = parallel_map(receive, range(count), width=self._engine.width)
        return LocalShards(self._engine, merged)

    def stream(self, function: Callable[..., R], *shared: Any) -> Iterator[R]:
        return (function(item, *shared) for item in self._items)

    def frame(self, schema: Any, function: Callable[..., Any], *shared: Any) -> Any:
        import pyarrow

        return pyarrow.concat_tables(self.run(function, *shared))

    table = frame

    def release(self) -> None:
        self._items = []


def _metered(function: Callable[..., R], total: int, before: int = 0) -> Callable[..., R]:
    """The function, reporting progress as one of `total` tasks."""
    meter, done = progress.task_meter(), itertools.count(before + 1)
    if meter is None:
        return function

    def task(*arguments: Any) -> R:
        result = function(*arguments)
        meter(next(done) / total)
        return result

    return task
