"""Input through Spark's own readers: DataFrames, and files that only Hadoop can open."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any, TypeVar, cast
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame, types

from dphv.engine import progress
from dphv.engine.protocol import SessionEngine, Shards, as_they_came
from dphv.engine.slices import SHARD_BYTES, gathered
from dphv.errors import DphvError, InputError
from dphv.ingest.arrays import numpy_of
from dphv.ingest.faults import placed
from dphv.ingest.numbers import Notation
from dphv.ingest.rows import compacted
from dphv.io.detect.columns import Roles
from dphv.io.files.head import Head, head_of, too_long
from dphv.io.files.listing import File, base_name, opened, shared_paths
from dphv.io.files.spans import CHUNK_BYTES, Chunk, chunk_of, dealt
from dphv.io.files.streams import is_wide
from dphv.io.reading import Request, edge_rows, wanted_columns
from dphv.storage import is_uri
from dphv.storage.failures import executors_reading
from dphv.storage.paths import below_host, file_uri, literal

R = TypeVar("R")

# Hadoop picks a codec by the name, and has none for xz.
_CODECS = {".gz": "gzip", ".bz2": "bzip2"}
# A larger local archive is better left to Spark, which spills as it unpacks.
_LARGE_ARCHIVE = 64 * 2**20
_PACKED_BYTES_PER_TASK = 8 * 2**20
# A task holds a file that is fetched whole, in the JVM and again in Python.
_LARGEST_FETCHED = 256 * 2**20
_PLAIN_TYPES = {
    "int32": types.IntegerType(),
    "int64": types.LongType(),
    "float": types.FloatType(),
    "double": types.DoubleType(),
    **dict.fromkeys(("string", "large_string"), types.StringType()),
}
_BZIP2_END = 0x177245385090
_DAMAGE = re.compile(
    r"EOFException|Unexpected end of (input )?stream|ZipException|not a gzip file|crc error"
    r"|CANNOT_READ_FILE_FOOTER|is not a Parquet file|FAILED_READ_FILE"
    r"|Parquet column cannot be converted|Encountered error while reading file",  # Spark 3.5's
    re.I,
)


def frame_rows(frame: DataFrame, roles: Roles, request: Request) -> Shards[pa.Table]:
    """A DataFrame's checked rows."""
    names, wanted = frame.columns, wanted_columns(len(frame.columns), roles, request.keep)
    chosen = frame.toDF(*(f"c{at}" for at in range(len(names)))).select([f"c{at}" for at in wanted])
    reader = request.name, names, wanted, roles, Notation(request.options.decimal)
    with progress.spanning(0, 0.2):
        return cast(SessionEngine, request.engine).read_frame(chosen, _checked, reader)


def _checked(
    batches: Iterable[pa.RecordBatch],
    partition: int,
    reader: tuple[str, list[str], list[int], Roles, Notation],
) -> Iterator[pa.Table]:
    (name, names, wanted, roles, notation), first = reader, 1
    for table in gathered(batches):
        with placed(lambda row: f"{name}, partition {partition}, row {first + row}"):  # noqa: B023
            columns = dict(zip(wanted, table.columns, strict=True))
            yield compacted(edge_rows(columns, names, roles, notation))
        first += len(table)


def is_plain(schema: pa.Schema, fields: pa.Schema) -> bool:
    """Whether Spark reads these fields of a Parquet file as Arrow does. It ignores names' case."""
    names = [name.lower() for name in schema.names]
    return all(str(f.type) in _PLAIN_TYPES and names.count(f.name.lower()) == 1 for f in fields)


def parquet_rows(
    files: list[File], fields: pa.Schema, roles: Roles, request: Request
) -> Shards[pa.Table]:
    """`fields` are the wanted columns, and `roles` are places among all."""
    reader = request.engine.session.read
    if is_plain(fields, fields):  # Or else Spark would look at the other columns' types too.
        columns = [types.StructField(f.name, _PLAIN_TYPES[str(f.type)]) for f in fields]
        reader = reader.schema(types.StructType(columns))
    with _damage_explained(request.name):
        frame = reader.parquet(*(literal(file.path) for file in files))
        for field in fields if b"org.apache.spark.version" not in (fields.metadata or {}) else ():
            if "timestamp[ns" in str(field.type):  # INT96, since Spark refuses the other kind.
                logging.getLogger("dphv").warning(
                    f"Spark reads column {field.name!r} of {request.name} in microseconds, and"
                    " drops any nanoseconds; to keep them, give it as integers"
                )
        if not request.keep:
            frame = frame.select([f"`{name.replace('`', '``')}`" for name in fields.names])
            roles = roles.among_used()
        return frame_rows(frame, roles, request)


def can_fetch(files: list[File]) -> bool:
    return all(file.size <= _LARGEST_FETCHED and is_listed(file) for file in files)


def fetched(
    paths: list[str], engine: Any, function: Callable[..., Iterable[R]], shared: Any
) -> Shards[R]:
    """What `function({a file's number: its bytes}, shared)` yields on the executors."""
    with executors_reading(paths[0]):
        frame = engine.session.read.format("binaryFile").load(list(map(literal, paths)))
        return engine.read_frame(
            frame.select("path", "content"), _on_files, paths, function, shared
        )


