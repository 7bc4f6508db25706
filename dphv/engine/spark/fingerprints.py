"""Checksums that tell whether a DataFrame gave the same rows when it was read again."""

import zlib
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.engine.spark.packing import pack
from dphv.graph.hashing import mix
from dphv.jit import loop


def fingerprint(item: Any) -> int:
    """Those of Arrow tables add up to the same, modulo 2^64, however the rows are shared out."""
    if not isinstance(item, pa.Table):
        return zlib.crc32(b"".join(pack(item)))
    hashes = np.zeros(len(item), np.int64)
    for column in item.combine_chunks().columns:
        for values in column.chunks:
            _hash_column(hashes, values)
    return int(hashes.sum())


def _hash_column(hashes: np.ndarray, values: pa.Array) -> None:
    """Numbers and text count, which covers ids and weights. Other columns are only carried."""
    kind = values.type
    if kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
        values = pc.fill_null(values.cast(pa.large_binary()), b"")
        _, offsets, data = values.buffers()
        starts = np.frombuffer(offsets, np.int64, len(values) + 1, 8 * values.offset)
        _hash_text(hashes, starts, np.frombuffer(data or b"", np.uint8))
    elif (pa.types.is_integer(kind) or pa.types.is_floating(kind)) and not values.null_count:
        numbers = np.from_dlpack(values)
        wide = numbers.astype("f8" if pa.types.is_floating(kind) else "i8", copy=False)
        _hash_numbers(hashes, wide.view(np.int64))


@loop
def _hash_numbers(hashes: np.ndarray, numbers: np.ndarray) -> None:
    for row in range(len(hashes)):
        hashes[row] = mix(hashes[row], numbers[row])


@loop
def _hash_text(hashes: np.ndarray, starts: np.ndarray, data: np.ndarray) -> None:
    for row in range(len(hashes)):
        number = 0
        for at in range(starts[row], starts[row + 1]):
            number = number * 0x100000001B3 + data[at] + 1
        hashes[row] = mix(hashes[row], number)
