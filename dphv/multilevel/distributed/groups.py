"""Sharing the parts out into groups, each of which one task refines."""

import numpy as np

from dphv.graph.hashing import hashes
from dphv.jit import inline, kernel


def grouped(pairs: np.ndarray, pins: np.ndarray, most_pins: int, seed: int) -> np.ndarray:
    """Each part's group, from 0. Parts that meet often come together, within a task's `most_pins`.

    `pairs` is int[2, _], parts that meet. `pins` has each part's. Chance varies the groups.
    """
    k = len(pins)
    keys = pairs.min(axis=0).astype(np.int64) * k + pairs.max(axis=0)
    keys, meetings = np.unique(keys, return_counts=True)
    random = hashes(seed, len(keys)) / 2.0**63
    roots = _united(keys[np.argsort(-meetings * random * random, kind="stable")], pins, most_pins)
    return np.unique(roots, return_inverse=True)[1]


@kernel
def _united(pairs: np.ndarray, pins: np.ndarray, most_pins: int) -> np.ndarray:
    """Unite each pair's groups in turn, if they fit. Returns a part that stands for each's."""
    k = len(pins)
    roots, pins = np.arange(k), pins.copy()
    for pair in pairs:
        a, b = _root(roots, pair // k), _root(roots, pair % k)
        if a != b and pins[a] + pins[b] <= most_pins:
            roots[b] = a
            pins[a] += pins[b]
    for part in range(k):
        roots[part] = _root(roots, part)
    return roots


@inline
def _root(roots: np.ndarray, part: int) -> int:
    while roots[part] != part:
        roots[part] = roots[roots[part]]
        part = roots[part]
    return part
