"""Graphs whose nodes are any Python objects: networkx's, lists of edges, and dictionaries."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Set
from itertools import chain, islice
from numbers import Integral, Real
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array
from dphv.ingest.faults import shown
from dphv.ingest.ids import id_column
from dphv.ingest.rows import VertexTable
from dphv.io.detect.columns import (
    Roles,
    named_ends,
    weight_role,
)
from dphv.io.detect.objects import doubts_of_keys
from dphv.io.reading import Reading, Request, held_table


def read_networkx(graph: Any, request: Request) -> Reading:
    nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    reading = _read_nodes("networkx", nodes, edges, request)
    reading.undirected = not graph.is_directed()
    return reading


def is_columns(source: Mapping[Any, Any], request: Request) -> bool:
    """Whether it is a table, and not each vertex's neighbours."""
    names, options = list(map(str, source)), request.options
    if options.src is not None or options.dst is not None or named_ends(names[:99], surely=True):
        return True
    values = list(source.values())
    if len(names) > 99 or any(isinstance(value, Mapping | Set) for value in values):
        return False
    if not all(isinstance(value, Collection) for value in values):
        return True
    is_table = len(set(map(len, values))) == 1 and (
        len(names) - ("weight" in names) == 2 or named_ends(names) is not None
    )
    return is_table and not all(_is_key(item, source) for value in values for item in value)


def _is_key(item: Any, source: Mapping[Any, Any]) -> bool:
    return isinstance(item, Hashable) and item in source


def names_its_keys(source: Mapping[Any, Any]) -> bool:
    items = (item for value in source.values() for item in islice(value, 100))
    return not named_ends(list(map(str, source))) and any(_is_key(item, source) for item in items)


def read_neighbours(source: Mapping[Any, Any], request: Request) -> Reading:
    """A vertex has a collection of neighbours, or maps each to a weight or to attributes."""
    edges: list[tuple[Any, ...]] = []
    for node, neighbours in source.items():
        if isinstance(neighbours, str) or not isinstance(neighbours, Iterable):
            raise InputError(
                f"the neighbours of {shown(node)} are {shown(neighbours)}; give a list"
            )
        if isinstance(neighbours, Mapping):
            edges += [(node, other, data) for other, data in neighbours.items()]
        else:
            edges += [(node, other) for other in neighbours]
    for _, other, *_ in edges:  # (neighbour, weight) would pass for a node that is a tuple.
        if isinstance(other, tuple | list) and not isinstance(next(iter(source)), tuple):
            raise InputError(f"{shown(other)} is no vertex; give {{neighbour: weight}} for weights")
    if any(isinstance(v, Mapping) for edge in edges for v in _data(edge).values()):
        raise InputError("the neighbours have several edges each; give the multigraph itself")
    return read_edges(edges, request, nodes=source, format="neighbours")


def read_edge_view(view: Any, request: Request) -> Reading:
    """The edges as iterating gives them, but a multigraph's keys are no weights."""
    edges = list(view() if callable(view) else view)
    if getattr(view, "keys", None) is True:
        edges = [edge[:2] + edge[3:] for edge in edges]
    reading = read_edges(edges, request, format="networkx")
    reading.undirected = not type(view).__name__.startswith(("Out", "In"))
    if callable(view) and any("weight" in data for *_, data in view(data=True)):
        reading.notes.append("edges are unweighted; G.edges(data=True), or G, has their weights")
    return reading


def has_objects(edges: Any) -> bool:
    """Whether the first edge has a tuple for a node, or attributes."""
    first = edges[0] if edges and isinstance(edges[0], tuple | list) else ()
    return any(isinstance(item, tuple | Mapping) for item in first)


def _data(edge: Any) -> Mapping[Any, Any]:
    if len(edge) == 2 or edge[2] is None:
        return {}
    return edge[2] if isinstance(edge[2], Mapping) else {"weight": edge[2]}


