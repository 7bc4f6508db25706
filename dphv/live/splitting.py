"""A graph that was just read, laid out by part as the first version of a stored graph."""

from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Shards
from dphv.ingest.directions import is_mixed, one_way_each
from dphv.ingest.loaded import LoadedGraph
from dphv.live.block import Layout, PartBlock
from dphv.live.layout import by_ids, lay_out, released
from dphv.live.updates import schema_of
from dphv.live.version import Version, count_edges


def first_version(
    loaded: LoadedGraph, rows: Shards[pa.Table], parts: np.ndarray, k: int, *, add_directions: bool
) -> Version:
    engine = loaded.graph.engine
    if rows.run(is_mixed)[0]:
        with released(rows) as mixed:
            rows = mixed.map(one_way_each)
    with engine.phase("sending edges to their parts"), released(rows):
        layout = Layout(loaded.ids, parts, k, schema_of(rows, loaded.ids.type))
        blocks = lay_out(rows, by_ids, layout)
    return Version(
        engine,
        blocks,
        layout,
        edge_counts=count_edges(blocks),
        vertex_weights=_vertex_weights(loaded),
        provisional=np.zeros(len(parts), bool),
        undirected=bool(loaded.undirected),
        add_directions=bool(add_directions),
    )


def _vertex_weights(loaded: LoadedGraph) -> dict[str, np.ndarray]:
    own = loaded.vertex_weights
    return {f"weight_{c}" if len(own) > 1 else "weight": own[c].copy() for c in range(len(own))}


def contents(version: Version) -> dict[str, Any]:
    return {
        "k": version.layout.k,
        "undirected": version.undirected,
        "edge_columns": version.layout.schema.names,
        "part_sizes": np.bincount(version.parts, minlength=version.layout.k).tolist(),
        "part_rows": version.edge_counts,
        "halo": version.blocks.run(_halo_size),
    }


def _halo_size(block: PartBlock) -> int:
    return len(block.numbers) - block.size
