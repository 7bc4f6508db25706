"""What the formats share that cannot be split, and that the driver parses as one text."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import matches, numpy_of, texts, where
from dphv.ingest.faults import placed, refuse_first, shown
from dphv.ingest.ids import as_written
from dphv.ingest.weights import check_total, summarize
from dphv.io.files.head import Head, require_text
from dphv.io.files.spans import Span, read_span
from dphv.io.formats.records import Records, reading_of
from dphv.io.formats.text.fields import GUESSED
from dphv.io.reading import Reading, Request

LARGEST_TEXT = 512 * 2**20
DEEPEST = 100  # levels of brackets
# Every attribute becomes a column, so a name for each vertex would take memory squared.
_FREE_CELLS, _CELLS_PER_VALUE = 2**24, 50


class Document(NamedTuple):
    head: Head
    text: str
    guessed: bool  # whether some bytes were not UTF-8

    def fault(self, offset: int, problem: str) -> InputError:
        line = self.text.count("\n", 0, offset) + 1
        return InputError(f"{self.head.at(line)}: {problem}")


def read_document(head: Head, request: Request) -> Document:
    require_text(replace(head, raw=head.raw[:4096], complete=True))  # One long line is fine.
    pieces, size, guessed = [], 0, False
    span = Span(0, head.file, request.options.encoding)
    for chunk in read_span(span, LARGEST_TEXT, request.engine):
        if (size := size + len(chunk.data)) > LARGEST_TEXT:
            raise too_large(head.file.path)
        pieces.append(chunk.data.decode())
        guessed |= chunk.guessed
    return Document(head, "".join(pieces), guessed)


def too_large(path: str) -> InputError:
    return InputError(
        f"{path} unpacks to more than {LARGEST_TEXT // 2**20} MiB, the limit for a format that one"
        " process parses; export the edges as CSV or Parquet"
    )


class Integers(NamedTuple):
    """A text of whole numbers, without its comments and blank lines."""

    values: np.ndarray  # int64[]
    offsets: np.ndarray  # int64[rows + 1]
    lines: np.ndarray  # int64[rows], from 1

    def line_of(self, position: int) -> int:
        row = int(np.searchsorted(self.offsets, position, "right")) - 1
        return int(self.lines[min(row, len(self.lines) - 1)])


def integers_in(document: Document) -> Integers:
    lines = pc.split_pattern(texts([document.text]), "\n").flatten()
    lines = pc.utf8_trim_whitespace(pc.replace_substring_regex(lines, "[%#].*", ""))
    filled = numpy_of(pc.binary_length(lines)) > 0
    if not filled.any():
        raise document.fault(0, "there are only comments; check that it is the graph")
    rows = pc.utf8_split_whitespace(lines.filter(where(filled)))
    words, offsets = rows.flatten(), numpy_of(rows.offsets).astype(np.int64)
    found = Integers(np.empty(0), offsets, np.flatnonzero(filled) + 1)
    with placed(lambda at: document.head.at(found.line_of(at))):
        refuse_first(
            ~matches(words, "^[0-9]{1,18}$"),
            lambda at: f"{shown(words[at].as_py())} is not a whole number from 0 up; correct it",
        )
    return found._replace(values=numpy_of(words.cast(pa.int64())).copy())


def vertex_loads(weights: np.ndarray, head: Head) -> np.ndarray:
    """int64[n, c], once their sums are known to fit."""
    for column in weights.T:
        check_total([summarize(column)], f"the vertex weights of {head.file.path}")
    return np.ascontiguousarray(weights)


class Network:
    """The vertices and edges of a document, as its parser meets them."""

    def __init__(self, head: Head, guessed: bool = False, records: type[Records] = Records) -> None:
        self.vertices, self.edges = records("id"), records("source", "target")
        self.notes: list[str] = []
        self.directed = bytearray()  # for each edge
        self._path, self._guessed = head.file.path, guessed
        self._names: Counter[str] = Counter()
        self._rows = 0

    def vertex(self, line: int, name: str, attributes: dict[str, str]) -> None:
        self._add(self.vertices, line, (name,), attributes)

    def edge(
        self, line: int, ends: tuple[str, str], attributes: dict[str, str], directed: bool
    ) -> None:
        self._add(self.edges, line, ends, attributes)
        self.directed.append(directed)

    def _add(self, to: Records, line: int, keys: tuple[str, ...], values: dict[str, str]) -> None:
        self._rows += 1
        if values:
            self._names.update(values.keys())
        if not self._rows % 1024:
            self._check_density()
        to.add(self._path, line, keys, values)

    def _check_density(self) -> None:
        """A default is copied to every row, and a long one fills several cells."""
        defaults = [*self.vertices.defaults.values(), *self.edges.defaults.values()]
        cells = (len(self._names) + sum(1 + len(text) // 32 for text in defaults)) * self._rows
        if cells > _FREE_CELLS + _CELLS_PER_VALUE * (self._names.total() + self._rows):
            raise InputError(
                f"{self._path} has {len(self._names) + len(defaults):,} names of attributes, most"
                " of them rare or with only a default; export it without them"
            )

    def reading(self, format: str, request: Request, by_label: bool = False) -> Reading:
        """`by_label` is for formats whose ids are mere numbers, and whose names are labels."""
        self._check_density()
        (ids,), attributes = self.vertices.columns()
        labels = self._labels(ids, attributes.get("label")) if by_label else None

        def spell(given: pa.Array) -> pa.Array:
            return as_written(given if labels is None else labels.take(pc.index_in(given, ids)))

        if self._guessed:
            self._check_code_page(ids if labels is None else labels)
        directed = np.array(self.directed, bool)
        reading = reading_of(format, self.vertices, self.edges, request, spell, directed)
        reading.columns |= {} if labels is None else {"id": "label"}
        reading.notes += self.notes
        return reading

    def _labels(self, ids: pa.Array, labels: pa.Array | None) -> pa.Array | None:
        if labels is None or (len(labels.unique()) == len(ids) and matches(labels, r"\S").all()):
            return labels
        self.notes.append("vertices go by their numbers, since labels are missing or repeated")
        return None

    def _check_code_page(self, ids: pa.Array) -> None:
        with placed(self.vertices.place):
            refuse_first(
                matches(ids, r"[^\x00-\x7f]{3}"),
                lambda row: (
                    f"this is not UTF-8, and in Windows-1252 an id is {shown(ids[row].as_py())};"
                    " name the code page with --encoding, or save the file as UTF-8"
                ),
            )
        self.notes += [GUESSED] * bool(matches(ids, r"[^\x00-\x7f]").any())
