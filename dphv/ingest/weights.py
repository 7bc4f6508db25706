"""Weights in the user's units, and the integers that stand for them."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dphv.errors import InputError
from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.ingest.arrays import TEXT, Column, is_blank, is_text, numpy_of, whole
from dphv.ingest.faults import refuse_first
from dphv.ingest.numbers import Notation, numbers
from dphv.problem.units import Kind

_MOST_DECIMALS = 9
# Scaled weights stay below this in sum, which leaves room to multiply them by link costs.
SCALED_TOTAL = 2.0**50
_VERTEX_BITS = 52  # in the total of rounded vertex weights; rounding then stays within tolerance


def number_column(column: Column, what: str, remedy: str, notation: Notation) -> np.ndarray:
    """int64[] or float64[]. Raises RowError for a value that is missing or no number."""
    array = whole(column)
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_decimal(array.type) or is_text(array.type):
        array = array.cast(TEXT)
    refuse_first(is_blank(array), lambda _: f"{what} is missing; {remedy}")
    if array.type == TEXT:
        return numbers(array, what, remedy, notation)
    if pa.types.is_floating(array.type):
        return numpy_of(array).astype(np.float64, copy=False)
    if not len(array):
        return np.empty(0, np.int64)
    if not (pa.types.is_integer(array.type) or pa.types.is_boolean(array.type)):
        raise InputError(f"{what} has the type {array.type}, not a number; {remedy}")
    values = numpy_of(array)
    return values.astype(np.float64 if int(values.max()) >= 2**63 else np.int64, copy=False)


def weight_column(column: Column, what: str, remedy: str, notation: Notation) -> np.ndarray:
    values = number_column(column, what, remedy, notation)
    refuse_first(
        ~np.isfinite(values) | (values < 0),
        lambda row: f"{what} is {values[row]:g}, but must be finite and not negative; {remedy}",
    )
    return values


class Summary(NamedTuple):
    """What decides the scale of some weights. None of it depends on their order."""

    size: int
    largest: float
    decimals: int  # the fewest that spell them all; past _MOST_DECIMALS where none do
    total: float


def summarize(weights: np.ndarray) -> Summary:
    if not len(weights):
        return Summary(0, 0, 0, 0)
    with np.errstate(over="ignore"):
        decimals = _decimals(weights, _decimals(weights[:1000], 0))
        return Summary(len(weights), float(weights.max()), decimals, weights.sum(dtype=np.float64))


def _decimals(weights: np.ndarray, least: int) -> int:
    if weights.dtype.kind != "f":
        return 0
    for decimals in range(least, _MOST_DECIMALS + 1):
        if (np.rint(weights * 10.0**decimals) / 10.0**decimals == weights).all():
            return decimals
    return _MOST_DECIMALS + 1


def exact_scale(summaries: Iterable[Summary]) -> int | None:
    """The power of ten that makes all the weights whole, if one does and leaves them small enough.

    Below that size, a weight that is whole at one power is whole at the next. So the answer is
    the same however the weights were shared among the summaries.
    """
    sizes, largest, decimals, _ = zip(*summaries, Summary(0, 0, 0, 0), strict=True)
    scale = 10 ** max(decimals)
    small = max(decimals) <= _MOST_DECIMALS and sum(sizes) * max(largest) * scale <= SCALED_TOTAL
    return scale if scale == 1 or small else None


def check_total(summaries: Iterable[Summary], what: str) -> None:
    if sum(float(summary.total) for summary in summaries) > MAX_TOTAL_WEIGHT:
        raise InputError(f"{what} add up to more than 2^60; give them in larger units")


def vertex_weights(weights: np.ndarray, what: str) -> np.ndarray:
    """The same numbers, as int64[] if all are whole."""
    check_total([summary := summarize(weights)], what)
    return weights if summary.decimals else weights.astype(np.int64, copy=False)


def in_integers(name: str, weights: np.ndarray) -> tuple[Kind, np.ndarray]:
    """Vertex weights as the methods see them, int64[n], and what leads back from those."""
    if weights.dtype.kind != "f":
        return Kind(name, Fraction(int(weights.sum()))), weights
    if (scale := exact_scale([summarize(weights)])) is not None:
        inner = scaled(weights, scale)
        step = None if scale == 1 else Fraction(int(inner[inner > 0].min(initial=scale)), scale)
        return Kind(name, Fraction(int(inner.sum()), scale), Fraction(scale), step), inner
    total, lightest = float(weights.sum()), float(weights[weights > 0].min(initial=1))
    bits = _VERTEX_BITS - math.frexp(total)[1]
    kind = Kind(name, Fraction(total), Fraction(2) ** bits, Fraction(lightest), weights)
    return kind, np.ceil(np.ldexp(weights, bits)).astype(np.int64)


class MergeRule(NamedTuple):
    """How rows become edges."""

    scale: int | None  # for `scaled`
    add_directions: bool
    one_way: bool = False  # whether a row gives only its source an arc, and no weight


def edge_scale(summaries: list[Summary], what: str) -> int | None:
    check_total(summaries, what)
    return exact_scale(summaries)


def scaled(weights: np.ndarray, scale: int | None) -> np.ndarray:
    """The inner weights, as int64[]. Without a scale they are the bits of the floats."""
    if scale is None:
        return np.abs(weights, dtype=np.float64).view(np.int64)  # -0.0 would be negative.
    if weights.dtype.kind != "f" and scale == 1:
        return weights.astype(np.int64)
    return np.rint(weights * float(scale)).astype(np.int64)


def unscaled(inner: np.ndarray, scale: float | None) -> np.ndarray:
    """The user's weights again: int64 where they are whole, else float64."""
    inner = inner.astype(np.int64, copy=False)
    return inner.view(np.float64) if scale is None else inner if scale == 1 else inner / scale
