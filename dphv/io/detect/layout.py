"""Where a table of text starts, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from dphv.ingest.numbers import Notation
from dphv.io.detect.columns import listed, named_ends, plain
from dphv.io.detect.dialects import dialect_of
from dphv.io.files.chunks import LineError
from dphv.io.files.head import Head, require_text
from dphv.io.files.spans import Chunk
from dphv.io.formats.text.fields import ERROR_CELL, Dialect, Fields, error_cell, sample_rows
from dphv.io.options import ReadOptions

Row = list[str]
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?|[+-]?\d*\.\d+[dD][+-]\d+")
_ERROR_FIRST = re.compile(f"^{ERROR_CELL}".encode(), re.M)  # It would pass for a comment.
_SAMPLED_ROWS = 200
_MOST_TITLES = 20


class Layout(NamedTuple):
    dialect: Dialect
    notation: Notation
    names: list[str]  # "1", "2" and so on where there is no header
    header: bytes | None  # its line
    sniffed: int  # the number of the file that this was told from
    skip: int  # the lines of that file before its first row
    titles: list[str]
    apart: bool  # whether the header is all of its file, so that the others may have none

    def fields(self, chunk: Chunk, wanted: Sequence[int]) -> Fields:
        """The chunk's rows, without titles and headers, even those of files joined end to end."""
        skip = 0
        if chunk.opens_file:
            skip = self.skip if chunk.key[0] == self.sniffed else self._own_header(chunk)
        # Further down, pandas' header `0,1` is an edge.
        if self.header is not None and re.search(rb'[^\d\s,;|"]', self.header):
            data, line = b"\n" + chunk.data, b"\n" + self.header + b"\n"
            if line in data:
                chunk = chunk._replace(data=data.replace(line, b"\n\n").replace(line, b"\n\n")[1:])
        if b"#" in chunk.data and (cell := _ERROR_FIRST.search(chunk.data)):
            line_number = chunk.data.count(b"\n", 0, cell.start())
            raise LineError(chunk.key, line_number, error_cell(cell[0].decode()))
        return Fields(chunk, self.dialect, len(self.names), wanted, skip)

    def _own_header(self, chunk: Chunk) -> int:
        if self.header is None:
            return 0
        header = sample_rows(f"{self.header.decode()}\n", self.dialect, 1)
        names = [plain(name) for _, row in header for name in row]
        text = chunk.data[: 65536 + 2 * len(self.header)].decode(errors="ignore")
        rows = sample_rows(text, self.dialect, len(self.titles) + 1)[: len(self.titles) + 1]
        for line, row in rows:
            if [plain(field) for field in row] == names:
                return line + 1
        first = rows[0][1] if rows else []
        if first and not any(map(is_number, first)) and (not self.apart or named_ends(first)):
            raise LineError(
                chunk.key,
                rows[0][0],
                f"the columns are {listed(first)}, but another file has {listed(self.names)};"
                " pick files with the same header, by a glob",
            )
        return 0


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def heads_numbers(row: Row, below: list[Row]) -> bool:
    """Whether a word stands above a column of numbers, and no number above any."""
    numeric = [
        at
        for at in range(len(row))
        if 10 * sum(at < len(other) and is_number(other[at]) for other in below) > 8 * len(below)
    ]
    return any(row[at] for at in numeric) and not any(is_number(row[at]) for at in numeric)


def layout_of(
    head: Head,
    number: int,
    options: ReadOptions,
    is_named: Callable[[Row], bool],
    is_header: Callable[[Row, list[Row], int], bool],
) -> tuple[Layout, list[Row]]:
    """The layout of file `number`, and its first rows.

    `is_named(row)` knows a header by its names alone, even under a title. Otherwise
    `is_header(row, rows below, line)` judges the first row.
    """
    require_text(head)
    dialect = dialect_of(head, options.delimiter)
    sample = sample_rows(head.text, dialect, _SAMPLED_ROWS)
    lines, rows = [line for line, _ in sample], [row for _, row in sample]
    has_row_names = options.header is not False and _has_row_names(head, sample)
    first = 0 if has_row_names else _title_count(rows, is_named)
    titles = [head.lines[line].strip() for line in lines[:first]]
    has_header = bool(rows[first:] and options.header)
    if rows[first:] and options.header is None:
        row, below = rows[first], rows[first + 1 :]
        has_header = has_row_names or is_named(row) or is_header(row, below, lines[first])
    body = rows[first + has_header :]
    names = rows[first] if has_header else numbered(usual_width(body))
    names = [""] * has_row_names + names
    skip = lines[first + has_header] if body else lines[-1] + 1 if lines else 0
    header = head.lines[lines[first]].encode() if has_header else None
    notation = Notation(options.decimal, dialect.delimiter == ";")
    return Layout(dialect, notation, names, header, number, skip, titles, apart=not body), body


def counts_up(values: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2... or 1, 2, 3..."""
    return any(list(values) == list(map(str, range(low, low + len(values)))) for low in (0, 1))


def _has_row_names(head: Head, sample: list[tuple[int, Row]]) -> bool:
    """R's write.table starts each row with its name, and gives that column no header."""
    if len(sample) < 3:
        return False
    header, *rows = (row for _, row in sample)
    if any(map(is_number, header)) or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    if all(head.lines[line].startswith('"') for line, _ in sample):
        return len(set(names)) == len(names)
    is_graph = len(header) > 1 and bool({row[1] for row in rows} & {row[2] for row in rows})
    return names[0] == "1" and counts_up(names) and is_graph


def numbered(width: int) -> list[str]:
    """The names of columns that have none."""
    return [str(at + 1) for at in range(width)]


def usual_width(rows: list[Row]) -> int:
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width), default=2)


def _title_count(rows: list[Row], is_named: Callable[[Row], bool]) -> int:
    """The rows above the header, or above the first row where there is none."""
    for at, row in enumerate(rows[:_MOST_TITLES]):
        if is_named(row) and all(_stands_over(above, row, rows[at + 1 :]) for above in rows[:at]):
            return at
    width, count = usual_width(rows), 0
    later = rows[len(rows) // 2 :]
    numeric = 2 * sum(is_number(row[0]) for row in later) > len(later)
    for row, below in pairwise(rows[: _MOST_TITLES + 1]):
        if len(row) == 1 < width:
            is_title = not is_number(row[0]) and (numeric or bool(re.search(r"[ =:]", row[0])))
        else:
            words = not any(map(is_number, row[:2]))
            is_title = numeric and words and len(row) != width and bool(row[0])
            is_title &= len(row) < width or not is_number(below[0]) or len(row) > width + 1
        if not is_title:
            break
        count += 1
    return count


def _stands_over(above: Row, header: Row, below: list[Row]) -> bool:
    """Whether `above` is a title, or names groups of columns, as merged cells do."""
    if len(above) != len(header):
        return True
    gaps = [at for at, field in enumerate(above) if not field]
    is_merged = any(all(any(row[at : at + 1]) for row in (header, *below)) for at in gaps)
    return not any(map(is_number, above)) and (is_merged or heads_numbers(header, below))


class Fit(IntEnum):
    NO = 0
    MAYBE = 1
    SURE = 2
