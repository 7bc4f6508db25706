"""A DataFrame laid out by part."""

import math
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import StringType

from dphv.engine.spark.frames import frame_of_table
from dphv.errors import InputError
from dphv.storage.paths import is_remote

_ID, _KEY = "__dphv_id", "__dphv_key"


def repartition(df: Any, on: str, parts: pa.Table, k: int) -> DataFrame:
    """Spark sends a row to hash(key) mod k, so each part is given a key that hashes to it."""
    if not isinstance(df, DataFrame) and not is_remote(df):
        raise InputError(f"repartition needs a Spark DataFrame, not a {type(df).__name__}")
    if on not in df.columns:
        raise InputError(f"there is no column {on!r}; set on= to one of {', '.join(df.columns)}")
    session = df.sparkSession
    keys = _keys_by_partition(session, k)[parts["part"].to_numpy()]
    table = pa.table({_ID: parts["id"], _KEY: keys})
    lookup = frame_of_table(session, table)
    theirs, ours = df["`" + on.replace("`", "``") + "`"], lookup[_ID]
    if StringType() in (df.schema[on].dataType, lookup.schema[_ID].dataType):
        # Spark would compare them as numbers, and take "007" for 7.
        theirs, ours = theirs.cast("string"), ours.cast("string")
    for (stranger,) in df.join(lookup, theirs == ours, "left_anti").select(theirs).take(1):
        raise InputError(
            f"the column {on!r} holds {stranger!r}, which is not a vertex of the graph; filter such"
            " rows out, or add them to the graph with vertices="
        )
    return df.join(lookup, theirs == ours).repartition(k, _KEY).drop(_ID, _KEY)


def _keys_by_partition(session: SparkSession, k: int) -> np.ndarray:
    """int32[k]. Among this many tries, the chance that a partition gets none is e^-30."""
    tries = session.range(math.ceil(k * (math.log(k) + 30))).selectExpr("CAST(id AS INT) AS key")
    placed = tries.selectExpr("key", f"pmod(hash(key), {k}) AS partition")
    found = sorted(placed.groupBy("partition").min("key").collect())
    return np.array([least for _, least in found], np.int32).reshape(k)
