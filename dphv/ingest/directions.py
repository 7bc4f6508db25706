"""Inputs in which only some edges have a direction, such as a map with one-way streets."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.ingest.arrays import where

_TWO_WAY = "_two_way"


def with_directions(table: pa.Table, directed: np.ndarray) -> pa.Table:
    """Marks the rows that stand for both directions, where others do not. `directed` is bool[m]."""
    is_mixed = directed.any() and not directed.all()
    return table.append_column(_TWO_WAY, where(~directed)) if is_mixed else table


def is_mixed(rows: pa.Table) -> bool:
    return _TWO_WAY in rows.column_names


def one_way_each(rows: pa.Table) -> pa.Table:
    """A row for each direction of the marked ones."""
    back, rows = rows.filter(rows[_TWO_WAY]).drop_columns(_TWO_WAY), rows.drop_columns(_TWO_WAY)
    back = back.set_column(0, "src", back["dst"]).set_column(1, "dst", back["src"])
    return pa.concat_tables([rows, back.filter(pc.not_equal(back["src"], back["dst"]))])
