"""GEXF, from 1.0 to 1.3. Nested nodes are flattened, and all times are taken together."""

from typing import NamedTuple

from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.documents import Network
from dphv.io.formats.markup import Handler, parse
from dphv.io.reading import Reading, Request

_DYNAMIC = "the graph changes over time, and the vertices and edges of all times are read"


class _Element(NamedTuple):
    """A node or an edge whose end has not come yet."""

    kind: str
    line: int
    own: dict[str, str]
    values: dict[str, str]


class _Gexf(Handler):
    def __init__(self, head: Head) -> None:
        self.network = Network(head)
        self._titles: dict[tuple[str, str], str] = {}  # by class and id
        self._defaults = {
            "node": self.network.vertices.defaults,
            "edge": self.network.edges.defaults,
        }
        self._class = self._title = ""
        self._edge_type = "undirected"
        self._open: list[_Element] = []

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if name in self._defaults:
            self._open.append(_Element(name, line, attributes, {}))
        elif name == "attvalue" and self._open:
            key, element = attributes.get("for", attributes.get("id", "")), self._open[-1]
            title, value = self._titles.get((element.kind, key), key), attributes.get("value", "")
            if element.values.setdefault(title, value) != value:
                element.values[title] = "changing over time"
        elif name == "position" and self._open:
            self._open[-1].values.update({axis: attributes.get(axis, "") for axis in "xy"})
        elif name == "attributes":
            self._class = attributes.get("class", "node")
        elif name == "attribute":
            key = attributes.get("id", "")
            title = attributes.get("title", key)
            self._title = "weight" if title.lower() == "weight" else title
            self._titles[self._class, key] = self._title
        elif name == "graph":
            self._edge_type = attributes.get("defaultedgetype", "undirected")
            self.network.notes += [_DYNAMIC] * (attributes.get("mode") == "dynamic")

    def end(self, name: str, text: str) -> None:
        if name == "default" and self._class in self._defaults:
            self._defaults[self._class][self._title] = text.strip()
        elif name in self._defaults:
            _, line, own, values = self._open.pop()
            stated = {key: own[key] for key in ("label", "weight", "kind") if key in own}
            values.update(stated.items())
            if name == "node":
                self.network.vertex(line, own.get("id", ""), values)
            else:
                ends = own.get("source", ""), own.get("target", "")
                directed = own.get("type", self._edge_type).lower() in ("directed", "dir")
                self.network.edge(line, ends, values, directed)


def read(files: list[File], head: Head, request: Request) -> Reading:
    graph = _Gexf(head)
    parse(head, request, graph)
    return graph.network.reading("gexf", request)
