"""Telling how a table of text separates its fields and marks its comments."""

import re
from collections import Counter

from dphv.io.files.head import Head
from dphv.io.formats.text.fields import Dialect

_DELIMITERS = "\t;,|\x01"
_QUOTED = re.compile(r'(?<![^\s;,|])"(?:\\"(?![\s;,|])|[^"]|"")*"')
_NUMBERS = re.compile(r"-?\d+ +-?\d+( |$)")


def dialect_of(head: Head, given: str | None) -> Dialect:
    lines = [line.strip() for line in _QUOTED.sub("q", head.text[:65536]).split("\n")]
    rows = [line for line in lines if line and not re.match(r"[#%]([\s#%]|$)", line)]
    bare = [line for line in rows if line[0] not in "#%"][:200]
    delimiter = given or _declared(head) or _delimiter(bare or rows[:200], head.file.name)
    return Dialect(delimiter, "#%", _ids_may_be_marked(rows[:200], delimiter), quoted=True)


def _declared(head: Head) -> str | None:
    """Excel's first line `sep=;`."""
    found = re.match(r'"?sep=([\t -~])"?\n', head.text)
    return found[1] if found and found[1] != '"' else None


def _delimiter(rows: list[str], name: str) -> str:
    agreement = {mark: _agreement(rows, mark) for mark in _DELIMITERS}
    best = max(agreement.values(), default=0)
    mark = next(mark for mark in _DELIMITERS if agreement[mark] >= 0.8 * best)
    if 2 * best < len(rows) or not best:
        names = any(re.search(r"[^\W\d_]", row) for row in rows[1:])
        uneven = len({len(row.split()) for row in rows}) > 1
        return "," if name.endswith(".csv") and names and uneven else " "
    if mark == "\t":
        aligned = all(re.match(r"\S+\t\t+\S", row) for row in rows)
        widths = {len(re.split(r"\s[#%]\s", row)[0].split()) for row in rows}
        mixed = len(widths) == 1 and any("\t" not in row for row in rows)
        return " " if aligned or mixed or any(map(_NUMBERS.match, rows)) else mark
    # In `1 2 0,5` the comma is a decimal one.
    return " " if all(_NUMBERS.match(row.replace("\t", " ")) for row in rows[-5:]) else mark


def _agreement(rows: list[str], mark: str) -> float:
    """How many rows have the mark, those that have it an unusual number of times counting less."""
    counts = Counter(row.count(mark) for row in rows if mark in row)
    return (counts.total() + max(counts.values(), default=0)) / 2


def _ids_may_be_marked(rows: list[str], delimiter: str) -> bool:
    """Whether `#python` at the start of a line is an id. Among numbers it is a comment."""
    split = [row.split(None if delimiter == " " else delimiter) for row in rows]
    if any(re.match(r"[#%]\w", field.strip()) for row in split for field in row[1:2]):
        return True
    firsts = [row[0].strip() for row in split if row[0].strip()[:1] not in "#%"]
    return delimiter != " " and not all(re.fullmatch(r"-?\d+", first) for first in firsts[1:])
