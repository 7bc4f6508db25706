"""Numbers as people write them: with a decimal point or comma, and digits in groups."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.ingest.arrays import matches, numpy_of
from dphv.ingest.faults import refuse_first, shown

_SPACES = " '\u00a0\u202f\u2019"
# Both a fraction and a thousand and more: 1.234 or 1,234.
_EITHER = r"^[+-]?[1-9][0-9]{{0,2}}[{}][0-9]{{3}}$"


class Notation(NamedTuple):
    decimal: str | None = None  # the mark that the user named
    semicolons: bool = False  # between the fields, as spreadsheets with a decimal comma write


def numbers(column: pa.Array, what: str, remedy: str, notation: Notation) -> np.ndarray:
    """Texts as int64[] or float64[]. Raises RowError for one that is no number, or ambiguous."""
    if notation.decimal == "." or notation == Notation():
        with suppress(pa.ArrowInvalid):
            return _cast(column)
    text = pc.replace_substring(pc.utf8_trim_whitespace(column), "\u2212", "-")
    for word, digit in (("false", "0"), ("true", "1")):
        text = pc.replace_substring_regex(text, f"(?i)^{word}$", digit)
    text = pc.replace_substring_regex(text, r"(\.\d*)[dD]([+-]?\d+)$", r"\1e\2")  # Fortran's
    mark = notation.decimal or _decimal_mark(text, what, notation.semicolons)
    groups = ("," if mark == "." else ".") + _SPACES
    digits = rf"([0-9]+|[1-9][0-9]{{0,2}}([{groups}][0-9]{{3}})+)"
    number = rf"({digits}([{mark}][0-9]*)?|[{mark}][0-9]+)(e[+-]?[0-9]+)?"
    refuse_first(
        ~matches(text, rf"(?i)^[+-]?({number}|inf|infinity|nan)$"),
        lambda row: f"{what} is {shown(column[row].as_py())}, not a number; {remedy}",
    )
    plain = pc.replace_substring_regex(text, rf"^\+|[{groups}]", "")
    return _cast(pc.replace_substring(plain, mark, "."))


def _cast(text: pa.Array) -> np.ndarray:
    floats = numpy_of(text.cast(pa.float64()))
    if (floats == np.floor(floats)).all():
        with suppress(pa.ArrowInvalid):
            return numpy_of(text.cast(pa.int64()))
    return floats


def _decimal_mark(text: pa.Array, what: str, semicolons: bool) -> str:
    """The mark that some value shows to be decimal. Failing that, the file's usual one."""
    point, comma = (matches(text, _EITHER.format(mark)) for mark in ".,")
    usual, other = ",." if semicolons else ".,"
    for mark in (usual, other):
        if (matches(text, rf"^[^{mark}]*[{mark}][^.,]*$") & ~point & ~comma).any():
            return mark
    for mark, groups in (".,", ",."):
        if matches(text, rf"[{groups}][0-9]{{3}}[{groups}]").any():
            return mark
    refuse_first(
        point if semicolons else comma,
        lambda row: (
            f"{what} is {text[row].as_py()}, which may be a fraction or thousands; give"
            f" --decimal '{other}' for a fraction, or --decimal '{usual}'"
        ),
    )
    return usual
