"""How a child is made: tournaments, one-point crossover with best genes, greedy mutation.

The mutated gene is an individual's best gene, which EGAGP passes to its children. Where the paper
is silent or cannot be followed:

- Mutation's r values are consecutive parts from a random one, skipping the gene's own.
- Crossing "until valid" is tried four times.
- Line 5 of Algorithm 4 is read as the gene's old value, and the new one is then assigned.
- In line 4 of Algorithm 5, the tail comes from B.
"""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import below, mix
from dphv.jit import inline, inner
from dphv.problem.balance import add_load
from dphv.problem.search.landscape import Landscape, excess_change, partial_cost, total_excess
from dphv.problem.search.pool import Pool, beats, copy_member, move

# The paper crosses until a child is valid, which tight limits can put off for ever.
_CROSSINGS = 4
_STRIDE = 32
_ANY_COST = 2**63 - 1


class Generation(NamedTuple):
    pool: Pool
    best_gene: np.ndarray  # int32[size]: the vertex that mutation last set, or -1


class Changes(NamedTuple):
    """Scratch space: the genes in which a child differs from its first parent."""

    vertices: np.ndarray  # int32[n]
    loads: np.ndarray  # int64[k, c]: the child's


@inner
def breed(
    land: Landscape,
    parents: Generation,
    children: Pool,
    child: int,
    tournament: int,
    changes: Changes,
    seed: int,
) -> None:
    """Algorithm 6, lines 8 to 12. A child is valid if it has no more excess than its first parent.

    When no crossing is valid, the last one's child takes only the genes that add no excess.
    """
    pool = parents.pool
    a, b, count, valid = 0, 0, 0, False
    for crossing in range(_CROSSINGS):
        key = mix(seed, crossing)
        a, b = _select(pool, tournament, mix(key, 0)), _select(pool, tournament, mix(key, 1))
        count = _cross(parents, a, b, 1 + below(key, 2, len(land.weights)), changes.vertices)
        valid = count == 0 or _excess_of_child(land, pool, a, b, changes, count) <= pool.excess[a]
        if valid:
            break
    copy_member(pool, a, children, child)
    loads = children.loads[child]
    for v in changes.vertices[:count]:
        old, new = pool.parts[a, v], pool.parts[b, v]
        leaving = excess_change(land, loads, v, old, -1)
        if valid or leaving + excess_change(land, loads, v, new, 1) <= 0:
            move(land, children, child, v, new)
    if pool.excess[a] > 0:
        children.excess[child] = total_excess(land, loads)


@inline
def _select(pool: Pool, tournament: int, seed: int) -> int:
    winner = below(seed, 0, len(pool.cost))
    for draw in range(1, tournament):
        rival = below(seed, draw, len(pool.cost))
        if beats(pool, rival, pool, winner):
            winner = rival
    return winner


@inline
def _cross(parents: Generation, a: int, b: int, point: int, changed: np.ndarray) -> int:
    """Algorithm 5. Lists the genes that the child takes from b and that a does not share."""
    first, second = parents.pool.parts[a], parents.pool.parts[b]
    kept, passed = parents.best_gene[a], parents.best_gene[b]
    count = 0
    if 0 <= passed < point and first[passed] != second[passed]:
        changed[0] = passed
        count = 1
    for low in range(point, len(first), _STRIDE):
        high = min(low + _STRIDE, len(first))
        # Parents are mostly alike, and comparing a stretch at once is vectorized.
        if distance(first[low:high], second[low:high]) > 0:
            for v in range(low, high):
                changed[count] = v
                count += (first[v] != second[v]) & ((v != kept) | (v == passed))
    return count


@inline
def distance(first: np.ndarray, second: np.ndarray) -> int:
    count = 0
    for v in range(len(first)):
        count += first[v] != second[v]
    return count


@inline
def _excess_of_child(
    land: Landscape, pool: Pool, a: int, b: int, changes: Changes, count: int
) -> float:
    loads = changes.loads
    for c in range(loads.shape[1]):
        for part in range(len(loads)):
            loads[part, c] = pool.loads[a, part, c]
    for v in changes.vertices[:count]:
        add_load(land.weights, loads, v, pool.parts[a, v], -1)
        add_load(land.weights, loads, v, pool.parts[b, v], 1)
    return total_excess(land, loads)


@inner
def mutate(land: Landscape, pool: Pool, i: int, values: int, elite: bool, seed: int) -> int:
    """Try `values` other parts for a random gene, and set the fittest that adds no excess.

    Only the elite refuses a part that costs more than its own. Returns the gene.
    """
    parts, loads, k = pool.parts[i], pool.loads[i], len(land.balance.limits)
    v = land.free[below(seed, 0, len(land.free))]
    relief = excess_change(land, loads, v, parts[v], -1)
    best, least_strain = parts[v], 0.0
    least_cost = partial_cost(land, parts, v, best) if elite else _ANY_COST
    other = below(seed, 1, k - 1)
    for _ in range(min(values, k - 1)):
        other = other + 1 if other + 2 < k else 0
        part = other + (other >= parts[v])
        change = relief + excess_change(land, loads, v, part, 1)
        if change <= least_strain:
            cost = partial_cost(land, parts, v, part)
            if change < least_strain or cost <= least_cost:
                best, least_strain, least_cost = part, change, cost
    if best != parts[v]:
        move(land, pool, i, v, best)
        if pool.excess[i] > 0:
            pool.excess[i] = total_excess(land, loads)
    return v
