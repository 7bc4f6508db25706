"""The driver's side of a step on Spark: it launches jobs until every item has been seen to."""

import re
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from typing import Any, NamedTuple

from dphv.engine.spark.broadcasts import Broadcasts
from dphv.engine.spark.calls import Call, checked
from dphv.engine.spark.failures import explained
from dphv.engine.spark.launcher import Dataset, Launcher
from dphv.engine.spark.shuffles import FromShuffle, Send
from dphv.engine.spark.store import Missing
from dphv.engine.spark.tasks import (
    File,
    FromDriver,
    FromStore,
    Keep,
    Return,
    Task,
    clean_up,
    from_frame,
    replies_in,
)
from dphv.errors import DphvError

# An executor that is busy with other work gets no task for a while. It counts as lost after this
# many jobs that have not reached it, each of which has waited for it for spark.locality.wait.
_PATIENCE = 8
# A job's results are to stay well below the 1 GiB that a stock session allows, and a task's below
# what its executor's heap can copy.
_JOB_BYTES, _TASK_BYTES = 512 * 2**20, 96 * 2**20
_LOST = re.compile(rf"Checkpoint block|CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND|{Missing.BLOCK}")


class Lost(Exception):
    """Some of the items that a step reads have gone."""


class Placement:
    """The pinned replies of the tasks that made some items. They lead later tasks to them."""

    def __init__(self) -> None:
        self.pinned: list[tuple[Dataset, int]] = []  # Each has so many partitions.
        self.until = ExitStack()

    def release(self) -> None:
        self.pinned = []
        self.until.close()


class Stored(NamedTuple):
    """Items in the block store. A position may have several, as the arguments of one function."""

    files: list[tuple[File, ...]]
    placements: tuple[Placement, ...]
    fingerprints: tuple[int, ...] = ()  # They tell how the rows of a DataFrame were shared out.

    def followed_by(self, replies: list[Any]) -> "Stored":
        """The items that `Keep` has made beside these. It raises the first failure."""
        return self._replace(files=[(file,) for file in checked(f for fs in replies for f in fs)])


