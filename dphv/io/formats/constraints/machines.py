"""The machines file: names, capacities, and the cost of the link between each pair."""

import json
import tomllib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dphv.engine.protocol import Engine
from dphv.errors import InputError
from dphv.io.files.sources import is_path, read_text
from dphv.problem.constraints import Constraints, Machines, amounts, is_amount

_EXAMPLE = '{"machines": [{"name": "a", "capacity": 40}, ...], "costs": [[0, 1], [1, 0]]}'


def with_machines(constraints: Constraints, engine: Engine) -> Constraints:
    """The constraints with their machines read, which is best done before the graph is."""
    if constraints.machines is None or isinstance(constraints.machines, Machines):
        return constraints
    return replace(constraints, machines=_read(constraints.machines, engine))


def _read(source: Any, engine: Engine) -> Machines:
    """From a TOML or JSON file, or from a mapping that holds the same."""
    origin = str(source) if is_path(source) else "machines"
    text = read_text(source, engine) if is_path(source) else None
    try:
        content = source if text is None else _parse(text, origin)
        _check_keys(content, ("machines", "costs"), "the file")
        entries = content.get("machines")
        if not isinstance(entries, list | tuple) or not entries:
            raise InputError(f"it lists no machines; write it like {_EXAMPLE}")
        names = _names(entries)
        return Machines(origin, names, _capacities(entries, names), _costs(content, names))
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _parse(text: str, name: str) -> Any:
    is_json = name.lower().endswith(".json") or text.lstrip().startswith("{")
    try:
        return json.loads(text) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid {'JSON' if is_json else 'TOML'}: {error}") from None


def _check_keys(entry: Any, known: tuple[str, str], what: str) -> None:
    """A misspelt key would otherwise drop a constraint in silence."""
    if not isinstance(entry, Mapping):
        raise InputError(f"{what} must hold {' and '.join(known)}, as in {_EXAMPLE}")
    for key in entry:
        if key not in known:
            raise InputError(f"{what} has the unknown key {key!r}; use {' and '.join(known)}")


def _names(entries: Any) -> tuple[str, ...]:
    for index, entry in enumerate(entries):
        _check_keys(entry, ("name", "capacity"), f"machine {index}")
    given = (entry.get("name") for entry in entries)
    names = tuple(str(index if name in (None, "") else name) for index, name in enumerate(given))
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} machines are named {name!r}; give each its own name")
    return names


def _capacities(entries: Any, names: tuple[str, ...]) -> list[list[float]] | None:
    if not any("capacity" in entry for entry in entries):
        return None
    capacities = []
    for name, entry in zip(names, entries, strict=True):
        if "capacity" not in entry:
            raise InputError(f"machine {name!r} has no capacity; give one to all or to none")
        capacities.append(amounts(entry["capacity"], f"the capacity of machine {name!r}"))
    return capacities


def _costs(content: Mapping[str, Any], names: tuple[str, ...]) -> np.ndarray | None:
    if content.get("costs") is None:
        return None
    table, k = np.array(content["costs"], object), len(names)
    if table.shape != (k, k):
        raise InputError(f"costs must have {k} rows of {k} numbers, one for each machine")
    for (a, b), cost in np.ndenumerate(table):
        if not (is_amount(cost) and cost < 2**53):
            link = f"from {names[a]!r} to {names[b]!r}"
            raise InputError(f"the cost {link} is {cost!r}; give a number from 0 up to 2^53")
    costs = table.astype(np.float64)
    _check_links(costs, names)
    return costs.astype(np.int64) if (costs % 1 == 0).all() else costs


def _check_links(costs: np.ndarray, names: tuple[str, ...]) -> None:
    for a in np.flatnonzero(costs.diagonal())[:1]:
        raise InputError(f"the cost from {names[a]!r} to itself is {costs[a, a]:g}; make it 0")
    for a, b in np.argwhere(costs != costs.T)[:1]:
        raise InputError(
            f"the cost from {names[a]!r} to {names[b]!r} is {costs[a, b]:g}, but {costs[b, a]:g}"
            " back; edges have no direction, so give both the same cost, such as their mean"
        )
