"""The input's own ids: int64, uint64 or text. `id_text` spells those of other types."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.graph.sorting import sort
from dphv.ingest.arrays import (
    TEXT,
    Column,
    arrow_array,
    is_blank,
    is_text,
    matches,
    numpy_of,
    where,
)
from dphv.ingest.faults import refuse_first
from dphv.ingest.id_text import plain, spelled
from dphv.ingest.search import index_of

# The one spelling that an integer has when it is written out again.
INTEGER = r"^(0|-?[1-9][0-9]{0,19})$"
# Fewer values than this are found by numpy in less time than a kernel takes to load.
_FEW = 50_000


def id_column(column: Column, what: str) -> pa.Array:
    """A table's column as ids. Raises RowError for one that is missing or inexact."""
    array = given = plain(column)
    if not (pa.types.is_integer(array.type) or pa.types.is_floating(array.type)):
        if not len(array):
            return pa.nulls(0, TEXT if is_text(array.type) else pa.int64())
        try:
            array = spelled(array)
        except pa.ArrowException:
            raise InputError(f"{what} has the type {array.type}, which no id can have") from None
    if array.null_count or array.type == TEXT:
        refuse_first(is_blank(array), lambda _: f"{what} is missing; fill it in or remove the row")
    if pa.types.is_floating(array.type):
        return _from_floats(array, what)
    if pa.types.is_decimal(given.type):
        return as_written(array)
    return array if array.type in (pa.uint64(), TEXT) else array.cast(pa.int64())


def _from_floats(array: pa.Array, what: str) -> pa.Array:
    values = numpy_of(array)
    exact = 2.0 ** (np.finfo(values.dtype).nmant + 1)
    refuse_first(np.isnan(values), lambda _: f"{what} is missing; fill it in or remove the row")
    refuse_first(
        (values != np.floor(values)) | (np.abs(values) >= exact),
        lambda row: f"{what} is {values[row]}, not an exact id; store ids as integers or text",
    )
    return arrow_array(values.astype(np.int64))


def as_written(ids: pa.Array) -> pa.Array:
    """Text as integers where that loses nothing: 7 is a number, and 007 is a name."""
    if matches(ids[:100], INTEGER).all() and matches(ids, INTEGER).all():
        for kind in (pa.int64(), pa.uint64()):
            try:
                return ids.cast(kind)
            except pa.ArrowInvalid:
                continue
    return ids


def kind_of(ids: Column) -> str:
    """What a type must be able to hold for these ids."""
    if not len(ids) or ids.type == TEXT:
        return "text" if len(ids) else "natural"
    values = numpy_of(ids)
    if ids.type == pa.uint64():
        return "unsigned" if values.max() >= 2**63 else "natural"
    return "negative" if values.min() < 0 else "natural"


def type_for(kinds: Iterable[str]) -> pa.DataType:
    found = set(kinds)
    if "text" in found or found >= {"negative", "unsigned"}:
        return TEXT
    return pa.uint64() if "unsigned" in found else pa.int64()


def ascending(pieces: list[pa.Array]) -> pa.Array:
    """The distinct ids of arrays of one type. Text is in the order of its UTF-8 bytes."""
    return distinct(pieces).sort() if pieces[0].type == TEXT else distinct(pieces)


def extended(ids: pa.Array, others: list[pa.Array]) -> pa.Array:
    """Ascending `ids` with those that they lack. Only these are hashed, which spares memory."""
    new = [own.filter(where(positions(ids, own) < 0)).cast(ids.type) for own in others]
    if not any(map(len, new)):
        return ids
    return (
        pa.concat_arrays([ids, distinct(new)]).sort() if ids.type == TEXT else distinct([ids, *new])
    )


def distinct(pieces: list[pa.Array]) -> pa.Array:
    """Integers come out ascending."""
    if pieces[0].type == TEXT:
        return pc.unique(pa.chunked_array(pieces))
    arrays = [numpy_of(piece) for piece in pieces]
    keys = np.concatenate(arrays, dtype=np.int64, casting="unsafe")
    flip = np.int64(-(2**63) if pieces[0].type == pa.uint64() else 0)  # Keeps their order.
    keys ^= flip
    return arrow_array((_unique(keys) ^ flip).astype(arrays[0].dtype, copy=False))


def _unique(keys: np.ndarray) -> np.ndarray:
    """It overwrites the int64 `keys`. Ticking off those that lie close together spares a sort."""
    if not len(keys):
        return keys
    low, high = int(keys.min()), int(keys.max())
    if high - low < 8 * len(keys):
        present = np.zeros(high - low + 1, bool)
        present[np.subtract(keys, low, out=keys)] = True
        return np.flatnonzero(present) + low
    sort(keys)
    return keys[np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))]


def positions(ids: pa.Array, values: Column) -> np.ndarray:
    """Where each value stands in the ascending `ids`, as int32[]; -1 where it does not.

    An integer and its plain spelling are the same id.
    """
    given = plain(values)
    if not len(ids) or given.null_count == len(given):
        return np.full(len(given), -1, np.int32)
    if not is_text(ids.type) and pa.types.is_integer(given.type) and not given.null_count:
        return _integer_positions(ids, given)
    try:
        text = spelled(given)
    except pa.ArrowException:
        return np.full(len(given), -1, np.int32)
    if not is_text(ids.type):
        return _spelled_positions(ids, text)
    return _text_positions(ids.cast(TEXT), text)


def _text_positions(ids: pa.Array, values: pa.Array) -> np.ndarray:
    if len(ids) >= _FEW and not values.null_count:  # Arrow's hash table takes 100 bytes an id.
        return index_of(ids).find(values) if len(values) else np.empty(0, np.int32)
    found = pc.index_in(values, value_set=ids)
    return np.where(numpy_of(found.is_valid()), numpy_of(found), np.int32(-1))


def _spelled_positions(ids: pa.Array, values: pa.Array) -> np.ndarray:
    numeric = matches(values, INTEGER)
    integers = as_written(values.filter(where(numeric)))
    if integers.type == TEXT:
        return _text_positions(ids.cast(TEXT), values)
    found = np.full(len(values), -1, np.int32)
    found[numeric] = _integer_positions(ids, integers)
    return found


def _integer_positions(ids: pa.Array, given: pa.Array) -> np.ndarray:
    known, values = numpy_of(ids), numpy_of(given)
    if len(values) >= max(len(ids) // 16, _FEW):
        found = index_of(ids).find(given)
    else:
        alike = values.astype(known.dtype, copy=False)
        found = np.minimum(np.searchsorted(known, alike), len(ids) - 1).astype(np.int32)
        found[known[found] != alike] = -1
    if values.dtype.kind != known.dtype.kind:  # The cast wrapped these around.
        found[values.astype(np.int64) < 0] = -1
    return found
