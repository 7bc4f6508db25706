"""Initial partitioning onto machines: which to use, how to halve them, and which to swap."""

import numpy as np

from dphv.graph.hashing import derive, hashes
from dphv.jit import kernel
from dphv.multilevel.level import Level
from dphv.problem.balance import Balance, outside


def chosen_parts(level: Level, balance: Balance, seed: int, blind: bool = False) -> np.ndarray:
    """All parts, or where machines may stay unused, a few large and close ones with room enough.

    The seed varies the choice, so that attempts explore different sets. A blind choice is
    by chance alone.
    """
    if not balance.allow_empty:
        return np.arange(balance.k)
    random = hashes(seed, balance.k + 2) / 2.0**63
    room = balance.limits * balance.units
    score = room.min(axis=1) * (1 + 2 * random[-1] * random[:-2]) + 1e-12
    chosen = balance.minimums.max(axis=1) > 0
    chosen[level.fixed[level.fixed >= 0]] = True
    # Some attempts ask for up to 6% of spare room, since a perfect fit may not pack.
    needed = (level.vertex_weights.sum(axis=0) * balance.units) * (1 + 0.06 * random[-2] ** 2)
    if not len(balance.costs):  # No choice changes another's score, so one sort decides all.
        order = np.lexsort((-(random[:-2] if blind else score), ~chosen))
        short = (np.cumsum(room[order], axis=0) < needed).any(axis=1).sum()
        chosen[order[: short + 1]] = True
        return np.flatnonzero(chosen)
    while not chosen.any() or ((room[chosen].sum(axis=0) < needed).any() and not chosen.all()):
        distance = np.ones(balance.k)
        if chosen.any():
            distance = balance.costs[:, chosen].mean(axis=1) + 1e-9
        chosen[np.where(chosen, -1, random[:-2] if blind else score / distance).argmax()] = True
    return np.flatnonzero(chosen)


def halvings(group: np.ndarray, balance: Balance, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The parts in an order that keeps close ones together, and the size of each first half.

    The costliest links run between the halves, so the first bisection cuts least across them. The
    sizes are in preorder, and there are none where all links cost the same.
    """
    if not len(balance.costs) or len(group) == 1:
        return group, np.empty(0, np.int64)
    near = _near_half(np.ascontiguousarray(balance.costs[np.ix_(group, group)]), seed % len(group))
    left, right = (halvings(group[it], balance, derive(seed, len(group))) for it in (near, ~near))
    return np.r_[left[0], right[0]], np.r_[len(left[0]), left[1], right[1]]


@kernel
def _near_half(costs: np.ndarray, first: int) -> np.ndarray:
    """Grow a set of close machines. Keep the size whose links to the rest cost most on average."""
    k = len(costs)
    near, order = np.zeros(k, np.bool_), np.empty(k, np.int64)
    distances = np.zeros(k)
    between, best, size = 0.0, -1.0, 1
    for step in range(k - 1):
        pick = -1
        for part in range(k):
            if step == 0:
                better = pick < 0 or costs[first, part] > costs[first, pick]
            else:
                better = not near[part] and (pick < 0 or distances[part] < distances[pick])
            pick = part if better else pick
        near[pick], order[step] = True, pick
        for part in range(k):
            distances[part] += costs[pick, part]
            between += -costs[pick, part] if near[part] else costs[pick, part]
        pairs = (step + 1) * (k - step - 1)
        score = (between / pairs) * (1 + pairs / k**2)
        if score > best:
            best, size = score, step + 1
    for step in range(size, k - 1):
        near[order[step]] = False
    return near


@kernel
def rearranged(level: Level, balance: Balance, parts: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """Swap whole parts between machines while that lowers the cost and fits no worse."""
    k = len(loads)
    flows, machine, is_fixed = np.zeros((k, k)), np.arange(k), np.zeros(k, np.bool_)
    for v in range(len(parts)):
        is_fixed[parts[v]] |= level.fixed[v] >= 0
        for e in range(level.offsets[v], level.offsets[v + 1]):
            flows[parts[v], parts[level.targets[e]]] += level.weights[e]
    for _ in range(max(1, min(20, 2**27 // k**3))):  # A pass costs k³, so large k gets fewer.
        swapped = False
        for a in range(k):
            for b in range(a):
                x, y = machine[a], machine[b]
                misfit = 0.0
                for c in range(loads.shape[1]):
                    for part, old, new in ((a, x, y), (b, y, x)):
                        misfit += outside(balance, new, c, loads[part, c]) * balance.units[c]
                        misfit -= outside(balance, old, c, loads[part, c]) * balance.units[c]
                if is_fixed[a] or is_fixed[b] or misfit > 0.1 / k:
                    continue
                change = 0.0
                for other in range(k):
                    if other != a and other != b:
                        step = balance.costs[y, machine[other]] - balance.costs[x, machine[other]]
                        change += (flows[a, other] - flows[b, other]) * step
                if change < 0:
                    machine[a], machine[b], swapped = y, x, True
        if not swapped:
            break
    out = np.empty(len(parts), np.int32)
    for v in range(len(parts)):
        out[v] = machine[parts[v]]
    return out
