"""Checking a public function's arguments against its annotations, before it does any work."""

import difflib
import functools
import inspect
import os
import reprlib
import sys
from collections.abc import Callable, Collection
from numbers import Integral
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, cast, get_args, get_origin

import numpy as np

from dphv.errors import InputError
from dphv.storage.paths import is_remote

Function = TypeVar("Function", bound=Callable[..., Any])

# What METIS, KaHIP, pandas and scikit-learn call our keywords.
_SYNONYMS = {
    **dict.fromkeys(("nparts", "n_parts", "num_parts", "parts", "n_clusters"), "k"),
    **dict.fromkeys(("epsilon", "eps", "ufactor"), "imbalance"),
    "random_state": "seed",
    "tpwgts": "target_weights",
    "contiguous": "connected",
    "sep": "delimiter",
    "source": "src",
    "target": "dst",
    "report": "html_report",
}


def checked(function: Function) -> Function:
    """Refuse an unknown keyword, and a value that is not of its annotated kind."""
    parameters = inspect.signature(function).parameters.values()
    positional = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    hints = {p.name: p.annotation for p in parameters if p.kind is not p.VAR_POSITIONAL}
    is_open = False
    for rest in (p for p in parameters if p.kind is p.VAR_KEYWORD):
        typed = get_args(hints.pop(rest.name))  # of Unpack[SomeKeywords]
        hints |= typed[0].__annotations__ if typed else {}
        is_open = not typed
    required = {p.name for p in parameters if p.default is p.empty}

    @functools.wraps(function)
    def checking(*arguments: Any, **keywords: Any) -> Any:
        arguments = tuple(map(_as_meant, arguments))
        keywords |= {name: _as_meant(keywords[name]) for name in keywords.keys() & hints.keys()}
        for name, value in (dict(zip(positional, arguments, strict=False)) | keywords).items():
            if name not in hints and not is_open:
                raise _unknown(name, function.__name__, hints.keys() - {"self"})
            is_left_out = value is None and name not in required
            if not is_left_out and (wanted := _lacking(name, hints.get(name), value)):
                raise InputError(f"{name} must be {wanted}, not {reprlib.repr(value)}")
        return function(*arguments, **keywords)

    return cast(Function, checking)


def _unknown(name: str, owner: str, known: Collection[str]) -> InputError:
    meant = _SYNONYMS.get(name, name.lower())
    near = difflib.get_close_matches(meant, sorted(known), 1)
    remedy = f"did you mean {near[0]}?" if near else f"help({owner}) lists its keywords"
    return InputError(f"there is no option {name!r} of {owner}; {remedy}")


def _as_meant(value: Any) -> Any:
    """A number out of its array, and a path with the home folder for its `~`, as in pandas."""
    if isinstance(value, str | os.PathLike) and str(value).startswith("~/"):
        return value if os.path.isdir("~") else os.path.expanduser(value)
    return value.item() if isinstance(value, np.ndarray) and not value.ndim else value


def _lacking(name: str, hint: Any, value: Any) -> str | None:
    """What the value would have to be. Ranges and tables are checked where they are used."""
    hint = get_args(hint)[0] if get_origin(hint) is Annotated else hint
    kinds = set(get_args(hint) if get_origin(hint) in (Union, UnionType) else [hint]) - {type(None)}
    if name == "spark":
        is_session = is_remote(value) or hasattr(type(value), "sparkContext")
        return None if is_session and hasattr(type(value), "sql") else "a SparkSession"
    if hint == "DataFrame":
        return None if hasattr(type(value), "sparkSession") else "a Spark DataFrame"
    if kinds == {bool}:
        return None if _is_flag(value) else "True or False"
    if os.PathLike[str] in kinds or name == "scratch":
        return None if _is_path(value) else "a path"
    if kinds == {str} and not isinstance(value, str):
        return "text"
    if {str, int} <= kinds and not _is_label(value):
        return "a column's name or number"
    if kinds != {int} and isinstance(value, int) and abs(value) > sys.float_info.max:
        return "a finite number"
    return "decoded to text" if isinstance(value, bytes) and hint is not None else None


def _is_flag(value: Any) -> bool:
    """Text counts only where Python's idea of its truth is the reader's: "no" would be true."""
    if isinstance(value, str):
        return value.lower() in ("", "1", "true", "yes")
    return isinstance(value, Integral | np.bool_)


def _is_label(value: Any) -> bool:
    """pandas labels its columns with almost anything, but not with an array."""
    return isinstance(value, np.generic) or not hasattr(value, "__array_ufunc__")


def _is_path(value: Any) -> bool:
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    try:
        return isinstance(path, str) and b"\0" not in os.fsencode(path)
    except UnicodeError:
        return False
