"""Launching tasks on DataFrames, for Spark Connect. The workers' side of it needs no gRPC."""

import re
import secrets
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyspark.errors import PySparkException
from pyspark.sql.types import BinaryType, IntegerType, StructType
from pyspark.storagelevel import StorageLevel

from dphv.engine.spark.failures import tidying
from dphv.engine.spark.store import Missing, Store
from dphv.engine.spark.versions import collected
from dphv.errors import InputError

_RECORDS = StructType().add("task", IntegerType()).add("data", BinaryType())
_BATCH_BYTES = 4 * 2**20
# The server remembers the plans of its last queries, so only so many bytes of broadcasts ride in
# one. More are sent ahead in jobs of their own, each well below the 128 MiB of a message.
_QUERY_BYTES, _JOB_BYTES = 4 * 2**20, 32 * 2**20
_REMEMBERED_PLANS = 32  # This is the default of spark.connect.session.planCache.maxSize.
_DESCRIPTION = "spark.job.description"
_JOB_FAILED = re.compile("Job aborted|Traceback|cancel", re.IGNORECASE)


class FrameLauncher:
    name = "connect"

    def __init__(self, session: Any) -> None:
        if int(session.version.partition(".")[0]) < 4:
            raise InputError(f"Spark Connect needs Spark 4.0 or later, not {session.version}")
        self.session, self._may_discard = session, True
        self._may_cache: bool | None = None
        self._broadcasts: dict[_Broadcast, bytes] = {}
        self._unsent: list[_Broadcast] = []
        self._keys: dict[int, list[int]] = {}
        self._lock, self._cores = threading.Lock(), 1

    def cores(self) -> int:
        partitions = self.session.range(2**16).selectExpr("spark_partition_id() AS at")
        self._cores = int(partitions.selectExpr("max(at)").collect()[0][0]) + 1
        return self._cores

    def probe(self, function: Any) -> set[str]:
        def in_arrow(batches: Iterable[None]) -> list[Any]:
            import pyarrow

            return [pyarrow.record_batch([[text]], ["text"]) for text in function(batches)]

        rows = self.session.range(1).mapInArrow(in_arrow, "text string").collect()
        return {text for (text,) in rows}

    def broadcast(self, buffers: list[Any], store: Store, number: int) -> "_Sent":
        """Connect has none, so jobs carry the bytes to the block store. They are copied often."""
        data = b"".join(buffers)
        name = _Broadcast(store, number, secrets.token_hex(6), len(data))
        with self._lock:
            self._broadcasts[name] = pa.compress(data, "lz4", asbytes=True)
            self._unsent.append(name)
        return _Sent(name, self._broadcasts)

    def resend(self) -> None:
        with self._lock:
            self._unsent = list(self._broadcasts)

    def anywhere(self, tasks: int) -> "_Rows":
        numbers = self.session.range(0, tasks, 1, tasks)
        return _Rows(numbers.selectExpr("INT(id) AS task", "X'' AS data"))

    def batches(self, frame: Any) -> "_Rows":
        return _Rows(frame, are_records=False)

    def apply(self, source: "_Rows", task: Any) -> "_Rows":
        load = self._unsent_load() if source.load is None else source.load
        run = partial(_run, task, source.are_records, load)
        return _Rows(source.frame.mapInArrow(run, _RECORDS), load=load)

    def shuffle(self, records: "_Rows", tasks: int, until: ExitStack) -> "_Rows":
        """Spark sends a row to hash(key) mod tasks, so each task gets a key that leads there."""
        if tasks not in self._keys:
            tries = self.session.range(0, 50 * tasks, 1, 1).selectExpr("INT(id) AS key")
            found = dict(tries.selectExpr(f"pmod(hash(key), {tasks})", "key").collect())
            self._keys[tasks] = [found[task] for task in range(tasks)]
        key = f"array({','.join(map(str, self._keys[tasks]))})[task] AS task"
        until.callback(self._collect_garbage)
        moved = records.frame.selectExpr(key, "data").repartition(tasks, "task")
        return records._replace(frame=moved)

    def pin(self, records: "_Rows", until: ExitStack) -> "_Rows | None":
        return self._checkpointed(records, StorageLevel.MEMORY_AND_DISK)

    def replicate(self, records: "_Rows", until: ExitStack) -> "_Rows | None":
        return self._checkpointed(records, StorageLevel.DISK_ONLY_2)

    def union(self, datasets: list["_Rows"], partitions: int) -> "_Rows":
        joined = reduce(lambda a, b: a.union(b), (rows.frame for rows in datasets))
        return _Rows(joined.coalesce(partitions) if partitions else joined)

    def frame(self, records: "_Rows") -> Any:
        return records.frame.select("data")

    def collect(self, records: "_Rows") -> list[Any]:
        return [value.as_buffer() for value in collected(records.frame.select("data"))["data"]]

    @contextmanager
    def labelled(self, description: str) -> Iterator[None]:
        """A client can set no property of a job but through the setting of that name."""
        with ExitStack() as afterwards:
            with suppress(PySparkException):
                settings = self.session.conf
                before = settings.get(_DESCRIPTION, None)
                settings.set(_DESCRIPTION, description)
                undo = settings.unset if before is None else partial(settings.set, value=before)
                afterwards.callback(tidying()(undo), _DESCRIPTION)
            yield

    def check_cancelled(self) -> None:
        """Connect has no job groups."""

    @tidying()
    def close(self) -> None:
        """The server's last plans would keep our checkpoints cached, so others displace them."""
        for _ in range(_REMEMBERED_PLANS):
            _ = self.session.range(0).schema
        self._collect_garbage()

    @tidying()
    def _collect_garbage(self) -> None:
        """Spark frees shuffle files and checkpoints once its driver has collected the garbage.

        It asks for that itself, but only every half hour. It computes a query on literal rows.
        """
        self.session.sql("SELECT reflect('java.lang.System', 'gc') FROM VALUES (0)").collect()

    def _checkpointed(self, records: "_Rows", level: StorageLevel) -> "_Rows | None":
        """A first failure that is not a running job's is taken for the server's refusal."""
        if self._may_cache is False:
            return None
        try:
            frame = records.frame.localCheckpoint(True, level)
        except PySparkException as error:
            if self._may_cache or _JOB_FAILED.search(str(error)):
                raise
            self._may_cache = False
            return None
        self._may_cache = True
        return _Rows(frame)

    def _unsent_load(self) -> "_Load":
        with self._lock:
            found = ((name, self._broadcasts.get(name)) for name in self._unsent)
            load, self._unsent = [(name, data) for name, data in found if data], []
        while sum(len(data) for _, data in load) > _QUERY_BYTES:
            ends = np.cumsum([len(data) for _, data in load])
            count = max(int((ends <= _JOB_BYTES).sum()), 1)
            self._send_ahead(load[:count])
            load = load[count:]
        return load

    def _send_ahead(self, load: "_Load") -> None:
        """As a write, whose plan the server does not remember, unless it refuses that writer."""
        rows = self.anywhere(self._cores).frame.mapInArrow(
            partial(_run, _no_records, True, load), _RECORDS
        )
        if self._may_discard:
            try:
                return rows.write.format("noop").mode("append").save()
            except PySparkException:
                self._may_discard = False
        rows.collect()


