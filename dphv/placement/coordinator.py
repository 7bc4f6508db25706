"""DPHV's rounds: the next vertices go one to each active part.

A part is halted while it is ahead of the others: while its fill exceeds the share of the weight
placed so far. With equal limits, that is a load above (1 + imbalance) x the mean.
"""

from typing import NamedTuple

import numpy as np

from dphv.graph.csr import Csr
from dphv.jit import inline, inner, loop
from dphv.placement.greedy import RatingMap, new_rating_map, rate, take_rating
from dphv.placement.heap import drop_top, new_heap, push
from dphv.placement.loads import PartLoads, add, fill, has_room, lightest, part_loads, standing
from dphv.problem.problem import Problem


class Round(NamedTuple):
    active: np.ndarray  # int32[k]: first come the active parts, from the lightest
    indexes: np.ndarray  # int32[k]: a part's index in `active`; -1 if halted or served
    placed: np.ndarray  # int64[c]: weight placed so far
    totals: np.ndarray  # int64[c]
    parts: np.ndarray  # int32[n], -1 where a vertex is still to be placed
    filling: PartLoads
    ratings: RatingMap


class Coordinator:
    """Fills in int32[n] `parts`. Its state follows from them, so it can resume after any round."""

    def __init__(self, problem: Problem, parts: np.ndarray, seed: int) -> None:
        k, filling = problem.k, part_loads(problem.weights, problem.limits, parts, seed)
        active, indexes = np.empty(k, np.int32), np.full(k, -1, np.int32)
        placed, totals = filling.loads.sum(0), problem.weights.sum(0)
        self._round = Round(active, indexes, placed, totals, parts, filling, new_rating_map(k))
        self._size = _open_round(self._round, 0)

    @property
    def active(self) -> np.ndarray:
        """The parts that take a vertex in the next round."""
        return self._round.active[: self._size]

    def settle(self, digest: Csr, vertices: np.ndarray, last: bool) -> int:
        """Play whole rounds on a batch, and say how many of its vertices they placed."""
        bids = new_heap(len(digest.targets))
        done, self._size = _play(digest, vertices, last, self._size, self._round, bids)
        return done


@loop
def _open_round(round: Round, previous: int) -> int:
    """Halt and wake parts, and count the active ones. Halted parts wait in the loads' heap."""
    k, filling = len(round.indexes), round.filling
    for index in range(previous):
        round.indexes[round.active[index]] = -1
        push(filling.heap, k - previous + index, standing(filling, round.active[index]))
    progress = 0.0
    for c in range(len(round.totals)):
        if round.placed[c] > 0 and round.placed[c] / round.totals[c] > progress:
            progress = round.placed[c] / round.totals[c]
    size = 0
    while size < k:
        part = lightest(filling, k - size)
        if size > 0 and fill(filling, part) > progress:
            break
        drop_top(filling.heap, k - size)
        round.active[size], round.indexes[part] = part, size
        size += 1
    return size


@loop
def _play(
    digest: Csr, vertices: np.ndarray, last: bool, size: int, round: Round, bids: np.ndarray
) -> tuple[int, int]:
    """Returns how many vertices were placed, and the size of the round left open."""
    done = 0
    while done < len(vertices) and (last or done + size <= len(vertices)):
        stop = min(done + size, len(vertices))
        count = 0
        for row in range(done, stop):
            count = _bid(digest, row, vertices[row], round, bids, count)
        _award(bids, count, vertices, done, stop, round)
        done, size = stop, _open_round(round, size)
    return done, size


@inner
def _bid(digest: Csr, row: int, v: int, round: Round, bids: np.ndarray, count: int) -> int:
    """Active parts that hold a neighbour of v bid for it. Returns the new number of bids.

    The best bid has the highest f = inner / cut, then the most neighbours, then the lightest part.
    """
    adjacent, total = rate(digest, row, round.parts, round.ratings)
    for index in range(adjacent):
        part, connection = take_rating(round.ratings, index)
        if round.indexes[part] >= 0 and has_room(round.filling, v, part):
            f = connection / max(total - connection, 1)
            push(bids, count, (-f, -1.0 * connection, round.indexes[part] * 1.0, row * 1.0))
            count += 1
    return count


@inner
def _award(
    bids: np.ndarray, count: int, vertices: np.ndarray, start: int, stop: int, round: Round
) -> None:
    """Grant bids from the best down. The vertices left over go to the lightest parts left over."""
    waiting, parts = stop - start, round.parts
    while count > 0 and waiting > 0:
        v, part = vertices[int(bids[0, 3])], round.active[int(bids[0, 2])]
        drop_top(bids, count)
        count -= 1
        if parts[v] < 0 and round.indexes[part] >= 0:
            _give(v, part, round)
            waiting -= 1
    index = 0
    for row in range(start, stop):
        if parts[vertices[row]] < 0:
            while round.indexes[round.active[index]] < 0:
                index += 1
            _give(vertices[row], round.active[index], round)


@inline
def _give(v: int, part: int, round: Round) -> None:
    round.parts[v], round.indexes[part] = part, -1
    add(round.filling, v, part)
    for c in range(len(round.placed)):
        round.placed[c] += round.filling.weights[v, c]