class Jobs:
    """Several threads may use it at once."""

    def __init__(self, launcher: Launcher, broadcasts: Broadcasts) -> None:
        self.launcher, self.broadcasts = launcher, broadcasts
        self.count, self._homes = 0, set[str]()
        self._lock, self._thread = threading.Lock(), threading.local()
        self._count_cores()

    def on_store(
        self, call: Call, sink: Keep | None, items: Stored, positions: Iterable[int] | None = None
    ) -> list[Any]:
        """What tasks reply for these items or for all. Without a sink, that is their results."""

        def launch(wanted: list[int], again: bool, until: ExitStack) -> list[Any]:
            return self._run(*self._reading(call, sink, items, wanted, again, until))

        return self._complete(range(len(items.files)) if positions is None else positions, launch)

    def on_items(
        self, call: Call, packed: list[Any], sink: Keep | None = None, at: Placement | None = None
    ) -> list[Any]:
        """The same for items of the driver's. Independent tasks vary in length, so each has one."""

        def launch(wanted: list[int], again: bool, until: ExitStack) -> list[Any]:
            calls = {at: self.broadcasts.packed_call(packed[at], until) for at in wanted}
            tasks = min(len(wanted), self.width) if sink else len(wanted)
            task = Task(call, FromDriver(calls, tasks), sink or _returning(tasks))
            return self._run(self.launcher.anywhere(tasks), task, at)

        return self._complete(range(len(packed)), launch)

    def scatter(self, call: Call, sink: Keep, packed: list[Any]) -> Stored:
        return self._placed(partial(self.on_items, call, packed, sink))

    def read(self, call: Call, sink: Keep, batches: Dataset) -> Stored:
        task = Task(call, from_frame, sink)
        stored = self._placed(partial(self._whole, lambda *_: (batches, task)))
        return stored._replace(fingerprints=tuple(file.fingerprint for (file,) in stored.files))

    def exchange(self, call: Call, count: int, way: str, sink: Keep, items: Stored) -> Stored:
        """It spreads the new items over the cores that there are by now."""
        self._count_cores()
        send = Send(count, min(count, self.width), way)
        return self._placed(partial(self._whole, partial(self.shuffled, call, send, sink, items)))

    def shuffled(
        self, call: Call, send: Send, sink: Any, items: Stored, again: bool, until: ExitStack
    ) -> tuple[Dataset, Task]:
        """The call's first function splits the items, and the task applies its last."""
        every = list(range(len(items.files)))
        pieces = self.launcher.apply(*self._reading(call, send, items, every, again, until))
        source = FromShuffle(
            len(every), send.destinations, send.tasks, self.broadcasts.issue(until)
        )
        return self.launcher.shuffle(pieces, send.tasks, until), Task(call, source, sink, -1)

    def repeated(self, launch: Callable[[bool, ExitStack], Any]) -> Any:
        """For a job that counts only if it is whole."""
        for tries in range(_PATIENCE):
            with self._job() as until:
                return launch(tries > 0, until)
        raise Lost

    @contextmanager
    def labelled(self, phase: str) -> Iterator[None]:
        self.launcher.check_cancelled()
        before, self._thread.phase = getattr(self._thread, "phase", None), phase
        try:
            with self.launcher.labelled(f"dphv: {phase}"):
                yield
        finally:
            self._thread.phase = before

    def close(self) -> None:
        """Delete the block store. Spark deals a job's tasks round the executors."""
        task = partial(clean_up, self.broadcasts.store())
        with self.launcher.labelled("dphv: tidying up"):
            for tries in range(1, 4):
                if self._homes:
                    replies = self._run(self.launcher.anywhere(tries * self.width), task)
                    self._homes -= {home for _, (home, _) in replies}
            self.launcher.close()

    def _count_cores(self) -> None:
        with self._in_a_phase():
            self.width = self.launcher.cores()

    def _in_a_phase(self) -> AbstractContextManager[None]:
        return nullcontext() if getattr(self._thread, "phase", None) else self.labelled("measuring")

    def _reading(
        self, call: Call, sink: Any, items: Stored, wanted: list[int], again: bool, until: ExitStack
    ) -> tuple[Dataset, Task]:
        """A task for each core, where the items lie. `again` insists on each of those places."""
        sources = [pair for placement in items.placements for pair in placement.pinned]
        least = min(self.width, len(wanted)) if sources else self.width * (1 + again)
        if (lacking := least - sum(count for _, count in sources)) > 0:
            sources.append((self.launcher.anywhere(lacking), lacking))
        every = sum(count for _, count in sources)
        tasks = every if again else min(every, self.width)
        joined = self.launcher.union([source for source, _ in sources], tasks * (tasks < every))
        files = {at: items.files[at] for at in wanted}
        source = FromStore(files, self.broadcasts.issue(until), tasks)
        return joined, Task(call, source, sink or _returning(tasks))

    def _run(self, source: Dataset, task: Any, placement: Placement | None = None) -> list[Any]:
        records, pinned = self.launcher.apply(source, task), None
        if placement is not None and not self.broadcasts.store().shared:
            pinned = self.launcher.pin(records, placement.until)
        replies = list(replies_in(self.launcher.collect(records if pinned is None else pinned)))
        homes = [value[0] for position, value in replies if position is None]
        self._homes.update(homes)
        if placement is not None and pinned is not None:
            placement.pinned.append((pinned, len(homes)))
        return replies

    def _placed(self, replies: Callable[[Placement], list[Any]]) -> Stored:
        placement = Placement()
        try:
            return Stored([], (placement,)).followed_by(replies(placement))
        except BaseException:
            placement.release()
            raise

    def _whole(self, job: Callable[..., tuple[Dataset, Task]], placement: Placement) -> list[Any]:
        def launch(again: bool, until: ExitStack) -> list[Any]:
            placement.release()
            _note(self._run(*job(again, until), placement), found := dict[int, Any]())
            return [found[at] for at in sorted(found)]

        return self.repeated(launch)

    def _complete(self, positions: Iterable[int], launch: Callable[..., list[Any]]) -> list[Any]:
        positions, found = list(positions), dict[int, Any]()
        most, idle = len(positions), 0
        while wanted := [at for at in positions if at not in found][:most]:
            before = len(found)
            try:
                with self._job() as until:
                    _note(launch(wanted, idle > 0, until), found)
            except _ResultsTooLarge:
                if not (most := len(wanted) // 2):
                    raise
                continue
            if (idle := 0 if len(found) > before else idle + 1) == _PATIENCE:
                raise Lost
        return [found[at] for at in positions]

    @contextmanager
    def _job(self) -> Iterator[ExitStack]:
        """It passes over a miss that another try may mend."""
        self.launcher.check_cancelled()
        with self._lock:
            self.count += 1
        with explained(), self._in_a_phase():
            try:
                with ExitStack() as job:
                    yield job
            except Exception as error:
                if _LOST.search(text := str(error)):
                    raise Lost from None
                if limit := re.search(r"spark.driver.maxResultSize \(.*?\)", text):
                    raise _ResultsTooLarge(
                        f"a task's result is over this session's {limit[0]}: raise it to 256m or"
                        " more"
                    ) from error
                if Missing.BROADCAST in text:
                    self.launcher.resend()
                elif Missing.PIECES not in text:
                    raise


class _ResultsTooLarge(DphvError):
    pass


def _returning(tasks: int) -> Return:
    return Return(min(_JOB_BYTES // tasks, _TASK_BYTES))


def _note(replies: list[Any], found: dict[int, Any]) -> None:
    """Add the replies to `found` by position, even where a task has missed a file."""
    found |= {position: value for position, value in replies if position is not None}
    if missed := {value[1] for position, value in replies if position is None} - {None}:
        raise Missing(*missed)
