"""Matrix Market's coordinate format. Every stored entry is an edge, even an explicit zero."""

import re
from typing import NamedTuple

import pyarrow as pa

from dphv.errors import InputError
from dphv.ingest.arrays import TEXT
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.numbers import Notation
from dphv.io.detect.columns import Roles, require
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.numbered import (
    bare_vertices,
    check_count,
    check_size,
    counted_from_one,
    matrix_nets,
    on_two_sides,
    parsed,
    prefixed,
    vertex_numbers,
)
from dphv.io.formats.text.fields import Dialect, Fields
from dphv.io.reading import Reading, Request, edge_rows

_NAMES = ["row", "col", "value"]
_SIZES = re.compile(r"([0-9]{1,30})\s+([0-9]{1,30})\s+([0-9]{1,30})\s*([%#].*)?")
_SIDES = "the matrix is not square, so its rows R1, R2... and columns C1, C2... are the vertices"


class EntryLines(NamedTuple):
    skip: int
    shape: tuple[int, int]
    roles: Roles
    with_values: bool
    two_sided: bool  # whether rows and columns are different vertices


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    banner, options = _banner(head), request.options
    line, shape, entries = _sizes(head)
    has_values = "pattern" not in banner and all(
        len(text.split()) > 2 for _, text in head.content("%#")[1:2]
    )
    asked = options.weight is not None and not options.unweighted
    if asked and (not has_values or "complex" in banner):
        raise InputError(f"{request.name} has no real values to weigh by; leave out --weight")
    if asked and options.weight != "weight":
        require(_NAMES, str(options.weight), "--weight", request.name)
    roles = Roles(0, 1, 2 if asked else None)
    with_values = asked or (has_values and request.keep)
    lines = EntryLines(line, shape, roles, with_values, shape[0] != shape[1] and not options.nets)
    edges = parsed(files, request, _rows, lines)
    check_count(edges, (entries,), "entries", head.at(line))
    is_usable = "complex" not in banner and not re.search(
        r"(?m)^[ \t]*\d+[ \t]+\d+[ \t]+-", head.text
    )
    remedy = "; --weight value would take them" if is_usable else ", as some could be no weights"
    note = f"edges are unweighted, and the matrix's values are left out{remedy}"
    reading = Reading(
        "mtx",
        edges,
        {"weight": "value"} if asked else {},
        [note] if has_values and options.weight is None else [],
        undirected=bool(banner & {"symmetric", "skew-symmetric", "hermitian"}),
        untyped=True,
    )
    if options.nets:
        return matrix_nets(reading, shape, 1, request)
    return _with_vertices(reading, shape, request.name)


def _banner(head: Head) -> set[str]:
    found = re.search(r"^[ \t]*%++[ \t]*matrixmarket(.*)", head.text.lower(), re.M)
    banner = set(found[1].split()) if found else set()
    if banner & {"array", "vector"}:
        raise InputError(
            f"{head.at(1)}: the matrix is dense, or a vector; save it as a sparse matrix, in the"
            " coordinate format"
        )
    return banner


def _sizes(head: Head) -> tuple[int, tuple[int, int], int]:
    line, text = next(iter(head.content("%#")), (len(head.lines), ""))
    if not (found := _SIZES.fullmatch(text)):
        raise InputError(
            f"{head.at(line)}: expected `ROWS COLUMNS ENTRIES`, not {shown(text)}; correct it, or"
            " give --format edgelist"
        )
    rows, columns, entries = map(int, found.groups()[:3])
    check_size(rows if rows == columns else rows + columns, head.at(line), entries)
    return line, (rows, columns), entries


def _with_vertices(reading: Reading, shape: tuple[int, int], name: str) -> Reading:
    if shape[0] == shape[1]:
        reading.numbered = range(1, shape[0] + 1)
        return reading
    sides = [
        prefixed(counted_from_one(count), side) for count, side in zip(shape, "RC", strict=True)
    ]
    ids = pa.concat_arrays(sides).cast(TEXT)
    reading.vertices = bare_vertices(ids, name)
    reading.notes.append(_SIDES)
    return reading


def _rows(chunk: Chunk, lines: EntryLines) -> pa.Table:
    width = 2 + lines.with_values
    fields = Fields(chunk, Dialect(), width, range(width), lines.skip * chunk.opens_file)
    with fields.located():
        refuse_first(
            fields.widths > 4, lambda _: "the line has too many fields; give one entry a line"
        )
        columns = {
            at: vertex_numbers(fields.values(at), range(1, lines.shape[at] + 1), what)
            for at, what in enumerate(("the row", "the column"))
        }
        if lines.with_values:
            columns[2] = (fields.text if lines.roles.weight is None else fields.values)(2)
        rows = edge_rows(columns, _NAMES, lines.roles, Notation("."))
    return on_two_sides(rows, "R", "C") if lines.two_sided else rows
