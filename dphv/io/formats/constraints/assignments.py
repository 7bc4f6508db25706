"""Parts for a graph's vertices, from any tool's partition file or from memory."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dphv.engine.spark.versions import collected
from dphv.errors import InputError
from dphv.ingest.arrays import numpy_of, where, whole
from dphv.ingest.faults import placed, rows_of, shown
from dphv.ingest.id_text import spelled
from dphv.ingest.ids import positions
from dphv.ingest.loaded import LoadedGraph
from dphv.io.detect.columns import PARTS
from dphv.io.files.sources import is_path
from dphv.io.formats.constraints.tables import read_sheet
from dphv.io.formats.python_graphs import array_of
from dphv.io.options import ReadOptions
from dphv.io.write.partition import is_consecutive
from dphv.problem.posing import MOST_PARTS

_ID_NAMES = ("id", "vertex", "node", "vertex_id", "node_id", "name")


class _Listing(NamedTuple):
    origin: str  # the source, as messages call it
    place: Callable[[int], str]  # the same, with a row's line
    ids: pa.Array | None  # None where the rows are in vertex order
    labels: pa.Array


def read_partition(source: Any, loaded: LoadedGraph, machines: Sequence[str] = ()) -> np.ndarray:
    """Each vertex's part, as int32[n]. Parts are numbers from 0, or the names of `machines`."""
    listing = _listing(source, loaded, "the partition")
    parts = _placed(listing, _part_numbers(listing, machines), loaded, changed=False)
    if (missing := np.flatnonzero(parts < 0)).size:
        raise InputError(
            f"{listing.origin} gives no part to {missing.size:,} of the vertices of {loaded.name},"
            f" such as {shown(loaded.ids[missing[0]].as_py())}; check that it is for this graph"
        )
    return parts


def read_earlier_partition(
    source: Any, loaded: LoadedGraph, machines: Sequence[str] = ()
) -> tuple[np.ndarray, int, int]:
    """The parts of a graph that has changed since, their number, and how many vertices are gone.

    A vertex without a part gets -1.
    """
    listing = _listing(source, loaded, "the partition")
    numbers = _part_numbers(listing, machines)
    parts = _placed(listing, numbers, loaded, changed=True)
    removed = len(numbers) - int((parts >= 0).sum())
    if removed and listing.ids is not None:  # A row may be repeated.
        removed = len(
            spelled(listing.ids.filter(where(positions(loaded.ids, listing.ids) < 0))).unique()
        )
    return parts, int(numbers.max(initial=0)) + 1, removed


def read_fixed(source: Any, loaded: LoadedGraph, k: int, machines: Sequence[str]) -> np.ndarray:
    """The part of each pinned vertex and -1 for the others, as int32[n]."""
    listing = _listing(source, loaded, "fixed")
    numbers = _part_numbers(listing, machines, lowest=-1)
    for row in np.flatnonzero(numbers >= k)[:1]:
        raise InputError(f"{listing.place(row)}: there is no part {numbers[row]}; use 0 to {k - 1}")
    return _placed(listing, numbers, loaded, changed=False)


def _listing(source: Any, loaded: LoadedGraph, origin: str) -> _Listing:
    if is_path(source):
        origin = os.fspath(source)
        table, place, _ = read_sheet(origin, ReadOptions(), loaded.graph.engine)
    else:
        table, place = _table_of(source, origin), rows_of(origin)
    names = [name.strip().lower() for name in table.column_names]
    part = next((names.index(name) for name in PARTS if name in names), None)
    ident = next((names.index(name) for name in _ID_NAMES if name in names), None)
    if len(names) == 1 and ident is None:
        return _Listing(origin, place, None, whole(table.column(0)))
    if len(names) == 2:
        ident = ident if ident is not None else int(part == 0)
        part = 1 - ident
    if ident is None or part is None:
        raise InputError(
            f"{origin} has the columns {', '.join(table.column_names)}; it needs id and part,"
            " or one part a line"
        )
    with placed(place):
        ids = loaded.id_type.ids_in(table, ident, origin)
    return _Listing(origin, place, ids, whole(table.column(part)))


