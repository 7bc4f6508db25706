"""A chunk of lines as columns."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.ingest.arrays import arrow_array, matches, text_array
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.ids import as_written
from dphv.io.files.chunks import LineError, on_lines
from dphv.io.files.spans import Chunk
from dphv.io.formats.text import scanning

GUESSED = "the text is not UTF-8 and was read as Windows-1252; --encoding names another code page"
ERROR_CELL = r"#(?:N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)"
_SAMPLED_CELLS = 2**22  # One long row among many short ones is cut, or it would pad them all.
_INVISIBLE = "\u00a0\u200b"


class Dialect(NamedTuple):
    delimiter: str = " "  # a space stands for any run of blanks, and a line feed for none at all
    comments: str = "#%"
    spaced: bool = False  # whether a comment's mark needs a blank after it
    quoted: bool = False

    def syntax(self, data: bytes) -> scanning.Syntax:
        comments = np.zeros(256, bool)
        comments[list(self.comments.encode())] = True
        delimiter = scanning.BLANKS if self.delimiter == " " else ord(self.delimiter)
        return scanning.Syntax(delimiter, comments, self.spaced, self.quoted, b"\\" in data)


class Fields:
    """The `wanted` ones of `width` columns. Empty rows and comments are left out."""

    def __init__(
        self, chunk: Chunk, dialect: Dialect, width: int, wanted: Sequence[int], skip: int = 0
    ) -> None:
        """`skip` lines at the start are passed over."""
        self._chunk, self._data = chunk, np.frombuffer(bytearray(chunk.data), np.uint8)
        self._slots = np.full(width, -1, np.int32)
        self._slots[list(wanted)] = np.arange(len(wanted))
        most = np.count_nonzero(self._data == scanning.NEWLINE) + 1
        bounds = np.zeros((len(wanted), most, 2), np.int64)
        cells = scanning.Cells(self._slots, bounds, *np.empty((2, most), np.int32))
        syntax = dialect.syntax(chunk.data)
        rows = scanning.split(self._data, past_lines(chunk.data, skip), syntax, cells)
        if rows < 0:
            problem = 'a quote is never closed; close it, and write a quote inside a field as ""'
            raise LineError(chunk.key, cells.lines[-1 - rows] + skip, problem)
        self._bounds = bounds[:, :rows]
        self.lines, self.widths = cells.lines[:rows] + skip, cells.widths[:rows]

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, rows: np.ndarray) -> None:
        """Leave out the other rows. `rows` is bool[]."""
        self._bounds = np.ascontiguousarray(self._bounds[:, rows])
        self.lines, self.widths = self.lines[rows], self.widths[rows]

    def located(self) -> AbstractContextManager[None]:
        return on_lines(self._chunk, lambda row: int(self.lines[row]))

    def text(self, column: int | slice) -> pa.Array:
        """A column, or several, one after another."""
        bounds = self._bounds[self._slots[column]].reshape(-1, 2)
        offsets = np.zeros(len(bounds) + 1, np.int64)
        np.cumsum(bounds[:, 1] - bounds[:, 0], out=offsets[1:])
        data = np.empty(offsets[-1], np.uint8)
        scanning.gather(self._data, bounds, data)
        text = text_array(offsets, data)
        return text if data.max(initial=0) < 128 else pc.utf8_trim(text, _INVISIBLE)

    def values(self, column: int) -> pa.Array:
        """Integers where all are written as such, and otherwise text."""
        values = np.empty(len(self), np.int64)
        if scanning.integers(self._data, self._bounds[self._slots[column]], values):
            return arrow_array(values)
        return as_written(self.text(column))

    def ids(self, column: int, what: str = "an id") -> pa.Array:
        return checked_ids(self.values(column), self._chunk.guessed, what)


def checked_ids(ids: pa.Array, guessed: bool, what: str = "an id") -> pa.Array:
    """Raises RowError for a spreadsheet's errors, nulls, code fences, and a misread code page."""
    if pa.types.is_integer(ids.type):
        return ids
    refuse_first(matches(ids, f"^{ERROR_CELL}$"), lambda row: error_cell(ids[row].as_py(), what))
    if what == "an id":
        null = r"\N is a database's null, not an id; fill it in or remove the row"
        refuse_first(matches(ids, r"^\\N$"), lambda _: null)
    refuse_first(matches(ids, "^```$"), lambda _: "``` ends a block of Markdown; remove the line")
    if guessed:
        refuse_first(
            matches(ids, r"[^\x00-\x7f]{3}"),
            lambda row: (
                f"this is not UTF-8, and in Windows-1252 {what} is {shown(ids[row].as_py())};"
                " name the code page with --encoding, or save the file as UTF-8"
            ),
        )
    return ids


def error_cell(value: str, what: str = "an id") -> str:
    return f"{value} is a spreadsheet's error, not {what}; fill it in or remove the row"


def past_lines(data: bytes, count: int) -> int:
    at = 0
    for _ in range(count):
        at = data.find(b"\n", at) + 1 or len(data)
    return at


def sample_rows(text: str, dialect: Dialect, most: int) -> list[tuple[int, list[str]]]:
    """The first rows of a file's start, each with its line, counting from 0."""
    lines = text.split("\n")[:-1]
    filled = [at for at, line in enumerate(lines) if line.strip()[:1] not in dialect.comments]
    end = filled[most] if len(filled) > most else len(lines)
    while True:
        chunk = Chunk((0, 0, 0), "".join(f"{line}\n" for line in lines[:end]).encode(), False)
        try:
            width = int(Fields(chunk, dialect, 2, []).widths.max(initial=1))
            break
        except LineError as error:  # The sample may end inside a field.
            end = error.line
    width = min(width, max(_SAMPLED_CELLS // (end + 1), 2000))
    fields = Fields(chunk, dialect, width, range(width))
    cells = fields.text(slice(None)).to_pylist()
    rows = (cells[at :: len(fields)] for at in range(len(fields)))
    found = zip(fields.lines.tolist(), fields.widths.tolist(), rows, strict=True)
    return [(line, row[:size]) for line, size, row in found]
