"""Adding and removing vertices and edges. Each gives the next version, or the same one."""

import logging
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyarrow import compute

from dphv.engine.protocol import Shards
from dphv.errors import InputError
from dphv.ingest.ids import positions
from dphv.live import newcomers
from dphv.live.block import Layout
from dphv.live.columns import joint_schema, stored_schema, with_nanoseconds
from dphv.live.layout import by_ids, deliver, from_block, lay_out, released
from dphv.live.revision import Revision, following, revised
from dphv.live.version import Version


def add_vertices(version: Version, ids: pa.Array, weights: dict[str, np.ndarray]) -> Version:
    """`weights` has a value for each of `ids`; it replaces that of a vertex already there."""
    grown, renumbered = _grown(version, ids, None)
    if not weights and renumbered is None:
        return version
    numbers, held = positions(grown.ids, ids), dict(grown.vertex_weights)
    for name, values in weights.items():
        column = held.get(name, np.ones(len(grown.ids), np.int64))
        held[name] = column.astype(np.result_type(column, values))
        held[name][numbers] = values
    return revised(grown, Revision(grown.layout, renumbered), vertex_weights=held)


def add_edges(version: Version, ids: pa.Array, rows: Shards[pa.Table]) -> Version:
    """`ids` are those that the rows name."""
    schema = joint_schema(version.layout.schema, schema_of(rows, version.ids.type))
    grown, renumbered = _grown(
        replace(version, layout=version.layout._replace(schema=schema)), ids, rows
    )
    with released(deliver(rows, by_ids, grown.layout)) as edges:
        return revised(grown, Revision(grown.layout, renumbered), edges)


def remove_vertices(version: Version, ids: pa.Array) -> Version:
    numbers, staying = positions(version.ids, ids), np.ones(len(version.ids), bool)
    staying[numbers[numbers >= 0]] = False
    if staying.all():
        return version
    if not staying.any():
        raise InputError("that would remove every vertex; a graph must keep at least one")
    layout = version.layout._replace(ids=version.ids.filter(staying), parts=version.parts[staying])
    renumbered = np.where(staying, np.cumsum(staying) - 1, -1).astype(np.int32)
    return revised(
        version,
        Revision(layout, renumbered),
        vertex_weights={name: values[staying] for name, values in version.vertex_weights.items()},
        provisional=version.provisional[staying],
    )


def remove_edges(version: Version, rows: Shards[pa.Table]) -> Version:
    pairs = version.layout._replace(schema=pa.schema(list(version.layout.schema)[:2]))
    with released(deliver(rows, _both_ways if version.undirected else _known, pairs)) as edges:
        return revised(version, Revision(version.layout, removing=True), edges)


def reassign(version: Version, parts: np.ndarray, k: int) -> Version:
    """Move vertices, and their edges with them."""
    layout = version.layout._replace(parts=parts, k=k)
    blocks = lay_out(version.blocks, from_block, layout)
    return following(version, blocks, layout, provisional=np.zeros(len(parts), bool))


def schema_of(rows: Shards[pa.Table], id_type: pa.DataType) -> pa.Schema:
    """The stored schema for rows as they are read."""
    schemas, losses = zip(*rows.run(_surveyed), strict=True)
    for name in sorted({name for names in losses for name in names}):
        logging.getLogger("dphv").warning(
            f"the edges' column {name!r} is stored in microseconds, which Spark can read, and loses"
            " its nanoseconds; to keep them, give it as integers"
        )
    return stored_schema(pa.unify_schemas(schemas, promote_options="permissive"), id_type)


def _surveyed(rows: pa.Table) -> tuple[pa.Schema, list[str]]:
    return rows.schema, with_nanoseconds(rows)


def _known(rows: pa.Table, layout: Layout) -> pa.Table:
    src, dst = (positions(layout.ids, rows[end]) for end in ("src", "dst"))
    known = (src >= 0) & (dst >= 0)
    return pa.table({"src": src[known], "dst": dst[known]})


def _both_ways(rows: pa.Table, layout: Layout) -> pa.Table:
    pairs = _known(rows, layout)
    return pa.concat_tables([pairs, pa.table({"src": pairs["dst"], "dst": pairs["src"]})])


def _grown(
    version: Version, ids: pa.Array, rows: Shards[pa.Table] | None
) -> tuple[Version, np.ndarray | None]:
    """What the driver holds once the unknown ids are in, and the old vertices' new numbers."""
    new = _as_ids(ids.filter(positions(version.ids, ids) < 0), version.ids.type).unique()
    if not len(new):
        return version, None
    together = pa.concat_arrays([version.ids, new])
    order = compute.sort_indices(together).to_numpy()

    def extended(values: np.ndarray, default: int) -> np.ndarray:
        return np.append(values, np.full(len(new), default, values.dtype))[order]

    layout = version.layout._replace(ids=together.take(order), parts=extended(version.parts, -1))
    grown = replace(
        version,
        layout=layout._replace(parts=newcomers.placed(layout, rows)),
        vertex_weights={name: extended(w, 1) for name, w in version.vertex_weights.items()},
        provisional=extended(version.provisional, True),
    )
    return grown, np.flatnonzero(order < len(version.ids)).astype(np.int32)


def _as_ids(ids: pa.Array, id_type: pa.DataType) -> pa.Array:
    """Nothing may be lost on the way: "007" is not the vertex 7."""
    try:
        converted = ids.cast(id_type)
        if converted.cast(ids.type).equals(ids):
            return converted
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        pass
    raise InputError(
        f"the graph's ids are of type {id_type}, and some of the new ones are not; to mix"
        " numbers and names, split a graph whose ids are text"
    )