def _table_of(source: Any, what: str) -> pa.Table:
    if hasattr(source, "sparkSession"):  # First, for on Connect any name passes for a column's.
        return collected(source)
    if hasattr(source, "parts") and hasattr(source, "to_arrow"):  # A Result.
        return source.to_arrow()
    if hasattr(source, "to_frame"):  # A pandas Series, indexed by id.
        return pa.table({"id": array_of(source.index.to_flat_index()), "part": array_of(source)})
    if isinstance(source, Iterator) and not hasattr(source, "__arrow_c_stream__"):
        source = list(source)
    try:
        if isinstance(source, list | tuple) and source and _is_group(source[0]):
            parts = np.repeat(np.arange(len(source)), list(map(len, source)))
            return pa.table({"id": array_of(list(chain(*source))), "part": parts})
        if isinstance(source, Mapping):
            return pa.table({"id": array_of(list(source)), "part": list(source.values())})
        if isinstance(source, list | tuple | np.ndarray):
            return pa.table({"part": source})
        return pa.table(source)
    except (pa.ArrowException, TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{what} must be a path, a table of id and part, a mapping of id to part, a set of ids"
            f" for each part, or a part for each vertex ({error})"
        ) from None


def _is_group(item: Any) -> bool:
    return isinstance(item, Set | list | tuple)


def _part_numbers(listing: _Listing, machines: Sequence[str], lowest: int = 0) -> np.ndarray:
    """int32[rows]. Only the distinct labels are looked at in Python."""
    if pa.types.is_nested(listing.labels.type):
        raise InputError(f"{listing.origin} has a collection for a part; give one part a vertex")
    coded = listing.labels.dictionary_encode()
    codes = np.where(numpy_of(coded.is_valid()), numpy_of(coded.indices), -1)
    distinct = [*coded.dictionary.to_pylist(), None]
    named: dict[Any, int] = {name: part for part, name in enumerate(machines)}
    if all(_number(label) >= lowest for label in distinct[:-1]):
        named = {}  # A column of numbers gives positions, even if machines are named "1", "2".
    known = np.array([named.get(label, _number(label)) for label in distinct], np.int32)
    numbers = known[codes]
    for row in np.flatnonzero(numbers < lowest)[:1]:
        label = distinct[codes[row]]
        found = "the part is missing" if label in (None, "") else f"{shown(label)} is not a part"
        remedy = f"a number from 0 to {MOST_PARTS - 1:,}" + " or a machine's name" * bool(machines)
        raise InputError(f"{listing.place(row)}: {found}; give {remedy}")
    return numbers


def _number(label: Any) -> int:
    """The part that a label spells, or -2."""
    try:
        value = float(label)
    except (TypeError, ValueError):
        return -2
    return int(value) if value.is_integer() and -1 <= value < MOST_PARTS else -2


def _placed(
    listing: _Listing, numbers: np.ndarray, loaded: LoadedGraph, changed: bool
) -> np.ndarray:
    if listing.ids is None:
        return _in_vertex_order(numbers, loaded, changed, listing.origin)
    return _by_id(listing.ids, numbers, loaded, changed, listing.place)


def _in_vertex_order(
    numbers: np.ndarray, loaded: LoadedGraph, changed: bool, origin: str
) -> np.ndarray:
    """Without ids, vertices can only have come or gone at the end."""
    n = loaded.graph.n
    if len(numbers) == n:
        return numbers
    if not (changed and is_consecutive(loaded.ids)):
        raise InputError(
            f"{origin} has parts for {len(numbers):,} vertices, but {loaded.name} has {n:,};"
            " check that it was made for this graph, or give it the columns id,part"
        )
    return np.append(numbers[:n], np.full(max(n - len(numbers), 0), -1, np.int32))


def _by_id(
    ids: pa.Array,
    numbers: np.ndarray,
    loaded: LoadedGraph,
    ignore_unknown: bool,
    place: Callable[[int], str],
) -> np.ndarray:
    vertices = positions(loaded.ids, ids)
    known = vertices >= 0
    if not (ignore_unknown or known.all()):
        row = int(np.argmin(known))
        raise InputError(
            f"{place(row)}: {shown(ids[row].as_py())} is not a vertex of {loaded.name},"
            f" whose ids run from {loaded.ids[0].as_py()!r} to {loaded.ids[-1].as_py()!r};"
            " remove the row, or add the vertex with --vertices"
        )
    parts = np.full(loaded.graph.n, -1, np.int32)
    parts[vertices[known]] = numbers[known]
    for row in np.flatnonzero(known & (parts[vertices] != numbers))[:1]:
        raise InputError(
            f"{place(row)}: vertex {shown(ids[row].as_py())} is in part {numbers[row]}, and"
            f" further down in part {parts[vertices[row]]}; keep one of the rows"
        )
    return parts
