"""An initial partition into k parts by recursive bisection."""

from typing import NamedTuple

import numpy as np

from dphv.engine.threads import parallel_for, parallel_map, spans, thread_count
from dphv.graph.hashing import mix
from dphv.jit import kernel
from dphv.multilevel.coarsening.clustering import Span
from dphv.multilevel.coarsening.contraction import contract_alone
from dphv.multilevel.initial.bisection import bisect
from dphv.multilevel.initial.machines import chosen_parts, halvings, rearranged
from dphv.multilevel.level import Level
from dphv.multilevel.subgraphs import Members, subgraph, vertices_of
from dphv.problem.balance import Balance

_PASSES = 4  # A bisection reads its edges about this often. It decides when threads pay.


class Plan(NamedTuple):
    order: np.ndarray  # This and `halves` are the result of `halvings`.
    halves: np.ndarray
    fixed: np.ndarray  # [n]: the index in `order` of a fixed vertex's part, or -1
    parts: np.ndarray  # int32[n]: the result
    tries: int
    seed: int


# A subgraph, its vertices, its range of `Plan.order`, and its index in the recursion's preorder.
Task = tuple[Level, np.ndarray, int, int, int]


def recursive_bisection(whole: Level, balance: Balance, tries: int, seed: int) -> np.ndarray:
    """Parts as int32[n]. Fixed vertices are in theirs, and the limits hold only roughly."""
    whole = whole.without_nets
    order, halves = halvings(chosen_parts(whole, balance, seed), balance, seed)
    places = np.full(balance.k + 1, -1, np.int32)
    places[order] = np.arange(len(order))
    parts = np.full(whole.n, order[0], np.int32)
    if len(order) > 1:
        plan = Plan(order, halves, places[whole.fixed], parts, tries, seed)
        _divide((whole, np.arange(whole.n), 0, len(order), 0), balance, plan)
    if len(balance.costs):
        return rearranged(whole, balance, parts, whole.loads(parts, balance.k))
    return parts


def extended(
    level: Level, groups: np.ndarray, firsts: np.ndarray, balance: Balance, tries: int, seed: int
) -> np.ndarray:
    """Split each group g into the parts from `firsts[g]` up to `firsts[g + 1]`, as int32[n]."""
    level, members = level.without_nets, Members.of(groups, len(firsts) - 1)
    parts = firsts[groups].astype(np.int32)
    plan = Plan(np.arange(balance.k), np.empty(0, np.int64), level.fixed, parts, tries, seed)
    count = min(4 * thread_count(_PASSES * level.work), len(firsts) - 1)
    parallel_for(_extend, spans(len(firsts) - 1, count), level, members, firsts, balance, plan)
    return parts


@kernel
def _extend(
    span: Span, level: Level, members: Members, firsts: np.ndarray, balance: Balance, plan: Plan
) -> None:
    for group in range(span[0], span[1]):
        vertices, low, high = vertices_of(members, group), firsts[group], firsts[group + 1]
        if len(vertices) and high - low > 1:
            piece = subgraph(level, members, group)
            _bisected((piece, vertices, low, high, low), balance, plan, high > low)


def _divide(task: Task, balance: Balance, plan: Plan) -> None:
    """Large subgraphs are divided in parallel. A small one is finished inside one kernel call."""
    width = thread_count(_PASSES * task[0].work)
    parallel_map(_divide, _bisected(task, balance, plan, width == 1), balance, plan, width=width)


@kernel
def _bisected(task: Task, balance: Balance, plan: Plan, fully: bool) -> list[Task]:
    """Bisect once, or `fully`. Returns what is left to divide."""
    waiting = [task]
    while waiting:
        piece, vertices, low, high, node = waiting.pop()
        middle = low + (plan.halves[node] if len(plan.halves) else (high - low) // 2)
        fixed = np.empty(len(vertices), np.int32)
        for i in range(len(vertices)):
            part = plan.fixed[vertices[i]]
            fixed[i] = -1 if part < 0 else part >= middle
        level = Level(*piece[:4], fixed, None)
        left, right = plan.order[low:middle], plan.order[middle:high]
        limits, units = _side_limits(level.vertex_weights, balance, left, right)
        sides = bisect(level, limits, units, plan.tries, mix(plan.seed, node))
        for side in range(2):
            mapping, chosen = _select(sides, side, vertices)
            span = (middle, high, node + middle - low) if side else (low, middle, node + 1)
            for v in chosen:
                plan.parts[v] = plan.order[span[0]]
            if len(chosen) and span[1] - span[0] > 1:
                half = contract_alone(level, mapping, len(chosen))
                waiting.append((half, chosen, span[0], span[1], span[2]))
        if not fully:
            break
    return waiting


@kernel
def _side_limits(
    vertex_weights: np.ndarray, balance: Balance, left: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each side's largest share of the weight, and the units that shares are measured in.

    The room to spare is spread evenly over the bisections still to come.
    """
    kinds = vertex_weights.shape[1]
    limits, needs = np.zeros((2, kinds), np.float64), np.zeros((2, kinds), np.float64)
    units = np.empty(kinds, np.float64)
    depth = 1
    while 1 << depth < len(left) + len(right):
        depth += 1
    for c in range(kinds):
        total = 0
        for v in range(len(vertex_weights)):
            total += vertex_weights[v, c]
        units[c] = 1 / max(total, 1)
        for side, group in enumerate((left, right)):
            for part in group:
                limits[side, c] += balance.limits[part, c] * units[c]
                needs[side, c] += balance.minimums[part, c] * units[c]
        room = max(limits[0, c] + limits[1, c], 1e-18)
        for side in range(2):
            even = limits[side, c] / room
            most = even * (1 + max(room - 1, 0.0) / depth)
            limits[side, c] = max(min(most, 1 - needs[1 - side, c]), min(needs[side, c], even))
    return limits, units


@kernel
def _select(sides: np.ndarray, side: int, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A mapping that keeps one side, and that side's entries of `vertices`."""
    mapping, chosen = np.empty(len(sides), np.int32), np.empty(len(sides), np.int64)
    count = 0
    for v in range(len(sides)):
        chosen[count] = vertices[v]
        mapping[v] = count if sides[v] == side else -1
        count += sides[v] == side
    return mapping, chosen[:count]
