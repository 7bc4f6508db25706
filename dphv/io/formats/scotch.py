"""Scotch's source graphs: five numbers, then `[label] [load] degree ([load] neighbour)...`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array, table_of
from dphv.ingest.faults import RowError, placed, refuse_first
from dphv.ingest.rows import VertexTable
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.documents import Integers, integers_in, read_document, vertex_loads
from dphv.io.reading import Reading, Request, held_table
from dphv.jit import loop

_HEADER = 5


class _Lists(NamedTuple):
    """Where things stand among the file's numbers."""

    starts: np.ndarray  # int64[n]: each vertex
    owners: np.ndarray  # int64[arcs]: each arc's vertex, from 0
    targets: np.ndarray  # int64[arcs]: each arc's neighbour


def read(files: list[File], head: Head, request: Request) -> Reading:
    numbers = integers_in(read_document(head, request))
    values = numbers.values
    if len(values) < _HEADER or values[0] or not set(str(values[4]).zfill(3)) <= {"0", "1"}:
        raise InputError(
            f"{head.at(1)}: a Scotch graph starts with `0`, `VERTICES ARCS` and `BASE FLAGS`;"
            " correct it, or set --format"
        )
    labelled, weighted, loaded = (int(digit) for digit in str(values[4]).zfill(3)[-3:])
    lists = _lists(numbers, labelled + loaded, 1 + weighted, head)
    ids = values[lists.starts] if labelled else np.arange(values[1]) + values[3]
    src, dst = ids[lists.owners], values[lists.targets]
    weights = values[lists.targets - 1] if weighted else np.ones(len(src), np.int64)

    def line_of(positions: np.ndarray) -> Callable[[int], str]:
        return lambda row: head.at(numbers.line_of(positions[row]))

    order = np.argsort(ids)
    with placed(line_of(lists.starts[order])):
        refuse_first(
            np.diff(ids[order]) == 0, lambda _: "another vertex has this label; change one"
        )
    with placed(line_of(lists.targets)):
        _check_mutual(src, dst, weights)
    once = src <= dst
    columns = {"src": src, "dst": dst} | ({"weight": weights} if weighted else {})
    table = table_of({name: arrow_array(column[once]) for name, column in columns.items()})
    reading = held_table("scotch", table, request, line_of(lists.targets[once]))
    reading.vertices = VertexTable(
        request.name, arrow_array(ids), table_of({}), line_of(lists.starts)
    )
    reading.columns = {role: name for role, name in reading.columns.items() if role == "weight"}
    reading.undirected = True
    if loaded:
        reading.vertex_weights = vertex_loads(values[lists.starts + labelled][order, None], head)
    return reading


def _lists(numbers: Integers, lead: int, step: int, head: Head) -> _Lists:
    """`lead` numbers stand before each degree, and an arc takes `step`."""
    values, (n, arcs) = numbers.values, numbers.values[1:3].tolist()
    starts = np.zeros(min(n, len(values)), np.int64)
    size = _HEADER + n * (lead + 1) + arcs * step
    if size != len(values) or _find_starts(values, lead, step, starts) != size:
        raise InputError(
            f"{head.at(numbers.line_of(1))}: the lists do not hold the {n:,} vertices and {arcs:,}"
            " arcs that the header declares; copy the file again if it is cut short, or correct it"
        )
    degrees = values[starts + lead]
    owners = np.repeat(np.arange(n), degrees)
    ranks = np.arange(arcs) - (np.cumsum(degrees) - degrees)[owners]
    return _Lists(starts, owners, starts[owners] + lead + (ranks + 1) * step)


@loop
def _find_starts(values: np.ndarray, lead: int, step: int, starts: np.ndarray) -> int:
    """Returns where the last list ends, or -1 where the numbers run out."""
    at = _HEADER
    for v in range(len(starts)):
        if at + lead >= len(values):
            return -1
        starts[v] = at
        at += lead + 1 + values[at + lead] * step
    return at


def _check_mutual(src: np.ndarray, dst: np.ndarray, weights: np.ndarray) -> None:
    forth, back = np.lexsort((weights, dst, src)), np.lexsort((weights, src, dst))
    ours, theirs = np.stack([src, dst, weights])[:, forth], np.stack([dst, src, weights])[:, back]
    for at in np.flatnonzero((ours != theirs).any(0))[:1]:
        row = forth[at] if ours[:, at].tolist() < theirs[:, at].tolist() else back[at]
        problem = f"vertex {src[row]} lists {dst[row]}, which does not list it alike; correct one"
        raise RowError(row, problem)
