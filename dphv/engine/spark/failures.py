"""Spark's failures that a user can mend, told in a sentence instead of a Java stack."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

from dphv.errors import DphvError

SHIPPING = (
    "Install the same packages on every node and set PYSPARK_PYTHON to their Python, "
    "or ship them with spark-submit --archives (scripts/archive builds the archive)"
)
CANCELLED = "the run was cancelled in Spark"
_MESSAGES = {
    r"ModuleNotFoundError: No module named '([\w.]+)'": (
        "Spark's executors cannot import {}. " + SHIPPING
    ),
    r'Cannot run program "([^"]*python[^"]*)"': "Spark's executors cannot run {}. " + SHIPPING,
    r"Python in worker has different version:? \(?(\d+(?:\.|, )\d+)": (
        "Spark's executors run Python {}, which is not the driver's. " + SHIPPING
    ),
    r"No space left on device|QuotaExceededException": (
        "a disk or a quota is full: free space for the output, or in Spark's scratch folders "
        "(spark.local.dir)"
    ),
    r"java\.lang\.OutOfMemoryError": (
        "Spark ran out of memory: raise spark.executor.memory, or the driver's with "
        "SPARK_DRIVER_MEMORY or spark-submit --driver-memory"
    ),
    r"spark\.rpc\.message\.maxSize": (
        "a task is larger than this session's spark.rpc.message.maxSize: raise it to 128 or more"
    ),
    r"Python worker exited unexpectedly|\bMemoryError|exceeding (?:physical )?memory limits": (
        "a Python worker was killed or ran out of memory: set spark.executor.memoryOverhead to "
        "400 MB, plus 800 MB and 10 bytes a vertex for each core"
    ),
    r"cancelled job group|because of cancel|OPERATION_CANCELED|SPARK_JOB_CANCELLED": CANCELLED,
    r"All masters are unresponsive|stopped SparkContext|SparkContext (?:was|has been) shut ?down": (
        "Spark has stopped: check that its master is up. DPHV_SPARK_LOG=WARN shows Spark's log"
    ),
    r"Master removed our application": (
        "Spark's master ended the application: its executors keep failing, or it was killed"
    ),
}


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # A Connect client may have no Py4J to import.
        kinds = {kind.__name__ for kind in type(error).__mro__}
        if "Py4JNetworkError" in kinds:
            raise DphvError("Spark's JVM has died: the machine may be short of memory") from error
        if not kinds & {"Py4JError", "PySparkException"}:
            raise
        text = str(error)
        for pattern, message in _MESSAGES.items():
            if found := re.search(pattern, text):
                raise DphvError(message.format(*found.groups())) from error
        raise


@contextmanager
def tidying() -> Iterator[None]:
    """Where Spark has stopped there is nothing to tidy, and a first failure must not be hidden."""
    try:
        yield
    except Exception:
        logging.getLogger("dphv").debug("could not tidy up in Spark", exc_info=True)
