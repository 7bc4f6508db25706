"""Finding Spark and Java. This module imports no pyspark, since it decides which one is used."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from dphv.engine.machine import spark_task
from dphv.errors import DphvError, InputError

PANDAS_WARNING = "PySpark does not yet fully support pandas"
_EMBEDDED = "Local files need no Java: leave out --master."


def submitted() -> bool:
    """Whether spark-submit started this process, and so the JVM is there already.

    A worker inherits the mark, but a call inside a task must run embedded.
    """
    return "PYSPARK_GATEWAY_PORT" in os.environ and not spark_task()


def use_spark_home() -> None:
    """Import pyspark from the user's SPARK_HOME, if any: it must match the JVM started there.

    dphv-core has no findspark, and takes the PySpark that is installed. It may have none.
    """
    if sys.modules.get("pyspark"):
        return
    if (home := os.environ.get("SPARK_HOME")) and not submitted() and find_spec("findspark"):
        _add_to_path(home)
    if not find_spec("pyspark"):
        raise InputError(
            "this needs Spark, and PySpark is not installed: pip install pyspark, or for Spark"
            " Connect alone pip install pyspark-client (on Databricks, databricks-connect)"
        )


def _add_to_path(home: str) -> None:
    if not (
        Path(home, "bin", "spark-submit").exists() and any(Path(home).glob("python/lib/py4j*"))
    ):
        raise DphvError(
            f"SPARK_HOME is {home}, which is not a Spark installation with PySpark: "
            "correct it, or unset it to use the Spark that came with dphv"
        )
    import findspark

    findspark.init(home)


def require_java(minimum: int) -> None:
    """Look where Spark's launcher will: in JAVA_HOME, else on the PATH."""
    home = os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=os.path.join(home, "bin") if home else None)
    version = _java_version(java) if java else None
    if version is not None and version >= minimum:
        return
    if version is not None:
        found = f"{java} is Java {version}"
    elif java:
        found = f"{java} does not run"
    else:
        found = f"JAVA_HOME ({home}) has none" if home else "none is on the PATH"
    raise DphvError(
        f"Spark needs Java {minimum} or later, and {found}. "
        f"Install one, such as OpenJDK 17, and point JAVA_HOME at it. {_EMBEDDED}"
    )


def _java_version(java: str) -> int | None:
    try:
        answer = subprocess.run([java, "-version"], capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    found = re.search(r'version "(?:1\.)?(\d+)', answer.stderr + answer.stdout)
    return int(found[1]) if found else None
