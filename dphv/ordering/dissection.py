"""Nested dissection: a separator goes last, and each piece that it leaves is ordered alike."""

from operator import itemgetter
from typing import NamedTuple

import numpy as np

from dphv.engine.threads import parallel_for, parallel_map, spans, thread_count
from dphv.graph.csr import Csr
from dphv.graph.hashing import mix
from dphv.jit import kernel
from dphv.multilevel.coarsening.contraction import contract
from dphv.multilevel.connected.pieces import label_pieces
from dphv.multilevel.level import Level
from dphv.multilevel.subgraphs import Members, subgraph
from dphv.ordering.leaves import order_leaves
from dphv.ordering.reductions import homes, simplicial, twins
from dphv.ordering.separator import SEPARATOR, Goal, separate

_PASSES = 8  # A separator reads its edges about this often. It decides when threads pay.
_LEAF = 120  # Pieces up to this size go by minimum degree, which fills more on larger ones.
_LARGE = 20  # A piece with more than one in so many vertices causes much fill, and gets attempts.
_ATTEMPTS = {"fast": 1, "default": 4, "strong": 16}
_GOAL = Goal(0.6, 1.5)  # Uneven sides cost some fill, but less than a larger separator does.


class Dissection(NamedTuple):
    """Block b has the positions from `bounds[b]` up to `bounds[b + 1]`. Children come first."""

    perm: np.ndarray  # int64[n]: the vertex at each position
    bounds: np.ndarray  # int64[blocks + 1]
    parents: np.ndarray  # int64[blocks]: the separator above a block, or -1


class _Plan(NamedTuple):
    perm: np.ndarray  # int64[n]
    above: np.ndarray  # int64[n]: where a block begins, the parent's first position or -1; else -2
    attempts: int
    seed: int


# A connected subgraph, its vertices, its first position, and that of the separator above it.
Task = tuple[Level, np.ndarray, int, int]


def dissect(graph: Csr, weights: np.ndarray, preset: str, seed: int) -> Dissection:
    """`weights` is int64[n, 1]: the unknowns that each vertex stands for."""
    removed = simplicial(graph)
    mapping, count = twins(graph, removed)
    whole = Level(*graph, weights, np.full(graph.n, -1, np.int32))
    level = whole if count == graph.n else contract(whole, mapping, count)
    plan = _Plan(np.empty(count, np.int64), np.full(count, -2), _ATTEMPTS[preset], seed)
    tasks = _pieces((level, np.arange(count), 0, -1), np.zeros(count, np.int32), plan)
    parallel_for(_divide, tasks, plan)
    bounds = np.append(np.flatnonzero(plan.above > -2), count)
    above = plan.above[bounds[:-1]]
    parents = np.where(above < 0, -1, np.searchsorted(bounds, above))
    leaves = np.flatnonzero(np.bincount(parents + 1, minlength=len(bounds))[1:] == 0)
    leaves = leaves[np.diff(bounds)[leaves] <= _LEAF]
    shares = [
        leaves[slice(*span)] for span in spans(len(leaves), thread_count(_PASSES * level.work))
    ]
    parallel_for(order_leaves, shares, level, plan.perm, bounds)
    return _expanded(Dissection(plan.perm, bounds, parents), graph, removed, mapping)


def balanced_separator(
    graph: Csr, weights: np.ndarray, imbalance: float, preset: str, seed: int
) -> np.ndarray:
    """Each vertex's side as int32[n], by the best of many attempts."""
    level, attempts = Level(*graph, weights, np.full(graph.n, -1, np.int32)), 4 * _ATTEMPTS[preset]
    return _best_sides(level, Goal(float(imbalance), 0.001), attempts, seed)


