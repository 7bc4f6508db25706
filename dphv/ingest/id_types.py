"""The type that ids had in the input. Inside they are integers or text; output restores it."""

from collections.abc import Iterable
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, Column, is_text, matches, texts, where, whole
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.id_text import composed, is_uuid, parsed, plain, spelled
from dphv.ingest.ids import as_written

SIDES = ("src", "dst")
PREFIXES = ("L", "R")  # These keep the two sides of a bipartite graph apart inside.
_CHECKED_AT_ONCE = 2**20


class IdType(NamedTuple):
    # It is empty for integers and text, and has a type for each side of a bipartite graph.
    types: tuple[pa.DataType, ...] = ()

    @property
    def bipartite(self) -> bool:
        return len(self.types) == 2

    def for_text(self) -> "IdType":
        """For CSV, which gets the ids as they are spelled."""
        numbers = [kind if pa.types.is_integer(kind) else TEXT for kind in self.types]
        return IdType(tuple(numbers) if self.bipartite else ())

    def own(self, ids: Column, side: int | None = None) -> pa.Array:
        """The ids in the input's type. Those of both sides get a type that holds both."""
        if not self.types:
            return whole(ids)
        if not self.bipartite:
            return parsed(whole(ids), self.types[0])
        kind = common_type(*self.types) if side is None else self.types[side]
        return parsed(pc.utf8_slice_codeunits(whole(ids).cast(TEXT), 1), kind)

    def on_side(self, ids: pa.Array, side: int) -> np.ndarray:
        return matches(ids, f"^{PREFIXES[side]}")

    def table(self, ids: pa.Array, columns: dict[str, pa.Array]) -> pa.Table:
        """`id`, these columns, and for a bipartite graph `side`."""
        columns = {"id": self.own(ids)} | columns
        if self.bipartite:
            columns["side"] = pc.if_else(where(self.on_side(ids, 0)), *texts(SIDES))
        return pa.Table.from_arrays(list(columns.values()), list(columns))

    def edges(self, rows: pa.Table) -> pa.Table:
        """Rows that start with `src` and `dst`, with these in the input's type."""
        for side, end in enumerate(SIDES if self.types else ()):
            rows = rows.set_column(side, end, self.own(rows[end], side))
        return rows

    def ids_in(self, table: pa.Table, at: int, origin: str) -> pa.Array:
        """The reverse of `table`, for a user's table with ids in column `at`. Raises RowError."""
        if not self.types or not len(table):
            return whole(table[at])
        if not self.bipartite:
            return as_written(_spelled_in(table, at, self.types[0], origin))
        if "side" not in table.column_names:
            if is_text(table[at].type) and matches(table[at].cast(TEXT), "^[LR].").all():
                return whole(table[at])
            raise InputError(f"{origin} needs a column side, with src or dst for each id")
        sides = spelled(table["side"])
        refuse_first(
            ~matches(sides, "^(src|dst)$"),
            lambda row: f"the side is {shown(sides[row].as_py())}; give src or dst",
        )
        left, right = (
            prefixed(_spelled_in(table, at, kind, origin), prefix)
            for kind, prefix in zip(self.types, PREFIXES, strict=True)
        )
        return pc.if_else(where(matches(sides, "src")), left, right)

    def holding(self, ids: pa.Array) -> "IdType":
        """This type if it gives back each of the ids exactly, and otherwise their spelling."""
        starts = range(0, len(ids), _CHECKED_AT_ONCE) if self.types else ()
        with suppress(ValueError, pa.ArrowException):
            if all(self._holds(ids.slice(start, _CHECKED_AT_ONCE)) for start in starts):
                return self
        return IdType((TEXT, TEXT) if self.bipartite else ())

    def _holds(self, ids: pa.Array) -> bool:
        if not self.bipartite:
            return spelled(self.own(ids)).equals(ids.cast(TEXT))
        self.own(ids)  # Raises where no type holds both sides.
        sides = [ids.filter(where(self.on_side(ids, side))) for side in range(2)]
        return all(
            prefixed(spelled(self.own(own, side)), PREFIXES[side]).equals(own)
            for side, own in enumerate(sides)
        )


PLAIN = IdType()


