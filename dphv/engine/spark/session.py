"""The one place that builds a Spark session."""

import atexit
import logging
import os
import sys
import tempfile
import threading
import warnings
from contextlib import suppress
from typing import Any

from py4j.protocol import Py4JError, Py4JJavaError
from pyspark import SparkConf, SparkContext
from pyspark.sql import SparkSession

from dphv.engine.spark import jvm
from dphv.engine.spark.installation import PANDAS_WARNING, submitted
from dphv.errors import DphvError, InputError

# Each gives way to spark-submit's --conf and to spark-defaults.conf.
_DEFAULTS = {
    "spark.master": "local[*]",
    "spark.ui.showConsoleProgress": "false",
    "spark.scheduler.mode": "FAIR",
    "spark.driver.maxResultSize": "0",
    "spark.rdd.compress": "false",
    # Pieces are packed arrays. They hardly compress, and are written once and in large runs.
    "spark.shuffle.compress": "false",
    "spark.shuffle.sort.bypassMergeThreshold": "1",
    "spark.shuffle.file.buffer": "256k",
    "spark.buffer.size": str(2**20),
    "spark.executorEnv.PYTHONWARNINGS": f"ignore:{PANDAS_WARNING}",
    # The driver would otherwise remember the stages of a thousand supersteps.
    "spark.ui.retainedStages": "300",
}
_LOCAL_DEFAULTS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    # Nothing crosses a network.
    "spark.broadcast.compress": "false",
    "spark.broadcast.checksum": "false",
    "spark.task.maxDirectResultSize": "100m",
}
_LOG_LEVELS = ("ALL", "TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL", "OFF")
# A socket's path may have about 104 bytes, of which Spark's file name takes 43.
_LONGEST_SOCKET_FOLDER = 60
_starting = threading.Lock()


def classic_session(master: str | None, given: Any = None) -> SparkSession:
    """The caller's session, else the one running, else a new one. Only a new one is configured."""
    with _starting:
        session = _running() if given is None else given
        _refuse_unusable(session)
        if session is None:
            session = new_session(master)
        elif master and master != session.sparkContext.master:
            logging.getLogger("dphv").warning(
                "Spark already runs on %s, which is used instead of %s",
                session.sparkContext.master,
                master,
            )
    return session


def new_session(master: str | None) -> SparkSession:
    """A session that is stopped when the process ends."""
    if jvm.log_level() not in (None, *_LOG_LEVELS):
        raise InputError(f"DPHV_SPARK_LOG must be one of {', '.join(_LOG_LEVELS)}")
    _quiet_python_side()
    logging.getLogger("dphv").info("starting Spark")
    if SparkContext._gateway is None and not submitted():
        jvm.launch(master)
    SparkContext._ensure_initialized()
    conf = _configuration(master)
    if conf.get("spark.master", "").startswith("local") or not submitted():
        os.environ.setdefault("PYSPARK_PYTHON", conf.get("spark.pyspark.python", sys.executable))
    try:
        session = SparkSession(SparkContext.getOrCreate(conf))
    except Py4JJavaError as error:
        reason = str(error.java_exception.getMessage()).partition("\n")[0]
        raise DphvError(f"Spark did not start on {conf.get('spark.master')}: {reason}") from error
    atexit.register(_stop, session)
    return session


def _quiet_python_side() -> None:
    """Py4J logs a traceback on the root logger for Ctrl-C or a dead JVM, and then raises too."""
    warnings.filterwarnings("ignore", PANDAS_WARNING)
    if not jvm.log_level():
        logging.getLogger().addFilter(lambda record: record.module != "java_gateway")


def _running() -> Any:
    """A session of any thread of this process, or one around a bare SparkContext."""
    if SparkContext._active_spark_context is None:
        return None
    return SparkSession.getActiveSession() or SparkSession.builder.getOrCreate()


def _refuse_unusable(session: Any) -> None:
    if session is not None and not isinstance(session, SparkSession):
        raise InputError(f"spark must be a SparkSession, not a {type(session).__name__}")
    if session is not None and session.sparkContext._jsc is None:
        raise InputError("this Spark session has been stopped: start another")


def _configuration(master: str | None) -> SparkConf:
    """Made once the JVM runs, so that it starts from what the user has set there."""
    conf = SparkConf()
    if master:
        conf.setMaster(master)
    if conf.get("spark.app.name", "pyspark-shell") == "pyspark-shell":
        conf.setAppName("dphv")
    # A JVM that we launch has its output sifted, and warnings are what the sieve looks for.
    defaults = _DEFAULTS | {
        "spark.log.level": jvm.log_level() or ("ERROR" if submitted() else "WARN")
    }
    if conf.get("spark.master", "local").startswith("local"):
        defaults |= _LOCAL_DEFAULTS
        if os.name == "posix" and len(tempfile.gettempdir()) <= _LONGEST_SOCKET_FOLDER:
            defaults["spark.python.unix.domain.socket.enabled"] = "true"
            defaults["spark.python.unix.domain.socket.dir"] = tempfile.gettempdir()
    for name, value in defaults.items():
        conf.setIfMissing(name, value)
    return conf


def _stop(session: SparkSession) -> None:
    with suppress(Py4JError, OSError):  # The JVM may have gone first.
        session.stop()
