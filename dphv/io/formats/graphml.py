"""GraphML. Nested graphs are flattened, and `data` elements become columns."""

from typing import NamedTuple

from dphv.errors import InputError
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.documents import Network
from dphv.io.formats.markup import Handler, parse
from dphv.io.reading import Reading, Request


class _Open(NamedTuple):
    """An element that may hold data, and whose end has not come yet."""

    line: int
    values: tuple[str, ...]
    data: dict[str, str]
    directed: bool


class _GraphML(Handler):
    def __init__(self, head: Head) -> None:
        self.network = Network(head)
        self.records = {"node": self.network.vertices, "edge": self.network.edges}
        self._head = head
        self._names: dict[str, str] = {}
        self._key: dict[str, str] = {}
        self._open = [_Open(0, (), {}, directed=True)]
        self._data_depth = 0

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if self._data_depth:  # Editors keep their own elements in there.
            self._data_depth += 1
        elif name == "data":
            self._key, self._data_depth = attributes, 1
        elif name in self.records:
            values = tuple(attributes.get(key, "") for key in self.records[name].keys)
            own = attributes.get("directed")
            directed = self._open[-1].directed if own is None else own in ("true", "1")
            self._open.append(_Open(line, values, {}, directed))
        elif name == "key":
            self._key, key = attributes, attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key)
        elif name in ("graph", "port"):
            own = attributes.get("edgedefault")
            directed = self._open[-1].directed if own is None else own != "undirected"
            self._open.append(_Open(line, (), {}, directed))
        elif name == "hyperedge":
            raise InputError(
                f"{self._head.at(line)}: a hyperedge has no place in a graph; replace it with edges"
            )

    def end(self, name: str, text: str) -> None:
        if self._data_depth:
            self._data_depth -= 1
            if not self._data_depth and text.strip():
                key = self._key.get("key", "")
                self._open[-1].data[self._names.get(key, key)] = text.strip()
        elif name in self.records:
            line, values, data, directed = self._open.pop()
            if name == "node":
                self.network.vertex(line, values[0], data)
            else:
                self.network.edge(line, (values[0], values[1]), data, directed)
        elif name in ("graph", "port"):
            self._open.pop()
        elif name == "default" and text.strip():
            key = self._key.get("id", "")
            for kind, records in self.records.items():
                if self._key.get("for", "all") in (kind, "all"):
                    records.defaults[self._names.get(key, key)] = text.strip()


def read(files: list[File], head: Head, request: Request) -> Reading:
    graph = _GraphML(head)
    parse(head, request, graph)
    return graph.network.reading("graphml", request)
