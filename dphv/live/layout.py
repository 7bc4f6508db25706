"""Sending each edge to the parts of its two ends."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Shards
from dphv.engine.slices import slices
from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array
from dphv.ingest.ids import positions
from dphv.live.block import (
    IncomingEdges,
    Layout,
    PartBlock,
    assemble,
    ends,
    numbered_rows,
    weights_of,
    with_ends,
)
from dphv.live.columns import conformed


class PartEdges(NamedTuple):
    """What one part is sent, with numbers for ends."""

    rows: pa.Table
    inbound: list[IncomingEdges]


# Gives an item's edges in the layout's schema, but with numbers for ends.
Numbering = Callable[[Any, Layout], pa.Table]


def by_ids(rows: pa.Table, layout: Layout) -> pa.Table:
    """The numbering for rows as they are read."""
    rows = conformed(rows, layout.schema)
    src, dst = (positions(layout.ids, rows[end]) for end in ("src", "dst"))
    for end, numbers in (("src", src), ("dst", dst)):
        if len(numbers) and numbers.min() < 0:
            stranger = rows[end][int(numbers.argmin())].as_py()
            raise InputError(f"an edge ends at {stranger!r}, which is not among the vertices")
    return with_ends(rows, src, dst)


def from_block(block: PartBlock, layout: Layout) -> pa.Table:
    """The numbering for blocks that are laid out anew."""
    return numbered_rows(block)


def lay_out(items: Shards[Any], numbering: Numbering, layout: Layout) -> Shards[PartBlock]:
    return items.exchange(_route, _block, layout.k, numbering, layout)


def deliver(items: Shards[Any], numbering: Numbering, layout: Layout) -> Shards[PartEdges]:
    return items.exchange(_route, _delivery, layout.k, numbering, layout)


@contextmanager
def released(shards: Shards[Any]) -> Iterator[Shards[Any]]:
    try:
        yield shards
    finally:
        shards.release()


def groups(keys: np.ndarray, count: int) -> list[np.ndarray]:
    """For each key below `count`, the places that have it, in order."""
    narrow = keys.astype(np.uint16) if count <= 1 << 16 else keys  # numpy sorts these by radix.
    bounds = np.cumsum(np.bincount(keys, minlength=count))
    return np.split(np.argsort(narrow, kind="stable"), bounds[:-1])


def _route(
    item: Any, k: int, numbering: Numbering, layout: Layout
) -> Iterator[tuple[int, pa.Table | IncomingEdges]]:
    for rows in slices(numbering(item, layout)):
        yield from _pieces(rows.combine_chunks(), k, layout)


def _pieces(
    rows: pa.Table, k: int, layout: Layout
) -> Iterator[tuple[int, pa.Table | IncomingEdges]]:
    (src, dst), weights = ends(rows), weights_of(rows)
    here, there = layout.parts[src], layout.parts[dst]
    for part, at in enumerate(groups(here, k)):
        if len(at):
            yield part, rows.take(arrow_array(at))
    cut = np.flatnonzero(here != there)
    for part, among_cut in enumerate(groups(there[cut], k)):
        if len(at := cut[among_cut]):
            yield part, IncomingEdges(src[at], dst[at], weights[at])


def _delivery(
    pieces: list[Any], part: int, k: int, numbering: Numbering, layout: Layout
) -> PartEdges:
    nobody = np.empty(0, np.int32)
    tables = [piece for piece in pieces if isinstance(piece, pa.Table)]
    rows = pa.concat_tables(tables or [with_ends(layout.schema.empty_table(), nobody, nobody)])
    return PartEdges(rows, [piece for piece in pieces if isinstance(piece, IncomingEdges)])


def _block(pieces: list[Any], part: int, k: int, numbering: Numbering, layout: Layout) -> PartBlock:
    return assemble(part, *_delivery(pieces, part, k, numbering, layout), layout)
