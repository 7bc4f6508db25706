"""One look at all rows: their ids, and what the weights need."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.engine import progress
from dphv.engine.block_graph import block_count
from dphv.engine.protocol import Engine, Shards, itself
from dphv.ingest.arrays import TEXT, arrow_array, numpy_of, text_buffers, whole
from dphv.ingest.id_set import without_most_repeats
from dphv.ingest.ids import ascending, distinct, extended, kind_of, type_for
from dphv.ingest.rows import ENDS, end_types_in, has_float_weights, notes_in
from dphv.ingest.search import text_ranks
from dphv.ingest.weights import Summary, summarize

# Up to this many bytes of rows, shards send their ids straight to the driver, sparing a shuffle.
_FEW_BYTES = 16 * 2**20
_SAMPLED_ROWS = 250  # of each shard, and for each core
_BYTES_PER_ARC = 16  # a task that gathers ids takes as many bytes as one that gathers arcs


class Survey(NamedTuple):
    rows: int
    size: int  # the bytes of their ends
    self_loops: int
    kinds: set[str]
    columns: Sequence[str]
    end_types: list[tuple[pa.DataType, ...]]  # as in the input
    weights: Summary | None
    float_weights: bool
    sample: list[pa.Array]  # of the sources and of the targets
    ids: pa.Array | None  # the distinct ones, where they are few
    notes: list[str]


def survey(
    rows: Shards[pa.Table], with_ids: bool, engine: Engine, columns: Sequence[str] = ENDS
) -> list[Survey]:
    """`columns` are those of the two ends that hold the ids."""
    sampled = _SAMPLED_ROWS * -(-engine.width // len(rows))
    return rows.run(_survey, _FEW_BYTES // len(rows) if with_ids else -1, sampled, columns)


def _survey(rows: pa.Table, few: int, sampled: int, columns: Sequence[str]) -> Survey:
    kinds = {kind_of(rows[end]) for end in columns}
    ends = _ends(rows, type_for(kinds), columns)
    picks = arrow_array(np.arange(0, len(rows), len(rows) // sampled + 1))
    size = sum(end.nbytes for end in ends)
    return Survey(
        rows=len(rows),
        size=size,
        self_loops=int(np.count_nonzero(numpy_of(pc.equal(*ends)))) if ends[1:] else 0,
        kinds=kinds,
        columns=columns,
        end_types=[tuple(own[ENDS.index(end)] for end in columns) for own in end_types_in(rows)],
        weights=summarize(numpy_of(rows["weight"])) if "weight" in rows.column_names else None,
        float_weights=has_float_weights(rows),
        sample=[end.take(picks) for end in ends],
        ids=distinct(ends) if size <= few else None,
        notes=notes_in(rows),
    )


def _ends(rows: pa.Table, id_type: pa.DataType, columns: Sequence[str]) -> list[pa.Array]:
    """Both in the ids' type, unless both are narrow integers."""
    narrow = id_type != TEXT and all(rows[end].type == pa.uint32() for end in columns)
    return [whole(rows[end]) if narrow else whole(rows[end]).cast(id_type) for end in columns]


def sampled_ids(surveys: list[Survey], id_type: pa.DataType) -> tuple[pa.Array, np.ndarray]:
    """Ends of some rows, and how many ends each stands for."""
    samples = [(sample, each.rows) for each in surveys for sample in each.sample]
    shares = [np.full(len(sample), rows / max(len(sample), 1)) for sample, rows in samples]
    return pa.concat_arrays([sample.cast(id_type) for sample, _ in samples]), np.concatenate(shares)


def all_ids(
    rows: Shards[pa.Table], surveys: list[Survey], declared: list[pa.Array], engine: Engine
) -> pa.Array:
    """The ids of the rows and the declared ones, ascending."""
    kinds = [kind for each in surveys for kind in each.kinds]
    id_type = type_for([*kinds, *map(kind_of, declared)])
    pieces = [each.ids for each in surveys]
    if any(piece is None for piece in pieces):
        return extended(_sorted_by_tasks(rows, surveys, id_type, engine), declared)
    return ascending([whole(piece).cast(id_type) for piece in (*pieces, *declared)])


