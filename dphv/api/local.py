"""What `Result.local` returns: one part in its own numbering, with its halo."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dphv.graph.csr import Csr
from dphv.ingest.mesh import CellNodes


@dataclass(frozen=True, repr=False)
class LocalPart:
    """A part's vertices have the local numbers from 0, and those of its halo follow.

    Part p sends the values at its `send[q]` to part q, which stores them at its `receive[p]`.
    """

    part: int
    ids: np.ndarray  # the part's own vertices, ascending
    halo: np.ndarray  # the ids of the others that it needs, by owner and then ascending
    owners: np.ndarray  # the part of each of those
    edges: np.ndarray  # int64[2, arcs], in local numbers: each edge both ways, by source
    weights: np.ndarray  # of those arcs
    send: dict[int, np.ndarray]  # local numbers, by part
    receive: dict[int, np.ndarray]
    nodes: np.ndarray | None = None  # of a mesh: those of all these cells, from 0; its own first
    node_owners: np.ndarray | None = None

    @property
    def global_ids(self) -> np.ndarray:
        """The id of each local number."""
        return np.concatenate([self.ids, self.halo])

    def __repr__(self) -> str:
        sizes = f"vertices={len(self.ids):,} halo={len(self.halo):,}"
        return f"<dphv.LocalPart part={self.part} {sizes} neighbours={sorted(self.receive)}>"


class _Lists:
    """For each key, its list of values."""

    def __init__(self, offsets: np.ndarray, values: np.ndarray) -> None:
        self.offsets, self.values = offsets, values

    @classmethod
    def of(cls, keys: np.ndarray, values: np.ndarray, count: int) -> "_Lists":
        order = np.argsort(keys, kind="stable")
        return cls(np.searchsorted(keys[order], np.arange(count + 1)), values[order])

    def places(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the values of these keys lie, and how many each has."""
        sizes = self.offsets[keys + 1] - self.offsets[keys]
        return np.repeat(self.offsets[keys + 1] - np.cumsum(sizes), sizes) + np.arange(
            sizes.sum()
        ), sizes

    def union(self, keys: np.ndarray) -> np.ndarray:
        return _distinct(self.values[self.places(keys)[0]])


def _distinct(values: np.ndarray) -> np.ndarray:
    values = np.sort(values).astype(np.int64)
    return values[np.diff(values, prepend=-1) != 0]


class Numbering:
    """Makes the local parts of one partition, each in time that follows its own size."""

    def __init__(
        self, graph: Csr, ids: np.ndarray, parts: np.ndarray, k: int, mesh: CellNodes | None
    ) -> None:
        self._graph, self._ids, self._parts, self._mesh = graph, ids, parts, mesh
        self._neighbours = _Lists(graph.offsets, graph.targets)
        self._members = _Lists.of(parts, np.arange(len(parts)), k)

    def local(self, part: int, layers: int, through_nodes: bool) -> LocalPart:
        own = self._members.union(np.array([part]))
        inner, near = self._near(own, layers, through_nodes)
        halo = near[self._parts[near] != part]
        halo = halo[np.argsort(self._parts[halo], kind="stable")]
        others, starts = np.unique(owners := self._parts[halo], return_index=True)
        receive = dict(
            zip(
                others.tolist(), np.split(len(own) + np.arange(len(halo)), starts[1:]), strict=False
            )
        )
        every, send = np.concatenate([own, halo]), {}
        for other, numbers in receive.items():
            wanted = self._near(every[numbers], layers, through_nodes)[1]
            send[other] = np.searchsorted(own, wanted[self._parts[wanted] == part])
        ids, edges = (self._ids[own], self._ids[halo]), self._edges(inner, every)
        return LocalPart(part, *ids, owners, *edges, send, receive, *self._nodes(every, part))

    def _near(self, start: np.ndarray, layers: int, through_nodes: bool) -> tuple[np.ndarray, ...]:
        """The vertices fewer than so many layers from `start`, and those at most so many."""
        inner = near = newest = start
        for _ in range(layers):
            if through_nodes:
                reached = self._cells_of.union(self._nodes_of.union(newest))
            else:
                reached = self._neighbours.union(newest)
            newest = reached[~np.isin(reached, near, assume_unique=True, kind="sort")]
            inner, near = near, np.sort(np.concatenate([near, newest]))
            if not len(newest):
                break
        return inner, near

    def _edges(self, inner: np.ndarray, every: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The edges that have an end in `inner`, and the other among `every`."""
        places, degrees = self._neighbours.places(inner)
        ends, order = (
            np.stack([inner.repeat(degrees), self._graph.targets[places]]),
            np.argsort(every),
        )
        leaves = ~np.isin(ends[1], inner, kind="sort")
        ends, places = np.hstack([ends, ends[::-1, leaves]]), np.append(places, places[leaves])
        local = order[np.searchsorted(every[order], ends).clip(max=max(len(every) - 1, 0))]
        kept = np.flatnonzero((every[local] == ends).all(axis=0))
        kept = kept[np.lexsort(local[::-1, kept])]
        return np.ascontiguousarray(local[:, kept]), self._graph.weights[places[kept]]

    def _nodes(self, cells: np.ndarray, part: int) -> tuple[np.ndarray, ...]:
        if self._mesh is None:
            return ()
        nodes = self._nodes_of.union(cells)
        owners = self._node_parts[nodes]
        order = np.argsort(np.where(owners == part, -1, owners), kind="stable")
        return nodes[order], owners[order]

    @cached_property
    def _nodes_of(self) -> _Lists:
        assert self._mesh is not None
        return _Lists.of(self._mesh.cells, self._mesh.nodes, len(self._parts))

    @cached_property
    def _cells_of(self) -> _Lists:
        assert self._mesh is not None
        return _Lists.of(self._mesh.nodes, self._mesh.cells, self._mesh.size)

    @cached_property
    def _node_parts(self) -> np.ndarray:
        assert self._mesh is not None
        return self._mesh.node_parts(self._parts)
