"""What every format's reader is asked, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dphv.engine.block_graph import BlockGraph
from dphv.engine.protocol import Engine, Shards
from dphv.engine.slices import slices
from dphv.errors import DphvError
from dphv.ingest.arrays import Column, arrow_array, numpy_of, table_of
from dphv.ingest.faults import placed, shown
from dphv.ingest.id_text import composed
from dphv.ingest.id_types import aligned, common_type, field_type, own_type
from dphv.ingest.ids import id_column
from dphv.ingest.mesh import CellNodes, Mesh
from dphv.ingest.numbers import Notation
from dphv.ingest.pins import flattened, pin_rows
from dphv.ingest.rows import ENDS, VertexTable, with_end_types
from dphv.ingest.weights import weight_column
from dphv.io.detect.columns import Roles, edge_roles, unused_weights
from dphv.io.options import ReadOptions

# A row's dense ids and its two arcs are held at once. The blocks and the coarse levels follow.
_LEAST_BYTES_PER_ROW, _USUAL_BYTES_PER_ROW = 24, 36
_WEIGHT_REMEDY = "correct it, or ignore weights with --weight none"


class Request(NamedTuple):
    name: str  # the input, as messages call it
    options: ReadOptions
    engine: Engine
    keep: bool  # whether the other columns are wanted


@dataclass
class Reading:
    format: str
    edges: Shards[pa.Table] | BlockGraph  # blocks where the format has each vertex's neighbours
    columns: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    undirected: bool = False
    numbered: range | None = None  # all the ids, where a header declares them
    vertices: VertexTable | None = None
    vertex_weights: np.ndarray | None = None  # int64[n, c], in the order of `numbered`
    vertex_sizes: np.ndarray | None = None  # int64[n], in that order too
    announced: int | None = None  # the edges, as a comment counts them
    scale: int = 1  # the weights of blocks are the given ones times this
    self_loops: int = 0  # that blocks have lost already
    merged: int = 0
    untyped: bool = False  # whether the other columns are text that may spell numbers
    mesh: Mesh | None = None  # whose cells are the vertices 1 to n
    cell_nodes: CellNodes | None = None  # in its place, where the cells have no coordinates
    nets: str | None = None  # for a hypergraph: "pins" or "lists"; see `hypergraph.assembly`

    @property
    def rows(self) -> Shards[pa.Table]:
        assert not isinstance(self.edges, BlockGraph)
        return self.edges


def edge_rows(
    columns: dict[int, Column], names: Sequence[str], roles: Roles, notation: Notation
) -> pa.Table:
    """The checked rows from a table's columns, by position. Raises RowError."""
    if roles.is_list:
        what = f"column {shown(names[roles.dst])}"
        weights = _weights(columns, names, roles, notation)
        return pin_rows(*flattened(columns[roles.dst], what), weights, f"an item of {what}")
    types = [_end_type(columns, names, end) for end in roles.ends]
    shared = common_type(*types)
    rows = {
        end: _end(columns, names, own, word, shared)
        for end, word, own in zip(ENDS, ("source", "target"), roles.ends, strict=True)
    }
    if (weights := _weights(columns, names, roles, notation)) is not None:
        rows["weight"] = arrow_array(weights)
    for at, column in columns.items():
        if at not in roles.used:
            name = names[at].strip() or f"column_{at + 1}"
            while name.lower() in (*ENDS, "weight") or name in rows:
                name = f"input_{name}"
            rows[name] = column
    return with_end_types(table_of(rows), types)


def _weights(
    columns: dict[int, Column], names: Sequence[str], roles: Roles, notation: Notation
) -> np.ndarray | None:
    if roles.weight is None:
        return None
    what = f"the weight (column {shown(names[roles.weight])})"
    return weight_column(columns[roles.weight], what, _WEIGHT_REMEDY, notation)


def _end_type(columns: dict[int, Column], names: Sequence[str], end: Sequence[int]) -> pa.DataType:
    if len(end) == 1:
        return own_type(columns[end[0]])
    return pa.struct([(names[at], field_type(columns[at])) for at in end])


def _end(
    columns: dict[int, Column],
    names: Sequence[str],
    end: Sequence[int],
    word: str,
    kind: pa.DataType,
) -> pa.Array:
    """The ids of the sources or of the targets. `kind` holds both."""
    is_composite = len(end) > 1 and kind.num_fields == len(end)
    kinds = [field.type for field in kind] if is_composite else [kind] * len(end)
    fields: list[Column] = [
        id_column(aligned(columns[at], own), f"the {word} (column {shown(names[at])})")
        for at, own in zip(end, kinds, strict=True)
    ]
    return composed(fields) if len(end) > 1 else fields[0]


def wanted_columns(width: int, roles: Roles, keep: bool) -> list[int]:
    return [at for at in range(width) if keep or at in roles.used]


def held_table(
    format: str,
    table: pa.Table,
    request: Request,
    place: Callable[[int], str],
    roles: Roles | None = None,
) -> Reading:
    """A table that the driver holds, checked and shared out."""
    names, options = table.column_names, request.options
    roles = roles or edge_roles(names, options, request.name)
    columns = {at: table[at] for at in wanted_columns(len(names), roles, request.keep)}
    with placed(place):
        rows = edge_rows(columns, names, roles, Notation(options.decimal))
    if roles.is_list:  # Slices may cut through a net, so each gets a name.
        rows = rows.set_column(0, "src", arrow_array(np.cumsum(numpy_of(rows["src"]))))
    edges, notes = request.engine.scatter(list(slices(rows))), unused_weights(names, roles, options)
    return Reading(format, edges, roles.named(names), notes, nets="pins" if roles.is_list else None)


def require_room(request: Request, rows: int, held: int = 0) -> None:
    """Stop a run that cannot fit. `held` bytes of the room are in use by rows that will go."""
    if (room := request.engine.room()) and rows * _LEAST_BYTES_PER_ROW > room.size + held:
        raise DphvError(
            f"the {rows:,} rows of {request.name} need {rows * _USUAL_BYTES_PER_ROW / 1e9:.1f} GB"
            f" or so of {room.what}, and there are {room.size / 1e9:.1f}; {room.remedy}"
        )
