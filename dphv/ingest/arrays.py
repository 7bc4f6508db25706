"""Between Arrow and numpy. pyarrow's own conversions import pandas, which takes 0.4 s."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()
Column: TypeAlias = pa.Array | pa.ChunkedArray


def whole(column: Column) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    if column.num_chunks == 1:
        return column.chunk(0)
    return pa.concat_arrays(column.chunks) if column.num_chunks else pa.nulls(0, column.type)


def numpy_of(column: Column) -> np.ndarray:
    """A view of integers, floats or booleans. What stands in a null's place is arbitrary."""
    array = whole(column)
    if pa.types.is_boolean(array.type):
        return numpy_of(array.cast(pa.uint8())).view(bool)
    kind = "f" if pa.types.is_floating(array.type) else str(array.type)[0]
    dtype = np.dtype(f"{kind}{array.type.byte_width}")
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def arrow_array(values: np.ndarray) -> pa.Array:
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def is_text(kind: pa.DataType) -> bool:
    return str(kind) in ("string", "large_string", "string_view")


def text_array(offsets: np.ndarray, data: np.ndarray | bytes) -> pa.Array:
    """Value i is `data[offsets[i]:offsets[i + 1]]`, which must be UTF-8."""
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(TEXT, len(offsets) - 1, buffers)


def texts(values: Sequence[str]) -> pa.Array:
    encoded = [value.encode(errors="replace") for value in values]
    return text_array(np.cumsum([0, *map(len, encoded)], dtype=np.int64), b"".join(encoded))


def text_buffers(array: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The reverse of `text_array`."""
    _, offsets, data = array.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(array) + 1, array.offset * 8)
    return bounds, np.frombuffer(data or b"", np.uint8)


def is_blank(column: Column) -> np.ndarray:
    """Nulls, and empty texts."""
    blank = numpy_of(column.is_null())
    return blank | (numpy_of(pc.binary_length(column)) == 0) if is_text(column.type) else blank


def matches(column: Column, pattern: str) -> np.ndarray:
    return numpy_of(pc.match_substring_regex(column, pattern)) & numpy_of(column.is_valid())


def where(mask: np.ndarray) -> pa.Array:
    return pa.Array.from_buffers(
        pa.bool_(), len(mask), [None, pa.py_buffer(np.packbits(mask, bitorder="little"))]
    )


def table_of(columns: dict[str, Column]) -> pa.Table:
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def pair_keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """An int64 for each pair of int32s from 0 up, ordered as the pairs are."""
    return first.astype(np.int64) << 32 | second
