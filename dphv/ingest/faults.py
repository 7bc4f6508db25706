"""Bad input, found by code that knows only its place in a piece of the file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from dphv.errors import InputError


class RowError(InputError):
    """`row` counts from 0 in the arrays at hand. A caller turns it into a file and a line."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(row, problem)
        self.row, self.problem = int(row), problem

    def __str__(self) -> str:
        return f"row {self.row + 1}: {self.problem}"


def refuse_first(bad: np.ndarray, problem: Callable[[int], str]) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise RowError(row, problem(row))


@contextmanager
def placed(place: Callable[[int], str]) -> Iterator[None]:
    """Word a RowError with `place(row)`, such as "edges.csv, line 7"."""
    try:
        yield
    except RowError as error:
        raise InputError(f"{place(error.row)}: {error.problem}") from None


def rows_of(name: str, first: int = 0) -> Callable[[int], str]:
    return lambda row: f"{name}, row {first + row + 1}"


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    return repr(value[:57] + "..." if isinstance(value, str) and len(value) > 60 else value)
