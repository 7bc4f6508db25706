"""Meeting the limits by weight alone, with few changes. No edges are needed."""

import numpy as np

from dphv.graph.hashing import below, mix
from dphv.jit import inline, kernel
from dphv.problem.balance import Balance, add_load, outside
from dphv.problem.problem import group_weights

# Where the heaviest-first packing puts a vertex.
_STAY, _ROOMIEST, _TIGHTEST = 0, 1, 2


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


@kernel
def _pack(
    weights: np.ndarray,
    balance: Balance,
    parts: np.ndarray,
    loads: np.ndarray,
    order: np.ndarray,
    rule: int,
) -> None:
    for v in order:
        if rule != _STAY or _room(weights, balance, loads, v, parts[v]) < 0:
            best = -np.inf
            for part in range(len(loads)):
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