def id_type_of(ends: Iterable[tuple[pa.DataType, ...]], bipartite: bool) -> IdType:
    """From the types of the sources and of the targets in each shard."""
    sides = tuple(reduce(common_type, kinds) for kinds in zip(*ends, strict=True))
    if bipartite:
        return IdType(sides or (TEXT, TEXT))
    kind = reduce(common_type, sides) if sides else TEXT
    is_plain = kind == TEXT or pa.types.is_integer(kind)
    return IdType(() if is_plain else (kind,))


def own_type(column: Column) -> pa.DataType:
    """The type in which a column's ids come back. Floats become integers, and UUIDs text."""
    array = plain(column.slice(0, 0))
    if pa.types.is_struct(kind := array.type):
        fields = zip(kind, array.flatten(), strict=True)
        return pa.struct([(field.name, field_type(values)) for field, values in fields])
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and kind != pa.uint64()):
        return pa.int64()
    return TEXT if is_text(kind) or is_uuid(kind) or pa.types.is_null(kind) else kind


def field_type(column: Column) -> pa.DataType:
    """A struct is one value, so its numbers keep their width."""
    kind = column.type
    return kind if pa.types.is_integer(kind) or pa.types.is_floating(kind) else own_type(column)


def common_type(first: pa.DataType, second: pa.DataType) -> pa.DataType:
    """One that holds the ids of both, which may be only their text."""
    if first == second:
        return first
    if all(map(pa.types.is_struct, (first, second))) and first.num_fields == second.num_fields:
        fields = zip(first, second, strict=True)
        return pa.struct([(a.name, common_type(a.type, b.type)) for a, b in fields])
    if {first, second} == {pa.int64(), pa.uint64()}:
        return pa.uint64()
    with suppress(pa.ArrowException):
        schemas = [pa.schema([("id", kind)]) for kind in (first, second)]
        kind = pa.unify_schemas(schemas, promote_options="permissive").types[0]
        if TEXT not in (first, second) and not pa.types.is_decimal256(kind):
            return kind
    return TEXT


def aligned(column: Column, kind: pa.DataType) -> pa.Array:
    """In that type where it fits, so that one id has one spelling, whatever its scale or unit."""
    array = plain(column)
    if array.type == kind or kind == TEXT or pa.types.is_integer(kind):
        return array
    if pa.types.is_struct(kind) or pa.types.is_struct(array.type):
        if array.type.num_fields != kind.num_fields:
            return array
        fields = [aligned(a, own.type) for a, own in zip(array.flatten(), kind, strict=True)]
        return pa.StructArray.from_arrays(fields, [own.name for own in kind])
    with suppress(pa.ArrowException):
        if pa.types.is_decimal(kind):  # Through text, since Arrow wants room for any integer.
            return array.cast(TEXT).cast(kind)
        if not is_text(array.type) or pa.types.is_temporal(kind):
            return array.cast(kind)
    return array


def prefixed(ids: pa.Array, prefix: str) -> pa.Array:
    start, nothing = texts([prefix, ""])
    return pc.binary_join_element_wise(start, ids.cast(TEXT), nothing)


def _spelled_in(table: pa.Table, at: int, kind: pa.DataType, origin: str) -> pa.Array:
    """A composite id is a struct, or its spelling, or columns that are named like its fields."""
    column, names = table[at], table.column_names
    try:
        if not pa.types.is_struct(kind) or pa.types.is_struct(column.type):
            return spelled(aligned(column, kind))
        if is_text(column.type) and matches(column.cast(TEXT), r"(?s)^\(.*\)$").all():
            return spelled(column)
        lacking = [field.name for field in kind if field.name not in names]
        if not lacking or (len(lacking) == 1 and kind.get_field_index(names[at]) < 0):
            fields = [(table[f.name] if f.name in names else column, f.type) for f in kind]
            return composed([aligned(*field) for field in fields])
    except pa.ArrowException:
        raise InputError(f"{origin} has ids of the type {column.type}; give {kind}") from None
    raise InputError(
        f"the graph's ids are composite, so {origin} needs a struct for its id, or the columns"
        f" {', '.join(field.name for field in kind)}"
    )
