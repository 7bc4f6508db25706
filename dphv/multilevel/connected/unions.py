"""Uniting sets of vertices along edges in supersteps, by Borůvka's rounds."""

from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.blocks import Block, weight_of
from dphv.jit import inline, kernel, loop
from dphv.problem.problem import group_weights

_NO_PARTS, _NO_LOADS = np.empty(0, np.int32), np.empty((0, 0), np.int64)


class Sets(NamedTuple):
    labels: np.ndarray  # int32[n]: each vertex's set
    parts: np.ndarray  # int32[n]: sets unite only within a part; or empty
    loads: np.ndarray  # int64[sets, c], where c is 0 if sets may grow without bound
    limit: np.ndarray  # int64[c]


class Unions(NamedTuple):
    labels: np.ndarray  # int32[n], numbered from 0 in the order of the sets that went in
    edges: np.ndarray  # int32[unions, 2]: the edge along which each union was made


def connected_pieces(graph: BlockGraph, parts: np.ndarray) -> Unions:
    """The connected pieces of the parts, and a spanning tree of each."""
    labels = np.arange(graph.n, dtype=np.int32)
    return _united(graph, Sets(labels, parts.astype(np.int32), _NO_LOADS, _NO_LOADS.ravel()))


def merged(graph: BlockGraph, labels: np.ndarray, weights: np.ndarray, limit: np.ndarray) -> Unions:
    """Unite adjacent sets until no two of them fit within `limit` together."""
    loads = group_weights(weights, labels, int(labels.max()) + 1)
    return _united(graph, Sets(labels.astype(np.int32), _NO_PARTS, loads, limit.copy()))


def _united(graph: BlockGraph, sets: Sets) -> Unions:
    roots = np.arange(sets.labels.max() + 1, dtype=np.int32)
    edges, count, before = np.empty((len(roots), 2), np.int32), 0, -1
    with graph.engine.sharing(*sets[:3]):
        while count > before:
            before, count = (
                count,
                _unite(sets, roots, graph.per_vertex(_partners, sets), edges, count),
            )
    used = np.zeros(len(roots), bool)
    used[sets.labels] = True
    return Unions((np.cumsum(used, dtype=np.int32) - 1)[sets.labels], edges[:count])


@kernel
def _partners(block: Block, sets: Sets) -> np.ndarray:
    """Each row's most strongly tied neighbour whose set it may unite with, or -1."""
    found = np.full(len(block.vertices), -1, np.int32)
    for row, v in enumerate(block.vertices):
        own, heaviest = sets.labels[v], -1
        for e in range(block.offsets[row], block.offsets[row + 1] * _has_room(sets, own)):
            u = block.targets[e]
            if sets.labels[u] == own or (len(sets.parts) and sets.parts[u] != sets.parts[v]):
                continue
            weight = weight_of(block, e)
            better = weight > heaviest or (weight == heaviest and u < found[row])
            if better and _fit(sets, own, sets.labels[u]):
                found[row], heaviest = u, weight
    return found


@loop
def _unite(
    sets: Sets, roots: np.ndarray, partners: np.ndarray, edges: np.ndarray, count: int
) -> int:
    """Unite each vertex's set with its partner's, if they still fit. Returns the new `count`."""
    for v, u in enumerate(partners):
        if u >= 0:
            a, b = _root(roots, sets.labels[v]), _root(roots, sets.labels[u])
            if a != b and _fit(sets, a, b):
                roots[max(a, b)], edges[count, 0], edges[count, 1] = min(a, b), v, u
                count += 1
                for c in range(len(sets.limit)):
                    sets.loads[min(a, b), c] += sets.loads[max(a, b), c]
    for v in range(len(partners)):
        sets.labels[v] = _root(roots, sets.labels[v])
    return count


@inline
def _has_room(sets: Sets, a: int) -> bool:
    """A full set need not look for partners: a weightless neighbour finds it instead."""
    return len(sets.limit) != 1 or sets.loads[a, 0] < sets.limit[0] or sets.limit[0] == 0


@inline
def _fit(sets: Sets, a: int, b: int) -> bool:
    fit = True
    for c in range(len(sets.limit)):
        fit &= sets.loads[a, c] + sets.loads[b, c] <= sets.limit[c]
    return fit


@inline
def _root(roots: np.ndarray, label: int) -> int:
    while roots[label] != label:
        roots[label] = roots[roots[label]]
        label = roots[label]
    return label
