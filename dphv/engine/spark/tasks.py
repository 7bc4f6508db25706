"""What runs in a Spark task, whichever API launched it: records of bytes in, and records out.

A task takes items from a source, applies a function to each, and disposes of the results: it
returns them to the driver, keeps them in the block store, or sends them into a shuffle.
"""

import secrets
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyspark import TaskContext

from dphv.engine.spark.calls import Call, Failure, attempt, attempts
from dphv.engine.spark.fingerprints import fingerprint
from dphv.engine.spark.packing import chunked, pack, reassembled, unpack
from dphv.engine.spark.store import Missing, Store

Record = tuple[int, bytes]  # The number is the receiving task's, in a shuffle.
Item = tuple[int, tuple[Any, ...]]  # A position, and the function's first arguments.


class File(NamedTuple):
    """Where an item lies in the block store."""

    home: str
    number: int
    name: str
    fingerprint: int  # It is 0 but for items that were read from a DataFrame.


class Reply(NamedTuple):
    position: int | None  # None reports on the task as a whole: its home, and what it missed.
    value: Any


class Task(NamedTuple):
    call: Call  # It holds a list of functions, and their shared arguments.
    source: Any  # It gives the items: `FromStore`, `FromDriver`, `FromShuffle` or `from_frame`.
    sink: Any  # It applies the function, and gives the records: `Return`, `Keep`, `Send` or `emit`.
    function: int = 0  # This one of the call's functions is applied.

    def __call__(self, records: Iterable[Any]) -> Iterator[Record]:
        records, missed = iter(records), None
        try:
            functions, shared = self.call.open()
            items = self.source(self.call.store, records)
            yield from self.sink(self.call.store, items, functions[self.function], shared)
        except Missing as error:
            if not isinstance(self.sink, Return | Keep):
                raise
            missed = str(error)
        for _ in records:  # Spark reuses only a worker that has read all its input.
            pass
        if isinstance(self.sink, Return | Keep):
            yield from _reply(None, (self.call.store.home, missed))


def clean_up(store: Store, records: Iterable[Any]) -> Iterator[Record]:
    list(records)
    store.delete()
    return _reply(None, (store.home, None))


def replies_in(records: Iterable[Any]) -> Iterator[Reply]:
    return map(unpack, reassembled(records))


def _reply(position: int | None, value: Any) -> Iterator[Record]:
    return ((0, chunk) for chunk in chunked(pack(Reply(position, value))))


def task_context() -> TaskContext:
    context = TaskContext.get()
    assert context is not None
    return context


class FromStore(NamedTuple):
    """The items that lie with this executor. Its tasks take them in turn, until none is left."""

    files: dict[int, tuple[File, ...]]  # The files at one position have one home.
    number: int  # The claims are files of this number.
    tasks: int

    def __call__(self, store: Store, _: Iterable[Any]) -> Iterator[Item]:
        context, home, idle = task_context(), store.home, True
        for at, (position, files) in enumerate(self.files.items()):
            if store.shared:
                mine = at % self.tasks == context.partitionId()
            else:
                claim = self.number, f"{context.stageId()}-{position}", context.partitionId()
                mine = files[0].home == home and store.claim(*claim)
            if mine:
                idle = False
                yield position, tuple(_load(store, file) for file in files)
        if idle and context.attemptNumber() and not store.shared:
            # Spark would take this success, and kill a first attempt that is at work elsewhere.
            raise RuntimeError(Missing.PIECES)


def _load(store: Store, file: File) -> Any:
    try:
        return unpack(next(store.read(file.number, file.name)))
    except FileNotFoundError:
        raise Missing(Missing.BLOCK) from None


class FromDriver(NamedTuple):
    items: dict[int, Call]
    tasks: int

    def __call__(self, store: Store, _: Iterable[Any]) -> Iterator[Item]:
        for position in list(self.items)[task_context().partitionId() :: self.tasks]:
            yield position, self.items[position].open(once=True)[1]


def from_frame(store: Store, batches: Iterable[Any]) -> Iterator[Item]:
    yield (partition := task_context().partitionId()), (batches, partition)


class Return(NamedTuple):
    budget: int  # After so many bytes, a task leaves the other items to the next job.

    def __call__(
        self, store: Store, items: Iterator[Item], function: Any, shared: Any
    ) -> Iterator[Record]:
        size = 0
        for position, arguments in items:
            for record in _reply(position, attempt(function, *arguments, *shared)):
                size += len(record[1])
                yield record
            if size >= self.budget:
                return


class Keep(NamedTuple):
    """The function yields the new items. The driver is told their files."""

    number: int
    fingerprints: bool = False

    def __call__(
        self, store: Store, items: Iterator[Item], function: Any, shared: Any
    ) -> Iterator[Record]:
        for position, arguments in items:
            results = attempts(function, *arguments, *shared)
            yield from _reply(position, [self._kept(store, result) for result in results])

    def _kept(self, store: Store, item: Any) -> File | Failure:
        if isinstance(item, Failure):
            return item
        store.append(self.number, name := secrets.token_hex(6), pack(item))
        return File(store.home, self.number, name, fingerprint(item) if self.fingerprints else 0)


def emit(store: Store, items: Iterator[Item], function: Any, shared: Any) -> Iterator[Record]:
    """The function yields bytes, which become the records."""
    for _, arguments in items:
        for result in attempts(function, *arguments, *shared):
            if isinstance(result, Failure):
                raise result.error
            yield 0, result
