"""Ids are taken as they are spelled. This looks for spellings that were probably not meant."""

import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, matches, where
from dphv.ingest.faults import shown
from dphv.ingest.ids import INTEGER, positions
from dphv.ingest.rows import VertexTable

_EXPONENT = r"^-?[0-9](\.[0-9]+)?[eE]\+[0-9][0-9]$"
_NULL = r"^(NULL|null|Null|None|nan|NaN|NA|<NA>|N/A|n/a|\(null\)|\\N)$"
_POINT = r"^-?[0-9]+\.0+$"


def notes_on(ids: pa.Array) -> list[str]:
    if ids.type != TEXT:
        return []
    integers = matches(ids, INTEGER)
    notes = []
    if len(ids) <= 2 * integers.sum() < 2 * len(ids):
        stray = shown(ids[int(integers.argmin())].as_py())
        notes.append(f"most ids are integers, but all are read as text, for some are like {stray}")
    for null in ids.filter(where(matches(ids, _NULL)))[:1].to_pylist():
        notes.append(
            f"the id '{null}' is read as a vertex, but may mark a missing one; remove its rows, or"
            " confirm it with --text-ids"
        )
    accented = ids.filter(pc.invert(pc.string_is_ascii(ids)))
    if len(pc.unique(pc.utf8_normalize(accented, "NFC"))) < len(accented):
        notes.append("some ids differ only in how Unicode composes their accents, and stay apart")
    padded = ids.filter(where(matches(ids, r"^\s|\s$")))
    twins = positions(ids, pc.utf8_trim_whitespace(padded)) >= 0
    if twins.any():
        stray = shown(padded[int(twins.argmax())].as_py())
        notes.append(
            f"some ids, such as {stray}, differ from another only by blanks, and stay apart"
        )
    return notes


def refuse_respelled(ids: pa.Array, name: str, tables: list[VertexTable]) -> None:
    """Integers that a spreadsheet or a float column respelled, in the graph or in a table."""
    if ids.type != TEXT or not matches(ids, f"{INTEGER}|{_EXPONENT}|{_POINT}").all():
        return
    pointed = ids.filter(where(matches(ids, _POINT)))
    twins = positions(ids, pc.replace_substring_regex(pointed, r"\.0+$", "")) >= 0
    for suspects in (ids.filter(where(matches(ids, _EXPONENT))), pointed.filter(where(twins))):
        if len(suspects):
            holders = (t.name for t in tables if (positions(suspects[:1], t.ids) >= 0).any())
            raise InputError(
                f"{next(holders, name)}: the id {shown(suspects[0].as_py())} looks like an integer"
                " that was saved as a float; export the ids as integers or text, or keep each"
                " spelling as an id of its own with --text-ids"
            )