def read_edges(
    edges: Any, request: Request, nodes: Iterable[Any] = (), format: str = "array"
) -> Reading:
    for edge in edges:
        is_edge = isinstance(edge, tuple | list) and len(edge) in (2, 3)
        if not (is_edge and all(isinstance(end, Hashable) for end in edge[:2])):
            raise InputError(
                f"{shown(edge)} is no edge; give (u, v), (u, v, weight) or (u, v, {{}})"
            )
        if any(end is None or end != end for end in edge[:2]):
            raise InputError(f"the edge {shown(edge)} lacks an end; fill it in or remove the edge")
    named = dict.fromkeys(chain(nodes, (end for edge in edges for end in edge[:2])))
    triples = [(edge[0], edge[1], _data(edge)) for edge in edges]
    return _read_nodes(format, [(node, {}) for node in named], triples, request)


def _read_nodes(format: str, described: list[Any], edges: list[Any], request: Request) -> Reading:
    """Nodes are any objects. Each node and each edge comes with its attributes."""
    nodes = [node for node, _ in described]
    integers = all(isinstance(node, Integral) and not isinstance(node, bool) for node in nodes)
    ids = array_of([int(node) if integers else str(node) for node in nodes])
    if len(ids.unique()) < len(ids):
        raise InputError(f"two nodes of {request.name} are spelled alike; relabel one of them")
    number = {node: at for at, node in enumerate(nodes)}
    ends = [ids.take(pa.array([number[edge[end]] for edge in edges], pa.int64())) for end in (0, 1)]
    attributes = _attributes([edge[2] for edge in edges])
    weight = weight_role(list(attributes), request.options, request.name)
    if weight is not None:  # As in networkx, an edge without the attribute weighs 1.
        name = list(attributes)[weight]
        attributes[name] = array_of([edge[2].get(name, 1) for edge in edges])
    table = pa.Table.from_arrays([*ends, *attributes.values()], ["src", "dst", *attributes])
    roles = Roles(0, 1, None if weight is None else weight + 2)

    def place(row: int) -> str:
        return f"{request.name}, edge {shown(edges[row][:2])}"

    vertices = VertexTable(
        request.name,
        id_column(ids, "a node"),
        pa.table(_attributes([data for _, data in described])),
        lambda row: f"{request.name}, node {shown(nodes[row])}",
    )
    reading = held_table(format, table, request, place, roles)
    reading.vertices = vertices
    if format == "array" and weight is not None and request.options.weight is None:
        reading.notes += doubts_of_keys(table.select([0, 1, weight + 2]))
    return reading


def _attributes(records: list[dict[Any, Any]]) -> dict[str, pa.Array]:
    keys = dict.fromkeys(key for record in records for key in record)
    return {str(key): array_of([record.get(key) for record in records]) for key in keys}


def array_of(values: Any, lists: bool = False) -> pa.Array:
    """Values of mixed types, or of types that Arrow lacks, become their text. `lists` stay."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iu":
        return arrow_array(values)  # Arrow's own way would import pandas.
    for kind in (None, pa.uint64()):
        try:
            array = pa.array(values, kind, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
            continue
        if isinstance(array, pa.DictionaryArray) and _is_nested(array.type.value_type):
            labels = getattr(getattr(values, "dtype", None), "categories", array.dictionary)
            return pa.DictionaryArray.from_arrays(array.indices, _as_text(labels))
        if lists or not _is_nested(array.type):
            return array
    return _as_text(values)


def _is_nested(kind: pa.DataType) -> bool:
    return bool(pa.types.is_nested(getattr(kind, "storage_type", kind)))


def _as_text(values: Iterable[Any]) -> pa.Array:
    cells = [None if _is_gap(v) else str(v).encode(errors="backslashreplace") for v in values]
    return pa.array(cells, pa.string())


def _is_gap(value: Any) -> bool:
    if isinstance(value, Real):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")
