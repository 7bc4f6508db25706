"""One pool of threads for the whole process, or one for each limit that callers have set."""

import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeVar

from dphv.engine.machine import cores, granted_threads

R = TypeVar("R")

_TASK_WORK = 20_000  # A thread gets at least so many edges to read. Less would not repay waking it.
_one_thread = False
_here = threading.local()  # this thread's `limit`, and the `jobs` that it is working on


def use_one_thread() -> None:
    """Use no threads from now on: this process is a cluster's worker, and has one core."""
    global _one_thread
    _one_thread = True


@contextmanager
def limited(threads: int | None) -> Iterator[None]:
    """Meanwhile, this thread's work uses at most so many threads, itself among them."""
    before = getattr(_here, "limit", None)
    _here.limit = min(threads, cores()) if threads else _limit()
    try:
        yield
    finally:
        _here.limit = before


def _limit() -> int:
    return getattr(_here, "limit", None) or min(cores(), granted_threads())


def thread_count(work: float = float("inf")) -> int:
    """How many threads to use for reading `work` edges. No result may depend on it."""
    return 1 if _one_thread or work < 2 * _TASK_WORK else int(min(_limit(), work / _TASK_WORK))


def spans(n: int, count: int) -> list[tuple[int, int]]:
    """`count` ranges of equal length that cover `range(n)`."""
    return list(pairwise(n * i // count for i in range(count + 1)))


def parallel_for(function: Callable[..., R], items: Sequence[Any], *shared: Any) -> list[R]:
    """`parallel_map` on all the cores that this process may use."""
    return parallel_map(function, items, *shared, width=thread_count() if len(items) > 1 else 1)


def parallel_ranges(n: int, function: Callable[..., R], *shared: Any) -> list[R]:
    """`function((first, stop), *shared)` on ranges that cover n vertices, for a light pass."""
    return parallel_for(function, spans(n, thread_count(n)), *shared)


def parallel_map(
    function: Callable[..., R], items: Sequence[Any], *shared: Any, width: int
) -> list[R]:
    """`function(item, *shared)` for each item, in order, on up to `width` threads.

    The caller works too and never waits for a thread that has not started, so calls can nest.
    Of several failures, the first item's is raised, whichever came first in time.
    """
    if min(width, len(items)) <= 1:
        return [function(item, *shared) for item in items]
    job = _Job(lambda index: function(items[index], *shared), len(items), width)
    _pool(os.getpid(), _limit()).run(job)
    if job.failures:
        raise job.failures[min(job.failures)]
    return job.results


class _Job:
    def __init__(self, task: Callable[[int], Any], count: int, width: int) -> None:
        self.task, self.waiting = task, iter(range(count))
        self.results: list[Any] = [None] * count
        self.failures: dict[int, BaseException] = {}
        self.vacancies, self.helpers = min(width, count) - 1, 0
        self.within: tuple[_Job, ...] = getattr(_here, "jobs", ())

    def work(self) -> None:
        before, _here.jobs = getattr(_here, "jobs", ()), (*self.within, self)
        while not self.failures and (index := next(self.waiting, None)) is not None:
            try:
                self.results[index] = self.task(index)
            except BaseException as failure:
                self.failures[index] = failure
        self.vacancies, _here.jobs = 0, before


class _Pool:
    """Unlike the standard library's, a caller that waits for its job helps with those inside it."""

    def __init__(self, size: int) -> None:
        self.lock, self.jobs = threading.Lock(), list[_Job]()
        self.idle, self.callers = threading.Condition(self.lock), threading.Condition(self.lock)
        for _ in range(size - 1):
            threading.Thread(target=self.serve, args=[size], name="dphv", daemon=True).start()

    def serve(self, size: int) -> None:
        _here.limit = size
        with self.lock:
            while True:
                if not self.help(None):
                    self.idle.wait()

    def run(self, job: _Job) -> None:
        with self.lock:
            self.jobs.append(job)
            self.idle.notify(job.vacancies)
            self.callers.notify_all()
        try:
            job.work()
        finally:
            with self.lock:
                self.jobs.remove(job)
                while job.helpers:
                    if not self.help(job):
                        self.callers.wait()

    def help(self, outer: _Job | None) -> bool:
        """Work on the oldest job inside `outer` that wants a thread, with the lock released."""
        for job in self.jobs:
            if job.vacancies > 0 and (outer is None or outer in job.within):
                job.vacancies, job.helpers = job.vacancies - 1, job.helpers + 1
                self.lock.release()
                try:
                    job.work()
                finally:
                    self.lock.acquire()
                    job.helpers -= 1
                    self.callers.notify_all()
                return True
        return False


@functools.cache
def _pool(process: int, size: int) -> _Pool:
    """Keyed on the process id, because threads do not survive a fork."""
    return _Pool(size)
