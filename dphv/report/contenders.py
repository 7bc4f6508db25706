"""Which methods `compare` runs."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from dphv.edges.table import EDGE_METHODS
from dphv.errors import InputError
from dphv.methods.spec import Method
from dphv.methods.table import methods


class Contender(NamedTuple):
    name: str
    method: Method
    of_edges: bool

    def own(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Those of the parameters that this method takes."""
        return {name: parameters[name] for name in self.method.defaults() if name in parameters}


def contenders() -> dict[str, Contender]:
    """An edge partitioner that shares its name with a vertex partitioner gets a suffix."""
    listed = [Contender(name, method, False) for name, method in methods().items()]
    for name, method in EDGE_METHODS.items():
        listed.append(Contender(f"{name}-edges" if name in methods() else name, method, True))
    return {contender.name: contender for contender in listed}


def choose(names: str | Sequence[str] | None, parameters: dict[str, Any]) -> list[Contender]:
    """Those named, or all. Every parameter must be valid for the chosen methods that take it."""
    known = contenders()
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",")]
    elif names is not None:
        names = list(names) if isinstance(names, Iterable) else [names]
    for name in () if names is None else names or [""]:
        if not isinstance(name, str) or name not in known:
            raise InputError(f"there is no method {name!r}; choose among {', '.join(known)}")
    chosen = [known[name] for name in dict.fromkeys(names or known)]
    unused = set(parameters)
    for contender in chosen:
        unused -= contender.method.completed(contender.own(parameters)).keys()
    for name in sorted(unused):
        takers = [contender.name for contender in known.values() if contender.own({name: None})]
        flag = f"--{name.replace('_', '-')}"
        raise InputError(f"{flag} is for {' and '.join(takers)}; add that to --methods")
    return chosen


def unfit(contender: Contender, n: int, named: bool, parameters: dict[str, Any]) -> str | None:
    """Why running it would take far longer than the comparison is worth, if it would."""
    most = contender.method.practical_vertices
    if most is not None and n > most:
        return f"it is too slow above {most:,} vertices, and this graph has {n:,}"
    if "time_limit" in contender.method.defaults() and not (named or "time_limit" in parameters):
        return "it searches until its time is up; give --time-limit, or name it in --methods"
    return None
