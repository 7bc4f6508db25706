"""The kernels that split lines into fields.

Arrow's CSV reader has no runs of blanks as a separator, no comments, no rows of unequal length
and no line numbers. `data` is uint8[] and ends in a line feed, which stops every scan.
"""

from typing import NamedTuple

import numpy as np

from dphv.jit import inline, inner, loop

NEWLINE, SPACE, QUOTE, HASH, MINUS, ZERO, BACKSLASH = b'\n "#-0\\'
BLANKS = -1  # as a delimiter: any run of spaces and tabs


class Syntax(NamedTuple):
    delimiter: int
    comments: np.ndarray  # bool[256]: the bytes that start a comment line
    spaced: bool  # whether they do so only before a blank, since ids may start with them
    quoted: bool
    escapes: bool  # whether there is any backslash


class Cells(NamedTuple):
    slots: np.ndarray  # int32[columns]: where a column's bounds go, or -1
    bounds: np.ndarray  # int64[slots, lines, 2], zero at first
    lines: np.ndarray  # int32[lines]: the line that each row starts on
    widths: np.ndarray  # int32[lines]: up to each row's last field that is not empty


@inline
def past_blanks(data: np.ndarray, at: int, delimiter: int) -> int:
    while data[at] <= SPACE and data[at] != NEWLINE and data[at] != delimiter:
        at += 1
    return at


@inline
def line_end(data: np.ndarray, at: int) -> int:
    while data[at] != NEWLINE:
        at += 1
    return at


@inline
def _is_comment(data: np.ndarray, at: int, syntax: Syntax) -> bool:
    if not syntax.comments[data[at]]:
        return False
    return not syntax.spaced or data[at + 1] <= SPACE or syntax.comments[data[at + 1]]


@inner
def _closing_quote(data: np.ndarray, at: int, delimiter: int, escape: int) -> int:
    """Where the quote at `at` closes. -1 if it is a letter like any other, -2 if it runs on."""
    broken, at = False, at + 1
    while at < len(data) and (data[at] != QUOTE or data[at + 1] == QUOTE == escape):
        if data[at] == NEWLINE and delimiter == BLANKS:
            return -1
        broken |= data[at] == NEWLINE
        at += 1 + _is_escape(data, at, escape)
    if at == len(data):
        return -2
    after = past_blanks(data, at + 1, delimiter)
    if data[after] == NEWLINE or data[after] == delimiter:
        return at
    if after > at + 1 and (delimiter == BLANKS or data[after] == HASH):
        return at
    return -2 if broken else -1


@inline
def _is_escape(data: np.ndarray, at: int, escape: int) -> bool:
    return data[at] == escape and (data[at + 1] == QUOTE or data[at + 1] == escape)


@inner
def _escape_of(data: np.ndarray, at: int, delimiter: int) -> int:
    """What stands before a quote in the field that opens at `at`. Spark and R write a backslash.

    A field that only ends in one, as a Windows path does, would not close under that rule.
    """
    first = at + 1
    while first < len(data) and data[first] != QUOTE:
        if data[first] == NEWLINE and delimiter == BLANKS:
            return QUOTE
        first += 1
    if first == len(data) or data[first - 1] != BACKSLASH:
        return QUOTE
    return BACKSLASH if _closing_quote(data, at, delimiter, BACKSLASH) > first else QUOTE


@inner
def _unquote(data: np.ndarray, start: int, close: int, escape: int) -> tuple[int, int]:
    """Drop the escapes, in place. Returns the new end, and the line feeds inside."""
    end, at, breaks = start, start, 0
    while at < close:
        breaks += data[at] == NEWLINE
        at += _is_escape(data, at, escape)
        data[end] = data[at]
        end, at = end + 1, at + 1
    return end, breaks


@inline
def _bare_field(data: np.ndarray, at: int, delimiter: int, last: bool) -> tuple[int, int]:
    """Where the text ends, and where the scan goes on. A comment may follow a row's last number."""
    end, numeric = at, last
    if delimiter == BLANKS:
        while data[at] > SPACE:
            at += 1
        return at, at
    while data[at] != delimiter and data[at] != NEWLINE:
        if data[at] == HASH and numeric and 0 < at - end < at and data[end - 1] >= ZERO:
            return end, line_end(data, at)
        numeric &= data[at] <= ZERO + 9
        at += 1
        if data[at - 1] > SPACE:
            end = at
    return end, at


@loop
def split(data: np.ndarray, at: int, syntax: Syntax, cells: Cells) -> int:
    """The number of rows from byte `at` on; or -1 - row for a quote that is never closed."""
    rows, line, delimiter = 0, 0, syntax.delimiter
    while at < len(data):
        cells.lines[rows], column, width = line, 0, 0
        at = past_blanks(data, at, delimiter)
        marked = syntax.comments[data[at]]
        if _is_comment(data, at, syntax):
            at = line_end(data, at)
        while data[at] != NEWLINE:
            start, close, escape = at, -1, QUOTE
            if syntax.quoted and data[at] == QUOTE:
                escape = _escape_of(data, at, delimiter) if syntax.escapes else QUOTE
                close = _closing_quote(data, at, delimiter, escape)
            if close == -2:
                return -1 - rows
            if close >= 0:
                start += 1
                end, breaks = _unquote(data, start, close, escape)
                line, at = line + breaks, close + 1
            else:
                end, at = _bare_field(data, at, delimiter, column + 1 >= len(cells.slots))
            if end > start:
                width = column + 1
                if column < len(cells.slots) and cells.slots[column] >= 0:
                    cells.bounds[cells.slots[column], rows, 0] = start
                    cells.bounds[cells.slots[column], rows, 1] = end
            column, at = column + 1, past_blanks(data, at, delimiter)
            if data[at] == delimiter and delimiter != NEWLINE:
                at = past_blanks(data, at + 1, delimiter)
            elif (data[at] == HASH and close >= 0 and delimiter != BLANKS) or (
                data[at] <= HASH + 2 and _is_comment(data, at, syntax)
            ):
                at = line_end(data, at)
        if width == 1 and marked and len(cells.slots) > 1:  # A comment without its blank.
            width = 0
            if cells.slots[0] >= 0:
                cells.bounds[cells.slots[0], rows, 0] = cells.bounds[cells.slots[0], rows, 1] = 0
        cells.widths[rows] = width
        rows, line, at = rows + (width > 0), line + 1, at + 1
    return rows


@loop
def integers(data: np.ndarray, bounds: np.ndarray, values: np.ndarray) -> bool:
    """Fill int64[rows], if each field is an integer in its one plain spelling."""
    for row in range(len(values)):
        at, end = bounds[row, 0], bounds[row, 1]
        negative = at < end and data[at] == MINUS
        at += negative
        if not 0 < end - at <= 19 or (data[at] == ZERO and (negative or end - at > 1)):
            return False
        value = 0
        for i in range(at, end):
            digit = data[i] - ZERO
            if not 0 <= digit <= 9:
                return False
            value = value * 10 + digit
        if value < 0:  # Nineteen digits wrap around at most once.
            return False
        values[row] = -value if negative else value
    return True


@loop
def gather(data: np.ndarray, bounds: np.ndarray, out: np.ndarray) -> None:
    """The fields' bytes, one after another."""
    size = 0
    for row in range(len(bounds)):
        for at in range(bounds[row, 0], bounds[row, 1]):
            out[size] = data[at]
            size += 1
