"""Pajek: `*Vertices`, then sections of arcs and edges as pairs, as lists or as a matrix."""

import re
from typing import NoReturn

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.documents import Network, read_document
from dphv.io.formats.numbered import check_size
from dphv.io.reading import Reading, Request

_WORD = re.compile(r'"(.*?)"(?=\s|$)|(\S+)')
_CLOSING = re.compile(r'"(?=\s|$)')
_NUMBER = re.compile(r"[-+]?[.,]?[0-9]|(?i:nan|[-+]?inf)$")
_NAUGHT = re.compile(r"[-+]?0*+[.,]?0*+")
_HEADING = re.compile(r"\*\s*([a-zA-Z]*)\s*(?::\s*(\d+))?(.*)")
_COUNTS = re.compile(r"\s*([0-9]{1,30})(?:\s+([0-9]{1,30}))?\s*")
# What a project file holds beside its networks. Each has a `*Vertices` of its own.
_OTHER_DATA = ("partition", "vector", "cluster", "permutation", "hierarchy")


def _words(text: str) -> list[str]:
    """No quote closes past the last that can, so that the rest is not searched for one."""
    end = max((found.end() for found in _CLOSING.finditer(text)), default=0) if '"' in text else 0
    return [a or b for a, b in _WORD.findall(text[:end])] + text[end:].split()


class _Pajek:
    def __init__(self, head: Head, network: Network) -> None:
        self.line = 0
        self.count: int | None = None
        self.listed: dict[str, str] = {}  # each vertex's number, by its number and by its label
        self.listed_count = 0
        self._head, self._network = head, network
        self._first_mode = 0  # its vertices, in a network of two modes
        self._section, self._relation = "", dict[str, str]()
        self._entries = 0  # of the matrix so far
        self._readers = {"vertices": self._vertex, "matrix": self._matrix_row}
        self._readers |= dict.fromkeys(("arcs", "edges", "links"), self._pair)
        self._readers |= dict.fromkeys(("arcslist", "edgeslist"), self._list)

    def take(self, text: str) -> None:
        if text.startswith("*"):
            self._heading(text)
        elif self._section in self._readers:
            self._readers[self._section](_words(text))
        elif not self._section and re.search(r"[^\W\d]", text):
            return  # Pajek passes over a title.
        elif self._section not in (*_OTHER_DATA, "description"):
            self.refuse(f"{shown(text)} is under no *Vertices, *Arcs or *Edges; put it under one")

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self._head.at(self.line)}: {problem}")

    def close_section(self) -> None:
        if self._section == "matrix" and self._entries != (size := self._shape[0] * self._shape[1]):
            self.refuse(f"the matrix has {self._entries:,} entries, not {size:,}; correct it")
        self._entries = 0

    @property
    def _shape(self) -> tuple[int, int]:
        return self._first_mode or self.count or 0, (self.count or 0) - self._first_mode

    def _heading(self, text: str) -> None:
        self.close_section()
        name, relation, rest = _HEADING.findall(text)[0]
        name = name.lower()
        if self._section in _OTHER_DATA and name != "network":
            return
        if name == "vertices":
            if self.count is not None:
                self.refuse("a second network starts; give each its own file")
            if not (counts := _COUNTS.match(rest)) or int(counts[2] or 0) > int(counts[1]):
                self.refuse("*Vertices needs their number; correct it")
            self.count, self._first_mode = int(counts[1]), int(counts[2] or 0)
        elif name in self._readers and self.count is None:
            self.refuse("there is no *Vertices above this; add it with their number")
        self._section, self._relation = name, {"relation": relation} if relation else {}

    def _vertex(self, words: list[str]) -> None:
        number, *rest = words
        if not re.fullmatch("[0-9]{1,18}", number) or int(number) > (self.count or 0):
            self.refuse(f"{shown(number)} is no vertex's number up to {self.count}; correct it")
        if self.listed.get(number := str(int(number))) == number:
            self.refuse(f"vertex {number} is listed twice; is *Arcs or *Edges missing above?")
        values = dict(zip(("label", "x", "y"), rest, strict=False))
        if rest and not rest[0].isdecimal():
            self.listed[rest[0]] = number
        self.listed[number] = number
        self.listed_count += 1
        self._network.vertex(self.line, number, values)

    def _end(self, word: str) -> str:
        if word in self.listed:
            return self.listed[word]
        in_range = re.fullmatch("[0-9]{1,18}", word) and 1 <= int(word) <= (self.count or 0)
        if not in_range or (self.listed_count == self.count and str(int(word)) not in self.listed):
            self.refuse(f"{shown(word)} is none of the {self.count:,} vertices; correct it")
        return str(int(word))

    def _link(self, src: str, dst: str, values: dict[str, str]) -> None:
        directed = not self._section.startswith("edges")
        ends = self._end(src), self._end(dst)
        self._network.edge(self.line, ends, self._relation | values, directed)

    def _pair(self, words: list[str]) -> None:
        values = {"relation": words.pop(0)[:-1]} if words[0].endswith(":") else {}
        if len(words) < 2:
            self.refuse("the line needs two vertices; complete or remove it")
        if len(words) > 2 and _NUMBER.match(words[2]):
            values["weight"] = words[2]
        self._link(words[0], words[1], values)

    def _list(self, words: list[str]) -> None:
        for word in words[1:]:
            self._link(words[0], word.removeprefix("-"), {})

    def _matrix_row(self, words: list[str]) -> None:
        for at, word in enumerate(words, self._entries):
            if not _NAUGHT.fullmatch(word):
                row, column = divmod(at, max(self._shape[1], 1))
                self._link(str(row + 1), str(self._first_mode + column + 1), {"weight": word})
        self._entries += len(words)


def read(files: list[File], head: Head, request: Request) -> Reading:
    document = read_document(head, request)
    network = Network(head, document.guessed)
    parser = _Pajek(head, network)
    for line, text in enumerate(map(str.strip, document.text.split("\n")), 1):
        if text and not text.startswith(("%", "#", "/*")):
            parser.line = line
            parser.take(text)
    parser.close_section()
    count = parser.count or 0
    check_size(count, request.name, len(network.directed))
    complete = parser.listed_count == count
    if not complete and ("0" in parser.listed or not network.directed):
        parser.refuse(
            f"{count:,} vertices are declared and {parser.listed_count:,} listed; copy the file"
            " again if it is cut short, or correct *Vertices"
        )
    reading = network.reading("pajek", request, by_label=complete)
    reading.numbered = None if complete else range(1, count + 1)
    return reading
