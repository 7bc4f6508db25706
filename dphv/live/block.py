"""One part of the graph, with every edge that touches it.

A vertex's *number* is its place among all ids in ascending order. Inside a block it also has a
*slot*: the part's own vertices come first, then its halo, each in ascending order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dphv.ingest.arrays import arrow_array, pair_keys
from dphv.jit import kernel


class Layout(NamedTuple):
    """Where each vertex is, by number, and which columns the edges have."""

    ids: pa.Array  # [n], ascending
    parts: np.ndarray  # int32[n]
    k: int
    schema: pa.Schema  # with ids for ends


class Adjacency(NamedTuple):
    """Slot s has its arcs in three runs: outgoing, self-loops and incoming.

    They start at `offsets[s]`, `loops[s]` and `incoming[s]`, so either direction, or both, is one
    range. Each run is in ascending order of the neighbour's number.
    """

    offsets: np.ndarray  # int64[slots + 1]
    loops: np.ndarray  # int64[slots]
    incoming: np.ndarray  # int64[slots]
    neighbours: np.ndarray  # int32, slots
    weights: np.ndarray  # float64


class PartBlock(NamedTuple):
    part: int
    size: int  # own vertices
    numbers: np.ndarray  # int32[slots]
    ids: pa.Array  # [slots]
    owners: np.ndarray  # int32[slots]
    rows: pa.Table  # the edges that start here, with all columns; src and dst are slots
    arcs: Adjacency


class IncomingEdges(NamedTuple):
    """Edges that end in a part and start in another, by number."""

    src: np.ndarray  # int32
    dst: np.ndarray  # int32
    weights: np.ndarray  # float64


def ends(rows: pa.Table) -> tuple[np.ndarray, np.ndarray]:
    return rows["src"].to_numpy(), rows["dst"].to_numpy()


def with_ends(rows: pa.Table, src: np.ndarray | pa.Array, dst: np.ndarray | pa.Array) -> pa.Table:
    """`src` and `dst` are always the first two columns."""
    for place, (name, end) in enumerate({"src": src, "dst": dst}.items()):
        rows = rows.set_column(
            place, name, arrow_array(end) if isinstance(end, np.ndarray) else end
        )
    return rows


def weights_of(rows: pa.Table) -> np.ndarray:
    if "weight" not in rows.column_names:
        return np.ones(len(rows))
    return rows["weight"].cast(pa.float64(), safe=False).to_numpy()


def numbered_rows(block: PartBlock) -> pa.Table:
    src, dst = ends(block.rows)
    return with_ends(block.rows, block.numbers[src], block.numbers[dst])


def inbound_of(block: PartBlock) -> IncomingEdges:
    """They are the halo's outgoing arcs."""
    arcs = block.arcs
    starts, stops = arcs.offsets[block.size : -1], arcs.incoming[block.size :]
    at = spans(starts, stops)
    src = np.repeat(block.numbers[block.size :], stops - starts)
    return IncomingEdges(src, block.numbers[arcs.neighbours[at]], arcs.weights[at])


def spans(starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The ranges from each start to its stop, end to end."""
    lengths = stops - starts
    return np.repeat(stops - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def assemble(
    part: int, rows: pa.Table, inbound: Sequence[IncomingEdges], layout: Layout
) -> PartBlock:
    """The block, the same in whatever order its edges came. `rows` has numbers for ends."""
    own_edges = (*ends(rows), weights_of(rows))
    src, dst, weights = (np.concatenate(column) for column in zip(own_edges, *inbound, strict=True))
    order = _canonical_order(src, dst, weights)
    own = np.flatnonzero(layout.parts == part).astype(np.int32)
    numbers, slot_of = _slots(own, src, dst, len(layout.parts))
    src, dst = slot_of[src[order]], slot_of[dst[order]]
    starts_here = order < len(rows)
    return PartBlock(
        part,
        len(own),
        numbers,
        layout.ids.take(arrow_array(numbers)),
        layout.parts[numbers],
        with_ends(rows.take(arrow_array(order[starts_here])), src[starts_here], dst[starts_here]),
        _adjacency(len(numbers), src, dst, weights[order]),
    )


def _canonical_order(src: np.ndarray, dst: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """By source, target and weight, so that sums of floats do not depend on the input's order."""
    keys = pair_keys(src, dst)
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    places = np.union1d(repeats, repeats + 1)
    equal = order[places]
    order[places] = equal[np.lexsort((weights[equal], keys[equal]))]
    return order


def _slots(
    own: np.ndarray, src: np.ndarray, dst: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each slot's number, and the way back, which is undefined for numbers without a slot."""
    in_halo = np.zeros(n, bool)
    in_halo[src] = in_halo[dst] = True
    in_halo[own] = False
    numbers = np.concatenate([own, np.flatnonzero(in_halo).astype(np.int32)])
    slot_of = np.empty(n, np.int32)
    slot_of[numbers] = np.arange(len(numbers))
    return numbers, slot_of


@kernel
def _adjacency(slots: int, src: np.ndarray, dst: np.ndarray, weights: np.ndarray) -> Adjacency:
    heads = np.zeros(3 * slots + 2, np.int64)  # Shifted, so that filling leaves each run's start.
    for e in range(len(src)):
        heads[3 * np.int64(src[e]) + (src[e] == dst[e]) + 2] += 1
        heads[3 * np.int64(dst[e]) + 4] += src[e] != dst[e]
    for run in range(1, len(heads)):
        heads[run] += heads[run - 1]
    neighbours, arc_weights = np.empty(heads[-1], np.int32), np.empty(heads[-1])
    for e in range(len(src)):
        run = 3 * np.int64(src[e]) + (src[e] == dst[e]) + 1
        neighbours[heads[run]], arc_weights[heads[run]] = dst[e], weights[e]
        heads[run] += 1
        if src[e] != dst[e]:
            back = 3 * np.int64(dst[e]) + 3
            neighbours[heads[back]], arc_weights[heads[back]] = src[e], weights[e]
            heads[back] += 1
    offsets, loops, incoming = heads[:-1:3].copy(), heads[1:-1:3].copy(), heads[2::3].copy()
    return Adjacency(offsets, loops, incoming, neighbours, arc_weights)
