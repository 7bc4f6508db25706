"""What formats share that are parsed a whole line at a time, and may name vertices alone."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from dphv.engine.protocol import Shards
from dphv.ingest.arrays import TEXT, texts
from dphv.ingest.ids import as_written
from dphv.ingest.rows import concatenated, notes_in, with_notes
from dphv.io.files.chunks import open_text
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.files.spans import NO_CHUNK, Chunk
from dphv.io.formats.numbered import bare_vertices
from dphv.io.formats.text.fields import GUESSED
from dphv.io.reading import Reading, Request

_SAMPLED_LINES = 1000


class Parsed(NamedTuple):
    rows: pa.Table
    alone: pa.Array  # as text, the ids that may be in no row


def first_lines(head: Head) -> pa.Array:
    """Without comments and empty lines."""
    return texts([line for _, line in head.content("#%")[:_SAMPLED_LINES]])


def unquoted(values: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(values, r"""^(?:"(.*)"|u?'(.*)')$""", r"\1\2")


def read_lines(
    format: str, files: list[File], request: Request, parse: Callable[[Chunk], Parsed]
) -> Reading:
    with open_text(files, request.options.encoding, request.engine) as text:
        return with_lone_vertices(format, text.chunks.map(_each, parse), request.name)


def with_lone_vertices(format: str, parsed: Shards[Parsed], name: str) -> Reading:
    """It releases `parsed`."""
    try:
        ids = as_written(pc.unique(pa.chunked_array(parsed.run(_alone), TEXT)))
        reading = Reading(format, parsed.map(_rows), untyped=True)
    finally:
        parsed.release()
    if len(ids):
        reading.vertices = bare_vertices(ids, name)
    return reading


def _each(chunks: list[Chunk], parse: Callable[[Chunk], Any]) -> Parsed:
    rows, alone = zip(*map(parse, chunks or [NO_CHUNK]), strict=True)
    if any(chunk.guessed for chunk in chunks):
        rows = (with_notes(rows[0], [GUESSED, *notes_in(rows[0])]), *rows[1:])
    return Parsed(concatenated(list(rows)), pc.unique(pa.chunked_array(alone, TEXT)))


def _alone(parsed: Parsed) -> pa.Array:
    return parsed.alone


def _rows(parsed: Parsed) -> pa.Table:
    return parsed.rows
