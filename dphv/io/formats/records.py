"""Vertices and edges that the driver meets one by one, in a format that cannot be split."""

from array import array
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.ingest.arrays import TEXT, is_blank, numpy_of, pair_keys, table_of, texts, where, whole
from dphv.ingest.directions import with_directions
from dphv.ingest.faults import placed
from dphv.ingest.ids import as_written, id_column
from dphv.ingest.numbers import Notation
from dphv.ingest.rows import VertexTable
from dphv.io.detect.columns import Roles, weight_role
from dphv.io.reading import Reading, Request, held_table

_BATCH = 100_000


class Records:
    """Rows of text with varying keys. They are packed into Arrow a batch at a time."""

    def __init__(self, *keys: str) -> None:
        """Every record has `keys`. Its other values are its attributes."""
        self.keys = keys
        self.defaults: dict[str, str] = {}  # for the records that lack an attribute
        self._waiting: list[tuple[tuple[str, ...], dict[str, str]]] = []
        self._batches: list[tuple[list[pa.Array], dict[str, pa.Array]]] = []
        self._lines = array("q")
        self._paths: dict[str, int] = {}  # each file's first row

    def add(
        self, path: str, line: int, values: tuple[str, ...], attributes: dict[str, str]
    ) -> None:
        self._paths.setdefault(path, len(self._lines))
        self._lines.append(line)
        self._waiting.append((values, attributes))
        if len(self._waiting) == _BATCH:
            self._pack()

    def place(self, row: int) -> str:
        path = [path for path, first in self._paths.items() if first <= row][-1]
        return f"{path}, line {self._lines[row]}"

    def _pack(self) -> None:
        rows, self._waiting = self._waiting, []
        names = dict.fromkeys(name for _, attributes in rows for name in attributes)
        keyed = [texts([values[at] for values, _ in rows]) for at in range(len(self.keys))]
        others = {name: texts([row.get(name, "") for _, row in rows]) for name in names}
        self._batches.append((keyed, others))

    def columns(self) -> tuple[list[pa.Array], dict[str, pa.Array]]:
        """Those of the keys, and the attributes. A missing value is its default, or empty."""
        self._pack()
        given = (name for _, others in self._batches for name in others)
        keyed = zip(*(batch[0] for batch in self._batches), strict=True)
        attributes = {name: self._column(name) for name in (*self.defaults, *dict.fromkeys(given))}
        return [_together(pieces) for pieces in keyed], attributes

    def _column(self, name: str) -> pa.Array:
        nothing, default = texts(["", self.defaults.get(name, "")])
        column = _together(
            others[name] if name in others else pa.repeat(nothing, len(first))
            for (first, *_), others in self._batches
        )
        return pc.if_else(where(is_blank(column)), default, column)


def _together(pieces: Iterable[pa.Array]) -> pa.Array:
    return whole(pa.chunked_array(list(pieces), TEXT))


def reading_of(
    format: str,
    vertices: Records,
    edges: Records,
    request: Request,
    spell: Callable[[pa.Array], pa.Array] = as_written,
    directed: np.ndarray | None = None,
) -> Reading:
    """An edge without the weight's attribute weighs 1. `spell` gives the ids their type.

    `directed` is bool[m], where the format tells each edge's direction.
    """
    ends, attributes = edges.columns()
    weight = weight_role(list(attributes), request.options, request.name)
    if weight is not None:
        name = list(attributes)[weight]
        attributes[name] = pc.replace_substring_regex(attributes[name], "^$", "1")
    notes: list[str] = []
    if directed is not None and not request.options.directed:
        ends, notes = _parallel(ends, ~directed, None if weight is None else attributes[name])
    table = pa.Table.from_arrays(
        [*map(spell, ends), *attributes.values()], [*edges.keys, *attributes]
    )
    table = table if directed is None else with_directions(table, directed)
    roles = Roles(0, 1, None if weight is None else weight + 2)
    (ids,), described = vertices.columns()
    with placed(vertices.place):
        ids = id_column(spell(ids), "the id")
    reading = held_table(format, table, request, edges.place, roles)
    notation = Notation(request.options.decimal)
    reading.vertices = VertexTable(request.name, ids, table_of(described), vertices.place, notation)
    reading.columns = {role: name for role, name in reading.columns.items() if role == "weight"}
    reading.notes += notes
    reading.untyped = True
    reading.undirected = directed is not None and len(directed) > 0 and not directed.any()
    return reading


def _parallel(
    ends: list[pa.Array], undirected: np.ndarray, weights: pa.Array | None
) -> tuple[list[pa.Array], list[str]]:
    """Turns `b -- a` round where `a -- b` came before, so that these parallel edges add up.

    A file that has every edge both ways, with the same weight, lists each at both of its ends.
    """
    codes = numpy_of(pc.dictionary_encode(pa.concat_arrays(ends)).indices)
    src, dst = codes.reshape(2, -1)
    rows = np.flatnonzero(undirected & (src != dst))
    src, dst = src[rows], dst[rows]
    pairs = pair_keys(np.minimum(src, dst), np.maximum(src, dst))
    _, firsts, pairs = np.unique(pairs, return_index=True, return_inverse=True)
    is_back = src != src[firsts[pairs]]
    if not is_back.any():
        return ends, []
    kinds = 0 if weights is None else numpy_of(pc.dictionary_encode(weights).indices)[rows]
    keys = pair_keys(pairs, kinds)  # type: ignore[arg-type]
    if len(firsts) > 1 and np.array_equal(np.sort(keys[is_back]), np.sort(keys[~is_back])):
        return ends, ["every edge is listed both ways, and counts once; --directed adds the two"]
    turned = np.zeros(len(undirected), bool)
    turned[rows[is_back]] = True
    return [pc.if_else(where(turned), *pair) for pair in (ends[::-1], ends)], []
