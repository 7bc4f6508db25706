"""What a method is given beside the graph and the problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

LOCAL_EDGES = 5_000_000  # One process holds so many edges. More could exhaust a small driver.
_LEAST_EDGES = 100_000  # A task may take so many, or a tiny `local_edges` would make thousands.


class Checkpoint(Protocol):
    def step(self, name: str, compute: Callable[[], np.ndarray]) -> np.ndarray:
        """The array stored under `name` by an earlier attempt, else `compute()`, now stored.

        Names are unique in a run, and made of letters, digits and hyphens.
        """


class NoCheckpoint:
    def step(self, name: str, compute: Callable[[], np.ndarray]) -> np.ndarray:
        return compute()


@dataclass(frozen=True)
class Settings:
    seed: int = 0  # in [0, 2^62)
    preset: str = "default"
    local_edges: int = LOCAL_EDGES
    parameters: Mapping[str, Any] = field(default_factory=dict)  # the method's own, all filled in
    checkpoint: Checkpoint = field(default_factory=NoCheckpoint)


def task_edges(settings: Settings) -> int:
    return max(settings.local_edges, _LEAST_EDGES)
