"""igraph's and PyTorch's objects, read through their own methods without importing either."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array
from dphv.ingest.faults import rows_of
from dphv.ingest.rows import VertexTable
from dphv.io.detect.columns import weight_role
from dphv.io.formats.arrays import array_in, integers_in, read_arrays, with_edge_index
from dphv.io.formats.python_graphs import array_of
from dphv.io.reading import Reading, Request


def read_igraph(graph: Any, request: Request) -> Reading:
    """The ids are igraph's own numbers, whatever the vertices are named."""
    names, n = graph.es.attributes(), graph.vcount()
    weight = weight_role(names, request.options, request.name)
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    ends = ends if graph.is_directed() else np.sort(ends, axis=0)  # Parallel edges then add up.
    weights = None if weight is None else np.array(graph.es[names[weight]], float)
    reading = read_arrays(with_edge_index(ends, n, weights), _without_weight(request), "igraph")
    reading.columns = {} if weight is None else {"weight": names[weight]}
    reading.undirected = not graph.is_directed()
    if request.options.vertex_attributes:
        table = pa.table({name: array_of(graph.vs[name]) for name in graph.vs.attributes()})
        reading.vertices = VertexTable(
            request.name, arrow_array(np.arange(n)), table, rows_of(request.name)
        )
    return reading


def _without_weight(request: Request) -> Request:
    return request._replace(options=replace(request.options, weight=None))


def read_torch(source: Any, request: Request) -> Reading:
    """PyG's Data, a sparse adjacency matrix, or a dense tensor of two rows or two columns."""
    n, weights = None, None
    if hasattr(source, "edge_index") or not hasattr(source, "layout"):
        ends, n = getattr(source, "edge_index", None), getattr(source, "num_nodes", None)
        weights = getattr(source, "edge_weight", None)
        if ends is None:
            raise InputError(f"{request.name} has no edge_index; give one to dphv.from_edge_index")
    elif "sparse" in str(source.layout):
        if len(source.shape) != 2 or source.shape[0] != source.shape[1]:
            raise InputError(f"the tensor has the shape {tuple(source.shape)}; give a square one")
        entries = source.to_sparse_coo().coalesce()
        ends, n = entries.indices(), source.shape[0]
        if request.options.weight not in (None, "none"):
            weights, request = entries.values(), _without_weight(request)
    else:
        ends = integers_in(array_in(source, request.name), request.name, 2)
        if ends.shape.count(2) != 1:
            raise InputError(
                f"the tensor has the shape {ends.shape}; say what it means with"
                " dphv.from_edge_index, or give a sparse adjacency matrix"
            )
        ends = ends if len(ends) == 2 else ends.T
    return read_arrays(with_edge_index(ends, n, weights), request, "torch")
