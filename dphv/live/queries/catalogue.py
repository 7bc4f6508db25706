"""The built-in programs by name, and the checking of their arguments."""

import difflib
import inspect
from collections.abc import Callable
from numbers import Real
from typing import Any

import pyarrow as pa

from dphv.errors import InputError
from dphv.ingest.ids import positions
from dphv.live.program import VertexProgram
from dphv.live.queries.components import Components
from dphv.live.queries.heaviest import HeaviestEdge
from dphv.live.queries.pagerank import PageRank
from dphv.live.queries.paths import ShortestPath


def _shortest_path(ids: pa.Array, source: Any = None, target: Any = None) -> VertexProgram:
    if source is None:
        raise InputError("shortest-path needs the vertex to start from: give --source")
    last = -1 if target is None else _number(ids, target, "--target")
    return ShortestPath(_number(ids, source, "--source"), last)


def _pagerank(ids: pa.Array, damping: Any = 0.85, tolerance: Any = 1e-6) -> VertexProgram:
    if not (isinstance(damping, Real) and 0 <= float(damping) < 1):
        raise InputError(f"--damping must be from 0 up to below 1, not {damping!r}")
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) <= 1):
        raise InputError(f"--tolerance must be above 0 and at most 1, not {tolerance!r}")
    return PageRank(float(damping), float(tolerance))


_PROGRAMS: dict[str, Callable[..., VertexProgram]] = {
    "heaviest-edge": lambda ids: HeaviestEdge(),
    "shortest-path": _shortest_path,
    "components": lambda ids: Components(),
    "pagerank": _pagerank,
}


def built_in(name: str, ids: pa.Array, arguments: dict[str, Any]) -> VertexProgram:
    if name not in _PROGRAMS:
        raise InputError(f"there is no query {name!r}; choose one of {', '.join(_PROGRAMS)}")
    _, *taken = inspect.signature(_PROGRAMS[name]).parameters
    for unknown in sorted(set(arguments) - set(taken)):
        near = difflib.get_close_matches(unknown, [*taken, "directed", "weight"], 1)
        remedy = f"did you mean {near[0]}?" if near else "leave it out"
        raise InputError(f"{name} takes no --{unknown}; {remedy}")
    return _PROGRAMS[name](ids, **arguments)


def _number(ids: pa.Array, vertex: Any, flag: str) -> int:
    spelled = str(vertex).encode(errors="backslashreplace")
    number = int(positions(ids, pa.array([spelled], pa.string()))[0])
    if number < 0:
        raise InputError(
            f"{flag} {vertex!r} is not a vertex of the graph, whose ids run from"
            f" {ids[0].as_py()!r} to {ids[-1].as_py()!r}"
        )
    return number
