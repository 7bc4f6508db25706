"""A graph as tables: each edge once, and the vertices where edges alone would lose something."""

from itertools import chain

import numpy as np
import pyarrow as pa

from dphv.graph.blocks import Block, concatenated
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.ingest.arrays import arrow_array
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.weights import unscaled
from dphv.io.write.stretches import stretches, weight_range
from dphv.io.write.tables import by_executors, id_type_for, stream_tables, warn_of_formulas
from dphv.storage.committed import save_frame


def write_edges(loaded: LoadedGraph, path: str, aside: str) -> None:
    """The columns `src`, `dst` and, unless every edge weighs 1, `weight`."""
    graph, ids, scale = loaded.exact, _ids(loaded, path), loaded.edge_scale
    weighted = scale != 1 or weight_range(graph) != (1, 1)
    nothing = concatenated([])
    header = _edges(nothing, ids, scale, weighted)
    if by_executors(path):
        save_frame(graph.blocks.frame(header.schema, _edges, ids, scale, weighted), aside)
    else:
        rows = (_edges(block, ids, scale, weighted) for block in stretches(graph))
        stream_tables(chain([header], rows), header.schema, path, aside, graph.engine)
    warn_of_formulas(ids, path)


def _ids(loaded: LoadedGraph, path: str) -> pa.Array:
    """A bipartite graph keeps its prefixes, so that the tables mean it without a flag."""
    id_type = id_type_for(path, loaded.id_type)
    return loaded.ids if id_type.bipartite else id_type.own(loaded.ids)


def vertex_table(loaded: LoadedGraph, path: str) -> pa.Table | None:
    """What `--vertices` would need to give the same graph again, or None where nothing is."""
    graph = loaded.graph
    degrees = graph.net_counts if isinstance(graph, Hypergraph) else graph.degrees
    if not loaded.vertex_weights and degrees.all():
        return None
    columns = {"id": _ids(loaded, path)}
    for c, weights in enumerate(loaded.vertex_weights, 1):
        columns[f"weight{c}" if len(loaded.vertex_weights) > 1 else "weight"] = arrow_array(weights)
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def _edges(block: Block, ids: pa.Array, scale: float | None, weighted: bool) -> pa.Table:
    sources, targets = np.repeat(block.vertices, np.diff(block.offsets)), block.targets
    once = sources < targets
    columns = [ids.take(arrow_array(ends[once])) for ends in (sources, targets)]
    if weighted:
        columns.append(arrow_array(unscaled(block.weights[once], scale)))
    return pa.Table.from_arrays(columns, ["src", "dst", "weight"][: len(columns)])