class _Broadcast(NamedTuple):
    store: Store
    number: int
    name: str
    size: int

    def read(self) -> Any:
        try:
            data = next(self.store.read(self.number, self.name))
        except FileNotFoundError:
            raise Missing(Missing.BROADCAST) from None
        return memoryview(pa.decompress(data, self.size, "lz4")).cast("B")


class _Sent:
    """A broadcast on the driver. Only its name is pickled."""

    def __init__(self, name: _Broadcast, held: dict[_Broadcast, bytes]) -> None:
        self._name, self._held, self.read = name, held, name.read

    def __reduce__(self) -> tuple[Any, ...]:
        return _Broadcast, tuple(self._name)

    def destroy(self) -> None:
        del self._held[self._name]


_Load = list[tuple[_Broadcast, bytes]]


class _Rows(NamedTuple):
    frame: Any
    are_records: bool = True
    load: _Load | None = None  # These broadcasts ride with every stage of the job.


def _run(
    task: Any, are_records: bool, load: _Load, batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    for broadcast, data in load:
        broadcast.store.publish(broadcast.number, broadcast.name, data)
    inputs = (value.as_buffer() for b in batches for value in b["data"]) if are_records else batches
    waiting, size = [], 0
    for record in task(inputs):
        waiting.append(record)
        if (size := size + len(record[1])) >= _BATCH_BYTES:
            yield _batch(waiting)
            waiting, size = [], 0
    if waiting:
        yield _batch(waiting)


def _no_records(inputs: Iterable[Any]) -> list[Any]:
    return list(inputs)[:0]


def _batch(records: list[tuple[int, bytes]]) -> pa.RecordBatch:
    """From buffers, since `pyarrow.array` would copy the data again, and import pandas."""
    tasks, values = zip(*records, strict=True)
    ends = np.cumsum([0, *map(len, values)]).astype(np.int32)
    layouts = (pa.int32(), [np.array(tasks, np.int32)]), (pa.binary(), [ends, b"".join(values)])
    columns = [
        pa.Array.from_buffers(kind, len(records), [None, *map(pa.py_buffer, buffers)])
        for kind, buffers in layouts
    ]
    return pa.record_batch(columns, ["task", "data"])
