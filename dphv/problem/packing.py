"""Meeting the limits by weight alone, with few changes. No edges are needed."""

import numpy as np

from dphv.graph.hashing import below, mix
from dphv.jit import inline, kernel
from dphv.problem.balance import Balance, add_load, outside
from dphv.problem.problem import group_weights

# Where the heaviest-first packing puts a vertex.
_STAY, _ROOMIEST, _TIGHTEST = 0, 1, 2
_PROBES = 256  # A vertex compares so many parts at most, or packing would cost n x k.


def pack(
    weights: np.ndarray, fixed: np.ndarray, balance: Balance, parts: np.ndarray, seed: int
) -> np.ndarray:
    """Try ever more drastic repairs. Returns the first feasible result, else the nearest."""
    best, least = parts, np.inf
    order = np.empty(0, np.int64)
    for rule in (None, _STAY, _ROOMIEST, _TIGHTEST):
        trial = parts.copy()
        if rule is not None:
            order = order if len(order) else heaviest_first(weights, fixed, balance)
            _pack(weights, balance, trial, group_weights(weights, fixed, balance.k), order, rule)
        loads = group_weights(weights, trial, balance.k)
        _move_and_swap(weights, fixed, balance, trial, loads, seed)
        if (violation := balance.violation(loads)) < least:
            best, least = trial, violation
        if not least:
            break
    return best


def heaviest_first(weights: np.ndarray, fixed: np.ndarray, balance: Balance) -> np.ndarray:
    """The free vertices, as int64."""
    bulk = weights[:, 0] if weights.shape[1] == 1 else (weights * balance.units).max(axis=1)
    order = np.argsort(-bulk, kind="stable")
    return order[fixed[order] < 0]


def first_fit(weights: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Each item's bin as int32, by first fit decreasing. No item is heavier than `limit`.

    Of several kinds of weight, an item counts with the one that fills most of a bin.
    """
    sizes, room = weights[:, 0].copy(), int(limit[0])
    if len(limit) > 1:
        shares, room = (weights / np.maximum(limit, 1)).max(axis=1), 2**40
        sizes = np.minimum(np.ceil(shares * room) + 1, room).astype(np.int64)
    return _first_fit(sizes, np.argsort(-sizes, kind="stable"), room)


@kernel
def _first_fit(sizes: np.ndarray, order: np.ndarray, room: int) -> np.ndarray:
    """The bins are the leaves of a binary tree, whose nodes hold the most room below them."""
    leaves, bins = 1, np.empty(len(sizes), np.int32)
    while leaves < len(sizes):
        leaves *= 2
    tree = np.full(2 * leaves, room, np.int64)
    for item in order:
        node = 1
        while node < leaves:
            node = 2 * node + (tree[2 * node] < sizes[item])
        bins[item] = node - leaves
        tree[node] -= sizes[item]
        while node > 1:
            node //= 2
            tree[node] = max(tree[2 * node], tree[2 * node + 1])
    return bins


@kernel
def _pack(
    weights: np.ndarray,
    balance: Balance,
    parts: np.ndarray,
    loads: np.ndarray,
    order: np.ndarray,
    rule: int,
) -> None:
    k, first = len(loads), 0
    for v in order:
        if rule != _STAY or _room(weights, balance, loads, v, parts[v]) < 0:
            best, first = -np.inf, (first + _PROBES) % k if k > _PROBES else 0
            for probe in range(min(k, _PROBES)):
                part = (first + probe) % k
                room = _room(weights, balance, loads, v, part)
                merit = 2 - room if rule == _TIGHTEST and room >= 0 else room
                if merit > best:
                    parts[v], best = part, merit
        add_load(weights, loads, v, parts[v], 1)


@inline
def _room(weights: np.ndarray, balance: Balance, loads: np.ndarray, v: int, part: int) -> float:
    room = np.inf
    for c in range(weights.shape[1]):
        left = balance.limits[part, c] - loads[part, c] - weights[v, c]
        room = min(room, left * balance.units[c])
    return room


@kernel
def _move_and_swap(
    weights: np.ndarray,
    fixed: np.ndarray,
    balance: Balance,
    parts: np.ndarray,
    loads: np.ndarray,
    seed: int,
) -> None:
    """Random moves and swaps that lessen the violation. Later, also those that only shift it."""
    n, k = len(parts), len(loads)
    broken = 0
    for part in range(k):
        broken += _violation(weights, balance, loads, part, -1, -1) > 0
    steps = 20 * n + min(200 * n * k, 400_000)  # Small problems can afford a thorough search.
    for step in range(steps):
        if broken == 0:
            return
        salt = mix(seed, step)
        v, u = below(salt, 0, n), below(salt, 1, n) if step & 1 else -1
        a, b = parts[v], parts[u] if u >= 0 else below(salt, 2, k)
        if a == b or fixed[v] >= 0 or (u >= 0 and fixed[u] >= 0):
            continue
        old_a = _violation(weights, balance, loads, a, -1, -1)
        old_b = _violation(weights, balance, loads, b, -1, -1)
        new_a = _violation(weights, balance, loads, a, v, u)
        new_b = _violation(weights, balance, loads, b, u, v)
        change = new_a + new_b - old_a - old_b
        if change < -1e-9 * (old_a + old_b) or (
            2 * step > steps and change <= 0 and old_a + old_b > 0
        ):
            broken += (new_a > 0) + (new_b > 0) - (old_a > 0) - (old_b > 0)
            parts[v] = b
            if u >= 0:
                parts[u] = a
            for c in range(weights.shape[1]):
                shift = weights[v, c] - (weights[u, c] if u >= 0 else 0)
                loads[a, c] -= shift
                loads[b, c] += shift


@inline
def _violation(
    weights: np.ndarray, balance: Balance, loads: np.ndarray, part: int, leaves: int, enters: int
) -> float:
    """How far a part is out of bounds once a vertex has left and one has entered; -1 is none."""
    total = 0.0
    for c in range(weights.shape[1]):
        load = loads[part, c] - (weights[leaves, c] if leaves >= 0 else 0)
        load += weights[enters, c] if enters >= 0 else 0
        total += outside(balance, part, c, load) * balance.units[c]
    return total
