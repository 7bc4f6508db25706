"""Launching tasks on RDDs.

Bytes cross between Python and the JVM unpickled, and shuffle files are deleted as soon as they have
been read. Both need members of Spark's that are not public.
"""

import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial, reduce
from typing import Any

import pyarrow as pa
from pyspark import RDD, StorageLevel
from pyspark.serializers import NoOpSerializer
from pyspark.sql.pandas.types import to_arrow_schema

from dphv.engine import progress
from dphv.engine.spark.failures import CANCELLED, tidying
from dphv.engine.spark.store import Store
from dphv.errors import DphvError

_POOL = "spark.scheduler.pool"
_POLL_SECONDS = 0.5


class RddLauncher:
    name = "spark"

    def __init__(self, session: Any) -> None:
        self.session, self.context = session, session.sparkContext
        self._is_fair = self.context.getConf().get("spark.scheduler.mode", "").upper() == "FAIR"
        self._blanks: dict[int, RDD] = {}
        self.group, self.cancelled = self.context.getLocalProperty("spark.jobGroup.id"), False
        if self.group is not None:
            if not isinstance(self.context.cancelJobGroup, _Canceller):
                self.context.cancelJobGroup = _Canceller(self.context.cancelJobGroup)
            self.context.cancelJobGroup.launchers.add(self)

    def cores(self) -> int:
        return self.context.defaultParallelism

    def probe(self, function: Any) -> set[str]:
        return set(self.anywhere(self.cores()).mapPartitions(function).collect())

    def broadcast(self, buffers: list[Any], store: Store, number: int) -> "_Broadcast":
        return _Broadcast(self.context.broadcast(b"".join(buffers)))

    def resend(self) -> None:
        """Spark itself brings a broadcast to every task that names it."""

    def anywhere(self, tasks: int) -> RDD:
        if tasks not in self._blanks:
            nothing = self.context._jvm.java.util.ArrayList()
            self._blanks[tasks] = self._bytes(self.context._jsc.parallelize(nothing, tasks))
        return self._blanks[tasks]

    def batches(self, frame: Any) -> RDD:
        """The RDD is made once, so that reading it again splits the input as before."""
        messages = self._bytes(frame._jdf.toArrowBatchRdd().toJavaRDD())
        return messages.mapPartitions(partial(_decoded, _arrow_schema(frame)))

    def apply(self, source: RDD, task: Any) -> RDD:
        return source.mapPartitions(task)

    def shuffle(self, records: RDD, tasks: int, until: ExitStack) -> RDD:
        """`partitionBy` would pickle the records and hold them back, so this feeds its classes."""
        jvm = self.context._jvm
        keyed = _unpickled(records.flatMap(lambda record: (record[0].to_bytes(8), record[1])))
        pairs = jvm.PairwiseRDD(keyed.rdd()).asJavaPairRDD()
        moved = pairs.partitionBy(jvm.org.apache.spark.HashPartitioner(tasks))
        until.callback(self._delete_shuffle, moved.rdd().dependencies().head().shuffleId())
        return self._bytes(jvm.PythonRDD.valueOfPair(moved))

    def pin(self, records: RDD, until: ExitStack) -> RDD:
        """A union forgets its parents when it is cut. A Python RDD would keep its broadcasts."""
        pinned = self._bytes(self._data(records)._jrdd.union(self.context._jsc.emptyRDD()))
        pinned.localCheckpoint()
        until.callback(self._unpersist, pinned.id())
        return pinned

    def replicate(self, records: RDD, until: ExitStack) -> RDD:
        """It keeps its lineage, so the shuffle's files serve if dynamic allocation takes both."""
        copies = self._data(records).persist(StorageLevel.DISK_ONLY_2)
        until.callback(self._unpersist, copies.id())
        copies._jrdd.count()
        return copies

    def union(self, datasets: list[RDD], partitions: int) -> RDD:
        joined = reduce(RDD.union, datasets)
        return joined.coalesce(partitions) if partitions else joined

    def frame(self, records: RDD) -> Any:
        return self.session.createDataFrame(self._data(records).map(lambda b: (b,)), "data binary")

    def collect(self, records: RDD) -> list[Any]:
        with self._setting(_POOL, self._pool()), self._metered():
            return self._data(records).collect()

    def labelled(self, description: str) -> Any:
        return self._setting("spark.job.description", description)

    def check_cancelled(self) -> None:
        """Only once, and only within that group, since a stored graph keeps its engine."""
        if self.cancelled and self.context.getLocalProperty("spark.jobGroup.id") == self.group:
            self.cancelled = False
            raise DphvError(CANCELLED)

    def close(self) -> None:
        pass

    def _data(self, records: RDD) -> RDD:
        """Without their numbers, which only the records of a Python task still have."""
        return records if type(records) is RDD else self._bytes(_unpickled(records.values()))

    def _bytes(self, java_rdd: Any) -> RDD:
        return RDD(java_rdd, self.context, NoOpSerializer())

    @tidying()
    def _unpersist(self, number: int) -> None:
        """It waits for the executors: Spark reports errors if it stops with requests unanswered."""
        self.context._jsc.sc().unpersistRDD(number, True)

    @tidying()
    def _delete_shuffle(self, number: int) -> None:
        """Spark would wait for the driver's next garbage collection."""
        if (cleaner := self.context._jsc.sc().cleaner()).isDefined():
            cleaner.get().doCleanupShuffle(number, True)

    @contextmanager
    def _setting(self, key: str, value: str | None) -> Iterator[None]:
        """Set a property of this thread's jobs for a while. None leaves it as it is."""
        with ExitStack() as afterwards:
            if value is not None:
                before = self.context.getLocalProperty(key)
                afterwards.callback(tidying()(self.context.setLocalProperty), key, before)
                self.context.setLocalProperty(key, value)
            yield

    def _pool(self) -> str | None:
        """The fair scheduler is fair only between pools, so each side thread gets its own."""
        thread = threading.current_thread()
        if thread is threading.main_thread() or not self._is_fair:
            return None
        return self.context.getLocalProperty(_POOL) or f"dphv-{thread.ident}"

    @contextmanager
    def _metered(self) -> Iterator[None]:
        ended = threading.Event()
        if meter := progress.task_meter():
            threading.Thread(target=self._follow, args=(meter, ended), daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    @tidying()
    def _follow(self, meter: Callable[[float], None], ended: threading.Event) -> None:
        """Report the share of the newest job's tasks that are done."""
        while not ended.wait(_POLL_SECONDS):
            tracker = self.context.statusTracker()
            job = tracker.getJobInfo(max(tracker.getActiveJobsIds()))
            stages = list(filter(None, map(tracker.getStageInfo, job.stageIds)))
            if stages and not ended.is_set():
                meter(sum(s.numCompletedTasks for s in stages) / sum(s.numTasks for s in stages))


class _Canceller:
    """Stands in for `cancelJobGroup`, of which Spark tells only the jobs that are running."""

    def __init__(self, cancel: Callable[..., None]) -> None:
        self._cancel, self.launchers = cancel, weakref.WeakSet[RddLauncher]()

    def __call__(self, groupId: str) -> None:
        for launcher in list(self.launchers):
            launcher.cancelled |= launcher.group == groupId
        self._cancel(groupId)


class _Broadcast:
    def __init__(self, broadcast: Any) -> None:
        self._broadcast = broadcast

    def read(self) -> Any:
        path = getattr(self._broadcast, "_path", None)  # `value` would stay in the worker's memory.
        return self._broadcast.load_from_path(path) if path else self._broadcast.value

    def destroy(self) -> None:
        self._broadcast.destroy(blocking=True)


def _unpickled(rdd: RDD) -> Any:
    """The Java RDD of a mapped RDD of bytes, which reach the JVM as they are."""
    rdd._bypass_serializer = True  # type: ignore[attr-defined]
    return rdd._jrdd


def _decoded(schema: pa.Schema, messages: Iterable[bytes]) -> Iterator[pa.RecordBatch]:
    return (pa.ipc.read_record_batch(pa.py_buffer(message), schema) for message in messages)


def _arrow_schema(frame: Any) -> pa.Schema:
    if frame.sparkSession.version.startswith("3."):
        return to_arrow_schema(frame.schema)
    large = frame.sparkSession.conf.get("spark.sql.execution.arrow.useLargeVarTypes")
    convert: Any = partial(to_arrow_schema, frame.schema, prefers_large_types=large == "true")
    try:
        return convert(timezone="UTC")
    except TypeError:  # Before Spark 4.2, timestamps are in UTC unasked.
        return convert()
