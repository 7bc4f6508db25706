"""Sharing the parts among a graph's components, since a connected part lies in only one."""

import heapq

import numpy as np

from dphv.errors import InfeasibleError
from dphv.multilevel.cycles import attempt
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Context
from dphv.multilevel.subgraphs import Members, subgraph, vertices_of
from dphv.problem.balance import Balance

_PROVED = "proved that no partition into connected parts exists"


def refute(level: Level, balance: Balance, components: np.ndarray, count: int) -> None:
    """Raise InfeasibleError where the components alone rule out connected parts."""
    weights, largest = level.loads(components, count), balance.limits.max(axis=0)
    needed = int(np.maximum((-(-weights // np.maximum(largest, 1))).max(axis=1), 1).sum())
    if needed > balance.k:
        raise InfeasibleError(
            f"{_PROVED}: the graph has {count:,} components, which need at least {needed:,} parts "
            f"within the limit, and k is {balance.k}; partition the largest component alone, raise "
            "k or --imbalance, or drop --connected"
        )
    is_fixed = level.fixed >= 0
    homes = np.unique(np.stack([level.fixed[is_fixed], components[is_fixed]]), axis=1)[0]
    for part in homes[1:][homes[1:] == homes[:-1]]:
        raise InfeasibleError(
            f"{_PROVED}: no path joins the vertices pinned to part {part}; "
            "change --fixed, or drop --connected"
        )


def by_component(context: Context, components: np.ndarray, count: int) -> np.ndarray:
    """A fresh partition in which each component has parts of its own."""
    level, balance = context.level, context.balance
    owners = _owners(level, balance, components, count)
    members, shares = Members.of(components, count), Members.of(owners, count)
    parts = shares.vertices[np.minimum(shares.starts[:-1], balance.k - 1)][components]
    for component in np.flatnonzero(np.diff(shares.starts) > 1).tolist():
        piece, own = subgraph(level, members, component), vertices_of(shares, component)
        fixed = np.where(piece.fixed < 0, -1, np.searchsorted(own, piece.fixed)).astype(np.int32)
        alone = context._replace(level=piece._replace(fixed=fixed), balance=balance.of_parts(own))
        parts[vertices_of(members, component)] = own[attempt(alone.derived(component)).parts]
    return parts.astype(np.int32)


def _owners(level: Level, balance: Balance, components: np.ndarray, count: int) -> np.ndarray:
    """Each part's component. The largest parts go first, to where most room is lacking."""
    owners = np.full(balance.k, -1, np.int32)
    owners[level.fixed[level.fixed >= 0]] = components[level.fixed >= 0]
    room = balance.limits * balance.units
    lacking = level.loads(components, count) * balance.units + 1e-15
    vertices = np.bincount(components, minlength=count)
    np.subtract.at(lacking, owners[owners >= 0], room[owners >= 0])
    vertices -= np.bincount(owners[owners >= 0], minlength=count)
    queue = sorted((-lacking[i].max(), i) for i in np.flatnonzero(vertices > 0).tolist())
    for part in np.argsort(-room.sum(axis=1), kind="stable").tolist():
        if owners[part] < 0:
            owners[part] = owner = heapq.heappop(queue)[1] if queue else 0
            lacking[owner] -= room[part]
            vertices[owner] -= 1
            if vertices[owner] > 0:
                heapq.heappush(queue, (-lacking[owner].max(), owner))
    return owners
