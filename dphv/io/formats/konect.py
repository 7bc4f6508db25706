"""KONECT's dynamic networks: `u v +1` adds an edge, and `u v -1` removes it."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from dphv.ingest.arrays import TEXT, arrow_array, matches, numpy_of, table_of, whole
from dphv.ingest.faults import refuse_first
from dphv.ingest.rows import ENDS
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.lines import Parsed, with_lone_vertices
from dphv.io.formats.numbered import on_two_sides, parsed, vertex_numbers
from dphv.io.formats.text.fields import Dialect, Fields
from dphv.io.reading import Reading, Request


def read_changes(files: list[File], kind: str, request: Request) -> Reading:
    """The edges that remain at the end. `kind` is sym, asym or bip."""
    changes = parsed(files, request, _changes, kind)
    try:
        remaining = changes.exchange(_by_source, _remaining, len(changes), kind)
    finally:
        changes.release()
    reading = with_lone_vertices("edgelist", remaining, request.name)
    reading.undirected = kind != "asym"
    reading.notes.append("column 3 adds and removes edges, and those that remain are read")
    return reading


def _changes(chunk: Chunk, kind: str) -> pa.Table:
    fields = Fields(chunk, Dialect(), 3, range(3))
    with fields.located():
        u, v = (numpy_of(vertex_numbers(fields.values(at), None, "an end")) for at in range(2))
        signs = fields.text(2)
        refuse_first(~matches(signs, r"^[+-]?1$"), lambda _: "column 3 is not +1 or -1; correct it")
    u, v = (np.minimum(u, v), np.maximum(u, v)) if kind == "sym" else (u, v)
    columns = {"src": u, "dst": v, "change": np.where(matches(signs, "-"), -1, 1)}
    return table_of({name: arrow_array(values) for name, values in columns.items()})


def _by_source(changes: pa.Table, count: int, kind: str) -> Iterator[tuple[int, np.ndarray]]:
    rows = np.column_stack([numpy_of(column) for column in changes.columns])
    homes = rows[:, 0] % count
    bounds = np.cumsum(np.bincount(homes, minlength=count))[:-1]
    return enumerate(np.split(rows[np.argsort(homes)], bounds))


def _remaining(pieces: list[np.ndarray], index: int, count: int, kind: str) -> Parsed:
    rows = np.concatenate(pieces)
    pairs, owners = np.unique(rows[:, :2], axis=0, return_inverse=True)
    remains = np.bincount(owners.ravel(), rows[:, 2]) > 0
    kept, gone = (
        table_of({end: arrow_array(pairs[mask, at]) for at, end in enumerate(ENDS)})
        for mask in (remains, ~remains)
    )
    if kind == "bip":
        kept, gone = on_two_sides(kept, "L", "R"), on_two_sides(gone, "L", "R")
    return Parsed(kept, pa.concat_arrays([whole(gone[end]).cast(TEXT) for end in ENDS]))
