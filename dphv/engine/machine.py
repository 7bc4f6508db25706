"""The cores and the memory that this process may use, within its container's limits."""

import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

_CONTROL_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(allowed or 1, _cpu_quota())


def spark_task() -> Any:
    """The TaskContext, if this is a task of Spark's. It imports nothing."""
    tasks = getattr(sys.modules.get("pyspark.taskcontext"), "TaskContext", None)
    return tasks and tasks.get()


def granted_threads() -> int:
    """What a Spark task may use of the cores, or else what `OMP_NUM_THREADS` allows."""
    if task := spark_task():
        return int(task.cpus() or 1)
    found = re.match(r"\s*([1-9][0-9]{0,8})\s*(,|$)", os.environ.get("OMP_NUM_THREADS", ""))
    return int(found[1]) if found else sys.maxsize


def memory() -> int:
    """In bytes, with swap."""
    try:
        sizes = re.findall(r"(?:Mem|Swap)Total: *(\d+)", Path("/proc/meminfo").read_text())
    except OSError:
        return sys.maxsize
    limits = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min([1024 * sum(map(int, sizes)), *(limit for (limit,) in limits)])


@functools.cache
def _cpu_quota() -> int:
    """In whole cores. A container sees all its host's, but more threads would only be paused."""
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    whole = (math.ceil(quota / period) for quota, period in quotas if quota > 0 and period > 0)
    return min(whole, default=sys.maxsize)


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for this process's control group and each above it.

    Version 1 of control groups has a tree for each controller, and version 2 one without a name.
    """
    own = PurePosixPath()
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own = PurePosixPath(path.lstrip("/")) if controller in controllers.split(",") else own
    for group in (own, *own.parents):
        with suppress(OSError, ValueError):  # "max" means no limit.
            texts = [(_CONTROL_GROUPS / controller / group / file).read_text() for file in files]
            if words := " ".join(texts).split():
                yield list(map(int, words))
