"""Ids of any type as text that tells them apart, and back.

Binary is its own text if that is UTF-8, and otherwise hexadecimal after \\x. Sixteen bytes of a
fixed width are a UUID. A struct is `(acme, 7)`, with `%` and `,` in a field escaped as in URLs.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.ingest.arrays import (
    TEXT,
    Column,
    arrow_array,
    matches,
    numpy_of,
    text_array,
    text_buffers,
    texts,
    where,
    whole,
)

_BYTES = pa.large_binary()
_MORE = r"[\x80-\xbf]"
_UTF8 = (
    rf"^([\x00-\x7f]|[\xc2-\xdf]{_MORE}|(\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef]{_MORE}"
    rf"|(\xf0[\x90-\xbf]|\xf4[\x80-\x8f]|[\xf1-\xf3]{_MORE}){_MORE}){_MORE})+$"
)
_ESCAPES = (("%", "%25"), (",", "%2C"))


def plain(column: Column) -> pa.Array:
    """Without a dictionary's or an extension's wrapping, which only UUIDs keep."""
    array = whole(column)
    if pa.types.is_dictionary(array.type):
        return plain(array.dictionary_decode())
    return (
        array.storage if isinstance(array, pa.ExtensionArray) and not is_uuid(array.type) else array
    )


def is_uuid(kind: pa.DataType) -> bool:
    return getattr(kind, "extension_name", None) == "arrow.uuid"


def is_binary(kind: pa.DataType) -> bool:
    return "binary" in str(kind) and not pa.types.is_nested(kind)


def spelled(column: Column) -> pa.Array:
    """Null where a value or a field of it is. Raises ArrowException for a type without text."""
    array = plain(column)
    if pa.types.is_struct(array.type):
        return composed(array.flatten())
    if is_uuid(array.type):
        return _uuids(array.storage)
    if array.type == pa.binary(16):  # Sixteen letters are a name.
        return _text_or(array, matches(array.cast(_BYTES), r"^[ -~]*$"), _uuids(array))
    if is_binary(array.type):
        array = array.cast(_BYTES)
        is_text = matches(array, _UTF8) & ~matches(array, r"^\\x")
        return array.cast(TEXT) if is_text.all() else _text_or(array, is_text, _hexadecimal(array))
    if pa.types.is_timestamp(array.type) and array.type.tz:  # Engines differ in their time zones.
        return array.cast(pa.timestamp(array.type.unit, "UTC")).cast(TEXT)
    if pa.types.is_floating(array.type):
        floats = numpy_of(array)
        exact = numpy_of(array.is_valid()) & (floats == np.floor(floats)) & (np.abs(floats) < 2**53)
        integers = arrow_array(np.where(exact, floats, 0).astype(np.int64))
        return pc.if_else(where(exact), integers.cast(TEXT), array.cast(TEXT))
    return array.cast(TEXT)


def composed(fields: list[Column]) -> pa.Array:
    opening, comma, closing, nothing = texts(["(", ", ", ")", ""])
    escaped = list(map(spelled, fields))
    for mark, escape in _ESCAPES:
        escaped = [pc.replace_substring(field, mark, escape) for field in escaped]
    inside = pc.binary_join_element_wise(*escaped, comma)
    return pc.binary_join_element_wise(opening, inside, closing, nothing)


def parsed(ids: pa.Array, kind: pa.DataType) -> pa.Array:
    """The reverse of `spelled`. Raises ValueError or ArrowException where they are no such ids."""
    text = ids.cast(TEXT)
    if pa.types.is_struct(kind):
        lists = pc.split_pattern(pc.utf8_slice_codeunits(text, 1, -1), ", ")
        fields = [pc.list_element(lists, at) for at in range(kind.num_fields)]
        for mark, escape in reversed(_ESCAPES):
            fields = [pc.replace_substring(field, escape, mark) for field in fields]
        arrays = [parsed(field, own.type) for field, own in zip(fields, kind, strict=True)]
        return pa.StructArray.from_arrays(arrays, fields=list(kind))
    if not is_binary(kind):
        return text.cast(kind)
    coded = matches(text, r"^.{36}$" if kind == pa.binary(16) else r"^\\x")
    digits = pc.replace_substring_regex(text.filter(where(coded)), r"^\\x|-", "")
    offsets, data = text_buffers(digits)
    raw = text_array(offsets // 2, bytes.fromhex(data[: offsets[-1]].tobytes().decode()))
    return pc.replace_with_mask(text.cast(_BYTES), where(coded), raw.view(_BYTES)).cast(kind)


def _text_or(array: pa.Array, is_text: np.ndarray, otherwise: pa.Array) -> pa.Array:
    return pc.if_else(where(is_text), array.cast(_BYTES), otherwise.cast(_BYTES)).cast(TEXT)


def _hexadecimal(array: pa.Array) -> pa.Array:
    offsets, data = text_buffers(array)
    digits = data[offsets[0] : offsets[-1]].tobytes().hex().encode()
    mark, nothing = texts(["\\x", ""])
    text = pc.binary_join_element_wise(
        mark, text_array(2 * (offsets - offsets[0]), digits), nothing
    )
    return pc.if_else(array.is_valid(), text, pa.nulls(len(array), TEXT))


def _uuids(array: pa.Array) -> pa.Array:
    data = np.frombuffer(array.buffers()[1] or b"", np.uint8, 16 * len(array), 16 * array.offset)
    digits = np.frombuffer(data.tobytes().hex().encode(), np.uint8).reshape(-1, 32)
    dashed = np.insert(digits, [8, 12, 16, 20], ord("-"), axis=1).tobytes()
    text = text_array(np.arange(len(array) + 1) * 36, dashed)
    return pc.if_else(array.is_valid(), text, pa.nulls(len(array), TEXT))
