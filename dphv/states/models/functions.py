"""Initial states and a successor function as a model to explore."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from dphv.errors import InputError
from dphv.states.models.values import Codec
from dphv.states.rows import Rows, bytes_of, rows_of


class FunctionModel:
    name = "the model"

    def __init__(self, initial: Any, successors: Callable[[Any], Iterable[Any]]) -> None:
        if not callable(successors):
            raise InputError(f"successors must be a function of a state, not {successors!r}")
        if not isinstance(initial, Iterable) or isinstance(initial, str | bytes | dict):
            raise InputError(f"give the initial states as a list, such as [{initial!r}]")
        self._successors = successors
        self._codec = Codec(_in_reach(successors))
        self._initial = self._encoded(initial)
        if not self._initial:
            raise InputError("there is no initial state; give at least one")

    def initial(self) -> Rows:
        return rows_of(self._initial)

    def fire(self, states: Rows) -> Rows:
        found = [self._after(state) for state in bytes_of(states)]
        return rows_of([target for targets in found for target in targets])._replace(
            tags=np.repeat(states.tags, np.array(list(map(len, found)), np.int64)),
            labels=np.array([i for targets in found for i in range(len(targets))], np.int32),
        )

    def exceeds(self, limit: int) -> bool:
        """It keeps hashes alone. A collision can only hide states, and then rounds find them."""
        waiting, seen = deque(self._initial), set(map(hash, self._initial))
        while waiting and len(seen) <= limit:
            for state in self._after(waiting.popleft()):
                if hash(state) not in seen:
                    seen.add(hash(state))
                    waiting.append(state)
        return len(seen) > limit

    def state_column(self, states: Rows) -> Any:
        import pyarrow as pa

        return pa.array([state.decode().rstrip() for state in bytes_of(states)], pa.string())

    def label_column(self, labels: np.ndarray) -> Any:
        from dphv.ingest.arrays import arrow_array

        return arrow_array(labels)

    def legend(self) -> dict[str, Any]:
        return {}

    def _after(self, state: bytes) -> list[bytes]:
        targets = self._successors(self._codec.decode(state))
        if not isinstance(targets, Iterable):
            raise InputError(
                f"successors returned {targets!r} for {state.decode().rstrip()[:80]}; "
                "return a list of states, empty for a deadlock"
            )
        return self._encoded(targets)

    def _encoded(self, states: Iterable[Any]) -> list[bytes]:
        """A set's order differs between processes, so it is given one."""
        encoded = list(map(self._codec.encode, states))
        return sorted(encoded) if isinstance(states, set | frozenset) else encoded


def _in_reach(function: Any) -> list[Any]:
    """What the function's module defines, and what it closes over."""
    space = getattr(function, "__globals__", {})
    module = space.get("__name__")
    own = [value for value in space.values() if getattr(value, "__module__", None) == module]
    return own + [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
