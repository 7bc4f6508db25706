"""Parquet: a file, or the files of a folder and of the folders in it."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate, chain
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from dphv.engine import progress
from dphv.engine.protocol import Engine, Shards
from dphv.engine.slices import SHARD_BYTES, gathered
from dphv.errors import InputError
from dphv.ingest.faults import placed, rows_of
from dphv.ingest.numbers import Notation
from dphv.ingest.rows import compacted, concatenated
from dphv.io.detect.columns import Roles, edge_roles, listed, unused_weights
from dphv.io.files.head import Head
from dphv.io.files.hive import folder_columns, for_edges, with_columns
from dphv.io.files.listing import File, grouped, opened, within_reach
from dphv.io.files.streams import compression_of, unpacked
from dphv.io.reading import Reading, Request, edge_rows, require_room, wanted_columns
from dphv.storage import access_errors, is_uri

_ROWS_PER_TASK = 2_000_000
_ROWS_PER_BATCH = 2**16
# The driver does not look into a smaller file, and takes it for a row to every four bytes.
_SMALL_FILE = 2**20


class Share(NamedTuple):
    file: int  # its number
    rows: int
    groups: list[int] | None = None  # row groups; None for all
    first_row: int = 0


class Reader(NamedTuple):
    files: list[File]
    names: list[str]
    roles: Roles
    keep: bool
    notation: Notation


def read(files: list[File], head: Head, request: Request) -> Reading:
    options, schema = request.options, _schema(head.file, request.engine)
    in_folders = folder_columns(files, request.name)
    files, schema = with_columns(files, schema, for_edges(in_folders, schema.names, options))
    names = schema.names
    roles = edge_roles(names, options, request.name)
    reader = Reader(files, names, roles, request.keep, Notation(options.decimal))
    with progress.spanning(0, 0.2):
        is_remote = is_uri(head.file.path) and not head.compression
        edges = _through_spark(reader, schema, request) if is_remote else None
        edges = _by_tasks(reader, head, request) if edges is None else edges
    notes = unused_weights([*dict.fromkeys([*names, *in_folders])], roles, options)
    return Reading("parquet", edges, roles.named(names), notes)


def _schema(file: File, engine: Engine) -> pa.Schema:
    with _opened(file, engine) as parquet:
        return file.view.schema if file.view else parquet.schema_arrow


def _by_tasks(reader: Reader, head: Head, request: Request) -> Shards[pa.Table]:
    files = within_reach(reader.files, request.engine)
    shares = [share for at, file in enumerate(files) for share in _shares(at, file, head)]
    require_room(request, sum(share.rows for share in shares if share.groups))
    groups = grouped([share.rows for share in shares], _ROWS_PER_TASK)
    tasks = request.engine.scatter([[shares[at] for at in group] for group in groups])
    try:
        return tasks.expand(_rows, reader._replace(files=files))
    finally:
        tasks.release()


def _through_spark(reader: Reader, schema: pa.Schema, request: Request) -> Shards[pa.Table] | None:
    """None where the executors can get at the rows in neither way.

    Spark's reader skips unused columns, but lacks some types, changes others and names no row at
    fault. So it takes plain columns, and otherwise fetches the files for the reader of local ones.
    """
    from dphv.io.files import spark

    files, wanted = reader.files, wanted_columns(len(schema), reader.roles, reader.keep)
    fields = pa.schema([schema.field(at) for at in wanted], schema.metadata)
    is_direct = all(file.view.is_plain(fields.names) for file in files if file.view)
    if not spark.can_fetch(files):
        is_direct &= all(map(spark.is_listed, files))
        return spark.parquet_rows(files, fields, reader.roles, request) if is_direct else None
    if is_direct and spark.is_plain(schema, fields):
        with suppress(InputError):
            return spark.parquet_rows(files, fields, reader.roles, request)
    return spark.fetched([file.path for file in files], request.engine, _fetched_rows, reader)


def _fetched_rows(contents: dict[int, bytes], reader: Reader) -> Iterator[pa.Table]:
    files = [reader.files[at]._replace(content=content) for at, content in contents.items()]
    if not files:  # Spark may leave a partition without any.
        empty = dict.fromkeys(reader.roles.named(reader.names), pa.nulls(0, pa.int64()))
        return iter([pa.table(empty)])
    return _rows([Share(at, 0) for at in range(len(files))], reader._replace(files=files))


@contextmanager
def _opened(file: File, engine: Engine | None = None) -> Iterator[pq.ParquetFile]:
    with opened(file, engine) as raw:
        source: object = raw if file.content is not None or is_uri(file.path) else file.path
        if compression_of(raw.read(10)):
            raw.seek(0)
            with unpacked(raw, file.path) as stream:
                source = io.BytesIO(stream.read())
        try:
            with access_errors("read", file.path), pq.ParquetFile(source) as parquet:
                yield parquet
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError, OSError, UnicodeError) as error:
            raise InputError(
                f"{file.path} is not Parquet, or is truncated or damaged ({error}); copy it again,"
                " or leave it out with a glob"
            ) from None


def _shares(number: int, file: File, head: Head) -> list[Share]:
    if file.size <= _SMALL_FILE or head.compression:
        return [Share(number, file.size // 4)]
    with _opened(file) as parquet:
        sizes = [parquet.metadata.row_group(at).num_rows for at in range(parquet.num_row_groups)]
    starts = [0, *accumulate(sizes)]
    return [
        Share(number, starts[group.stop] - starts[group.start], list(group), starts[group.start])
        for group in grouped(sizes, _ROWS_PER_TASK)
    ]


def _rows(shares: list[Share], reader: Reader) -> Iterator[pa.Table]:
    """Tables of bounded bytes, however long the ids are and however few the row groups."""
    waiting: list[pa.Table] = []
    first = reader.files[shares[0].file]
    for share in shares:
        for table in _checked(share, reader):
            if sum(each.nbytes for each in waiting) >= SHARD_BYTES // 2:
                yield compacted(_together(concatenated, waiting, first))
                waiting = []
            waiting.append(table)
    yield compacted(_together(concatenated, waiting, first))


def _checked(share: Share, reader: Reader) -> Iterator[pa.Table]:
    file, row = reader.files[share.file], share.first_row
    wanted = wanted_columns(len(reader.names), reader.roles, reader.keep)
    for table in _tables(file, [reader.names[at] for at in wanted], share):
        with placed(rows_of(file.path, row)):
            columns = dict(zip(wanted, table.columns, strict=True))
            yield edge_rows(columns, reader.names, reader.roles, reader.notation)
        row += len(table)


def _tables(
    file: File, names: list[str], share: Share, engine: Engine | None = None
) -> Iterator[pa.Table]:
    """At least one."""
    with _opened(file, engine) as parquet:
        own, view, row = parquet.schema_arrow.names, file.view, share.first_row
        stored = [name for name in map(view.stored.get, names) if name in own] if view else names
        if any(own.count(name) != 1 for name in stored):
            raise InputError(
                f"{file.path} has the columns {listed(own)}, but needs one each of"
                f" {listed(names)}; read files with the same columns, by a glob"
            )
        tables = gathered(parquet.iter_batches(_ROWS_PER_BATCH, share.groups, stored, False))
        first = next(tables, None)
        for table in chain(
            [parquet.read_row_groups([], stored) if first is None else first], tables
        ):
            yield view.applied(table, names, row) if view else table.select(names)
            row += len(table)


def _together(
    join: Callable[[list[pa.Table]], pa.Table], tables: list[pa.Table], first: File
) -> pa.Table:
    try:
        return join(tables)
    except (pa.ArrowInvalid, pa.ArrowTypeError) as error:
        raise InputError(
            f"{first.path} and the files after it differ in their columns' types ({error}); write"
            " them with one schema"
        ) from None


def whole_table(
    files: list[File],
    engine: Engine,
    wanted: Callable[[list[str]], list[str]],
    added: Callable[[list[str]], dict[str, pa.Array]],
) -> pa.Table:
    """On the driver, with the columns that `wanted` picks. `added` ones have a value a file."""
    schema = _schema(files[0], engine)
    files, schema = with_columns(files, schema, added(schema.names))
    names = wanted(schema.names)
    tables = [table for file in files for table in _tables(file, names, Share(0, 0), engine)]
    return _together(
        lambda pieces: pa.concat_tables(pieces, promote_options="permissive"), tables, files[0]
    )
