"""Adjacency matrices as text, bare or labelled. Every cell that is not zero is an edge."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, arrow_array, is_blank, matches, where
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.ids import as_written, id_column
from dphv.ingest.numbers import Notation, numbers
from dphv.io.detect.columns import Roles, plain, require
from dphv.io.detect.dialects import dialect_of
from dphv.io.detect.layout import Row, counts_up
from dphv.io.detect.matrices import NO_ENTRY, margins_of
from dphv.io.detect.totals import totals_of
from dphv.io.files.chunks import LineError, on_lines
from dphv.io.files.head import LONGEST_LINE, Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import NO_CHUNK, Chunk, Span, read_span
from dphv.io.formats.numbered import bare_vertices
from dphv.io.formats.text.fields import Dialect, Fields, checked_ids, sample_rows
from dphv.io.options import ReadOptions
from dphv.io.reading import Reading, Request, held_table


class Entries(NamedTuple):
    rows: np.ndarray  # of each cell that is not zero
    columns: np.ndarray
    values: np.ndarray
    lines: np.ndarray  # of each row, from 1
    labels: pa.Array  # of each row


class Grid(NamedTuple):
    dialect: Dialect
    notation: Notation
    skip: int  # the lines above the first row of numbers
    width: int  # in fields
    labelled: bool
    at_right: bool

    @property
    def cells(self) -> slice:
        """The fields that hold numbers."""
        return slice(-1) if self.at_right else slice(int(self.labelled), None)


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    options, name = request.options, request.name
    asked = options.weight not in (None, "none")
    if asked and options.weight != "weight":
        require(["value"], str(options.weight), "--weight", name)
    grid, header = _grid(head, options)
    entries, header, grid, on_totals = _without_totals(_entries(head, grid, request), header, grid)
    left, top, notes = _labels(entries.labels, header, grid, name)
    ids = id_column(as_written(pa.concat_arrays([left, top])), "a label")
    ends = (ids.take(arrow_array(at)) for at in (entries.rows, len(left) + entries.columns))
    table = pa.Table.from_arrays([*ends, arrow_array(entries.values)], ["row", "col", "value"])
    roles, lines = Roles(0, 1, 2 if asked else None), entries.lines[entries.rows]
    reading = held_table("matrix", table, request, lambda at: head.at(lines[at]), roles)
    reading.columns = {"weight": "value"} if asked else {}
    could_weigh = (entries.values != 1).any() and (entries.values > 0).all()
    reading.notes = on_totals + notes + (reading.notes if could_weigh else [])
    reading.vertices = bare_vertices(ids, name)
    return reading


def _grid(head: Head, options: ReadOptions) -> tuple[Grid, pa.Array | None]:
    """And the columns' labels, if they have any."""
    dialect = dialect_of(head, options.delimiter)
    sample = sample_rows(head.text, dialect, 50)
    if len(sample) < 2:
        raise InputError(f"{head.file.path} has no rows of a matrix; check that it is the graph")
    titles, has_header, labelled, at_right = margins_of([row for _, row in sample], options.header)
    skip = sample[titles + has_header][0]
    header, first = (_fields_of(head, *sample[at], dialect) for at in (titles, titles + has_header))
    width = max(len(header), len(first))
    notation = Notation(options.decimal, dialect.delimiter == ";")
    corner = 0 if at_right else max(len(header) - width + labelled, 0)
    labels = header[corner : corner + width - labelled] if has_header else None
    if labels is not None and is_blank(labels).any():
        raise InputError(f"{head.at(sample[titles][0] + 1)}: a column has no label; give it one")
    return Grid(dialect, notation, skip, width, labelled, at_right), labels


def _fields_of(head: Head, line: int, sampled: Row, dialect: Dialect) -> pa.Array:
    """All of a row, of which the sample may hold only the start. A label may span lines."""
    lines = head.lines[line : line + 1 + "".join(sampled).count("\n")]
    chunk = NO_CHUNK._replace(data="\n".join([*lines, ""]).encode())
    width = int(Fields(chunk, dialect, 2, []).widths[0])
    return Fields(chunk, dialect, width, range(width)).text(slice(None))


def _entries(head: Head, grid: Grid, request: Request) -> Entries:
    pieces, lines, rows = [], 0, 0
    span = Span(0, head.file, request.options.encoding)
    for chunk in read_span(span, LONGEST_LINE, request.engine):
        try:
            piece = _piece(chunk, grid._replace(skip=max(grid.skip - lines, 0)))
        except LineError as error:
            raise InputError(f"{head.at(lines + error.line + 1)}: {error.problem}") from None
        pieces.append(piece._replace(rows=piece.rows + rows, lines=piece.lines + lines + 1))
        lines, rows = lines + chunk.data.count(b"\n"), rows + len(piece.lines)
    *arrays, labels = zip(*pieces, strict=True)
    return Entries._make([*map(np.concatenate, arrays), pa.concat_arrays(labels)])


