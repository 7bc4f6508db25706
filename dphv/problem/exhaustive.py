"""Trying every way to pack the weights, which settles a small problem either way."""

from typing import NamedTuple

import numpy as np

from dphv.jit import inner, kernel
from dphv.problem.balance import Balance, add_load, fits, outside
from dphv.problem.packing import heaviest_first
from dphv.problem.problem import Problem, group_weights

_STEPS = 20_000_000  # The search gives up after a fraction of a second, or it could take years.
_FOUND, _NONE, _UNKNOWN = 0, 1, 2


class Verdict(NamedTuple):
    parts: np.ndarray | None  # feasible ones, if any were found
    refuted: bool  # whether it is proved that there are none


class _Packing(NamedTuple):
    """The vertices in `order` are decided one by one."""

    weights: np.ndarray  # int64[n, c]
    homes: np.ndarray  # int32[n]: a vertex's old part, which it costs a move to leave, or -1
    order: np.ndarray  # int64[free]
    heaviest: np.ndarray  # int64[free + 1, c]: the largest weight in `order[i:]`, at least 1
    parts: np.ndarray  # int32[n]: -1 where undecided
    counts: np.ndarray  # int64[k]: decided vertices, and one more where a part may be empty
    loads: np.ndarray  # int64[k, c]: of the decided vertices
    waiting: np.ndarray  # int64[k, c]: of the undecided ones, by their home


def search(problem: Problem, homes: np.ndarray | None = None, moves: int = 0) -> Verdict:
    """Look for feasible parts in which at most `moves` vertices are away from their `homes`."""
    homes = np.full(problem.n, -1, np.int32) if homes is None else homes
    packing = _start(problem, homes)
    outcome = _backtrack(packing, problem.balance, moves)
    if outcome == _FOUND:
        return Verdict(packing.parts, refuted=False)
    if outcome == _NONE and problem.relaxed is not problem:
        outcome = _backtrack(_start(problem, homes), problem.relaxed.balance, moves)
    return Verdict(None, refuted=outcome == _NONE)


def _start(problem: Problem, homes: np.ndarray) -> _Packing:
    weights, fixed, k = problem.weights, problem.fixed_parts(), problem.k
    order = heaviest_first(weights, fixed, problem.balance)
    backwards = np.vstack([np.ones_like(weights[:1]), weights[order[::-1]]])
    return _Packing(
        weights,
        homes,
        order,
        heaviest=np.maximum.accumulate(backwards)[::-1].copy(),
        parts=fixed,
        counts=np.bincount(fixed[fixed >= 0], minlength=k) + problem.allow_empty,
        loads=group_weights(weights, fixed, k),
        waiting=group_weights(weights, np.where(fixed < 0, homes, -1), k),
    )


@kernel
def _backtrack(packing: _Packing, balance: Balance, moves: int) -> int:
    """Each vertex tries its home first. Gives up after `_STEPS`."""
    k, budgeted = len(packing.counts), packing.homes.max() >= 0
    tried = np.zeros(len(packing.order) + 1, np.int64)
    depth, steps = 0, 0
    while depth >= 0 and steps < _STEPS:
        if depth == len(packing.order):
            if _complete(packing, balance):
                return _FOUND
            depth -= 1
            continue
        v = packing.order[depth]
        if packing.parts[v] >= 0:
            moves += _shift(packing, v, packing.parts[v], -1)
        if tried[depth] == k:
            tried[depth] = 0
            depth -= 1
            continue
        part = (max(packing.homes[v], 0) + tried[depth]) % k
        tried[depth] += 1
        steps += 1
        if not fits(packing.weights, balance.limits, packing.loads, v, part):
            continue
        if budgeted or not _like_previous(packing, balance, part):
            moves -= _shift(packing, v, part, 1)
            steps += budgeted * k // 4
            depth += not budgeted or _must_leave(packing, balance, depth + 1) <= moves
    return _NONE if depth < 0 else _UNKNOWN


@inner
def _shift(packing: _Packing, v: int, part: int, sign: int) -> bool:
    """v enters the part (sign 1) or is undecided again (sign -1). Returns whether it is a move."""
    home = packing.homes[v]
    packing.parts[v] = part if sign > 0 else -1
    packing.counts[part] += sign
    add_load(packing.weights, packing.loads, v, part, sign)
    if home >= 0:
        add_load(packing.weights, packing.waiting, v, home, -sign)
    return home >= 0 and home != part


@inner
def _must_leave(packing: _Packing, balance: Balance, depth: int) -> int:
    """A lower bound on the undecided vertices that their homes have no room for."""
    total = 0
    for part in range(len(packing.counts)):
        most = 0
        for c in range(packing.weights.shape[1]):
            room = balance.limits[part, c] - packing.loads[part, c] - packing.waiting[part, c]
            if room < 0:
                most = max(most, -(room // packing.heaviest[depth, c]))
        total += most
    return total


@inner
def _like_previous(packing: _Packing, balance: Balance, part: int) -> bool:
    alike = part > 0 and (packing.counts[part] > 0) == (packing.counts[part - 1] > 0)
    for c in range(packing.weights.shape[1]):
        alike &= packing.loads[part, c] == packing.loads[part - 1, c]
        alike &= balance.limits[part, c] == balance.limits[part - 1, c]
        alike &= balance.minimums[part, c] == balance.minimums[part - 1, c]
    return alike


@inner
def _complete(packing: _Packing, balance: Balance) -> bool:
    complete = True
    for part in range(len(packing.counts)):
        complete &= packing.counts[part] > 0
        for c in range(packing.weights.shape[1]):
            complete &= outside(balance, part, c, packing.loads[part, c]) == 0
    return complete
