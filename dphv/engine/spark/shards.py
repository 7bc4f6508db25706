"""Shards in the block store, of which there is one copy. Lost ones are made again from the input.

Shards remember the step that made them, with a snapshot of its arguments, and the shards that it
read. Those may be released by now, and are then made again too.
"""

import itertools
import logging
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

from dphv.engine.protocol import Shards
from dphv.engine.spark.calls import Call, checked
from dphv.engine.spark.jobs import Jobs, Lost, Stored
from dphv.engine.spark.packing import pack
from dphv.engine.spark.tables import Tables
from dphv.engine.spark.tasks import Keep
from dphv.errors import DphvError

T = TypeVar("T")
R = TypeVar("R")

# A step is given its call, the number of its files, its packed items, and the stored parents.
Step = Callable[..., Stored]
_MOST_LOSSES = 12  # in one step


class Lineage:
    """All shards of one engine that are stored."""

    def __init__(self, jobs: Jobs, tables: Tables) -> None:
        self.jobs, self.tables = jobs, tables
        self._stored: set[SparkShards[Any]] = set()
        self._order = itertools.count()
        self._lock, self._restoring = threading.Lock(), threading.RLock()

    def make(
        self, step: Step, functions: Any, shared: Any, *parents: "SparkShards[Any]", items: Any = ()
    ) -> "SparkShards[Any]":
        packed = [pack((functions, shared)), *(pack(((), (item,))) for item in items)]
        shards = SparkShards[Any](self, step, parents, next(self._order))
        self.attempt(partial(self._compute, shards, packed), *parents)
        shards.snapshots = list(map(self.jobs.broadcasts.snapshot, packed))
        return shards

    def attempt(self, action: Callable[..., R], *sources: "SparkShards[Any]") -> R:
        """`action` on what is stored of the sources, which are made again if it finds them lost."""
        for _ in range(_MOST_LOSSES):
            try:
                stored = [shards.stored or self._restored(shards) for shards in sources]
            except Lost:
                continue
            try:
                return action(*stored)
            except Lost:
                logging.getLogger("dphv").warning("Spark has lost blocks; making them again")
                for shards, lost in zip(sources, stored, strict=True):
                    self.free(shards, lost)
        raise DphvError(
            "Spark's executors keep losing their blocks, or do not keep their disks from one job to"
            " the next; give --scratch a folder that all of them have mounted"
        )

    def free(self, shards: "SparkShards[Any]", only: Stored | None = None) -> None:
        """With `only`, nothing happens where another thread has replaced that already."""
        with self._lock:
            stored, until = shards.stored, shards.until
            if stored is None or (only is not None and only is not stored):
                return
            shards.stored, shards.until = None, ExitStack()
            self._stored.discard(shards)
            used = {it for other in self._stored if other.stored for it in other.stored.placements}
        until.close()
        for placement in set(stored.placements) - used:
            placement.release()

    def close(self) -> None:
        for shards in list(self._stored):
            self.free(shards)

    def _compute(self, shards: "SparkShards[Any]", packed: list[Any], *parents: Stored) -> None:
        broadcasts = self.jobs.broadcasts
        with ExitStack() as lasting, ExitStack() as until:
            number = broadcasts.issue(lasting)
            call = broadcasts.packed_call(packed[0], until)
            stored = shards.step(call, number, packed[1:], *parents)
            with self._lock:
                shards.stored, shards.until = stored, lasting.pop_all()
                self._stored.add(shards)

    def _restored(self, wanted: "SparkShards[Any]") -> Stored:
        """Repeat the steps of all its ancestors that are not stored, oldest first."""
        with self._restoring:
            missing, waiting = set[SparkShards[Any]](), [wanted]
            while waiting:
                if (shards := waiting.pop()).stored is None and shards not in missing:
                    missing.add(shards)
                    waiting += shards.parents
            children = Counter(parent for shards in missing for parent in shards.parents)
            for shards in sorted(missing, key=lambda it: it.order):
                self._repeat(shards)
                children.subtract(shards.parents)
                for parent in shards.parents:
                    if parent.released and not children[parent]:
                        self.free(parent)
            assert wanted.stored is not None
            return wanted.stored

    def _repeat(self, shards: "SparkShards[Any]") -> None:
        parents = [parent.stored for parent in shards.parents if parent.stored is not None]
        try:
            if len(parents) < len(shards.parents):
                raise Lost
            self._compute(shards, [[snapshot] for snapshot in shards.snapshots], *parents)
        except Lost:
            for parent in shards.parents:
                self.free(parent)
            raise


