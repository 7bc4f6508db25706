"""A spreadsheet's totals. What is named like a sum, and is one, is no vertex."""

import re

import numpy as np

from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, Column
from dphv.ingest.faults import shown
from dphv.ingest.ids import as_written
from dphv.ingest.numbers import Notation
from dphv.ingest.rows import VertexTable
from dphv.ingest.weights import number_column

_TOTAL = re.compile(
    r"(?i)\W*((grand|sub)\W?)?(total\w*|sums?|(row|col\w*)\W?(sums?|totals?)|summe|suma|somme|gesamt\w*|all|итого|всего|合计|总计|合計)\W*"
)


def is_total(label: str) -> bool:
    return len(label) < 40 and _TOTAL.fullmatch(label) is not None


def totals_of(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, left: list[str], top: list[str]
) -> tuple[list[int], list[str]]:
    """A matrix's row and column of totals, each past the end if there is none, and notes.

    The arrays have its entries, and `left` and `top` its labels, which may be empty.
    """
    found, notes = [], []
    for what, own, other, labels in (("row", rows, columns, left), ("column", columns, rows, top)):
        at = next((at for at, label in enumerate(labels) if is_total(label)), len(labels) - 1)
        size = max(len(left), len(top))
        total, rest = (np.bincount(other, values * side, size) for side in (own == at, own != at))
        is_sum = bool(np.count_nonzero(total) > 1 and np.allclose(total, rest, 5e-3, 0))
        is_named = at >= 0 and is_total(labels[at])
        name = f"the {what} {shown(labels[at])}" if at >= 0 and labels[at] else f"the last {what}"
        found.append(at if is_sum and is_named else len(labels))
        if is_sum and is_named:
            notes.append(f"{name} sums the others, and is no vertex")
        elif is_named or (is_sum and len(labels) > 3 and np.count_nonzero(total) > 2):
            notes.append(f"{name} is read as a vertex; remove it if it is a total")
    return found, notes


def without_total(table: VertexTable) -> VertexTable:
    """A spreadsheet's last row is dropped if it is named like a sum and is one, or else doubted."""
    last = len(table.ids) - 1
    if table.ids.type != TEXT or last < 2:
        return table
    name = table.ids[last].as_py()
    is_named = is_total(name)
    is_sum = any(_ends_in_sum(column, table.notation) for column in table.attributes.columns)
    if is_named and is_sum:
        note = f"{table.place(last)}: the row {shown(name)} sums the others, and is no vertex"
        ids = as_written(table.ids[:last])
        return table._replace(ids=ids, attributes=table.attributes.slice(0, last), notes=(note,))
    note = (
        f"{table.place(last)}: {shown(name)} is read as a vertex; remove the row if it is a total"
    )
    return table._replace(notes=(note,) * (is_named or (is_sum and last > 3)))


def _ends_in_sum(column: Column, notation: Notation) -> bool:
    try:
        values = number_column(column, "", "", notation)
    except InputError:
        return False
    # A spreadsheet adds what it holds, and shows it rounded.
    slack = 5e-3 if values.dtype.kind == "f" else 0
    total = values[:-1].sum(dtype=np.float64)
    return bool(np.count_nonzero(values) > 2 and np.isclose(total, values[-1], slack, 0))
