"""A 2 x m array as text: a line of sources, a line of targets, and perhaps a line of weights."""

import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array, is_blank, matches, texts, where
from dphv.ingest.faults import placed
from dphv.ingest.ids import as_written
from dphv.ingest.numbers import Notation, numbers
from dphv.io.detect.layout import counts_up
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import driver_lines
from dphv.io.formats.lines import unquoted
from dphv.io.reading import Reading, Request, held_table

_EXPECTED = "expected two or three lines of equal length: sources, targets, weights; correct it"


def items_of(line: str) -> pa.Array:
    items = pc.split_pattern_regex(texts([line]), r"^(tensor|array)\(|[\s,;|()\[\]]+").flatten()
    return unquoted(items.filter(where(~is_blank(items))))


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    rows: list[pa.Array] = []
    for number, line in driver_lines(head.file, request.options.encoding, request.engine):
        if line.strip()[:1] not in "#%" and len(items := items_of(line)):
            if len(rows) == 4 or (rows and len(items) != len(rows[0])):
                raise InputError(f"{head.at(number)}: {_EXPECTED}")
            rows.append(items)
    has_header = request.options.header
    if has_header is None:  # pandas numbers the columns.
        has_header = len(rows) > 2 and counts_up(rows[0].to_pylist())
    if len(rows := rows[has_header:]) not in (2, 3):
        raise InputError(f"{request.name}: {_EXPECTED}")

    def place(at: int) -> str:
        return f"{request.name}, column {at + 1}"

    with placed(place):
        columns = [*map(_ids, rows[:2]), *rows[2:]]
    table = pa.Table.from_arrays(columns, ["src", "dst", "weight"][: len(rows)])
    return held_table("edgeindex", table, request, place)


def _ids(items: pa.Array) -> pa.Array:
    """numpy's savetxt writes even integers as 1.000e+00."""
    if matches(items, r"^-?\d+\.\d+(e[+-]\d+)?$").all():
        return arrow_array(numbers(items, "the id", "correct it", Notation(".")))
    return as_written(items)
