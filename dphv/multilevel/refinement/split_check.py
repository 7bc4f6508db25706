"""Keeping each part in one piece while vertices move."""

from typing import NamedTuple

import numpy as np

from dphv.jit import inner
from dphv.multilevel.refinement.state import State, degree

_REACH = 2000  # After so many edges a check forbids the move, or each could search a whole part.


class SplitCheck(NamedTuple):
    marks: np.ndarray  # int64[n + 1]; the last entry counts the checks
    queue: np.ndarray  # int32[n]


def new_split_check(n: int) -> SplitCheck:
    return SplitCheck(np.zeros(n + 1, np.int64), np.empty(n, np.int32))


@inner
def splits(check: SplitCheck, state: State, v: int) -> bool:
    """Whether v's leaving might split or empty its part: do its neighbours there stay joined?"""
    marks, queue, own = check.marks, check.queue, state.parts[v]
    marks[-1] += 2
    sought, seen = marks[-1] - 1, marks[-1]
    missing = -1
    for e in range(state.offsets[v], state.offsets[v + 1]):
        if state.parts[state.targets[e]] == own:
            queue[0] = state.targets[e]
            marks[queue[0]] = sought
            missing += 1
    if missing < 0:
        return True
    marks[v] = marks[queue[0]] = seen
    head, tail, budget = 0, 1, _REACH + 8 * missing
    while missing and head < tail and budget > 0:
        u = queue[head]
        head += 1
        if degree(state, u) > budget:
            continue  # A hub's row is not read. Its neighbours find it from their side, below.
        budget -= degree(state, u)
        for e in range(state.offsets[u], state.offsets[u + 1]):
            w = state.targets[e]
            if state.parts[w] == own and marks[w] != seen:
                missing -= marks[w] == sought
                marks[w], queue[tail] = seen, w
                tail += 1
    for w in state.targets[state.offsets[v] : state.offsets[v + 1] * (missing > 0)]:
        if marks[w] == sought and degree(state, w) <= _REACH:
            for u in state.targets[state.offsets[w] : state.offsets[w + 1]]:
                if marks[u] == seen and u != v:
                    marks[w], missing = seen, missing - 1
                    break
    return missing > 0
