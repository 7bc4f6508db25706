"""First lines that count the vertices and the edges of a list."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import pyarrow as pa
import pyarrow.compute as pc

from dphv.engine.protocol import Shards
from dphv.ingest.rows import ENDS
from dphv.io.detect.layout import Layout, Row, numbered, usual_width
from dphv.io.files.head import Head
from dphv.io.formats.numbered import check_size
from dphv.io.formats.text.fields import sample_rows
from dphv.io.reading import Reading

# Below this many edges, a first line that counts them may do so by chance.
_NO_CHANCE = 20


class Counts(NamedTuple):
    numbers: list[int]
    rows: int  # how many lines they take
    could_be_edge: bool

    def of_edges(self, edges: int) -> bool:
        """Whether one of them counts that many rows, with the directions together or apart."""
        counts = self.numbers[1:]
        return edges in self.numbers or any(edges in (2 * count, count / 2) for count in counts)

    def is_certain(self, edges: int) -> bool:
        is_square = len(self.numbers) < 3 or edges != self.numbers[2] or len(set(self.numbers)) < 3
        return is_square and (edges >= _NO_CHANCE or not self.could_be_edge)

    def vertices(self, rows: Shards[pa.Table]) -> range | None:
        """The ids that the first number declares, if those of the rows are among them."""
        extents = [extent for shard in rows.run(_extents) for extent in shard]
        if not extents or not all(isinstance(end, int) for end in extents):
            return None
        low, high, n = min(extents), max(extents), self.numbers[0]
        first = int(low == 1 or high == n)
        span = range(first, first + n)
        is_full = len(self.numbers) > 1 or high == span.stop - 1
        return span if low in span and high in span and is_full else None


def below_counts(
    head: Head, layout: Layout, rows: list[Row], read: Callable[[Layout, list[Row]], Reading]
) -> Reading:
    """What `read` gives, without the first lines if the rest bears out their numbers."""
    if (counts := _on_top(rows)) is None:
        return read(layout, rows)
    line = layout.skip + 1
    if counts.could_be_edge:
        reading = read(layout, rows)
        if (edges := sum(_shards(reading).run(len)) - 1) not in counts.numbers[1:]:
            return reading
        if not counts.is_certain(edges):
            doubt = f"line {line} is read as an edge, but may count the vertices and the edges"
            reading.notes.append(f"{doubt}; --header skips it")
            return reading
        reading.edges.release()
    first, body = len(layout.titles) + counts.rows, rows[counts.rows :]
    skip, _ = sample_rows(head.text, layout.dialect, first + 1)[first]
    reading = read(layout._replace(skip=skip, names=numbered(usual_width(body))), body)
    edges, span = sum(_shards(reading).run(len)), counts.vertices(_shards(reading))
    is_borne_out = counts.of_edges(edges) or (span and len(counts.numbers) == 1)
    if not (is_borne_out and counts.is_certain(edges)):
        reading.edges.release()
        return read(layout, rows)
    if span is not None and len(span) != edges:  # Or else that number may count the edges.
        check_size(len(span), head.at(line), edges)
        reading.numbered = span
    reading.notes.append(f"skipped the counts on line {line}")
    return reading


def _shards(reading: Reading) -> Shards[pa.Table]:
    return cast(Shards[pa.Table], reading.edges)


def _on_top(rows: list[Row]) -> Counts | None:
    top = [row for row in rows[:2] if len(row) == 1 == len(rows[0])] or rows[:1]
    fields, body = [field for row in top for field in row], rows[len(top) :]
    if not body or len(fields) > 3 or not all(re.fullmatch("[0-9]{1,18}", f) for f in fields):
        return None
    numbers, could_be_edge = list(map(int, fields)), len(top[0]) == usual_width(body) > 1
    ids = {field for row in body for field in row[:2]}
    if len(numbers) > 1 and (max(numbers[:2]) < len(ids) or max(numbers) < len(body) / 2):
        return None
    return Counts(numbers, len(top), could_be_edge)


def _extents(rows: pa.Table) -> list[Any]:
    found = (pc.min_max(rows[end]).as_py().values() for end in ENDS if len(rows))
    return [end for extent in found for end in extent]


def announced_edges(head: Head, layout: Layout) -> int | None:
    """The count in SNAP's comment `# Nodes: 7 Edges: 9`, or in KONECT's second line."""
    comments = "\n".join(head.lines[: layout.skip])
    found = re.search(r"(?im)^[#%].*?\bedges: *(\d[\d,]{0,24})", comments)
    found = found or re.match(r"% *(?:sym|asym|bip)\b.*\n% *(\d{1,18}) +\d+ +\d+", comments)
    return int(found[1].replace(",", "")) if found else None
