"""Whether the first row of a table of edges names its columns."""

import re

from dphv.errors import InputError
from dphv.io.detect.columns import find, listed, named_ends
from dphv.io.detect.layout import Layout, Row, counts_up, heads_numbers, is_number, numbered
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
