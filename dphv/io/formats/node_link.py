"""A graph as one JSON value: nodes beside links, a list of edges, or each vertex's neighbours.

It covers what networkx, D3, Cytoscape, graphology, vis.js and the JSON Graph Format write.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.io.detect.columns import edge_roles, listed, named_ends
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.documents import Network, read_document
from dphv.io.formats.json_lines import edge_record, is_no_id, loads, text_of
from dphv.io.formats.records import Records
from dphv.io.reading import Reading, Request

_NODES, _EDGES = ("nodes", "vertices"), ("links", "edges", "relationships", "rels")
_IDS = ("id", "key", "_id", "name", "label")
_NESTS = ("data", "attributes", "properties", "metadata", "position")
_SAMPLED = 1000

Record = dict[str, Any]


class _Items(Records):
    """JSON often has one line, so a fault is placed by its position in the list."""

    def place(self, row: int) -> str:
        kind = "node" if len(self.keys) == 1 else "edge"
        return f", {kind} ".join(super().place(row).rsplit(", line ", 1))


def read(files: list[File], head: Head, request: Request) -> Reading:
    document = read_document(head, request)
    network = Network(head, document.guessed, _Items)
    try:
        _fill(network, _graph_in(_value_of(document.text)), request)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        if line := getattr(error, "lineno", None):
            raise InputError(
                f"{head.at(line)}: the JSON is not valid ({vars(error)['msg']}); correct it, or"
                " copy the file again if it is cut short"
            ) from None
        raise InputError(f"{head.file.path}: the JSON gives no graph: {error}") from None
    return network.reading("json", request)


def _value_of(text: str) -> Any:
    """Neo4j's APOC writes its list as an object on each line."""
    is_lines = re.match(r"\s*\{[^\n]*\}\s*\n\s*\{", text) and '"type"' in text.partition("\n")[0]
    return loads("[" + re.sub(r"\}(?=\s*\n\s*\{)", "},", text) + "]" if is_lines else text)


def _graph_in(value: Any) -> Record:
    """An object with `links`, and perhaps `nodes` and `directed`."""
    match value:
        case {"incidences": _} | {"hyperedges": _} | {"hyperedge-data": _} | {"edge-dict": _}:
            raise ValueError(
                "it is a hypergraph; give a table of its pins, with --net and --vertex"
            )
        case dict() if lists := [key for key in _EDGES if isinstance(value.get(key), list | dict)]:
            if len(filled := [key for key in lists if value[key]]) > 1:
                raise ValueError(f"it has both {' and '.join(filled)}; keep one")
            nodes: Any = next((value[key] for key in _NODES if key in value), [])
            links = value[(filled or lists)[0]]
            return value | {"nodes": nodes, "links": links, "d3": lists == ["links"]}
        case {"nodes": list(nodes), "adjacency": list(rows)} if len(nodes) == len(rows):
            return value | {"links": _adjacent(_records(nodes), rows, value.get("directed", True))}
        case {"elements": inner} | {"graph": dict(inner)} | {"graphs": [inner]}:
            return value | _graph_in(inner)
        case {"graphs": list()}:
            raise ValueError("it holds several graphs; give each its own file")
        case [{"type": "node"} | {"type": "relationship", "start": dict()}, *_]:  # APOC's
            items = _records(value)
            links = [item for item in items if item.get("type") != "node"]
            return {"nodes": [item for item in items if item.get("type") == "node"], "links": links}
        case [{"data": dict()}, *_]:  # Cytoscape's elements, of both kinds
            items = _records(value)
            links = [item for item in items if "source" in item]
            return {"nodes": [item for item in items if "source" not in item], "links": links}
        case [[0 | 1, _, _], [_, 0 | 1, _], [_, _, 0 | 1]] | [[0, 1], [1, 0]]:
            raise ValueError("it may be a matrix; give edges as objects with source and target")
        case list():
            return {"links": value}
        case dict() if value and all(isinstance(row, list | dict) for row in value.values()):
            return _from_lists(value)
    found = f"has the keys {listed(list(value))}" if isinstance(value, dict) else "is one value"
    raise ValueError(f"it {found}; give nodes and links, or a list of edges")


def _adjacent(nodes: list[Record], rows: list[Any], directed: bool) -> list[Record]:
    """networkx's adjacency lists have an undirected edge at both ends."""
    links, done = [], set()
    for node, row in zip(nodes, rows, strict=True):
        for other in _records(row):
            if directed or _name(other.get("id")) not in done:
                links.append(other | {"source": node.get("id"), "target": other.get("id")})
        done.add(_name(node.get("id")))
    return links


