"""What a user may ask of a partition. Each field is a keyword in the API and a flag."""

import logging
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from dphv.errors import InputError

BALANCES = ("vertices", "edges", "both")


@dataclass(frozen=True)
class Constraints:
    imbalance: Any = 0.03  # a number, or a tuple with one for each kind of weight
    balance: str = "vertices"
    machines: Any = None  # a path, or what the file would hold
    fixed: Any = None  # a path, a table or a mapping of id to part
    min_weight: Any = None  # a number, or one for each kind of weight
    target_weights: Any = None  # a path, or a share for each part
    connected: bool = False
    max_size: Any = None  # a number, or one for each kind of weight
    level_costs: Any = None  # a number for each level
    levels: tuple[int, ...] = ()  # These come from k, and are no keyword.

    def __post_init__(self) -> None:
        if self.balance not in BALANCES:
            raise InputError(f"--balance is one of {', '.join(BALANCES)}, not {self.balance!r}")

    def sources(self) -> tuple[Any, ...]:
        """The inputs among these, which output must not replace."""
        return self.machines, self.fixed, self.target_weights


def imbalances_of(given: Any) -> float | tuple[float, ...]:
    """One imbalance, or one for each kind of weight, from a list or from text such as `3%,10%`."""
    given = given.tolist() if hasattr(given, "tolist") else given
    each = given.split(",") if isinstance(given, str) and "," in given else given
    if not isinstance(each, list | tuple) or not each:
        return imbalance_of(given)
    if isinstance(given, str) and re.fullmatch(r"\s*0,\d+\s*%?", given):
        raise InputError(
            f"--imbalance {given} has a decimal comma; write a point, or 0.0,X for two"
        )
    return tuple(map(imbalance_of, each)) if len(each) > 1 else imbalance_of(each[0])


def imbalance_of(given: Any) -> float:
    """The imbalance, from a number or from text such as `0.03` or `3%`."""
    value, percent = given, isinstance(given, str) and given.strip().endswith("%")
    if isinstance(given, str):
        with suppress(ValueError):
            value = float(given.strip().removesuffix("%"))
    if not is_amount(value):
        raise InputError(
            f"--imbalance must be a number from 0 up, such as 0.03 or 3%, not {given!r}"
        )
    if percent:
        return float(Fraction(str(value)) / 100)
    if value >= 1:
        told = f"{float(value):g}"
        logging.getLogger("dphv").warning(
            f"--imbalance {told} lets a part weigh {value + 1.0:g} times its share; if you mean"
            f" {told} percent, write {told}%"
        )
    return value


def is_amount(value: Any) -> bool:
    """Whether it is a finite number from 0 up."""
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= value < math.inf  # type: ignore[operator]


def amounts(given: Any, what: str) -> list[float]:
    """A number or a sequence of numbers, as a list."""
    given = given.tolist() if hasattr(given, "tolist") else given
    values = list(given) if isinstance(given, list | tuple) else [given]
    if not values or not all(map(is_amount, values)):
        raise InputError(f"{what} must be a number from 0 up, or a list of them, not {given!r}")
    return values


@dataclass(frozen=True)
class Machines:
    origin: str  # the file, as messages call it
    names: tuple[str, ...]
    capacities: list[list[float]] | None  # [k][c]; None where the machines take equal shares
    costs: np.ndarray | None  # int64 or float64[k, k]
