"""Telling how a table of text separates its fields and marks its comments."""

import re
from collections import Counter
from typing import NamedTuple
from zlib import crc32

from dphv.io.detect.columns import named_ends
from dphv.io.files.head import Head
from dphv.io.formats.text.fields import Dialect

_DELIMITERS = "\t;,|\x01"
_QUOTED = re.compile(r'(?<![^\s;,|])"(?:\\"(?![\s;,|])|[^"]|"")*"')
_DECIMAL = re.compile(r"(?<![^\t;])[ +-]*+[\d.]++,\d++(?i:e[+-]?\d+)?(?![^\t; ])")
_NUMBERS = re.compile(r"-?\d+ +-?\d+( |$)")


def dialect_of(head: Head, given: str | None) -> Dialect:
    rows, bare = _sampled(head)
    delimiter = _stated(head, given) or _delimiters(bare, head.file.name)[0]
    return Dialect(delimiter, "#%", _ids_may_be_marked(rows, delimiter), quoted=True)


def delimiter_doubt(head: Head, given: str | None) -> list[str]:
    """A note where the rows split as well at another mark."""
    if _stated(head, given):
        return []
    taken, *others = map(_flag_value, _delimiters(_sampled(head)[1], head.file.name))
    note = "fields are split at {}, but may be meant to at {}; --delimiter {} reads them so"
    return [note.format(taken, other, other) for other in others]


def _flag_value(mark: str) -> str:
    return {"\t": "tab", " ": "space"}.get(mark, repr(mark))


def _sampled(head: Head) -> tuple[list[str], list[str]]:
    """The first rows with their quoted fields masked, and those that are surely no comments."""
    masked = _QUOTED.sub(lambda field: f"q{crc32(field[0].encode())}", head.text[:65536])
    lines = [line.strip() for line in masked.split("\n")]
    rows = [line for line in lines if line and not re.match(r"[#%]([\s#%]|$)", line)]
    return rows[:200], ([row for row in rows if row[0] not in "#%"] or rows)[:200]


def _stated(head: Head, given: str | None) -> str | None:
    return head.file.delimiter or given or _declared(head)


def _declared(head: Head) -> str | None:
    """Excel's first line `sep=;`."""
    found = re.match(r'"?sep=([\t -~])"?\n', head.text)
    return found[1] if found and found[1] != '"' else None


def _delimiters(rows: list[str], name: str) -> list[str]:
    """The delimiter, and after it a second one if the rows leave that in doubt."""
    agreement = {mark: _agreement(rows, mark) for mark in _DELIMITERS}
    best = max(agreement.values(), default=0)
    if 2 * best < len(rows) or not best:
        names = any(re.search(r"[^\W\d_]", row) for row in rows[1:])
        uneven = len({len(row.split()) for row in rows}) > 1
        return ["," if name.endswith(".csv") and names and uneven else " "]
    marks = [mark for mark in _DELIMITERS if agreement[mark] >= 0.8 * best]
    if _means_blanks(rows, marks[0]):
        return [" "]
    if "," in marks[1:] and not any("," in _DECIMAL.sub("", row) for row in rows):
        marks.remove(",")
    widths = {len(re.findall(r"[^\s;,|] +(?=[^\s;,|])", row)) for row in rows}
    if "\t" not in marks and len(widths) == 1 and 0 not in widths:  # Blanks, but not beside marks.
        marks.append(" ")
    if len(marks) == 1:
        return marks
    signs = {mark: _signs(rows, mark, marks) for mark in marks}
    first, second, *_ = sorted(marks, key=lambda mark: signs[mark][:3], reverse=True)
    named, alike, outer, recurring, _ = signs[first]
    is_usual = first == marks[0] and (
        alike or (_is_prose(rows, second) and not signs[second].plain)
    )
    is_sure = named or outer or is_usual or (recurring and first != " ")
    return [first] if is_sure else [first, second]


class _Signs(NamedTuple):
    """What speaks for one of several marks that all rows have. The first three decide, in order."""

    named: bool  # A header names the ends.
    alike: bool  # The first two fields hold each other mark equally often, as ids of one kind do.
    outer: bool  # They do hold some, as in `0,1|0,2`.
    recurring: bool  # Many ids are in both of these columns.
    plain: bool  # Those hold no other mark.


def _signs(rows: list[str], mark: str, marks: list[str]) -> _Signs:
    split = [[field.strip() for field in row.split(mark.strip(" ") or None)] for row in rows]
    pairs = [row[:2] for row in split if len(row) > 1]
    counts = [[[field.count(other) for other in marks] for field in pair] for pair in pairs]
    left, right = map(set, zip(*pairs, strict=True))
    recurring = len(left & right) >= max(min(len(left), len(right)) / 2, 2)
    alike = sum(src == dst for src, dst in counts) > 0.8 * len(counts)
    plain = alike and not any(counts[-1][0])
    outer = alike and not plain and mark != " "
    alike &= mark == marks[0] or outer or recurring or not _is_prose(rows, mark)
    headers = [[row[at] for at in named_ends(row, surely=True) or ()] for row in split[:20]]
    named = any(ends and not (set(marks) - {" "}) & set("".join(ends)) for ends in headers)
    return _Signs(named, alike, outer, recurring, plain)


def _is_prose(rows: list[str], mark: str) -> bool:
    """Whether the mark may stand inside a name, as in `Paris, Texas`."""
    return mark == " " or any(f"{mark} " in row for row in rows)


def _means_blanks(rows: list[str], mark: str) -> bool:
    """Whether tabs only align the columns, or the comma of `1 2 0,5` is a decimal one."""
    if mark != "\t":
        return all(_NUMBERS.match(row.replace("\t", " ")) for row in rows[-5:])
    aligned = all(re.match(r"\S+\t\t+\S", row) for row in rows)
    widths = {len(re.split(r"\s[#%]\s", row)[0].split()) for row in rows}
    mixed = len(widths) == 1 and any("\t" not in row for row in rows)
    return aligned or mixed or any(map(_NUMBERS.match, rows))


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
