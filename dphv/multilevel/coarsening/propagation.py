"""One round of label propagation, on any number of threads with one result.

Vertices join clusters from low degree to high. A vertex that others have joined does not move,
which saves much of the work and keeps every cluster connected.

The ids are cut into regions. Threads cluster the regions' inner vertices, whose neighbours all lie
in the same region. The remaining vertices then choose in sub-rounds, on a snapshot.
"""

import numpy as np

from dphv.engine.threads import parallel_for, spans, thread_count
from dphv.graph.hashing import below
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import i64, u32, u64
from dphv.jit.prefetch import prefetch
from dphv.multilevel.coarsening.clustering import (
    Clustering,
    Clusters,
    Span,
    best_cluster,
    join,
    new_clusters,
    singletons,
)
from dphv.multilevel.level import Level, prefetch_row

_RUN = 1024  # Vertices are shuffled within runs this long. A full shuffle would miss the cache.
_REGION_WORK = 100_000  # A region or sub-round reads this many edges, or threads would not pay.
_MOST_REGIONS = 32  # With more regions, too few vertices would be inner ones.
_ROUNDS = 8  # With fewer sub-rounds, more vertices would choose on stale labels.
Scratch = tuple[np.ndarray, np.ndarray]  # a thread's `ratings` and `seen`; see `best_cluster`