def _from_lists(value: Record) -> Record:
    """Columns of edges, or else each vertex's neighbours."""
    if named_ends(list(value), surely=True):
        columns = [list(c.values()) if isinstance(c, dict) else c for c in value.values()]
        if len(set(map(len, columns))) > 1:
            raise ValueError("its columns differ in length; complete them")
        return {"links": [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]}
    links = []
    for src, row in value.items():
        for dst in row:
            more = row[dst] if isinstance(row, dict) else {}
            more = more if isinstance(more, dict) else {"weight": more}
            links.append(more | {"source": src, "target": dst})
    if 2 * sum(text_of(link["target"]) in value for link in links) <= len(links) or any(
        isinstance(link["target"], list | dict) for link in links
    ):
        raise ValueError(f"it has the keys {listed(list(value))}; give nodes and links")
    return {"nodes": list(value), "links": links}


def _records(items: Any, record: Callable[[Any], Record] = lambda id: {"id": id}) -> list[Record]:
    """The objects of a list, or of a mapping by id, with their nested attributes brought up."""
    if isinstance(items, dict) and all(isinstance(item, dict) for item in items.values()):
        items = [item | {"id": key} for key, item in items.items()]
    if not isinstance(items, list):
        raise ValueError(f"{shown(text_of(items))} is no list of nodes or edges; correct it")
    records = [item if isinstance(item, dict) else record(item) for item in items]
    for nest in _NESTS:
        for at in [at for at, item in enumerate(records) if isinstance(item.get(nest), dict)]:
            records[at] = records[at].pop(nest) | records[at]
    return records


def _name(value: Any) -> str:
    """networkx writes a tuple as a list."""
    if is_no_id(value):
        return ""
    return str(tuple(value)) if isinstance(value, list) else text_of(value)


def _scalars(record: Record, *others: str | None) -> dict[str, str]:
    kept = (key for key in record if key not in others and not isinstance(record[key], list | dict))
    return {key: text_of(record[key]) for key in kept}


def _fill(network: Network, graph: Record, request: Request) -> None:
    nodes, links = _records(graph.get("nodes", [])), _records(graph["links"], edge_record)
    names = list(dict.fromkeys(name for link in links[:_SAMPLED] for name in link)) or ["u", "v"]
    roles = edge_roles(names, replace(request.options, weight="none"), request.name)
    keys = [names[at] for at in roles[:2]]
    key, ids, ends = _resolved(nodes, [link.get(end) for link in links for end in keys])
    if graph.get("d3") and _may_be_positions(ids, ends):
        if isinstance(graph.get("graph"), list):  # networkx 1
            ends = [ids[int(end)] for end in ends]
        else:
            network.notes.append("links are taken to name nodes by their id, not by their position")
    for at, node in enumerate(nodes):
        network.vertex(at + 1, ids[at], _scalars(node, key))
    options = graph.get("options")
    two_way = isinstance(options, dict) and options.get("type") == "undirected"
    for at, link in enumerate(links):
        directed = link.get("directed", graph.get("directed", not two_way))
        values = _scalars(link, *keys, "directed", "undirected")
        pair = ends[2 * at], ends[2 * at + 1]
        network.edge(at + 1, pair, values, bool(directed) and not link.get("undirected"))


def _resolved(nodes: list[Record], ends: list[Any]) -> tuple[str | None, list[str], list[str]]:
    """The key of the nodes' ids, those ids, and the ids of the links' ends."""
    columns = {key: [_name(node.get(key)) for node in nodes] for key in _IDS}
    columns = {key: ids for key, ids in columns.items() if all(ids)}
    unnamed = dict[str, list[str]]()
    for key, ids in columns.items():
        named = unnamed[key] = [
            _name(end.get(key) if isinstance(end, dict) else end) for end in ends
        ]
        if not nodes or set(named) <= set(ids):
            return key, ids, named
    ends = [end.get("index") if isinstance(end, dict) else end for end in ends]
    if all(type(end) is int and 0 <= end < len(nodes) for end in ends):
        distinct = ((key, ids) for key, ids in columns.items() if len(set(ids)) == len(ids))
        own, ids = next(distinct, (None, list(map(str, range(len(nodes))))))
        return own, ids, [ids[end] for end in ends]
    key, named = next(iter(unnamed.items()), ("id", list(map(_name, ends))))
    known = set(columns.get(key, ()))
    at = next(at for at, name in enumerate(named) if name not in known)
    end = f"ends at {shown(named[at])}, which is no node" if named[at] else "lacks an end"
    raise ValueError(f"edge {at // 2 + 1} {end}; add it")


def _may_be_positions(ids: list[str], ends: list[str]) -> bool:
    """Whether ends that are the nodes' ids would mean another graph as positions in their list."""
    positions = list(map(str, range(len(ids))))
    return ids != positions and set(ends) <= set(positions) & set(ids) and bool(ends)
