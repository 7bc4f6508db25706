"""Whether a table of text is an adjacency matrix, and what stands around its numbers."""

import re
from typing import NamedTuple

from dphv.io.detect.layout import Row, counts_up, is_number

NO_ENTRY = r"(?i)^(|-|NA|NaN)$"


class Margins(NamedTuple):
    """What stands around the numbers."""

    titles: int  # rows at the top, such as a count
    header: bool  # whether a row of labels follows them
    labelled: bool  # whether each row has a label
    at_right: bool  # whether that is its last field, and not its first


def margins_of(rows: list[Row], header: bool | None) -> Margins:
    width = max(map(len, rows[1:] or rows))
    titles = int(len(rows) > 2 and len(rows[0]) < min(3, width - 1) and len(rows[1]) >= width - 1)
    ends = [row[-1] for row in rows[titles + 1 :] if len(row) == width and is_cell(row[0])]
    at_right = len(set(ends)) == len(rows) - titles - 1 > 1 and not any(map(is_cell, ends))
    first, *below = labels_first(rows[titles:]) if at_right else rows[titles:]
    starts = [row[0] for row in below]
    is_short = all(len(row) == len(first) + 1 for row in below)
    repeats_starts = len(set(starts)) > 2 and starts[: len(first) - 1] == first[1:][: len(starts)]
    is_counted = repeats_starts and counts_up(starts) and len(below) < len(first)
    has_corner = is_counted or (not first[0] and len(set(first)) == len(first))
    if header is None:
        is_range = len(first) > 2 and counts_up(first) and starts[:1] != first[1:2]
        header = is_short or has_corner or is_range or not all(map(is_cell, first[1:]))
    labelled = not all(map(is_cell, starts)) or (header and (is_short or has_corner))
    return Margins(titles, header, labelled, at_right)


def labels_first(rows: list[Row]) -> list[Row]:
    """Moves the last column to the front. A header has nothing above it."""
    width = len(rows[-1])
    return [[*row, ""][width - 1 : width] + row[: width - 1] for row in rows]


def is_cell(field: str) -> bool:
    return is_number(field) or bool(re.match(f"{NO_ENTRY}|^(true|false|inf)$", field))
