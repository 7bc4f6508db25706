"""Contraction: each cluster becomes one vertex, and parallel edges are added up."""

from itertools import pairwise

import numpy as np

from dphv.engine.threads import parallel_for, parallel_ranges, thread_count
from dphv.graph.sorting import Pair
from dphv.hypergraph.nets import contracted
from dphv.jit import kernel, loop
from dphv.jit.casts import u32, u64
from dphv.multilevel.coarsening.clustering import Span, look_up
from dphv.multilevel.level import Level, prefetch_row
from dphv.problem.problem import group_weights


def contract(level: Level, mapping: np.ndarray, count: int) -> Level:
    """The level whose vertex i stands for all that map to i. Those at -1 are left out."""
    if level.nets is not None:
        fixed = np.empty(count + 1, np.int32)
        fixed[mapping], weights = level.fixed, group_weights(level.vertex_weights, mapping, count)
        nets = contracted(level.nets.nets, mapping)
        return Level.of_nets(nets, level.nets.cut_only, weights, fixed[:count])
    width = thread_count(level.work / 2)
    if width == 1:
        return contract_alone(level, mapping, count)
    coarse, members = _empty_level(level, count), _members(mapping, count)
    # A sample of the arcs and vertices gives each thread a range of clusters of about equal work.
    arcs = np.searchsorted(level.offsets, np.arange(0, len(level.targets), level.work // 256 + 1))
    sample = np.sort(mapping[np.r_[arcs.clip(1) - 1, : level.n : level.work // 1024 + 1]])
    bounds = [0, *sample[np.arange(1, width) * len(sample) // width].clip(0).tolist(), count]
    ranges = list(pairwise(bounds))
    pieces = parallel_for(_merge, ranges, level, mapping, members, coarse)
    total = sum(len(targets) for targets, _ in pieces)
    coarse = coarse._replace(targets=np.empty(total, np.int32), weights=np.empty(total, np.int64))
    starts = np.cumsum([0] + [len(targets) for targets, _ in pieces]).tolist()
    parallel_for(_paste, list(zip(ranges, starts, pieces, strict=False)), coarse)
    return coarse


@kernel
def contract_alone(level: Level, mapping: np.ndarray, count: int) -> Level:
    """`contract` on one thread."""
    coarse = _empty_level(level, count)
    targets, weights = _merge((0, count), level, mapping, _members(mapping, count), coarse)
    return Level(coarse.offsets, targets, weights, coarse.vertex_weights, coarse.fixed, None)


@kernel
def _empty_level(level: Level, count: int) -> Level:
    offsets = np.empty(count + 1, np.int64)
    vertex_weights = np.empty((count, level.vertex_weights.shape[1]), np.int64)
    offsets[0] = 0
    fixed = np.empty(count, np.int32)
    return Level(offsets, level.targets, level.weights, vertex_weights, fixed, None)


@kernel
def _members(mapping: np.ndarray, count: int) -> Pair:
    """Linked lists: each cluster's first vertex, and each vertex's next, both counted from 1."""
    heads, following = np.zeros(count + 1, np.int32), np.empty(len(mapping), np.int32)
    for v in range(len(mapping) - 1, -1, -1):
        following[u32(v)] = heads[u32(mapping[u32(v)] + 1)]
        heads[u32(mapping[u32(v)] + 1)] = v + 1
    return heads[1:], following


@kernel
def _merge(span: Span, level: Level, mapping: np.ndarray, members: Pair, coarse: Level) -> Pair:
    """The span's coarse edges. Its vertices go into `coarse`, with offsets counted from 0."""
    first, stop = span
    arcs = 0
    for v in range(len(mapping)):
        degree = level.offsets[v + 1] - level.offsets[v]
        arcs += degree * (first <= mapping[v]) * (mapping[v] < stop)
    targets, weights = np.empty(arcs + 2, np.int32), np.empty(arcs + 2, np.int64)
    slots = np.zeros(len(coarse.fixed) + 1, np.int64)
    end = _fill(span, level, mapping, members, coarse, slots, targets, weights)
    return targets[1:end], weights[1:end]


@loop
def _fill(
    span: Span,
    level: Level,
    mapping: np.ndarray,
    members: Pair,
    coarse: Level,
    slots: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
) -> int:
    """`slots[t + 1]` locates the latest edge to cluster t. Dropped edges go to the last entry."""
    heads, following = members
    end = 1
    slots[0] = dropped = len(targets) - 1
    for name in range(span[0], span[1]):
        first, slots[u32(name + 1)], member = end, dropped, heads[u32(name)]
        prefetch_row(level, max(heads[u32(min(name + 3, len(heads) - 1))] - 1, 0))
        for c in range(level.vertex_weights.shape[1]):
            coarse.vertex_weights[u32(name), c] = 0
        while member:
            v = u32(member - 1)
            member, coarse.fixed[u32(name)] = following[v], level.fixed[v]
            prefetch_row(level, max(member - 1, 0))
            for c in range(level.vertex_weights.shape[1]):
                coarse.vertex_weights[u32(name), c] += level.vertex_weights[v, c]
            for e in range(level.offsets[v], level.offsets[v + u32(1)]):
                target = mapping[u32(level.targets[u64(e)])]
                at, weights[u64(end)] = slots[u32(target + 1)], 0
                new = at < first
                at += (end - at) * new
                slots[u32(target + 1)], targets[u64(at)] = at, target
                weights[u64(at)] += level.weights[u64(e)]
                end += new
        slots[u32(name + 1)], coarse.offsets[u32(name + 1)] = 0, end - 1
    return end


@loop
def _paste(piece: tuple[Span, int, Pair], coarse: Level) -> None:
    (first, stop), start, (targets, weights) = piece
    for name in range(first, stop):
        coarse.offsets[u32(name + 1)] += start
    for e in range(len(targets)):
        coarse.targets[u64(start + e)], coarse.weights[u64(start + e)] = targets[e], weights[e]


def project(values: np.ndarray, mapping: np.ndarray) -> np.ndarray:
    """A coarse level's values, for each vertex of the finer one."""
    out = np.empty(len(mapping), values.dtype)
    parallel_ranges(len(mapping), look_up, values, mapping, out)
    return out


def restrict(values: np.ndarray, mapping: np.ndarray, count: int) -> np.ndarray:
    """A fine level's int32 values, on which each cluster agrees, for each cluster."""
    out = np.empty(count, np.int32)
    parallel_ranges(len(mapping), _scatter, values, mapping, out)
    return out


@loop
def _scatter(span: Span, values: np.ndarray, mapping: np.ndarray, out: np.ndarray) -> None:
    for v in range(span[0], span[1]):
        out[u32(mapping[u32(v)])] = values[u32(v)]
