"""Finding or opening a Spark Connect session."""

import atexit
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from dphv.engine.spark.installation import PANDAS_WARNING, submitted
from dphv.errors import DphvError, InputError
from dphv.storage.paths import is_remote

_RETRIES = 5  # They take about 20 s in all.
_sessions: dict[str, Any] = {}


def remote_session(master: str | None, given: Any) -> Any:
    """The Connect session that a job is meant for, or None where it is meant for classic Spark."""
    if given is None and str(master).startswith("sc://"):
        given = _opened(str(master))
    elif given is None and not master:
        given = _ambient()
    if not is_remote(given):
        return None
    if not hasattr(given, "client"):
        raise InputError(f"spark must be a SparkSession, not a {type(given).__name__}")
    if given.is_stopped:
        raise InputError("this Spark session has been stopped: start another")
    return given


def _ambient() -> Any:
    connect = sys.modules.get("pyspark.sql.connect.session")
    if connect and (session := connect.SparkSession.getActiveSession()) and not session.is_stopped:
        return session
    address = os.environ.get("SPARK_REMOTE", "")
    if address.startswith("sc://"):
        return _opened(address)
    if address or (submitted() and os.environ.get("SPARK_API_MODE", "").lower() == "connect"):
        from pyspark.sql import SparkSession

        return SparkSession.builder.getOrCreate()
    return None


def _opened(address: str) -> Any:
    """It lasts until the process ends. An address may hold a token, so only its start is shown."""
    if address in _sessions and not _sessions[address].is_stopped:
        return _sessions[address]
    warnings.filterwarnings("ignore", PANDAS_WARNING)
    try:
        from pyspark.errors import PySparkException
        from pyspark.sql.connect.session import SparkSession
    except ImportError as error:
        raise DphvError("Spark Connect needs its client: pip install 'dphv[connect]'") from error
    server = address.partition(";")[0].rstrip("/")
    logging.getLogger("dphv").info("connecting to %s", server)
    try:
        session = SparkSession.builder.remote(address).create()
    except (PySparkException, ValueError):
        raise InputError(f"{server} is not an address like sc://HOST:PORT/;NAME=VALUE") from None
    try:
        with _few_retries(session.client):
            _ = session.version
    except PySparkException as error:
        reason = str(error).strip().partition("\n")[0]
        session.client.close()
        raise DphvError(f"cannot use the Spark Connect server at {server}: {reason}") from None
    atexit.register(session.stop)
    _sessions[address] = session
    return session


@contextmanager
def _few_retries(client: Any) -> Iterator[None]:
    """PySpark tries for ten minutes, which rides out an outage, but not for a mistyped address."""
    with ExitStack() as afterwards:
        if hasattr(client, "set_retry_policies"):  # It came in Spark 4.0.
            from pyspark.sql.connect.client.retries import DefaultPolicy

            afterwards.callback(client.set_retry_policies, client.get_retry_policies())
            client.set_retry_policies([DefaultPolicy(max_retries=_RETRIES)])
        yield