def label_propagation(
    level: Level, units: np.ndarray, communities: np.ndarray, terms: Clustering
) -> Clusters:
    clusters = new_clusters(communities)
    wanted = 1 << (level.work // _REGION_WORK // 2).bit_length()
    regions = spans(level.n, min(wanted, _MOST_REGIONS))
    left = parallel_for(visit_region, regions, level, units, clusters, terms)
    if len(regions) == 1:
        return clusters
    order = np.concatenate(left)
    order, work = _by_degree(level.offsets, order, terms.seed), _work(level.offsets, order)
    rounds = min(work // _REGION_WORK, _ROUNDS)
    if rounds < 3:  # So few would choose on stale labels, and one thread is quick enough.
        _visit(order, (0, level.n), level, clusters, _scratch(level.n), terms)
        return clusters
    scratch = [_scratch(level.n) for _ in range(thread_count(work / rounds))]
    for first, stop in spans(len(order), rounds):
        sub_round, chosen = order[first:stop], np.empty(stop - first, np.int32)
        shares = [(thread, len(scratch), own) for thread, own in enumerate(scratch)]
        parallel_for(_propose, shares, sub_round, chosen, level, clusters, terms)
        _commit(sub_round, chosen, clusters, terms.cap)
    return clusters


@kernel
def visit_region(
    span: Span, level: Level, units: np.ndarray, clusters: Clusters, terms: Clustering
) -> np.ndarray:
    """Cluster the region's inner vertices. Returns those that have a neighbour outside it."""
    first, stop = span
    singletons(span, clusters, level.vertex_weights, units)
    inner, outer = np.empty(stop - first, np.int32), np.empty(stop - first, np.int32)
    inside, outside, whole = 0, 0, stop - first == len(level.fixed)
    for v in range(first, stop):
        inner[inside] = outer[outside] = v
        foreign = not whole and _leaves(level, v, first, stop)
        inside, outside = inside + (not foreign), outside + foreign
    scratch = np.zeros(stop - first, np.int64), np.empty(stop - first + 1, np.int32)
    order = _by_degree(level.offsets, inner[:inside], terms.seed)
    _visit(order, span, level, clusters, scratch, terms)
    return outer[:outside]


@inline
def _leaves(level: Level, v: int, first: int, stop: int) -> bool:
    for e in range(level.offsets[v], level.offsets[v + 1]):
        if u32(level.targets[u64(e)] - first) >= u32(stop - first):
            return True
    return False


def _scratch(n: int) -> Scratch:
    """numpy's zeros cost nothing until they are touched."""
    return np.zeros(n, np.int64), np.empty(n + 1, np.int32)


@loop
def _work(offsets: np.ndarray, vertices: np.ndarray) -> int:
    work = 0
    for v in vertices:
        work += offsets[v + 1] - offsets[v] + 4
    return work


@inline
def _choose(
    v: int, first: int, level: Level, clusters: Clusters, scratch: Scratch, terms: Clustering
) -> int:
    """The best cluster for v. `ratings` is indexed by label - `first`."""
    (ratings, seen), count = scratch, 0
    for e in range(level.offsets[u32(v)], level.offsets[u32(v + 1)]):
        label = clusters.labels[u32(level.targets[u64(e)])]
        seen[u64(count)] = label
        rating = ratings[u32(label - first)]
        count += rating == 0
        ratings[u32(label - first)] = (rating | 1) + 2 * level.weights[u64(e)]
    best, clusters.favoured[u32(v)] = best_cluster(
        clusters, v, seen, ratings, count, first, terms, 0.0
    )
    return best


@inline
def _fetch_ahead(level: Level, clusters: Clusters, order: np.ndarray, i: int) -> None:
    soon, later = order[min(i + 4, len(order) - 1)], order[min(i + 10, len(order) - 1)]
    prefetch(level.offsets, later)
    prefetch(clusters.loads, later)
    prefetch(clusters.norms, later)
    prefetch_row(level, soon)


@loop
def _visit(
    order: np.ndarray,
    span: Span,
    level: Level,
    clusters: Clusters,
    scratch: Scratch,
    terms: Clustering,
) -> None:
    for i, v in enumerate(order):
        _fetch_ahead(level, clusters, order, i)
        if clusters.loads[u32(v)] == clusters.norms[u32(v)]:
            join(clusters, v, _choose(v, span[0], level, clusters, scratch, terms))


@loop
def _propose(
    share: tuple[int, int, Scratch],
    sub_round: np.ndarray,
    chosen: np.ndarray,
    level: Level,
    clusters: Clusters,
    terms: Clustering,
) -> None:
    """Choose clusters for one thread's share of the sub-round's vertices."""
    thread, count, scratch = share
    for run in range(32 * thread, len(sub_round), 32 * count):
        for i in range(run, min(run + 32, len(sub_round))):
            chosen[i] = v = sub_round[i]
            _fetch_ahead(level, clusters, sub_round, i)
            if clusters.loads[u32(v)] == clusters.norms[u32(v)]:
                chosen[i] = _choose(v, 0, level, clusters, scratch, terms)


@loop
def _commit(sub_round: np.ndarray, chosen: np.ndarray, clusters: Clusters, cap: int) -> None:
    """Apply the choices that still fit. If the chosen vertex has moved, follow it."""
    loads, norms = clusters.loads, clusters.norms
    for i in range(len(sub_round)):
        v, label = u32(sub_round[i]), u32(clusters.labels[u32(chosen[i])])
        if loads[v] == norms[v] and loads[label] + norms[v] <= cap:
            join(clusters, v, label)


@inline
def _degree_class(degree: int) -> int:
    """0 up to degree 7, then one more for each doubling."""
    return max((i64(np.float32(degree).view(np.int32)) >> 23) - 129, 0)


@kernel
def _by_degree(offsets: np.ndarray, vertices: np.ndarray, seed: int) -> np.ndarray:
    starts, ends = np.zeros(33, np.int64), np.empty(33, np.int64)
    for v in vertices:
        starts[_degree_class(offsets[u32(v + 1)] - offsets[u32(v)]) + 1] += 1
    for rank in range(32):
        starts[rank + 1] += starts[rank]
        ends[rank] = starts[rank]
    order = np.empty(len(vertices), np.int32)
    for v in vertices:
        rank = u32(_degree_class(offsets[u32(v + 1)] - offsets[u32(v)]))
        at = ends[rank]
        other = u32(at - below(seed, v, ((at - starts[rank]) & _RUN - 1) + 1))
        order[u32(at)] = order[other]
        order[other] = v
        ends[rank] += 1
    return order
