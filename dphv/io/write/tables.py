"""Tables as CSV or Parquet, chosen by the path's suffix."""

import logging
from collections.abc import Iterable
from typing import IO, Any

import pyarrow as pa

from dphv.engine.protocol import Engine, Shards, itself
from dphv.engine.slices import slices
from dphv.ingest.id_types import IdType
from dphv.io.write.names import layout_of, open_output
from dphv.storage import is_uri
from dphv.storage.committed import save_frame
from dphv.storage.paths import is_table

_FORMULA = "^[=+\\-@\t\r]"


def id_type_for(path: str, id_type: IdType) -> IdType:
    """Only Parquet has types."""
    return id_type if layout_of(path) == "parquet" else id_type.for_text()


def by_executors(path: str) -> bool:
    """Whether `path` is a table, or a folder of Parquet files, that the executors write."""
    return is_table(path) or (is_uri(path) and path.rstrip("/").lower().endswith(".parquet"))


def write_table(table: pa.Table, path: str, aside: str, engine: Engine) -> None:
    """Write at `aside`, from `storage.staged(path)`, in the layout that `path` asks for."""
    if by_executors(path):
        pieces = engine.scatter(list(slices(table)))
        try:
            write_shards(pieces, table.schema, path, aside, engine)
        finally:
            pieces.release()
    else:
        stream_tables([table], table.schema, path, aside, engine)


def write_shards(
    tables: Shards[Any],
    schema: pa.Schema,
    path: str,
    aside: str,
    engine: Engine,
    make: Any = itself,
) -> None:
    """Like `write_table`, for what `make` makes of each shard. The driver holds one at most."""
    if by_executors(path):
        save_frame(tables.frame(schema, make), aside)
    else:
        stream_tables(tables.stream(make), schema, path, aside, engine)


def stream_tables(
    tables: Iterable[pa.Table], schema: pa.Schema, path: str, aside: str, engine: Engine
) -> None:
    """Write one file from the driver, holding a table at a time."""
    layout = "parquet" if layout_of(path) == "parquet" else "csv"
    with open_output(path, aside, engine, layout) as file, _writer(file, schema, layout) as writer:
        for table in tables:
            writer.write_table(table)


def _writer(file: IO[bytes], schema: pa.Schema, layout: str) -> Any:
    if layout == "parquet":
        from pyarrow import parquet

        # A column of ids outgrows any dictionary, and a small one wastes less before it is dropped.
        return parquet.ParquetWriter(file, schema, dictionary_pagesize_limit=2**16)
    from pyarrow import csv

    # Arrow would quote even a plain header. It quotes all text, which keeps "007" apart from 7.
    file.write((",".join(map(_header_field, schema.names)) + "\n").encode())
    return csv.CSVWriter(file, schema, write_options=csv.WriteOptions(include_header=False))


def _header_field(name: str) -> str:
    return name if name.isidentifier() else '"' + name.replace('"', '""') + '"'


def warn_of_formulas(ids: pa.Array, path: str) -> None:
    """Ids are written exactly, so a spreadsheet that opens the CSV might run one."""
    if layout_of(path) != "csv" or pa.types.is_integer(ids.type):
        return
    from pyarrow import compute

    suspects = ids.filter(compute.match_substring_regex(ids, _FORMULA))
    if len(suspects):
        logging.getLogger("dphv").warning(
            f"a spreadsheet would take {len(suspects):,} of the ids in {path} for formulas, such as"
            f" {suspects[0].as_py()[:60]!r}; import them as text"
        )
