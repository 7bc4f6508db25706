"""Which engine runs a job."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec
from typing import Any

from dphv.engine.local import LocalEngine
from dphv.engine.protocol import Engine
from dphv.engine.spark.installation import submitted, use_spark_home
from dphv.errors import InputError
from dphv.storage.paths import is_table, is_uri


@contextmanager
def open_engine(
    *sources: Any, master: str | None = None, spark: Any = None, scratch: Any = None
) -> Iterator[Engine]:
    """The engine for a job with these inputs and outputs, closed afterwards.

    Spark runs it given a session or a master, under spark-submit, or where a source is a Hadoop
    URI, a table, a DataFrame or a GraphFrame. Otherwise it runs embedded, and imports no pyspark.
    A session that this starts lasts until the process ends, and serves later jobs too.
    """
    if spark is None:
        spark = next(filter(None, map(_session_of, sources)), None)
    if spark is None and not (master or submitted() or any(map(_needs_spark, sources))):
        if scratch is not None:
            raise InputError("--scratch is for Spark: give --master, or leave it out")
        with closing(LocalEngine()) as local:
            yield local
        return
    use_spark_home()
    from dphv.engine.spark.engine import SparkEngine
    from dphv.engine.spark.executors import check_executors
    from dphv.engine.spark.failures import explained

    with explained():
        check_executors(session := session_for(master, spark))
        with closing(SparkEngine(session, scratch and os.fspath(scratch))) as engine:
            yield engine


def session_for(master: str | None, given: Any = None) -> Any:
    """A Connect client may have no SparkContext to import, so Connect is considered first."""
    from dphv.engine.spark.connect import remote_session

    if remote := remote_session(master, given):
        return remote
    if not find_spec("py4j"):
        raise InputError("this PySpark is only a client: give a Connect server, as sc://HOST:PORT")
    from dphv.engine.spark.session import classic_session

    return classic_session(master, given)


def _needs_spark(source: Any) -> bool:
    return is_uri(source) or is_table(source)


def _session_of(source: Any) -> Any:
    """The session of a Spark DataFrame or a GraphFrame, told without importing either package."""
    packages = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "graphframes" in packages:
        return source.edges.sparkSession
    return getattr(source, "sparkSession", None) if "pyspark" in packages else None