class SparkShards(Shards[T]):
    def __init__(
        self, lineage: Lineage, step: Step, parents: "tuple[SparkShards[Any], ...]", order: int
    ) -> None:
        self._lineage, self._jobs = lineage, lineage.jobs
        self.step, self.parents, self.order = step, parents, order
        self.snapshots: list[Any] = []
        self.stored: Stored | None = None
        self.until, self.released = ExitStack(), False

    def __len__(self) -> int:
        return self._lineage.attempt(lambda stored: len(stored.files), self)

    def run(self, function: Callable[..., R], *shared: Any) -> list[R]:
        with ExitStack() as until:
            call = self._jobs.broadcasts.call(([function], shared), until)
            return checked(self._lineage.attempt(partial(self._jobs.on_store, call, None), self))

    def stream(self, function: Callable[..., R], *shared: Any) -> Iterator[R]:
        def wave(first: int, stored: Stored) -> list[Any]:
            if stored.fingerprints != before.fingerprints:
                raise DphvError(
                    "Spark lost rows that were being written, and read them again in"
                    " another order; run it again"
                )
            positions = range(len(stored.files))[first : first + width]
            return self._jobs.on_store(call, None, stored, positions)

        with ExitStack() as until:
            call, width = self._jobs.broadcasts.call(([function], shared), until), self._jobs.width
            before = self._lineage.attempt(lambda stored: stored, self)
            for first in range(0, len(before.files), width):
                yield from checked(self._lineage.attempt(partial(wave, first), self))

    def map(self, function: Callable[..., R], *shared: Any) -> "SparkShards[R]":
        return self.expand(partial(_single, function), *shared)

    def expand(self, function: Callable[..., Iterable[R]], *shared: Any) -> "SparkShards[R]":
        return self._lineage.make(partial(_in_place, self._jobs), [function], shared, self)

    def zip_map(self, other: Any, function: Callable[..., R], *shared: Any) -> "SparkShards[R]":
        functions = [partial(_single, function), partial(_on_pair, function)]
        return self._lineage.make(partial(_zipped, self._jobs), functions, shared, self, other)

    def exchange(
        self,
        split: Callable[..., Iterable[tuple[int, Any]]],
        merge: Callable[..., R],
        count: int,
        *shared: Any,
        together: bool = False,
    ) -> "SparkShards[R]":
        step = partial(_exchanged, self._jobs, count, "together" if together else "each")
        return self._lineage.make(step, [split, partial(_single, merge)], shared, self)

    def frame(self, schema: Any, function: Callable[..., Any], *shared: Any) -> Any:
        make = partial(self._lineage.tables.frame, schema, function, shared)
        return self._lineage.attempt(lambda stored: make(stored, self.until), self)

    def table(self, schema: Any, function: Callable[..., Any], *shared: Any) -> Any:
        make = partial(self._lineage.tables.frame, schema, function, shared, owner=None)
        return self._lineage.attempt(make, self)

    def release(self) -> None:
        self.released = True
        self._lineage.free(self)


def _single(function: Callable[..., R], *arguments: Any) -> list[R]:
    return [function(*arguments)]


def _on_pair(function: Callable[..., R], pair: list[Any], _: int, __: int, *shared: Any) -> list[R]:
    return [function(*pair, *shared)]


def _in_place(jobs: Jobs, call: Call, number: int, _: Any, parent: Stored) -> Stored:
    return parent.followed_by(jobs.on_store(call, Keep(number), parent))


def _exchanged(
    jobs: Jobs, count: int, way: str, call: Call, number: int, _: Any, parent: Stored
) -> Stored:
    return jobs.exchange(call, count, way, Keep(number), parent)


def _zipped(jobs: Jobs, call: Call, number: int, _: Any, ours: Stored, theirs: Stored) -> Stored:
    """Where the two of a pair lie apart, a shuffle brings them together."""
    pairs = [(*a, *b) for a, b in zip(ours.files, theirs.files, strict=True)]
    if all(a.home == b.home for a, b in pairs):
        return _in_place(jobs, call, number, _, ours._replace(files=pairs))
    both = Stored(ours.files + theirs.files, ours.placements + theirs.placements)
    return _exchanged(jobs, len(pairs), "whole", call, number, _, both)
