"""Adjacency lists and Cytoscape's SIF: a vertex, in SIF a relation, and then its neighbours."""

import re
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, arrow_array, is_blank, matches, numpy_of, table_of, where
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.ids import as_written
from dphv.io.files.chunks import on_lines
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.lines import Parsed, first_lines, read_lines, unquoted
from dphv.io.formats.text.fields import Dialect, Fields, checked_ids
from dphv.io.reading import Reading, Request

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
    style = _style(lines, delimiter, sif)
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


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    options = request.options
    if options.weight not in (None, "none"):
        raise InputError(f"{request.name} lists neighbours, and no weights; leave out --weight")
    style, _ = sample_lists(head, options.delimiter, options.format == "sif")
    parse = partial(_parsed, style, files.index(head.file), request.keep)
    reading = read_lines(str(options.format), files, request, parse)
    reading.notes += [f"skipped line {style.skip}, which is no list"] * bool(style.skip)
    return reading


def _parsed(style: Lists, titled: int, keep: bool, chunk: Chunk) -> Parsed:
    """`titled` is the number of the file that has the title."""
    lines = Fields(chunk, Dialect("\n"), 1, [0], style.skip * (chunk.key == (titled, 0, 0)))
    fields, owners = style.split(lines.text(0))
    firsts = np.searchsorted(owners, owners)
    places, sizes = np.arange(len(owners)) - firsts, np.bincount(owners)[owners]
    is_target = places > bool(style.between)
    with on_lines(chunk, lambda at: int(lines.lines[owners[at]])):
        checked_ids(fields, chunk.guessed)
        if style.between == "relation":
            refuse_first(
                sizes == 2, lambda _: "a relation lacks its target; add it, or remove the relation"
            )
        refuse_first(
            is_target & matches(fields, r"^\{|^[-=]+>$| [-=]+> " + r"|^\(?\d+\D" * style.integers),
            lambda at: (
                f"{shown(fields[at].as_py())} is no neighbour; write a path, or a list with"
                " weights, as one `source target weight` a line"
            ),
        )
    columns = {
        "src": as_written(fields.take(arrow_array(firsts[is_target]))),
        "dst": as_written(fields.filter(where(is_target))),
    }
    if keep and style.between == "relation":
        columns["relation"] = fields.take(arrow_array(firsts[is_target] + 1))
    is_alone = (places == 0) & (sizes <= 1 + bool(style.between))
    return Parsed(table_of(columns), fields.filter(where(is_alone)).cast(TEXT))
