"""A value as one run of bytes, from which its arrays can be used without a copy."""

import io
import pickle
import secrets
import struct
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from pyspark import cloudpickle

_ALIGNMENT = 64
# Spark copies a record several times over, and refuses a large one, so values travel in chunks.
# From 512 kB on, the JVM would also collect garbage for each few of them.
_CHUNK_BYTES = 2**18
_CHUNK = struct.Struct("<8sqq")  # The value's name and size and the chunk's start precede it.


class _Pickler(cloudpickle.CloudPickler):
    def reducer_override(self, value: Any) -> Any:
        """A slice of an Arrow table would be pickled with all that it is a slice of."""
        arrow = sys.modules.get("pyarrow")
        is_table = arrow is not None and isinstance(value, arrow.Table)
        if arrow and is_table and value.get_total_buffer_size() > 1.25 * value.nbytes:
            return table_from, (table_bytes(value),)
        return super().reducer_override(value)


def table_bytes(table: Any) -> Any:
    from pyarrow import BufferOutputStream, ipc

    sink = BufferOutputStream()
    with ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return sink.getvalue()


def table_from(stream: Any) -> Any:
    from pyarrow import ipc

    return ipc.open_stream(stream).read_all()


def pack(value: Any, elsewhere: Callable[[Any], int | None] | None = None) -> list[Any]:
    """Buffers to be put end to end. An object that `elsewhere` gives a number is left out."""
    header, arrays = io.BytesIO(), list[pickle.PickleBuffer]()
    pickler = _Pickler(header, protocol=5, buffer_callback=arrays.append)
    if elsewhere is not None:
        pickler.persistent_id = elsewhere  # type: ignore[method-assign]
    pickler.dump(value)
    parts = [header.getbuffer(), *(array.raw() for array in arrays)]
    sizes = np.array([len(parts), *map(len, parts)], np.int64).view(np.uint8).data
    return [piece for part in (sizes, *parts) for piece in (part, bytes(-len(part) % _ALIGNMENT))]


def unpack(data: Any, elsewhere: Sequence[Any] = ()) -> Any:
    """The value's arrays are views of `data`."""
    view = memoryview(data)
    count = int(np.frombuffer(view, np.int64, 1)[0])
    parts, start = [], 0
    for size in (8 + 8 * count, *np.frombuffer(view, np.int64, count, 8).tolist()):
        parts.append(view[start : start + size])
        start += size + -size % _ALIGNMENT
    unpickler = _Unpickler(io.BytesIO(parts[1]), buffers=parts[2:])
    unpickler.elsewhere = elsewhere
    return unpickler.load()


class _Unpickler(pickle.Unpickler):
    elsewhere: Sequence[Any]

    def persistent_load(self, number: int) -> Any:
        return self.elsewhere[number]


def chunked(buffers: list[Any]) -> Iterator[bytes]:
    """The buffers, end to end, as records that `reassembled` puts together in any order."""
    name, size = secrets.token_bytes(8), sum(map(len, buffers))
    waiting, start, stop = list[Any](), 0, 0
    for buffer in buffers:
        rest = memoryview(buffer)
        while len(rest):
            waiting.append(rest[: start + _CHUNK_BYTES - stop])
            rest, stop = rest[len(waiting[-1]) :], stop + len(waiting[-1])
            if stop in (start + _CHUNK_BYTES, size):
                yield b"".join([_CHUNK.pack(name, size, start), *waiting])
                waiting, start = [], stop


def reassembled(chunks: Iterable[Any]) -> Iterator[memoryview]:
    """Each value, once all its chunks have come."""
    partial: dict[bytes, tuple[np.ndarray, int]] = {}
    for chunk in chunks:
        name, size, start = _CHUNK.unpack_from(chunk)
        data, lacking = partial.pop(name, None) or (np.empty(size, np.uint8), size)
        content = np.frombuffer(chunk, np.uint8, offset=_CHUNK.size)
        data[start : start + len(content)] = content
        if lacking > len(content):
            partial[name] = data, lacking - len(content)
        else:
            yield data.data