def _on_files(
    batches: Iterable[pa.RecordBatch], _: int, paths: list[str], function: Any, shared: Any
) -> Any:
    rows = (row for batch in batches for row in batch.to_pylist())
    return function({_number_of(row["path"], paths): row["content"] for row in rows}, shared)


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        with executors_reading(name):
            yield
    except DphvError:
        raise
    except Exception as error:
        if lacking := re.search(r"Illegal Parquet type: (.*?)\.(?:\s|$)", str(error)):
            raise InputError(
                f"{name} has a column of the type {lacking[1]}, which Spark cannot read; convert or"
                f" drop it, or write files of under {_LARGEST_FETCHED >> 20} MiB"
            ) from error
        if not _DAMAGE.search(str(error)):
            raise
        named = re.search(r"(?:reading|converted in) file (\S+?)\.?\s", str(error))
        raise InputError(
            f"{unquote(named[1]) if named else name} is truncated or damaged, or differs in its"
            " columns from the other files; download or copy it again"
        ) from error


def hadoop_chunks(
    files: list[File], encoding: str | None, engine: Any, longest: int
) -> Shards[list[Chunk]] | None:
    """Lines as Spark reads them, or None where that is not needed or not possible."""
    remote, largest = is_uri(files[0].path), max(files, key=lambda file: file.size)
    if not remote and largest.size < _LARGE_ARCHIVE:
        return None
    heads = [head_of(file, encoding, engine) for file in dict.fromkeys([files[0], largest])]
    packed = any(head.compression for head in heads)
    if not all(map(_suits_hadoop, heads)) or not all(map(is_listed, files)):
        return None
    if not all(_has_its_end(file, engine) for file in files if file.path.endswith(".bz2")):
        return None  # Python's reader will say what is wrong with it.
    if not remote and not (packed and shared_paths(files, engine)):
        return None
    paths = [file.path if remote else file_uri(file.path) for file in files]
    frame = engine.session.read.text(list(map(literal, paths))).selectExpr(
        "CAST(value AS BINARY)", "_metadata.file_path", "_metadata.file_block_start"
    )
    with _damage_explained(files[0].path):
        chunks = engine.read_frame(frame, _chunk_lists, paths, heads[0].encoding, longest)
    if not packed:
        return chunks
    try:  # One task has unpacked each file, and all should parse it.
        count = sum(file.size for file in files) // _PACKED_BYTES_PER_TASK + 1
        return chunks.exchange(dealt, as_they_came, max(count, len(chunks)))
    finally:
        chunks.release()


def _suits_hadoop(head: Head) -> bool:
    codec = _CODECS.get(os.path.splitext(head.file.path)[1])
    return head.compression == codec and not is_wide(head.encoding)


def _has_its_end(file: File, engine: Any) -> bool:
    """Hadoop ends in silence where bzip2 is cut between blocks. The mark may start at any bit."""
    with opened(file, engine) as raw:
        raw.seek(max(file.size - 11, 0))
        tail = int.from_bytes(raw.read(11))
    return any(tail >> (32 + padding) & (2**48 - 1) == _BZIP2_END for padding in range(8))


def is_listed(file: File) -> bool:
    """Spark passes over hidden files, even when they are named."""
    name = base_name(file.path)
    return not name.startswith((".", "_")) and not name.endswith((".xz", ".zst", ".zstd"))


def _chunk_lists(
    batches: Iterable[pa.RecordBatch], _: int, paths: list[str], encoding: str | None, longest: int
) -> Iterator[list[Chunk]]:
    waiting: list[Chunk] = []
    for (uri, start), runs in groupby(_runs(batches), lambda run: run[0]):
        number = _number_of(uri, paths)
        for at, lines in enumerate(_gathered(lines for _, lines in runs)):
            if sum(len(chunk.data) for chunk in waiting) >= SHARD_BYTES:
                yield waiting
                waiting = []
            waiting.append(_chunk((number, start, at), lines, paths[number], encoding, longest))
    yield waiting


def _runs(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[tuple[str, int], pa.Array]]:
    """Consecutive lines of one split of one file."""
    for lines, uris, starts in (batch.columns for batch in batches):
        moved = numpy_of(pc.not_equal(uris[1:], uris[:-1])) | (np.diff(numpy_of(starts)) != 0)
        bounds = [0, *(np.flatnonzero(moved) + 1).tolist(), len(lines)]
        for low, high in zip(bounds, bounds[1:] if len(lines) else (), strict=False):
            yield (uris[low].as_py(), starts[low].as_py()), lines[low:high]


def _number_of(uri: str, paths: list[str]) -> int:
    known = list(map(below_host, paths))
    # Spark's readers differ in what they escape.
    spellings = below_host(unquote(uri)), below_host(uri)
    return next(known.index(path) for path in spellings if path in known)


def _gathered(runs: Iterable[pa.Array]) -> Iterator[pa.Array]:
    waiting: list[pa.Array] = []
    for lines in runs:
        waiting.append(lines.cast(pa.large_binary()))
        if sum(piece.nbytes for piece in waiting) >= CHUNK_BYTES:
            yield pa.concat_arrays(waiting)
            waiting = []
    if waiting:
        yield pa.concat_arrays(waiting)


def _chunk(key: Any, lines: pa.Array, path: str, encoding: str | None, longest: int) -> Chunk:
    if pc.max(pc.binary_length(lines)).as_py() > longest:
        raise too_long(path, longest)
    together = pa.LargeListArray.from_arrays([0, len(lines)], lines)
    data = pc.binary_join(together, pa.scalar(b"\n", pa.large_binary()))[0].as_py()
    try:
        return chunk_of(key, data + b"\n", encoding)
    except UnicodeError:
        raise InputError(f"{path} is not {encoding}; give the right --encoding") from None
