"""An edge partition as tables of `src`, `dst` and `part`, in the input's own ids."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from dphv.edges.assignment import EdgeAssignment, edges_of
from dphv.engine.protocol import Shards
from dphv.graph.blocks import Block
from dphv.ingest.arrays import arrow_array, pair_keys
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.search import IdIndex, index_of

_ARCS_PER_TABLE = 2_000_000  # The driver holds a table at a time while it writes.


def edge_tables(loaded: LoadedGraph, assignment: EdgeAssignment) -> Shards[pa.Table]:
    """Each edge once, from its lower id, ascending. The engine has no say in where tables end."""
    arcs = np.cumsum(loaded.graph.degrees, dtype=np.int64)
    bounds = np.searchsorted(arcs, np.arange(_ARCS_PER_TABLE, arcs[-1], _ARCS_PER_TABLE))
    count = len(bounds) + 1
    return loaded.graph.blocks.exchange(
        _by_source, _edge_table, count, bounds, loaded.ids, assignment
    )


def _by_source(
    block: Block, count: int, bounds: np.ndarray, *_: object
) -> Iterator[tuple[int, np.ndarray]]:
    edges = np.sort(pair_keys(*edges_of(block)))
    return enumerate(np.split(edges, np.searchsorted(edges, bounds << 32)))


def _edge_table(
    pieces: list[np.ndarray],
    index: int,
    count: int,
    bounds: np.ndarray,
    ids: pa.Array,
    assignment: EdgeAssignment,
) -> pa.Table:
    edges = np.sort(np.concatenate(pieces))
    ends = (edges >> 32).astype(np.int32), edges.astype(np.int32)
    columns = [*(ids.take(arrow_array(end)) for end in ends), arrow_array(assignment(*ends))]
    return pa.Table.from_arrays(columns, ["src", "dst", "part"])


def row_tables(
    loaded: LoadedGraph, assignment: EdgeAssignment, k: int, rows: Shards[pa.Table]
) -> Shards[pa.Table]:
    """The input's rows, with their direction, repeats, self-loops and other columns."""
    return rows.map(
        _row_table,
        index_of(loaded.ids),
        assignment,
        loaded.graph.per_vertex(_homes, assignment, k),
    )


def _homes(block: Block, assignment: EdgeAssignment, k: int) -> np.ndarray:
    """For each row's self-loops, a part that already has a copy of the vertex, if one does."""
    homes, linked = block.vertices % k, np.diff(block.offsets) > 0
    homes[linked] = assignment(block.vertices[linked], block.targets[block.offsets[:-1][linked]])
    return homes


def _row_table(
    rows: pa.Table, index: IdIndex, assignment: EdgeAssignment, homes: np.ndarray
) -> pa.Table:
    sources, targets = (index.find(rows[end].combine_chunks()) for end in ("src", "dst"))
    parts, edges = homes[sources], sources != targets
    parts[edges] = assignment(sources[edges], targets[edges])
    others = [name for name in rows.column_names if name not in ("src", "dst", "part")]
    return rows.select(["src", "dst", *others]).add_column(2, "part", arrow_array(parts))
