"""Graphviz's DOT. Subgraphs are flattened, and a port stands for its node."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise, product
from typing import NamedTuple, NoReturn

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.documents import DEEPEST, Document, Network, read_document
from dphv.io.reading import Reading, Request

_TOKEN = re.compile(
    r"(?:\s|//[^\n]*|#[^\n]*|/\*.*?\*/)*+"
    r'(?:"((?:[^"\\]++|\\.)*+)"|((?:-(?=[0-9.]))?(?:[\w.]|[^\x00-\x7f\s])++)|(--|->|.|\Z))',
    re.S,
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
# `{a b c} -> {d e f}` multiplies, so a small file could claim all the memory.
_FREE_EDGES = 2**20
# So do defaults, which each node and edge copies. These are in values, a long one counting more.
_FREE_VALUES, _VALUES_PER_CHARACTER = 2**21, 5

Values = dict[str, str]


class _Token(NamedTuple):
    kind: str  # "id", a keyword, a sign, or nothing at the end
    text: str
    line: int


class _Scope(NamedTuple):
    defaults: dict[str, Values]  # for a node, an edge and the graph
    members: dict[str, None]
    subgraphs: dict[str, "_Scope"]
    parent: "_Scope | None"


def _tokens(document: Document) -> Iterator[_Token]:
    text, at, line = document.text, 0, 1
    while found := _TOKEN.match(text, at):
        start, end = found.start(found.lastindex or 0), found.end()
        string, word, sign = found.groups()
        line += text.count("\n", at, start)
        if string is not None:
            yield _Token("id", string.replace("\\\n", "").replace('\\"', '"'), line)
        elif word:
            yield _Token(word.lower() if word.lower() in _KEYWORDS else "id", word, line)
        elif sign == "<":
            end = _past_html(document, start)
            yield _Token("id", text[start + 1 : end - 1], line)
        else:
            yield _Token(sign, sign, line)
        line, at = line + text.count("\n", start, end), end


def _past_html(document: Document, start: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(document.text, start):
        if not (depth := depth + (1 if angle[0] == "<" else -1)):
            return angle.end()
    raise document.fault(start, "the < is never closed; close it")


class _Dot:
    def __init__(self, document: Document) -> None:
        self.nodes: dict[str, tuple[int, Values]] = {}
        self.edges: dict[object, tuple[int, tuple[str, str], Values, bool]] = {}
        self._head, self._tokens = document.head, _tokens(document)
        self._next = next(self._tokens)
        self._room = _FREE_EDGES + len(document.text)
        self._values_left = _FREE_VALUES + _VALUES_PER_CHARACTER * len(document.text)
        self._strict = self._took("strict")
        if not self._took("digraph"):
            self._expect("graph")
        if self._next.kind == "id":
            self._id()
        self._body(_Scope({"node": {}, "edge": {}, "graph": {}}, {}, {}, None), 0)
        self._took(";")
        if self._next.kind:
            self._refuse("more follows the graph's closing brace; give each graph its own file")

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self._head.at(self._next.line)}: {problem}")

    def _took(self, kind: str) -> bool:
        if found := self._next.kind == kind:
            self._next = next(self._tokens)
        return found

    def _expect(self, kind: str) -> str:
        text = self._next.text
        if not self._took(kind):
            wanted = "a name" if kind == "id" else f"`{kind}`"
            found = f"{shown(text)}; correct it" if self._next.kind else "the end; copy it again"
            self._refuse(f"DOT needs {wanted} here, not {found}")
        return text

    def _id(self) -> str:
        pieces = [self._expect("id")]
        while self._took("+"):
            pieces.append(self._expect("id"))
        return "".join(pieces)

    def _attributes(self) -> Values:
        values = {}
        while self._took("["):
            while not self._took("]"):
                name = self._id()
                values[name] = self._id() if self._took("=") else "true"
                _ = self._took(",") or self._took(";")
        return values

    def _copied(self, defaults: Values) -> Values:
        self._values_left -= len(defaults) + sum(map(len, defaults.values())) // 32
        if self._values_left < 0:
            self._refuse("default attributes multiply past the limit; export it without them")
        return dict(defaults)

    def _body(self, scope: _Scope, depth: int) -> None:
        if depth > DEEPEST:
            self._refuse(f"subgraphs nest over {DEEPEST} deep; flatten them")
        self._expect("{")
        while not self._took("}"):
            kind = self._next.kind
            if kind in scope.defaults and self._took(kind):
                values = self._attributes()
                if kind != "graph":  # Inner scopes share the dictionary, so it is not changed.
                    scope.defaults[kind] = self._copied(scope.defaults[kind]) | values
            elif not self._took(";"):
                self._statement(scope, depth)

    def _statement(self, scope: _Scope, depth: int) -> None:
        line, is_node = self._next.line, self._next.kind == "id"
        chain, arrows = [self._operand(scope, depth)], []
        while (arrow := self._next.kind) in ("--", "->") and self._took(arrow):
            arrows.append(arrow)
            chain.append(self._operand(scope, depth))
        own = self._attributes()
        for name in chain[0] if is_node and not arrows else ():
            self.nodes[name][1].update(self._copied(own))
        for arrow, (tails, heads) in zip(arrows, pairwise(chain), strict=True):
            self._room -= len(tails) * len(heads)
            if self._room < 0:
                self._refuse("edges between groups multiply past the limit; list them one by one")
            for ends in product(tails, heads) if tails and heads else ():
                pair = ends if arrow == "->" else frozenset(ends)
                key = pair if self._strict else len(self.edges)
                values = (
                    self.edges[key][2]
                    if key in self.edges
                    else self._copied(scope.defaults["edge"])
                )
                values.update(self._copied(own))
                self.edges[key] = line, ends, values, arrow == "->"

    def _operand(self, scope: _Scope, depth: int) -> Collection[str]:
        """The nodes of a subgraph, or of a list with commas. `name = value` has none."""
        if self._next.kind in ("subgraph", "{"):
            inner = _Scope(dict(scope.defaults), {}, {}, scope)
            if self._took("subgraph") and self._next.kind == "id":  # The same name opens it again.
                inner = scope.subgraphs.setdefault(self._id(), inner)
            if self._next.kind == "{":
                self._body(inner, depth + 1)
            return inner.members
        names: list[str] = []
        while not names or self._took(","):
            line, name = self._next.line, self._id()
            if self._took("="):
                self._id()
                return []
            while self._took(":"):
                self._id()
            if name not in self.nodes:
                self.nodes[name] = line, self._copied(scope.defaults["node"])
            holder: _Scope | None = scope
            while holder and name not in holder.members:
                holder.members[name], holder = None, holder.parent
            names.append(name)
        return names


def read(files: list[File], head: Head, request: Request) -> Reading:
    document = read_document(head, request)
    graph, network = _Dot(document), Network(head, document.guessed)
    for name, (line, values) in graph.nodes.items():
        position = dict(zip("xy", re.split("[,!]", values.get("pos", "")), strict=False))
        network.vertex(line, name, values | position if len(position) == 2 else values)
    for edge in graph.edges.values():
        network.edge(*edge)
    return network.reading("dot", request)
