"""Between Arrow tables and Spark DataFrames. Rows travel in batches, bounded by their bytes."""

from collections.abc import Iterable, Iterator
from functools import partial, reduce
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema

from dphv.engine.slices import slices
from dphv.engine.spark.packing import table_bytes, table_from
from dphv.storage.paths import is_remote

MOST_BYTES = 16 * 2**20
# Spark's types for those that it lacks, as it also reads them from Parquet.
_FOR_SPARK = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
    pa.large_string(): pa.string(),
    pa.large_binary(): pa.binary(),
    pa.binary_view(): pa.binary(),
    pa.date64(): pa.date32(),
}


def frame_of_table(session: SparkSession, table: pa.Table) -> DataFrame:
    """A table that the driver holds. Nothing is cached, so each task carries its own rows."""
    if is_remote(session):
        # The server may give one task all the rows of a local table, so there are several.
        groups = (list(_packed(piece, MOST_BYTES // 4)) for piece in slices(table, 4 * MOST_BYTES))
        frames = (session.createDataFrame(rows, "packed binary") for rows in groups)
        return frame_of_packed(reduce(lambda a, b: a.union(b), frames), table.schema, table_from)
    limit = session.sparkContext.getConf().get("spark.rpc.message.maxSize", "128")
    rows = list(_packed(table, min(MOST_BYTES, int(limit) * 2**20 // 4)))
    packed = session.sparkContext.parallelize(rows, len(rows))
    frame = session.createDataFrame(packed, "packed binary")
    return frame_of_packed(frame, table.schema, table_from)


def _packed(table: pa.Table, most: int = MOST_BYTES) -> Iterator[tuple[bytes]]:
    return ((table_bytes(piece).to_pybytes(),) for piece in slices(table, most))


def frame_of_packed(packed: DataFrame, schema: pa.Schema, unpack: Any) -> DataFrame:
    """The rows of the tables that `unpack` finds in a binary column."""
    schema = pa.schema([(field.name, _for_spark(field.type)) for field in schema])
    columns = from_arrow_schema(schema, prefer_timestamp_ntz=True)
    return packed.mapInArrow(partial(_batches, schema, unpack), columns)


def _for_spark(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_struct(kind):
        return pa.struct([(field.name, _for_spark(field.type)) for field in kind])
    if pa.types.is_decimal(kind) and kind.precision <= 38:
        return pa.decimal128(kind.precision, kind.scale)
    if pa.types.is_timestamp(kind):
        return pa.timestamp("us", kind.tz and "UTC")
    return pa.binary() if pa.types.is_fixed_size_binary(kind) else _FOR_SPARK.get(kind, kind)


def _batches(
    schema: pa.Schema, unpack: Any, packed: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    for batch in packed:
        for stream in batch.column(0):
            yield from unpack(stream.as_buffer()).cast(schema).to_batches()
