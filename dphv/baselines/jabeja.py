"""JA-BE-JA (Rahimian et al., TAAS 2015): vertices swap parts in pairs, under annealing.

It starts from a hashed partition. In each round, every vertex seeks a partner among its neighbours,
and failing that in a random sample. A swap is worth the sum of the two vertices' squared
connections, and the best is made if its worth times the temperature is above the present worth.

Our own choices:

- Vertices take turns in one process, not as concurrent peers, so the seed alone decides the answer.
- The sample is large, because small ones fall short of the published cuts.
- An edge between the two partners counts for neither, since it is still cut after the swap.
- A swap must keep the limits, since vertices may differ in weight.
- It ends at a cold round without a swap, or after 1,000 rounds.
"""

from typing import NamedTuple

import numpy as np

from dphv.baselines import streaming
from dphv.baselines.connections import ConnectionTable, connection, connection_table, shift
from dphv.engine.block_graph import BlockGraph
from dphv.graph.csr import Csr
from dphv.graph.hashing import below, derive
from dphv.jit import inline, inner, loop
from dphv.placement.hub_first import at_random
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings

_FIRST_TEMPERATURE = 2.0  # this and the cooling are the paper's
_COOLING = 0.003
_MOST_ROUNDS = 1000
_SAMPLE = 128  # strangers that a vertex asks when no neighbour will swap


class State(NamedTuple):
    parts: np.ndarray  # int32[n]
    inside: np.ndarray  # int64[n]: a vertex's connection to its own part
    strengths: np.ndarray  # int64[n]: the weight of all its edges
    fixed: np.ndarray  # int32[n]
    weights: np.ndarray  # int64[n, c]
    room: np.ndarray  # int64[k, c]: limit - load


def partition(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    with graph.engine.phase("swapping"):
        return settings.checkpoint.step("swapped", lambda: _anneal(graph, problem, settings))


def _anneal(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    whole, parts = graph.gather(), streaming.hashed(graph, problem, settings)
    table, inside = connection_table(whole, parts, problem.k)
    room = problem.limits - problem.loads(parts)
    state = State(parts, inside, graph.strengths, problem.fixed_parts(), problem.weights, room)
    order, sample = at_random(state.fixed, settings.seed), np.empty(_SAMPLE, np.int32)
    for number in range(_MOST_ROUNDS):
        temperature = max(_FIRST_TEMPERATURE - number * _COOLING, 1.0)
        seed = derive(settings.seed, number)
        swaps = _round(whole, order, sample, state, table, temperature, seed)
        if temperature == 1 and not swaps:
            break
    return parts


@loop
def _round(
    graph: Csr,
    order: np.ndarray,
    sample: np.ndarray,
    state: State,
    table: ConnectionTable,
    temperature: float,
    seed: int,
) -> int:
    """Each vertex in turn seeks a partner, first among its neighbours. Returns the swaps made."""
    swaps = 0
    for turn in range(len(order)):
        v = order[turn]
        low, high = graph.offsets[v], graph.offsets[v + 1]
        u = _partner(graph, v, graph.targets, low, high, state, table, temperature)
        if u < 0:
            for i in range(len(sample)):
                sample[i] = below(seed, turn * len(sample) + i, len(state.parts))
            u = _partner(graph, v, sample, 0, len(sample), state, table, temperature)
        if u >= 0:
            here, there = state.parts[v], state.parts[u]
            _move(graph, v, there, state, table)
            _move(graph, u, here, state, table)
            swaps += 1
    return swaps


@inner
def _partner(
    graph: Csr,
    v: int,
    candidates: np.ndarray,
    low: int,
    high: int,
    state: State,
    table: ConnectionTable,
    temperature: float,
) -> int:
    """The swap with the largest sum of squared connections, if heat lets it pass; or -1."""
    best, highest, here = -1, 0.0, state.parts[v]
    for i in range(low, high):
        u = candidates[i]
        there = state.parts[u]
        old, ours = _utility(state.inside[v], state.inside[u]), connection(table, v, there)
        # Most candidates fail even on all their edges to other parts, which spares two look-ups.
        at_most = _utility(ours, state.strengths[u] - state.inside[u])
        if (at_most * temperature > old) & (at_most > highest) & (there != here):
            theirs = connection(table, u, here)
            between = _edge_weight(graph, v, u) if ours and theirs else 0  # It stays cut.
            new = _utility(ours - between, theirs - between)
            if new * temperature > old and new > highest and _allowed(v, u, state):
                best, highest = u, new
    return best


@inline
def _edge_weight(graph: Csr, v: int, u: int) -> int:
    low, high = graph.offsets[v], graph.offsets[v + 1]
    while low < high:
        middle = (low + high) >> 1
        if graph.targets[middle] == u:
            return graph.weights[middle]
        if graph.targets[middle] < u:
            low = middle + 1
        else:
            high = middle
    return 0


@inline
def _utility(a: int, b: int) -> float:
    return float(a) * a + float(b) * b


@inline
def _allowed(v: int, u: int, state: State) -> bool:
    allowed = state.fixed[u] < 0
    for c in range(state.weights.shape[1]):
        extra = state.weights[v, c] - state.weights[u, c]
        allowed &= (extra <= 0) | (extra <= state.room[state.parts[u], c])
        allowed &= (extra >= 0) | (-extra <= state.room[state.parts[v], c])
    return allowed


@inner
def _move(graph: Csr, v: int, there: int, state: State, table: ConnectionTable) -> None:
    here = state.parts[v]
    state.parts[v], state.inside[v] = there, connection(table, v, there)
    for c in range(state.weights.shape[1]):
        state.room[here, c] += state.weights[v, c]
        state.room[there, c] -= state.weights[v, c]
    for e in range(graph.offsets[v], graph.offsets[v + 1]):
        u, weight = graph.targets[e], graph.weights[e]
        shift(table, u, here, -weight)
        shift(table, u, there, weight)
        state.inside[u] += weight * ((state.parts[u] == there) * 1 - (state.parts[u] == here))
