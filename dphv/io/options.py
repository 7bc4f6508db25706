"""How to read a graph. Each field is a keyword in the API and a flag of the commands."""

import codecs
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from dphv.errors import InputError

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DELIMITERS |= dict.fromkeys(("^A", "\\001", "\\x01", "\\u0001"), "\x01")  # Hive's


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    directed: bool = False
    src: str | None = None
    dst: str | None = None
    leading: tuple[tuple[str, ...], ...] = ((), ())  # a composite id's columns before src and dst
    weight: str | None = None  # a column, or "none"
    bipartite: bool = False  # whether sources and targets are two kinds of vertex
    vertices: Any = None  # a path or a table
    vertex_weight: tuple[str, ...] = ()
    weight_array: Any = None  # what `vertex_weight` was given, if that could be the weights
    balance_by: tuple[str, ...] = ()
    together: tuple[str, ...] = ()
    apart: tuple[str, ...] = ()
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    text_ids: bool = False  # whether 1 and 1.0 are meant to be two ids
    ncommon: int | None = None  # the nodes that neighbouring cells of a mesh share
    # A hypergraph's table: of "pins", with the net in src and the vertex in dst; or of "lists".
    table: str | None = None
    nets: str | None = None  # which of a matrix's "rows" and "columns" are nets

    def __post_init__(self) -> None:
        if len(self.leading[0]) != len(self.leading[1]) and not (self.bipartite or self.table):
            raise InputError(
                "--src and --dst name different numbers of columns; list the same fields of the id"
                " for both, or add --bipartite if they are two kinds of thing"
            )
        if self.nets not in (None, "rows", "columns"):
            raise InputError(f"--nets is rows or columns, not {self.nets!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is '.' or ',', not {self.decimal!r}")
        if self.ncommon is not None and not (
            isinstance(self.ncommon, Integral) and self.ncommon > 0
        ):
            raise InputError(f"--ncommon is a number of nodes from 1 up, not {self.ncommon!r}")
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.encoding is not None:
            object.__setattr__(self, "encoding", text_encoding(self.encoding, "--encoding"))

    @property
    def end_flags(self) -> tuple[str, str]:
        """The flags that named `src` and `dst`."""
        flags = {"pins": ("--net", "--vertex"), "lists": ("--net-list", "--net-list")}
        return flags.get(self.table or "", ("--src", "--dst"))

    @property
    def composite(self) -> bool:
        return any(self.leading)

    @property
    def unweighted(self) -> bool:
        return self.weight == "none"

    @property
    def vertex_attributes(self) -> tuple[str, ...]:
        """The columns that a table of vertices is asked for."""
        return *self.vertex_weight, *self.label_columns

    @property
    def label_columns(self) -> tuple[str, ...]:
        return *self.balance_by, *self.together, *self.apart


def _delimiter(given: str) -> str:
    mark = _DELIMITERS.get(given, str(given))
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise InputError(f"--delimiter is one ASCII character, 'tab' or 'space', not {given!r}")
    return mark


def text_encoding(name: str, origin: str) -> str:
    """Python's name for an encoding."""
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(
            f"{origin}: there is no encoding {name!r}; give one such as --encoding cp1251"
        ) from None
