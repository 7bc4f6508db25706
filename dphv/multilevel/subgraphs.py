"""The subgraphs that groups of vertices induce, each in time that follows its own size."""

from typing import NamedTuple

import numpy as np

from dphv.graph.sorting import sort
from dphv.jit import kernel
from dphv.multilevel.level import Level


class Members(NamedTuple):
    groups: np.ndarray  # int32[n]
    vertices: np.ndarray  # int64[n]: by group, and ascending within each
    starts: np.ndarray  # int64[groups + 1]: where each group begins in `vertices`
    local_ids: np.ndarray  # int32[n]: a vertex's number within its group

    @classmethod
    def of(cls, groups: np.ndarray, count: int) -> "Members":
        keys, vertices = groups.astype(np.int64), np.arange(len(groups))
        sort(keys, vertices)
        starts, local_ids = np.searchsorted(keys, np.arange(count + 1)), np.empty_like(groups)
        local_ids[vertices] = np.arange(len(groups)) - starts[keys]
        return cls(groups, vertices, starts, local_ids)


@kernel
def vertices_of(members: Members, group: int) -> np.ndarray:
    return members.vertices[members.starts[group] : members.starts[group + 1]]


@kernel
def subgraph(level: Level, members: Members, group: int) -> Level:
    """The group's vertices under their local ids, and the edges between them."""
    vertices, room = vertices_of(members, group), 1
    for v in vertices:
        room += level.offsets[v + 1] - level.offsets[v]
    n, kinds, end = len(vertices), level.vertex_weights.shape[1], 0
    offsets, fixed = np.zeros(n + 1, np.int64), np.empty(n, np.int32)
    targets, weights = np.empty(room, np.int32), np.empty(room, np.int64)
    vertex_weights = np.empty((n, kinds), np.int64)
    for i, v in enumerate(vertices):
        for e in range(level.offsets[v], level.offsets[v + 1]):
            u = level.targets[e]
            targets[end], weights[end] = members.local_ids[u], level.weights[e]
            end += members.groups[u] == group
        offsets[i + 1], fixed[i] = end, level.fixed[v]
        for c in range(kinds):
            vertex_weights[i, c] = level.vertex_weights[v, c]
    return Level(offsets, targets[:end], weights[:end], vertex_weights, fixed, None)
