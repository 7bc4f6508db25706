"""Nets that the input lists whole, as rows of pins: `src` is 1 where a net begins, and else 0."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import Column, arrow_array, numpy_of, table_of, whole
from dphv.ingest.faults import RowError
from dphv.ingest.id_types import own_type
from dphv.ingest.ids import id_column
from dphv.ingest.rows import with_end_types


def flattened(column: Column, what: str) -> tuple[pa.Array, np.ndarray]:
    """The items of a column of arrays, and each one's row. A null is an empty array."""
    lists = whole(column)
    if pa.types.is_null(lists.type):
        return pa.nulls(0, pa.int64()), np.empty(0, np.int64)
    if not hasattr(lists, "value_lengths") and not pa.types.is_fixed_size_list(lists.type):
        raise InputError(
            f"{what} has the type {lists.type}, and no arrays; give --net and --vertex for a row"
            " for each pin, or --format baskets for lines of items"
        )
    lengths = pc.list_value_length(lists)
    sizes = np.where(numpy_of(lengths.is_valid()), numpy_of(lengths), 0)
    return pc.list_flatten(lists), np.arange(len(lists)).repeat(sizes)


def pin_rows(
    items: pa.Array, owners: np.ndarray, weights: np.ndarray | None, what: str
) -> pa.Table:
    """`owners` has each item's net, ascending, and `weights` each net's. Raises RowError."""
    try:
        rows = {"src": arrow_array((np.diff(owners, prepend=-1) != 0).astype(np.int64))}
        rows["dst"] = id_column(items, what)
    except RowError as error:
        raise RowError(int(owners[error.row]), error.problem) from None
    if weights is not None:
        rows["weight"] = arrow_array(weights[owners])
    return with_end_types(table_of(rows), [pa.int64(), own_type(items)])
