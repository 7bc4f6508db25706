"""Integers to steer by, for weights that no power of ten makes whole."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dphv.ingest.weights import SCALED_TOTAL

_EXPONENTS = 2048  # of a float64. A weight with the exponent e is below 2^(e - 1022).
_DIGITS = 9  # of the heaviest weight, which suffice where all are of a size
_OUTLIERS = 1e-4  # the share of weights that may be lighter than what counts as a light one
_FINE_BITS, _COARSE_BITS = 7, 4  # of a light weight: what is wanted, and what draws a warning
_TOTAL_BITS = 55  # the most for all weights together; link costs need the rest
_GAP_BITS = (10, 5, 1)  # how far a weight stays above the sum of all lighter ones, as room allows


class Census(NamedTuple):
    """What decides the rounding. It is the same however the weights are ordered or split."""

    counts: np.ndarray  # int64[_EXPONENTS]: the weights above 0, by exponent
    largest: float

    @classmethod
    def of(cls, weights: np.ndarray) -> "Census":
        counts = np.bincount(_exponents(weights[weights > 0]), minlength=_EXPONENTS)
        return cls(counts, float(weights.max(initial=0)))

    @classmethod
    def joined(cls, shares: Iterable["Census"]) -> "Census":
        counts, largest = zip(*shares, strict=True)
        return cls(np.sum(counts, axis=0), max(largest))


class Rounding(NamedTuple):
    scale: float
    doublings: np.ndarray = np.zeros(_EXPONENTS, np.int32)  # beside the scale, by exponent
    coarse: bool = False  # whether the light weights lose their proportions

    def apply(self, weights: np.ndarray) -> np.ndarray:
        """int64[] from float64[]. Only 0 becomes 0."""
        near = np.ldexp(weights, self.doublings[_exponents(weights)])
        return np.maximum(np.rint(near * self.scale).astype(np.int64), weights > 0)

    def __str__(self) -> str:
        first, last = self.doublings[[0, -1]]
        factor = f"2^{first}" if first else f"{self.scale:.15g}"
        nearer = ", and the heaviest were brought nearer to the rest" if last < first else ""
        lost = "; they span too wide a range to keep the lightest apart" if self.coarse else ""
        return f"multiplied by {factor}{nearer}{lost}"


def rounding_for(census: Census) -> Rounding:
    """A power of ten if that leaves the light weights enough digits, else powers of two."""
    counts, largest = census
    if not largest:
        return Rounding(1)
    light = int(np.searchsorted(np.cumsum(counts), _OUTLIERS * counts.sum(), "right"))
    magnitude = math.log10(largest)
    room = math.floor(math.log10(SCALED_TOTAL / counts.sum()) - magnitude)
    scale = 10.0 ** max(min(_DIGITS - math.ceil(magnitude), room, 300), 0)
    if math.ldexp(scale, light - 1023) >= 2**_FINE_BITS:
        return Rounding(scale)
    for gap in _GAP_BITS:
        halvings, total = _closing_gaps(counts, light, gap)
        bits = min(_FINE_BITS, _TOTAL_BITS - total.bit_length())
        if bits == _FINE_BITS:
            break
    return Rounding(1, bits + 1023 - light - halvings, coarse=bits < _COARSE_BITS)


def _closing_gaps(counts: np.ndarray, light: int, gap: int) -> tuple[np.ndarray, int]:
    """The halvings by exponent, and a bound on the total after them, in light weights.

    A weight that dwarfs the sum of all lighter ones decides alone, however far above them it is.
    So it comes down to 2^gap times that sum, and all heavier ones with it, in proportion.
    """
    halvings, total = np.zeros(_EXPONENTS, np.int32), 0
    for exponent in np.flatnonzero(counts).tolist():
        height = max(exponent - light, 0)
        if height:
            halvings[exponent:] = max(halvings[exponent], height - total.bit_length() - gap)
        total += int(counts[exponent]) << height + 1 - int(halvings[exponent])
    return halvings, total


def _exponents(weights: np.ndarray) -> np.ndarray:
    return weights.view(np.int64) >> 52 & _EXPONENTS - 1
