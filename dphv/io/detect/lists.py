"""How lists of neighbours are written."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.ingest.arrays import is_blank, matches, numpy_of, where
from dphv.io.files.head import Head
from dphv.io.formats.lines import first_lines, unquoted

# What every line looks like where the vertex is set off from its list, and the mark that does it.
_KEYED = (
    (r"^[^>]*([-=]>[^>]*)?$", r"\s*-?[-=]>"),
    (r"^([^:]*(:(\s[^:]*)?)?|\d+\s*:[^:]*)$", ":"),
    (r"^[^\t]*(\t[^\t]*)?$", "\t"),
    (r"^[^\s,]+( +([^\s,]+, *)*[^\s,]*)?$", " "),
)


class Lists(NamedTuple):
    """How the lines are written."""

    key: str | None  # a pattern for what follows the vertex, if that is no separator
    separator: str  # a space stands for any run of blanks
    enclosed: bool  # whether brackets or quotes stand around the neighbours
    skip: int = 0  # lines above the first list
    between: str | None = None  # what stands before the neighbours: "relation" or "degree"
    integers: bool = False

    def split(self, lines: pa.Array) -> tuple[pa.Array, np.ndarray]:
        """The fields that are not empty, and the line of each."""
        lines = pc.replace_substring_regex(lines, r"\s+#(\s.*)?$", "")
        if self.key is not None:
            lines = pc.replace_substring_regex(lines, self.key, self.separator, max_replacements=1)
        if self.enclosed:
            lines = pc.replace_substring_regex(lines, r'["\[\]{}()]', "")
        if self.separator == " ":
            lists = pc.utf8_split_whitespace(lines)
        else:
            lists = pc.split_pattern(lines, self.separator)
        fields = unquoted(pc.utf8_trim_whitespace(lists.flatten()))
        filled = ~is_blank(fields)
        return fields.filter(where(filled)), numpy_of(pc.list_parent_indices(lists))[filled]


def sample_lists(head: Head, delimiter: str | None, sif: bool) -> tuple[Lists, list[list[str]]]:
    """How the file is written, and the fields of its first lines."""
    lines = first_lines(head)
    style = _style(lines, head.file.delimiter or delimiter, sif)
    fields, owners = style.split(lines)
    values, bounds = fields.to_pylist(), np.searchsorted(owners, np.arange(len(lines) + 1))
    rows = [values[low:high] for low, high in pairwise(bounds) if high > low]
    if sif:
        return style._replace(between="relation"), rows
    if len(rows) > 2 and _is_title(rows[0], rows[1:], head):
        style, rows = style._replace(skip=head.content("#%")[0][0]), rows[1:]
    if len(set(map(len, rows))) > 1 and all(row[1:2] == [str(len(row) - 2)] for row in rows):
        style, rows = style._replace(between="degree"), [row[:1] + row[2:] for row in rows]
    return style._replace(integers=all(row[0].isdecimal() for row in rows)), rows


def _style(lines: pa.Array, delimiter: str | None, sif: bool) -> Lists:
    key, rest = None, lines[len(lines) > 2 :]  # The first may be a title.
    for form, mark in () if sif else _KEYED:
        if matches(rest, form).all() and matches(rest, mark).any():
            key, rest = mark, pc.replace_substring_regex(rest, f"^.*?(?:{mark}|$)", "")
            break
    marks = [mark for mark in "\t,;|" if matches(rest, re.escape(mark)).any()]
    if sif:  # Its names may hold any of these but the tab.
        marks = [m for m in marks if m == "\t" or not matches(rest, r"^\S+ +\S+ +\S").any()]
    is_list = matches(rest, r'(^|[\s,;])([\[{(][^\[{(]*[\]})]|"[^"]*")\s*,?$')
    enclosed = bool(not sif and is_list.any() and (is_list | ~matches(rest, r"\S[\s,;]+\S")).all())
    return Lists(key, delimiter or next(iter(marks), " "), enclosed)


def _is_title(row: list[str], below: list[list[str]], head: Head) -> bool:
    """Whether the row names the columns, or counts the vertices and perhaps the edges."""
    if not row[0].isdecimal():
        return all(other[0].isdecimal() for other in below)
    count = sum(1 for _ in head.content("#%")) - 1
    is_vertex = any(row[0] in other for other in below) and all(row[0] != r[0] for r in below)
    if len(row) > 2 or is_vertex or len(row[0]) > 18:
        return False
    if not head.complete:
        return int(row[0]) > count and below[0][0] in ("0", "1")
    arcs = sum(len(other) - 1 for other in below)
    return row[0] == str(count) and (count > len(below) or row[1:] in _edge_counts(arcs))


def _edge_counts(arcs: int) -> list[list[str]]:
    return [[], [str(arcs)], [str(arcs // 2)]]
