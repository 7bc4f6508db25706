"""Launching the driver's JVM, where spark-submit has not."""

import logging
import os
import re
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import pyspark
from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.java_gateway import launch_gateway

from dphv.engine.machine import cores
from dphv.engine.spark.installation import require_java
from dphv.errors import DphvError

_STDERR = 2
# A local JVM mostly moves bytes, on the workers' own cores. So it reuses a small young generation,
# and does without the optimizing compiler, whose profiling makes a job take half as long again.
_BESIDE_WORKERS = "-XX:+IgnoreUnrecognizedVMOptions -XX:MaxNewSize=256m -XX:TieredStopAtLevel=1"
# The lines of Spark's log that explain a wait, and so are shown although the rest is not.
_WORTH_SHOWING = re.compile(
    r"Lost executor .*?(?=: )|Initial job has not accepted any resources.*"
    r"|Failed to connect to master.*"
)


def log_level() -> str | None:
    """The level at which the user asks to see Spark's own log, if at all."""
    return os.environ.get("DPHV_SPARK_LOG", "").upper() or None


def launch(master: str | None) -> None:
    require_java(17 if int(pyspark.__version__.partition(".")[0]) >= 4 else 8)
    conf = SparkConf(loadDefaults=False)
    # The launcher ranks this variable below spark-defaults.conf and PYSPARK_SUBMIT_ARGS.
    defaults = {"SPARK_DRIVER_MEMORY": f"{_heap_megabytes()}m"}
    if master:
        conf.setMaster(master)
    if master and master.startswith("local"):
        defaults |= {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_SUBMIT_OPTS": _BESIDE_WORKERS}
    output = _Output()
    try:
        with output as pipe, _environment(defaults):
            gateway = launch_gateway(conf, {"stdout": pipe, "stderr": pipe})
    except (RuntimeError, OSError, PySparkException) as error:
        raise DphvError(f"Spark did not start: {output.last_words() or error}") from error
    SparkContext._ensure_initialized(gateway=gateway)


def _heap_megabytes() -> int:
    """Blocks live on disk and in Python, so the JVM needs room only for those in transit."""
    wanted = 2048 + 512 * cores()
    if hasattr(os, "sysconf"):
        wanted = min(wanted, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // (3 << 20))
    return max(wanted, 1024)


@contextmanager
def _environment(defaults: dict[str, str]) -> Iterator[None]:
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


class _Output:
    """Gives the JVM somewhere to write. It never gets stdout, which is the report's."""

    def __init__(self) -> None:
        self._tail: deque[str] = deque(maxlen=40)
        self._source, self._pipe = os.pipe()
        self._follower = threading.Thread(target=self._follow, name="dphv-jvm-log", daemon=True)
        self._follower.start()

    def __enter__(self) -> int:
        return _STDERR if log_level() else self._pipe

    def __exit__(self, *_: object) -> None:
        os.close(self._pipe)

    def last_words(self) -> str:
        self._follower.join(timeout=5)
        return " ".join(line for line in self._tail if not line.startswith(("\tat", "WARNING")))

    def _follow(self) -> None:
        with open(self._source, errors="replace") as lines:
            for line in lines:
                self._tail.append(line.rstrip())
                if found := _WORTH_SHOWING.search(line):
                    logging.getLogger("dphv").warning("Spark: %s", found[0])
