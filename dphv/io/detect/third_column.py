"""Whether the third column of a list without a header is a weight."""

import math
import re

import numpy as np
import pyarrow as pa

from dphv.errors import InputError
from dphv.ingest.arrays import texts
from dphv.ingest.weights import number_column
from dphv.io.detect.layout import Layout, Row, is_number
from dphv.io.files.chunks import Text
from dphv.io.files.head import Head
from dphv.io.files.spans import Chunk

# Unix time from 1990 to 2040, in seconds.
_EARLIEST, _LATEST = 6.3e8, 2.2e9
_TIME, _SIGN = "looks like a timestamp", "looks like a sign"
_USABLE = r"(?i)\+?[\d.,' ]+(e[+-]?\d+|d[+-]\d+)?|true|false"
_BY_NAME = {
    r"time|date|unix|^ts$|year": _TIME,
    r"sign": _SIGN,
    r"dist|cost|length": "is a distance or a cost",
    r"label|type|layer": "is a label",
}


def third_column_note(text: Text, head: Head, layout: Layout, rows: list[Row]) -> list[str]:
    """Nothing if it is a weight. The flag is offered only where it would work."""
    if (reason := _objection(text, head, layout, rows)) is None:
        return []
    remedy = "; --weight 3 would take it" * (reason != _SIGN and could_weigh(rows, 2))
    return [f"edges are unweighted, since column 3 {reason}{remedy}"]


def could_weigh(rows: list[Row], column: int) -> bool:
    return all(column < len(row) and re.fullmatch(_USABLE, row[column]) for row in rows)


def _objection(text: Text, head: Head, layout: Layout, rows: list[Row]) -> str | None:
    """Why the column is no weight, as the end of a sentence."""
    comments = "\n".join(head.lines[: layout.skip]).lower()
    values = [row[2] for row in rows if len(row) > 2]
    if 2 * sum(is_number(v) or v.lower() in ("nan", "inf", "-inf") for v in values) < len(values):
        return "is not numeric"
    for pattern, reason in _BY_NAME.items():
        if re.search(pattern, layout.names[2].lower()):
            return reason
    if re.search(r"\b(multi)?signed\b|\bsigns?\b|^\s*%\s*\w+\s+dynamic", comments):
        return _SIGN
    timed = re.search(r"time ?stamp|unix ?(time|ts)|\btime\s*$", comments, re.M)
    if timed and len(layout.names) == 3 and not re.search(r"(?<!un)weight", comments):
        return _TIME
    return _by_values(text, layout, values)


def _by_values(text: Text, layout: Layout, sampled: list[str]) -> str | None:
    """All rows decide, so that their order cannot. Mostly the first ones rule out both."""
    low, high, fractions = _extent(texts(sampled), layout)
    if not (_is_time(low, high) or (low >= -1 and high <= 1 and not fractions)):
        return None
    extents = [extent for shard in text.chunks.run(_extents, layout) for extent in shard]
    lows, highs, flags = zip(*extents, (low, high, fractions), strict=True)
    low, high = min(lows), max(highs)
    if low == -1 and high <= 1 and not any(flags):
        return _SIGN
    # Weights such as 10^12 are in the range too, but no log ends just then.
    return _TIME if _is_time(low, high) and 1e-4 < math.log10(high) % 1 < 1 - 1e-4 else None


def _is_time(low: float, high: float) -> bool:
    return any(_EARLIEST * unit <= low <= high <= _LATEST * unit for unit in (1, 1e3, 1e6, 1e9))


def _extents(chunks: list[Chunk], layout: Layout) -> list[tuple[float, float, bool]]:
    return [_extent(layout.fields(chunk, [2]).values(2), layout) for chunk in chunks]


def _extent(column: pa.Array, layout: Layout) -> tuple[float, float, bool]:
    """The least and the greatest value, and whether any is a fraction."""
    try:
        values = number_column(column, "", "", layout.notation).astype(np.float64)
    except InputError:  # Reading them as weights will say what is wrong, and where.
        return -math.inf, math.inf, True
    low, high = values.min(initial=math.inf), values.max(initial=-math.inf)
    return float(low), float(high), bool((values != np.floor(values)).any())
