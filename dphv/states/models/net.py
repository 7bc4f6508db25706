"""A place/transition net as a model to explore."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dphv.errors import InputError
from dphv.states.models import firing
from dphv.states.models.firing import MAX_TOKENS, Arcs
from dphv.states.rows import Rows, joined, rows_of

_STACK_WORDS = 32_000_000


class Transition(NamedTuple):
    takes: dict[str, int]  # tokens by place
    gives: dict[str, int]


class Net:
    def __init__(
        self, name: str, marking: Mapping[str, int], transitions: Mapping[str, Transition]
    ) -> None:
        self.name = name
        self.places, self.transitions = list(marking), list(transitions)
        self._marking = np.array(list(marking.values()), np.int64)
        self._longest = firing.WORDS_PER_PLACE * len(marking)
        self._needs = self._arcs([transition.takes for transition in transitions.values()])
        self._changes = self._arcs([_effect(transition) for transition in transitions.values()])

    def initial(self) -> Rows:
        words = np.empty(self._longest, np.int64)
        return rows_of([words[: firing.pack(self._marking, words, 0)].tobytes()])

    def fire(self, states: Rows) -> Rows:
        pieces, done, marking = [], 0, self._marking.copy()
        rows, words = 16 * len(states.tags), 16 * len(states.words) + self._longest
        while done < len(states.tags):
            out = _blank(rows, words)
            done, count, place = firing.fire(self._needs, self._changes, states, done, marking, out)
            self._refuse_overflow(place)
            filled = out.words[: out.offsets[count]], out.tags[:count], out.labels[:count]
            pieces.append(Rows(out.offsets[: count + 1], *filled))
            rows, words = 2 * rows, 2 * words
        return joined(pieces)

    def exceeds(self, limit: int) -> bool:
        stack = _blank(limit + 1, min(limit * self._longest, _STACK_WORDS) + self._longest)
        stack.offsets[1] = firing.pack(self._marking, stack.words, 0)
        seen = np.zeros(3 * limit // 2 + 3, np.int64)
        return firing.search(self._needs, self._changes, seen, self._marking.copy(), stack) > limit

    def state_column(self, states: Rows) -> Any:
        import pyarrow as pa

        from dphv.ingest.arrays import arrow_array

        tokens = firing.unpacked(states, len(self.places)).ravel()
        offsets = np.arange(len(states.tags) + 1, dtype=np.int32) * len(self.places)
        return pa.ListArray.from_arrays(arrow_array(offsets), arrow_array(tokens))

    def label_column(self, labels: np.ndarray) -> Any:
        import pyarrow as pa

        from dphv.ingest.arrays import arrow_array

        return pa.array(self.transitions, pa.string()).take(arrow_array(labels))

    def legend(self) -> dict[str, Any]:
        return {"places": self.places}

    def _arcs(self, numbers: Sequence[Mapping[str, int]]) -> Arcs:
        index = {place: position for position, place in enumerate(self.places)}
        return Arcs(
            np.cumsum([0, *map(len, numbers)], dtype=np.int64),
            np.array([index[place] for row in numbers for place in row], np.int64),
            np.array([number for row in numbers for number in row.values()], np.int64),
        )

    def _refuse_overflow(self, place: int) -> None:
        if place >= 0:
            raise InputError(
                f"{self.name}: place {self.places[place]!r} would hold more than {MAX_TOKENS:,} "
                "tokens, the most that can be counted; the net may be unbounded"
            )


def _effect(transition: Transition) -> dict[str, int]:
    takes, gives = transition
    changes = {place: gives.get(place, 0) - takes.get(place, 0) for place in takes | gives}
    return {place: change for place, change in changes.items() if change}


def _blank(rows: int, words: int) -> Rows:
    columns = np.empty(words, np.int64), np.empty(rows, np.int64), np.empty(rows, np.int32)
    return Rows(np.zeros(rows + 1, np.int64), *columns)
