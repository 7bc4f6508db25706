"""Notes for a graph in memory whose numbers suggest another reading than the one it gets."""

from collections.abc import Collection, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.ingest.faults import shown

_SAMPLE = 100_000  # Tests that sort look at so many rows.
_MOST_FIELDS = 8  # A dictionary with more keys is not taken for a record of arrays.


def doubts_of_rows(rows: pa.Table, is_array: bool) -> list[str]:
    """For rows that are read as (u, v) or (u, v, weight). `is_array` says that NumPy held them."""
    columns = [_integers(column) for column in rows.columns]
    if len(columns) == 3 and not _is_matrix(columns) and (notes := doubts_of_keys(rows)):
        return notes
    if any(column is None for column in columns) or len(rows) < 2:
        return []
    if other := _other_reading(columns, is_array):  # type: ignore[arg-type]
        return [f"each row is read as ({', '.join(['u', 'v', 'weight'][: len(columns)])}); {other}"]
    return []


def doubts_of_keys(rows: pa.Table) -> list[str]:
    """A multigraph numbers the edges of each pair from 0, so each pair has one row with a 0."""
    rows = rows[:_SAMPLE]
    zeros = 0 if (third := _integers(rows[2])) is None else np.count_nonzero(third == 0)
    pairs = zeros and len(set(zip(rows[0].to_pylist(), rows[1].to_pylist(), strict=True)))
    note = (
        "the third item of each edge is read as its weight, though many are 0, like a multigraph's"
        " keys; if they are keys, give the multigraph itself, or weight='none'"
    )
    return [note] if zeros and zeros >= 0.9 * pairs else []  # A removed edge may have had the 0.


def _other_reading(columns: list[np.ndarray], is_array: bool) -> str | None:
    height, width = len(columns[0]), len(columns)
    if _is_matrix(columns):
        return "if this is an adjacency matrix, give it as scipy.sparse.csr_array(matrix)"
    if height == 2:
        cells = np.column_stack(columns)
        is_wide = width == 3 and cells[:, 2].max() <= cells[:, :2].max() + 1
        if is_wide or (is_array and (width == 3 or cells[0, 1] != cells[1, 0])):
            return "if the two rows are the sources and the targets, give their transpose"
    if _are_neighbours(columns):
        return "if row i lists the neighbours of vertex i, give dict(enumerate(rows))"
    if width == 3 and _are_all_ids(*columns):
        return (
            "its third number looks like an id too, so if the rows are triangles or lists of"
            " neighbours, give their edges"
        )
    return None


def _is_matrix(columns: list[Any]) -> bool:
    """Whether they make a symmetric square, of 0 and 1 or with 0 along its diagonal."""
    if any(column is None or len(column) != len(columns) for column in columns):
        return False
    cells = np.column_stack(columns)
    return bool((cells == cells.T).all() and (cells.max() <= 1 or not cells.diagonal().any()))


def _integers(column: pa.ChunkedArray) -> np.ndarray | None:
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        values = column.to_numpy()
        if values.dtype.kind != "f" or (values[:_SAMPLE] % 1 == 0).all():
            return values
    return None


def _are_neighbours(columns: list[np.ndarray]) -> bool:
    """Whether most of the rows that a row names name it too, counting from 0 or from 1."""
    n, top = len(columns[0]), max(column.max() for column in columns)
    if top not in (n - 1, n) or min(column.min() for column in columns) < -1 or n < 4:
        return False
    first = int(top) - (n - 1)
    own = np.arange(min(n, _SAMPLE))
    named = np.column_stack([column[own] for column in columns]).astype(np.int64) - first
    is_self = named == own[:, None]
    if len(columns) == 3 and is_self[:, 0].all():  # A point is its own nearest neighbour.
        named, is_self = named[:, 1:], is_self[:, 1:]
    answers = np.any([column[named.clip(0)] == own[:, None] + first for column in columns], axis=0)
    return bool((named >= 0).any() and not is_self.any() and answers[named >= 0].mean() > 0.6)


def _are_all_ids(u: np.ndarray, v: np.ndarray, w: np.ndarray) -> bool:
    """Whether `w` has the range and the variety of the ends, and differs from them as ids would."""
    low, top = float(min(u.min(), v.min())), float(max(u.max(), v.max()))
    span, reach, sample = top - low + 1, float(w.max()) - low + 1, w[:_SAMPLE]
    if not 0.75 * span <= reach <= 1.5 * span:
        return False
    distinct = len(np.unique(sample))
    if distinct < 2 or 4 * distinct < min(span, len(sample)):
        return False
    # A weight with that range would equal an end in two of every `span` rows.
    repeats = np.count_nonzero((w == u) | (w == v))
    return bool(2 * repeats * span <= len(w) or len(w) == max(span, reach))


def doubts_of_dictionary(source: Mapping[Any, Any], is_table: bool) -> list[str]:
    """For one that is read as columns, or else as each key's neighbours."""
    reading = "columns of edges" if is_table else "each key's neighbours"
    is_record = len(source) <= _MOST_FIELDS and all(isinstance(key, str) for key in source)
    arrays = {key: row for key, row in source.items() if isinstance(row, Collection) and len(row)}
    for key in arrays if is_record else ():
        if rest := [other for other in arrays if _points_into(arrays[key], arrays[other])]:
            return [
                f"the dictionary is read as {reading}; if {shown(key)} points into"
                f" {shown(rest[0])}, give scipy.sparse.csr_array((values, indices, pointers))"
            ]
    if is_table or not source:
        return []
    kinds = {isinstance(next(iter(row)), str) for row in arrays.values()}
    has_pairs = all(isinstance(key, tuple) and len(key) in (2, 3) for key in source)
    if (is_record and False in kinds) or (has_pairs and False not in kinds):
        return [
            f"the dictionary is read as {reading}, so {shown(next(iter(source)))} is a vertex; if"
            " it is none, give a list of edges"
        ]
    return []


def _points_into(pointers: Any, indices: Any) -> bool:
    """Whether these are the two arrays of a CSR matrix."""
    if not isinstance(pointers, list | tuple | np.ndarray) or pointers is indices:
        return False
    if len(pointers) < 3 or not all(isinstance(pointers[at], Integral) for at in (0, -1)):
        return False
    is_spanning = pointers[0] in (0, 1) and pointers[-1] == pointers[0] + len(indices)
    starts = np.asarray(pointers) if is_spanning else np.empty(0)
    return starts.dtype.kind in "iu" and bool((starts[1:] >= starts[:-1]).all())
