"""The time, memory and scratch disk of a whole command, on Linux.

Memory is the resident memory of the command and its children, with the files that they have mapped,
as YARN counts it. It is sampled twice a second.
"""

import json
import os
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import psutil


class Usage(NamedTuple):
    """Sizes are the peaks, in bytes."""

    report: dict  # what the command printed, as JSON
    seconds: float
    main: float  # the command's own process
    worker: float  # the largest Python process that Spark started
    memory: float  # all processes together
    disk: float


def watched(command: list[str]) -> Usage:
    start, peaks = time.perf_counter(), np.zeros(4)
    with tempfile.TemporaryFile() as output, tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"SPARK_LOCAL_DIRS": scratch, "TMPDIR": scratch}
        process = psutil.Popen(command, stdout=output, env=environment)
        while process.poll() is None:
            with suppress(psutil.Error, OSError):
                peaks = np.maximum(peaks, _in_use(process, scratch))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.5)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise SystemExit(f"failed: {' '.join(map(str, command))}")
        output.seek(0)
        return Usage(json.load(output), seconds, *peaks)


def _in_use(process: psutil.Process, scratch: str) -> tuple[int, int, int, int]:
    children = {child: child.memory_info().rss for child in process.children(recursive=True)}
    workers = [size for child, size in children.items() if child.name().startswith("python")]
    own, disk = process.memory_info().rss, 0
    for folder, _, names in os.walk(scratch):
        for name in names:
            with suppress(FileNotFoundError):
                disk += os.lstat(os.path.join(folder, name)).st_size
    return own, max(workers, default=0), own + sum(children.values()), disk