def _sorted_by_tasks(
    rows: Shards[pa.Table], surveys: list[Survey], id_type: pa.DataType, engine: Engine
) -> pa.Array:
    """A sample sort: each task gets a range of the ids, so the driver has only to join them."""
    count = block_count(engine, sum(each.size for each in surveys) / _BYTES_PER_ARC)
    marks, columns = range_marks(surveys, count, id_type), surveys[0].columns
    with progress.spanning(0.2, 0.45):
        ranges = rows.exchange(_by_range, _range, count, marks, columns, together=True)
    try:
        if id_type == TEXT:
            return pa.concat_arrays(ranges.run(itself))
        return _from_gaps(ranges.run(_gaps), id_type)
    finally:
        ranges.release()


def range_marks(surveys: list[Survey], count: int, id_type: pa.DataType | None = None) -> pa.Array:
    """The ids that divide all into `count` ranges with about equally many rows."""
    id_type = id_type or type_for(kind for each in surveys for kind in each.kinds)
    sample = sampled_ids(surveys, id_type)[0].sort()
    return sample.take(
        arrow_array(np.arange(1, count)[: len(sample) * count] * len(sample) // count)
    )


def homes_among(marks: pa.Array, ids: pa.Array) -> np.ndarray:
    """Each id's range."""
    if marks.type != TEXT:
        return np.searchsorted(numpy_of(marks), numpy_of(ids), "right")
    homes = np.zeros(len(ids), np.int32)
    if len(ids) and len(marks):
        text_ranks(text_buffers(marks), text_buffers(ids), homes)
    return homes


def _gaps(ids: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The first of ascending integers and the gaps after it, which mostly take a byte each."""
    values = numpy_of(ids).view(np.uint64)
    gaps = np.diff(values)
    return values[:1].copy(), gaps.astype(np.min_scalar_type(gaps.max(initial=0)))


def _from_gaps(pieces: list[tuple[np.ndarray, np.ndarray]], id_type: pa.DataType) -> pa.Array:
    ends = np.cumsum([len(first) + len(gaps) for first, gaps in pieces])
    ids = np.empty(ends[-1], np.uint64)
    for piece, run in zip(pieces, np.split(ids, ends[:-1]), strict=True):
        np.cumsum(np.concatenate(piece, out=run), out=run)
    return arrow_array(ids.view(id_type.to_pandas_dtype()))


def _by_range(
    shards: Iterator[pa.Table], count: int, marks: pa.Array, columns: Sequence[str]
) -> Iterator[tuple[int, pa.Array]]:
    """With scattered ids a shard has few repeats, but all the shards of a core have many."""
    groups: Iterator[list[pa.Array]] = (_ends(rows, marks.type, columns) for rows in shards)
    if marks.type != TEXT:
        ends = (numpy_of(end).astype(np.int64, copy=False) for group in groups for end in group)
        kind = numpy_of(marks).dtype
        groups = ([arrow_array(run.view(kind))] for run in without_most_repeats(ends))
    for group in groups:
        yield from _dealt(distinct(group), count, marks)


def _dealt(ids: pa.Array, count: int, marks: pa.Array) -> Iterator[tuple[int, pa.Array]]:
    if marks.type == TEXT:
        order = np.argsort(homes := homes_among(marks, ids))
        bounds = np.searchsorted(homes[order], np.arange(1, count))
    else:
        bounds = np.searchsorted(numpy_of(ids), numpy_of(marks))
    for home, (low, high) in enumerate(pairwise([0, *bounds.tolist(), len(ids)])):
        if low < high and marks.type == TEXT:
            yield home, ids.take(arrow_array(order[low:high]))
        elif low < high:
            yield home, arrow_array(numpy_of(ids)[low:high].copy())


def _range(pieces: list[pa.Array], index: int, count: int, marks: pa.Array, *_: object) -> pa.Array:
    return ascending([pa.nulls(0, marks.type), *pieces])
