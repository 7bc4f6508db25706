"""Supersteps as Spark jobs. A local master, a cluster and Spark Connect all take this one path."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import pyarrow as pa

from dphv.engine.spark.broadcasts import Broadcasts
from dphv.engine.spark.calls import Call, checked
from dphv.engine.spark.executors import mounted_folder, reached
from dphv.engine.spark.failures import tidying
from dphv.engine.spark.jobs import Jobs, Stored
from dphv.engine.spark.launcher import launcher_for
from dphv.engine.spark.packing import pack
from dphv.engine.spark.shards import Lineage, SparkShards
from dphv.engine.spark.tables import Tables
from dphv.engine.spark.tasks import Keep
from dphv.engine.spark.versions import collected
from dphv.errors import InputError

T = TypeVar("T")
R = TypeVar("R")


class SparkEngine:
    """Uses the session as it is, and never stops it. Several threads may use it at once."""

    task_bytes = 32 * 2**20
    least_shared = 0
    recomputes = True

    def __init__(self, session: Any, scratch: str | None = None) -> None:
        self.session, self._launcher = session, launcher_for(session)
        self.name, self.broadcasts = self._launcher.name, Broadcasts(self._launcher)
        self._jobs = Jobs(self._launcher, self.broadcasts)
        self._lineage = Lineage(self._jobs, Tables(session, self._jobs, scratch))
        if scratch is not None:
            with self._jobs.labelled("trying the scratch folder"):
                self.broadcasts.use_folder(mounted_folder(self, scratch))

    @property
    def width(self) -> int:
        return self._jobs.width

    @property
    def supersteps(self) -> int:
        return self._jobs.count

    def room(self) -> None:
        return None

    def scatter(self, items: Sequence[T]) -> SparkShards[T]:
        def step(call: Call, number: int, packed: list[Any]) -> Stored:
            return self._jobs.scatter(call, Keep(number), packed)

        return self._lineage.make(step, [_alone], (), items=items)

    def read_frame(
        self, frame: Any, function: Callable[..., Iterable[R]], *shared: Any
    ) -> SparkShards[R]:
        batches, checksums = self._launcher.batches(frame), set[int]()

        def step(call: Call, number: int, _: Any) -> Stored:
            stored = self._jobs.read(call, Keep(number, fingerprints=True), batches)
            checksums.add(sum(stored.fingerprints) % 2**64)
            if len(checksums) > 1:
                raise InputError(
                    "Spark lost an executor, and the input gave other rows when it was read again;"
                    " write it to a table or a file that stays as it is, and give that"
                )
            return stored

        shards = self._lineage.make(step, [partial(_unless_empty, function)], shared)
        if len(shards):
            return shards
        shards.release()
        nothing = pa.RecordBatch.from_pylist([], collected(frame.limit(0)).schema)
        return self.scatter(list(function([nothing], 0, *shared)))

    def tasks(self, function: Callable[..., R], items: Sequence[Any], *shared: Any) -> list[R]:
        with ExitStack() as until:
            call = self.broadcasts.call(([function], shared), until)
            return checked(self._jobs.on_items(call, [pack(((), (item,))) for item in items]))

    def sharing(self, *arrays: Any) -> AbstractContextManager[None]:
        return self.broadcasts.sharing(arrays)

    def reach(self, sizes: dict[str, int]) -> list[str] | None:
        return reached(self, sizes)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        logging.getLogger("dphv").info(name)
        with self._jobs.labelled(name):
            yield

    def close(self) -> None:
        self._lineage.close()
        with tidying():
            self._jobs.close()


def _alone(item: T) -> list[T]:
    return [item]


def _unless_empty(function: Any, batches: Iterator[Any], *arguments: Any) -> Any:
    first = next(batches, None)
    return () if first is None else function(chain([first], batches), *arguments)