def _piece(chunk: Chunk, grid: Grid) -> Entries:
    side = grid.width - 1 if grid.at_right else 0
    fields = Fields(chunk, grid.dialect, max(side + 1, 2), [side], grid.skip)
    # A spreadsheet may leave a cell empty for 0, but its separator is there.
    marks = len(fields) * (grid.width - 1) <= chunk.data.count(grid.dialect.delimiter.encode())
    least = 1 if marks and grid.dialect.delimiter != " " else grid.width
    with fields.located():
        refuse_first(
            (fields.widths < least) | (fields.widths > grid.width),
            lambda row: (
                f"the row has {fields.widths[row]} fields, and the matrix's first has {grid.width};"
                " complete the rows, or copy the file again if it is cut short"
            ),
        )
        labels = fields.text(side)
        if grid.labelled:
            refuse_first(is_blank(labels), lambda _: "the row has no label; give it one")
            checked_ids(labels, chunk.guessed)
    wide = Fields(chunk, grid.dialect, grid.width, range(grid.width), grid.skip)
    cells = wide.text(grid.cells)
    filled = np.flatnonzero(~matches(cells, f"{NO_ENTRY}|^0$"))
    columns, rows = np.divmod(filled, max(len(fields), 1))
    with on_lines(chunk, lambda at: int(fields.lines[rows[at]])):
        remedy = "write a number, or 0 for no edge"
        values = numbers(cells.take(arrow_array(filled)), "a cell", remedy, grid.notation)
    kept = (values != 0) & np.isfinite(values)  # Tables of distances have Inf for no edge.
    return Entries(rows[kept], columns[kept], values[kept], fields.lines, labels)


def _without_totals(
    entries: Entries, header: pa.Array | None, grid: Grid
) -> tuple[Entries, pa.Array | None, Grid, list[str]]:
    """Leaves out the row and the column that sum the others, and gives notes on them."""
    rows, columns, values, lines, labels = entries
    height, width = len(labels), grid.width - grid.labelled
    left = labels.to_pylist() if grid.labelled else [""] * height
    top = [""] * width if header is None else header.to_pylist()
    (row, column), notes = totals_of(rows, columns, values, left, top)
    kept = (rows != row) & (columns != column)
    rows, columns = (at[kept] - (at[kept] > gone) for at, gone in ((rows, row), (columns, column)))
    others = np.arange(height) != row
    entries = Entries(rows, columns, values[kept], lines[others], labels.filter(where(others)))
    header = None if header is None else header.filter(where(np.arange(len(header)) != column))
    return entries, header, grid._replace(width=grid.width - (column < width)), notes


def _labels(
    left: pa.Array, top: pa.Array | None, grid: Grid, name: str
) -> tuple[pa.Array, pa.Array, list[str]]:
    """The ids of the rows and of the columns, and a note on them."""
    height, width = len(left), grid.width - grid.labelled
    for side in (left if grid.labelled else None, top):
        if side is not None and len(side.unique()) < len(side):
            label = shown(Counter(side.to_pylist()).most_common(1)[0][0])
            raise InputError(f"{name}: the matrix has the label {label} twice; rename one of them")
    if top is not None and grid.labelled:
        rows, columns = ([plain(label) for label in side.to_pylist()] for side in (left, top))
        if set(left.to_pylist()) == set(top.to_pylist()):
            return left, top, []
        # R turns labels into names of its own, such as X1, V1 and New.York.
        bare = [re.sub(r"^[xv](?=\d)", "", label) for label in columns]
        if height == width and (bare == rows or counts_up(bare)):
            return left, left, []
        if not set(rows) < set(columns):
            return (
                left,
                top,
                ["the rows and the columns have different labels, and all are vertices"],
            )
    if height != width:
        raise InputError(
            f"{name} is a matrix of {height:,} rows and {width:,} columns; an adjacency matrix is"
            " square, so copy it again if it is cut short, remove its totals, or label the rows and"
            " columns"
        )
    if grid.labelled or top is not None:
        labels = left if top is None else top
        return labels, labels, []
    numbered = arrow_array(np.arange(width)).cast(TEXT)
    return numbered, numbered, ["the matrix has no labels, so its vertices count from 0"]
