"""Sharing the parts out into groups, each of which one task refines.

A net's cost is a sum over the parts. So while nodes move only within their group, no task's moves
change another's gains or room, and the gains add up exactly.
"""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import hashes, uniform
from dphv.hypergraph.hypergraph import Band
from dphv.jit import inline, kernel

WIDTH = 64  # A group has at most this many parts, so that a set of them fits in one word.


class Groups(NamedTuple):
    tasks: int  # one for each group
    of_part: np.ndarray  # int32[k]: a part's group, or -1 where it is in none
    local_ids: np.ndarray  # int32[k]: a part's id within its group
    nodes: np.ndarray  # int32: those that may move, by group and then ascending
    starts: np.ndarray  # int64[tasks + 1]: where each group begins among them
    whole: bool  # whether each cut net is within a group, and the whole band may move

    def span(self, group: int) -> slice:
        return slice(*self.starts[group : group + 2])

    def parts_of(self, group: int) -> np.ndarray:
        """The group's parts in order of their local ids, as int32."""
        return np.flatnonzero(self.of_part == group).astype(np.int32)

    def numbers(self, n: int) -> np.ndarray:
        """Each node's number within its group, or -1 where it may not move, as int32[n]."""
        numbers, firsts = np.full(n, -1, np.int32), self.starts[:-1].repeat(np.diff(self.starts))
        numbers[self.nodes] = np.arange(len(firsts)) - firsts
        return numbers


def grouped(
    band: Band, degrees: np.ndarray, parts: np.ndarray, k: int, most_pins: int, seed: int
) -> Groups:
    """Parts that share many nets come together, as far as a task's `most_pins` allow."""
    nodes = band.nodes
    pins = np.bincount(parts[nodes], degrees[nodes], k)
    fits = pins.sum() <= most_pins
    if not fits:
        nodes = _sample(nodes, parts, most_pins / 2 / np.maximum(pins, 1), seed)
        pins = np.minimum(pins, most_pins // 2)
    low, high = np.minimum(*band.pairs.T).astype(np.int64), np.maximum(*band.pairs.T)
    pairs, shared = np.unique(low * k + high, return_counts=True)
    random = hashes(seed, len(pairs)) / 2.0**63
    roots = _united(pairs[np.argsort(-shared * random * random, kind="stable")], pins, most_pins)
    joined = np.bincount(roots, minlength=k) > 1
    of_part = np.where(joined[roots], np.cumsum(joined)[roots] - 1, -1).astype(np.int32)
    order, local_ids = np.argsort(of_part, kind="stable"), np.empty(k, np.int32)
    local_ids[order] = np.arange(k) - np.searchsorted(of_part[order], of_part[order])
    nodes = nodes[of_part[parts[nodes]] >= 0]
    nodes = nodes[np.argsort(of_part[parts[nodes]], kind="stable")]
    count = int(joined.sum())
    starts = np.searchsorted(of_part[parts[nodes]], np.arange(count + 1))
    whole = bool(fits and (roots[pairs // k] == roots[pairs % k]).all())
    return Groups(count, of_part, local_ids, nodes, starts, whole)


@kernel
def _sample(nodes: np.ndarray, parts: np.ndarray, shares: np.ndarray, seed: int) -> np.ndarray:
    """About each part's share of its nodes."""
    kept, count = np.empty_like(nodes), 0
    for v in nodes:
        kept[count] = v
        count += uniform(seed, v) < shares[parts[v]]
    return kept[:count]


@kernel
def _united(pairs: np.ndarray, pins: np.ndarray, most_pins: int) -> np.ndarray:
    """Unite each pair's groups in turn, if they fit. Returns a part that stands for each's."""
    k = len(pins)
    roots, sizes, pins = np.arange(k), np.ones(k, np.int64), pins.copy()
    for pair in pairs:
        a, b = _root(roots, pair // k), _root(roots, pair % k)
        if a != b and sizes[a] + sizes[b] <= WIDTH and pins[a] + pins[b] <= most_pins:
            roots[b] = a
            sizes[a] += sizes[b]
            pins[a] += pins[b]
    for part in range(k):
        roots[part] = _root(roots, part)
    return roots


@inline
def _root(roots: np.ndarray, part: int) -> int:
    while roots[part] != part:
        part = roots[part]
    return part