def _expanded(
    reduced: Dissection, graph: Csr, removed: np.ndarray, mapping: np.ndarray
) -> Dissection:
    """Twins follow each other. Simplicial vertices are a leaf before their first neighbour's block.

    Block b becomes 2b + 2, and that leaf is 2b + 1. Vertices with no neighbour left go to block 0.
    """
    perm, bounds, parents = reduced
    ranks = np.zeros(len(perm) + 1, np.int64)
    ranks[perm] = np.arange(len(perm))
    ranks = ranks[mapping]
    blocks = 2 * np.searchsorted(bounds, ranks, "right")
    homes(graph, removed, blocks)
    ranks[removed] = np.arange(len(removed))
    above = np.full(2 * len(parents) + 1, -1)
    above[1::2], above[2::2] = (
        np.arange(2, len(above), 2),
        np.where(parents < 0, -1, 2 * parents + 2),
    )
    sizes = np.bincount(blocks, minlength=len(above))
    numbers = np.append(np.cumsum(sizes > 0) - 1, -1)
    perm = np.argsort(blocks * graph.n + ranks, kind="stable")
    return Dissection(perm, np.append(0, np.cumsum(sizes[sizes > 0])), numbers[above[sizes > 0]])


def _divide(task: Task, plan: _Plan) -> None:
    """Large subtrees are divided side by side. A small one is finished inside one kernel call."""
    level, _, low, _ = task
    if (width := thread_count(_PASSES * level.work / 10)) == 1:
        return _dissected(task, plan, _GOAL)
    sides = _best_sides(level, _GOAL, *_search(plan, low, level.n))
    parallel_map(_divide, _pieces(task, sides, plan), plan, width=width)


def _best_sides(level: Level, goal: Goal, attempts: int, seed: int) -> np.ndarray:
    return min(parallel_for(_attempt, range(attempts), level, goal, seed), key=itemgetter(1))[0]


@kernel
def _attempt(number: int, level: Level, goal: Goal, seed: int) -> tuple[np.ndarray, float]:
    return separate(level, goal, number % 2 == 1, mix(seed, number))


@kernel
def _search(plan: _Plan, low: int, n: int) -> tuple[int, int]:
    """The attempts and the seed for a piece of n vertices. Small ones get a quarter as many."""
    attempts = plan.attempts if n * _LARGE > len(plan.perm) else plan.attempts + 3 >> 2
    return attempts, mix(mix(plan.seed, low), n)


@kernel
def _dissected(task: Task, plan: _Plan, goal: Goal) -> None:
    waiting = [task]
    while waiting:
        task = waiting.pop()
        attempts, seed = _search(plan, task[2], len(task[1]))
        sides, score = task[0].fixed, np.inf
        for number in range(attempts):
            trial, tried = _attempt(number, task[0], goal, seed)
            if tried < score:
                sides, score = trial, tried
        for piece in _pieces(task, sides, plan):
            waiting.append(piece)


@kernel
def _pieces(task: Task, sides: np.ndarray, plan: _Plan) -> list[Task]:
    """Place the separator and the pieces that are leaves. Returns the larger pieces."""
    level, vertices, low, above = task
    labels, count = label_pieces(level, sides)
    starts = np.zeros(count + 3, np.int64)
    for v in range(len(labels)):
        labels[v] = count if sides[v] == SEPARATOR else labels[v]
        starts[labels[v] + 2] += 1
    for label in range(count + 1):
        starts[label + 2] += starts[label + 1]
    members = Members(labels, np.empty(len(labels), np.int64), starts, np.empty_like(labels))
    for v in range(len(labels)):
        at = starts[labels[v] + 1]
        members.vertices[at], plan.perm[low + at], starts[labels[v] + 1] = v, vertices[v], at + 1
    for at, v in enumerate(members.vertices):
        members.local_ids[v] = at - starts[labels[v]]
    # A nearly complete graph has no separator, and would lose only a vertex or two at each step.
    is_dense = starts[count] < len(labels) and 16 * len(level.targets) > 15 * len(labels) ** 2
    if starts[count] < len(labels):
        plan.above[low + starts[count]], above = above, low + starts[count]
    tasks = [task][:0]
    for label in range(count):
        first, stop = low + starts[label], low + starts[label + 1]
        if stop - first > _LEAF and not is_dense:
            tasks.append(
                (subgraph(level, members, label), plan.perm[first:stop].copy(), first, above)
            )
        elif stop > first:
            plan.above[first] = above
    return tasks
