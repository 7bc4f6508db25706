"""The columns of an edge's ends and of its weight, where no header names them."""

import re

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.io.detect.columns import Roles, leading_roles, require
from dphv.io.detect.layout import Fit, Layout, Row, counts_up, is_number
from dphv.io.files.head import Head
from dphv.io.formats.text.fields import sample_rows
from dphv.io.options import ReadOptions


def relation_fit(rows: list[Row]) -> Fit:
    """Whether the rows are `subject relation object`."""
    first, second, third = ({row[at] for row in rows} for at in range(3))
    numeric = [2 * sum(map(is_number, column)) > len(column) for column in (first, second, third)]
    if numeric[0] != numeric[2] or 10 * len(second & (first | third)) > len(first & third) + 9:
        is_coded = all(numeric) and 5 * len(second) < min(len(first), len(third))
        return Fit.MAYBE if is_coded and all(map(str.isdecimal, third)) else Fit.NO
    is_like = not numeric[0] or (not numeric[1] and 2 * len(third) >= len(first))
    if first & third and is_like and not second & first & third:
        is_apart = 10 * len(second & (first | third)) <= len(first & third)
        return Fit.SURE if is_apart else Fit.NO
    is_few = len(second) < len(third) and not second & first
    return Fit.MAYBE if is_few and not numeric[1] else Fit.NO


def placed_roles(names: list[str], options: ReadOptions, origin: str) -> Roles:
    """Those that the flags give by number. The ends are otherwise the first two columns."""
    src = require(names, options.src or ("2" if str(options.dst) == "1" else "1"), "--src", origin)
    dst = require(names, options.dst or ("1" if src == 1 else "2"), "--dst", origin)
    asked = options.weight is not None and not options.unweighted
    weight = require(names, str(options.weight), "--weight", origin) if asked else None
    return Roles(src, dst, weight, leading_roles(names, options, origin))


def guessed_ends(head: Head, layout: Layout, rows: list[Row]) -> tuple[int, int, list[str]]:
    """The columns of the ends, and notes. They are the first two, unless that cannot be meant."""
    _refuse_syntax(head, layout, rows)
    rows = [row for row in rows if len(row) > 2]
    if len(rows) < 2 or len(layout.names) < 3:
        return 0, 1, []
    if not all(is_number(row[1]) and is_number(row[2]) for row in rows):
        more = sample_rows(head.text, layout.dialect, 3000)  # Ids recur only so often.
        rows = [row for line, row in more if line >= layout.skip and len(row) > 2]
    _refuse_split_names(head, layout, rows)
    second, third = ({row[at] for row in rows} for at in (1, 2))
    if len(rows) > 3 and counts_up([row[0] for row in rows]):
        if second & third and not any(map(is_number, second | third)):
            return 1, 2, ["column 1 counts the rows, so the ends are columns 2 and 3"]
        if all(map(str.isdecimal, second | third)) and all(row[1] != row[2] for row in rows[:4]):
            weight = " --weight 4" * all(len(row) == 4 and is_number(row[3]) for row in rows)
            flags = f"--src 2 --dst 3{weight}"
            return 0, 1, [f"column 1 may only count the rows; {flags} reads the edges beside it"]
    fit = relation_fit(rows)
    if fit is Fit.SURE:
        return 0, 2, ["column 2 is a relation, so the ends are columns 1 and 3"]
    doubt = "column 2 may be a relation between columns 1 and 3; --src 1 --dst 3 reads it so"
    return 0, 1, [doubt] * fit


def _refuse_syntax(head: Head, layout: Layout, rows: list[Row]) -> None:
    """Where most ids hold an open bracket or end in a mark, the text is in some other notation."""
    for at in range(2):
        column = [row[at] for row in rows if len(row) > 1]
        stray = [field for field in column if _is_syntax(field)]
        if 2 * len(stray) > len(column):
            raise InputError(
                f"{head.at(layout.skip + 1)}: as a list of edges, this would have ids such as"
                f" {shown(stray[0])}; write each edge as two ids on a line, without other marks"
            )


def _is_syntax(field: str) -> bool:
    is_open = sum(map(field.count, "([{")) != sum(map(field.count, ")]}"))
    return is_open or bool(re.search(r"\w[:,;]$|^\d+ \d+[,;:]\d|^\d+-[->]\d+$", field))


def _refuse_split_names(head: Head, layout: Layout, rows: list[Row]) -> None:
    """In `Ann Lee Bob Ray`, the pairs of fields come up on both sides."""
    words = [row for row in rows if len(row) > 3 and not is_number(row[0])]
    left, right = ({tuple(row[at : at + 2]) for row in words} for at in (0, 2))
    if layout.dialect.delimiter == " " and 2 * len(words) > len(rows) and left & right:
        raise InputError(
            f"{head.at(layout.skip + 1)}: names such as {' '.join(min(left & right))!r} hold"
            " blanks, and blanks also stand between them; put tabs or commas between the names"
        )
