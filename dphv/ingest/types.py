"""One schema for all shards of rows. Text columns become numbers where every value is one."""

import pyarrow as pa
import pyarrow.compute as pc

from dphv.engine.protocol import Shards
from dphv.ingest.arrays import TEXT, is_blank, matches, where, whole
from dphv.ingest.rows import ENDS, conformed

# Only spellings that lose nothing: no leading zeros, and no more digits than the type holds.
_PATTERNS = {
    "int64": r"^(0|-?[1-9][0-9]{0,17})?$",
    "float64": r"^(-?(0|[1-9][0-9]{0,14})(e[+-]\d\d)?|-?(0|[1-9]\d*)?\.\d+([eE][+-]?\d\d?)?)?$",
}


def typed(
    rows: Shards[pa.Table], id_type: pa.DataType, float_weights: bool, untyped: bool
) -> Shards[pa.Table]:
    types = {}
    if untyped:
        fits = rows.run(_fitting)
        for name in fits[0]:
            kinds = (kind for kind in _PATTERNS if all(kind in fit[name] for fit in fits))
            if kind := next(kinds, None):
                types[name] = kind
    return rows.map(_cast, id_type, float_weights, types)


def _fitting(rows: pa.Table) -> dict[str, list[str]]:
    return {
        name: [kind for kind, pattern in _PATTERNS.items() if matches(rows[name], pattern).all()]
        for name in rows.column_names
        if name not in (*ENDS, "weight") and rows[name].type == TEXT
    }


def _cast(
    rows: pa.Table, id_type: pa.DataType, float_weights: bool, types: dict[str, str]
) -> pa.Table:
    rows = conformed(rows, [id_type, id_type], float_weights)
    for name, kind in types.items():
        column = whole(rows[name])
        values = pc.if_else(where(is_blank(column)), pa.nulls(len(column), TEXT), column)
        rows = rows.set_column(rows.column_names.index(name), name, values.cast(kind))
    return rows
