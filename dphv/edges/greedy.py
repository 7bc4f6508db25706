"""PowerGraph's coordinated greedy placement (Gonzalez et al., OSDI 2012)."""

from typing import NamedTuple

import numpy as np

from dphv.edges.assignment import EdgeAssignment, ListedAssignment, all_edges
from dphv.graph.hashing import shuffled
from dphv.ingest.arrays import pair_keys
from dphv.ingest.loaded import LoadedGraph
from dphv.jit import inline, loop
from dphv.problem.settings import Settings


class Replicas(NamedTuple):
    """The parts that have a copy of v are `parts[starts[v]:ends[v]]`."""

    starts: np.ndarray  # int64[n]
    ends: np.ndarray  # int64[n]
    parts: np.ndarray  # int32
    waiting: np.ndarray  # int64[n]: edges not yet placed
    marks: np.ndarray  # int64[k]: the latest edge whose source each part was seen to have


def partition(loaded: LoadedGraph, k: int, limit: int, settings: Settings) -> EdgeAssignment:
    """Edges come in random order: in sorted order the first part would take a connected graph."""
    sources, targets = all_edges(loaded.graph.gather())
    order, parts = shuffled(settings.seed, len(sources)), np.empty(len(sources), np.int32)
    parts[order] = place(sources[order], targets[order], np.zeros(k, np.int64))
    return ListedAssignment(pair_keys(sources, targets), parts)


def place(sources: np.ndarray, targets: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """A part for each edge in turn. `loads` is int64[k], and is added to."""
    degrees = np.bincount(np.concatenate([sources, targets]))
    room = np.minimum(degrees, len(loads))
    starts = np.cumsum(room) - room
    marks = np.full(len(loads), -1, np.int64)
    replicas = Replicas(starts, starts.copy(), np.empty(room.sum(), np.int32), degrees, marks)
    parts = np.empty(len(sources), np.int32)
    _place(sources, targets, replicas, loads, int(loads.min()), parts)
    return parts


@loop
def _place(
    sources: np.ndarray,
    targets: np.ndarray,
    replicas: Replicas,
    loads: np.ndarray,
    lowest: int,
    parts: np.ndarray,
) -> None:
    """The lightest part with both ends; else with the end that has more edges to come; else any."""
    cursor = 0  # Parts before it hold more than `lowest`.
    for e in range(len(sources)):
        u, v = sources[e], targets[e]
        for slot in range(replicas.starts[u], replicas.ends[u]):
            replicas.marks[replicas.parts[slot]] = e
        part = _lightest(replicas, v, loads, e)
        if part < 0:
            of_u, of_v = _lightest(replicas, u, loads, -1), _lightest(replicas, v, loads, -1)
            prefer_u = of_u >= 0 and (of_v < 0 or replicas.waiting[u] >= replicas.waiting[v])
            part = of_u if prefer_u else of_v
        while part < 0:
            if loads[cursor] == lowest:
                part = cursor
            else:
                cursor = (cursor + 1) % len(loads)
                lowest += cursor == 0
        parts[e] = part
        loads[part] += 1
        _replicate(replicas, u, part)
        _replicate(replicas, v, part)


@inline
def _lightest(replicas: Replicas, v: int, loads: np.ndarray, mark: int) -> int:
    """Among the parts that have v, and the mark unless it is -1. Gives -1 if there is none."""
    best = -1
    for slot in range(replicas.starts[v], replicas.ends[v]):
        part = replicas.parts[slot]
        if (mark < 0 or replicas.marks[part] == mark) and (best < 0 or loads[part] < loads[best]):
            best = part
    return best


@inline
def _replicate(replicas: Replicas, v: int, part: int) -> None:
    replicas.waiting[v] -= 1
    for slot in range(replicas.starts[v], replicas.ends[v]):
        if replicas.parts[slot] == part:
            return
    replicas.parts[replicas.ends[v]] = part
    replicas.ends[v] += 1
