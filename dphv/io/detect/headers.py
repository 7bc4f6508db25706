"""Whether the first row of a table of edges or of vertices names its columns."""

import re
from functools import partial

from dphv.errors import InputError
from dphv.io.detect.columns import find, id_role, listed, named_ends, plain
from dphv.io.detect.layout import (
    Layout,
    Row,
    counts_up,
    heads_numbers,
    is_number,
    layout_of,
    numbered,
)
from dphv.io.files.head import Head
from dphv.io.options import ReadOptions

INDEX_NAMES = ("", "Unnamed: 0", "index")  # what pandas writes above the rows' numbers


def is_named(options: ReadOptions, row: Row) -> bool:
    asked = [str(name) for name in (options.src, options.dst) if name and not str(name).isdecimal()]
    if asked:
        return all(find(row, name) is not None for name in asked)
    ends = named_ends(row, surely=True)
    return ends is not None and not any(map(is_number, row))


def is_header(head: Head, row: Row, below: list[Row], line: int) -> bool:
    """Where the names alone do not settle it."""
    ids = {field for other in below if other != row for field in other[:2]}
    is_table = re.search("[,;]", head.lines[line]) or head.file.name.endswith((".csv", ".tsv"))
    names = row[row[0] in INDEX_NAMES :]
    if below and counts_up(names) and names[:2] == ["0", "1"]:  # As pandas names them.
        return row[0] in INDEX_NAMES or not any(map(is_number, ids))
    if any(map(is_number, row)):
        return named_ends(row, surely=True) is not None and bool(is_table)
    if find(row[2:], "weight") is not None or heads_numbers(["", "", *row[2:]], below):
        return True
    if ids & set(row[:2]):
        return False
    if heads_numbers(row, below) or (named_ends(row) is not None and (below or is_table)):
        return True
    if not (is_table and ids) or any(re.search(r"\d", field) for field in row[:2]):
        return False
    if all(re.search(r"\d", name) for name in ids):
        return True
    if _recurs(head, line, row[:2]):
        return False
    raise InputError(
        f"{head.at(line + 1)}: {listed(row)} may be the columns' names or the first edge; give"
        " --header or --no-header"
    )


def names_in_comments(head: Head, layout: Layout, width: int) -> list[str]:
    """SNAP and numpy write the header as the last comment."""
    comments = [line for line in head.lines[: layout.skip] if line.strip()]
    if comments:
        delimiter = layout.dialect.delimiter
        last = comments[-1].strip().lstrip("#% \t")
        names = [name.strip() for name in last.split(delimiter if delimiter in ",;|" else None)]
        if len(names) == width and named_ends(names) is not None:
            return names
    return numbered(width)


def header_doubt(head: Head, layout: Layout, rows: list[Row], ends: tuple[int, int]) -> list[str]:
    """A note where the first edge may be a header: unknown words, or pandas' `0,1`."""
    if len(rows) < 3 or len(first := rows[0]) <= max(ends):
        return []
    later = {row[at] for row in rows[1:] for at in ends if at < len(row)}
    if first == [str(at) for at in range(len(first))] and layout.dialect.delimiter != " ":
        is_odd = first in rows[1:] or "0" not in later or rows[1][0] not in ("0", "1")
    else:
        words = [first[at] for at in ends]
        is_odd = not any(map(is_number, first)) and not _recurs(head, layout.skip, words)
        # Among ids such as P53, two more of that pattern are an edge like the others.
        patterns = {_pattern(name) for name in later if re.search(r"\d", name)}
        is_odd &= not patterns >= set(map(_pattern, words))
    note = f"line {layout.skip + 1} is read as an edge, but {listed(first)} may be a header"
    return [f"{note}; --header skips it"] * is_odd


def _pattern(name: str) -> str:
    return re.sub(r"\d+", "0", re.sub("[A-Z]+", "A", re.sub("[a-z]+", "a", name)))


def _recurs(head: Head, line: int, words: list[str]) -> bool:
    rest = head.text.split("\n", line + 1)[-1]
    return any(re.search(rf"(?<!\w){re.escape(word)}(?!\w)", rest) for word in words)


def vertex_layout(head: Head, number: int, options: ReadOptions) -> Layout:
    own = ReadOptions(decimal=options.decimal)
    is_named = partial(_names_vertices, options.vertex_attributes)
    layout, rows = layout_of(head, number, own, is_named, _heads_vertices)
    is_counted = len(rows) > 1 and len(rows[0]) == 1 < len(rows[1]) and rows[0][0].isdecimal()
    if layout.header is None and is_counted:  # Scotch starts with the number of rows.
        return layout._replace(skip=layout.skip + 1)
    return layout


def _names_vertices(wanted: tuple[str, ...], row: Row) -> bool:
    if any(map(is_number, row)):
        return False
    asked = wanted and all(find(row, name) is not None for name in wanted if not is_number(name))
    named = id_role(row) is not None or bool({"part", "partition"} & set(map(plain, row)))
    return named or bool(asked and not all(map(is_number, wanted)))


def _heads_vertices(row: Row, below: list[Row], line: int) -> bool:
    if any(map(is_number, row)):
        return False
    if heads_numbers(row, below):
        return True
    shapes = {re.sub(r"\d+", "0", field) for other in below for field in other}
    return len(row) > 1 and not any(re.sub(r"\d+", "0", field) in shapes for field in row)
