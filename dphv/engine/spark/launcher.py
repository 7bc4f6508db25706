"""Launching tasks: the only thing that differs between classic Spark and Spark Connect.

A dataset is an RDD or a DataFrame of records, and a task is a function on one of its partitions.
Whatever a launcher leaves with Spark goes when the `until` that it was given closes.
"""

from contextlib import AbstractContextManager, ExitStack
from typing import Any, Protocol

from dphv.engine.spark.store import Store
from dphv.storage.paths import is_remote

Dataset = Any


class Broadcast(Protocol):
    def read(self) -> Any:
        """The bytes, on an executor."""

    def destroy(self) -> None: ...


class Launcher(Protocol):
    name: str
    session: Any

    def cores(self) -> int: ...

    def probe(self, function: Any) -> set[str]:
        """The strings that a function gives on the executors. It needs nothing of dphv's there."""

    def broadcast(self, buffers: list[Any], store: Store, number: int) -> Broadcast:
        """Bytes for every executor. Any file that they need there has this number."""

    def resend(self) -> None:
        """A task has missed a broadcast, so the next job is to bring them all."""

    def anywhere(self, tasks: int) -> Dataset:
        """So many partitions, which Spark deals round the executors."""

    def batches(self, frame: Any) -> Dataset:
        """A DataFrame whose tasks get Arrow batches in place of records."""

    def apply(self, source: Dataset, task: Any) -> Dataset:
        """The task's records. They are not computed yet."""

    def shuffle(self, records: Dataset, tasks: int, until: ExitStack) -> Dataset:
        """Each record in the partition that its number names."""

    def pin(self, records: Dataset, until: ExitStack) -> Dataset | None:
        """The records, cached where they are made and cut from their lineage; None if refused.

        Spark starts later tasks on them on the same executors, does not give those up when they
        idle, and fails a job on them once one is lost.
        """

    def replicate(self, records: Dataset, until: ExitStack) -> Dataset | None:
        """The records, computed now and cached on two executors; None if refused."""

    def union(self, datasets: list[Dataset], partitions: int) -> Dataset:
        """All their partitions, coalesced into so many unless that is 0."""

    def frame(self, records: Dataset) -> Any:
        """A DataFrame with their bytes as its column `data`."""

    def collect(self, records: Dataset) -> list[Any]: ...

    def labelled(self, description: str) -> AbstractContextManager[None]:
        """Meanwhile, Spark's UI shows this for the jobs of this thread."""

    def check_cancelled(self) -> None:
        """Raise a DphvError if the caller has cancelled its jobs while none of ours was running."""

    def close(self) -> None: ...


def launcher_for(session: Any) -> Launcher:
    """A Connect client may have no RDD to import."""
    if is_remote(session):
        from dphv.engine.spark.dataframes import FrameLauncher

        return FrameLauncher(session)
    from dphv.engine.spark.rdds import RddLauncher

    return RddLauncher(session)
