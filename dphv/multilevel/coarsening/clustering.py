"""Clusters under a cap on their weight: choosing a vertex's best one, and numbering them."""

from typing import NamedTuple

import numpy as np

from dphv.engine.threads import parallel_for, parallel_ranges, spans, thread_count
from dphv.graph.hashing import mix
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import i64, u32

TOTAL_NORM = 2**40  # The norms sum to about this. With less, rounding would distort light ones.
Span = tuple[int, int]


class Clusters(NamedTuple):
    """A cluster is named after the vertex that began it. All arrays have n entries."""

    labels: np.ndarray  # int32: each vertex's cluster
    loads: np.ndarray  # int64: the sum of each cluster's norms
    norms: np.ndarray  # int64: each vertex's normalized weight; see `norm_of`
    communities: np.ndarray  # int32, from -1: vertices merge only within a community
    favoured: np.ndarray  # int32: the cluster that a vertex would join if it had room, or -1


class Clustering(NamedTuple):
    cap: int  # the most that a cluster's norms may sum to
    damping: float  # see `Config`
    seed: int


@inline
def norm_of(vertex_weights: np.ndarray, units: np.ndarray, v: int) -> int:
    """A vertex's weights as one integer: its mean share of their totals, times TOTAL_NORM."""
    share = 0.0
    for c in range(len(units)):
        share += vertex_weights[v, c] * units[c]
    return i64(share * (TOTAL_NORM / len(units))) + 1


@kernel
def weight_norms(vertex_weights: np.ndarray, units: np.ndarray) -> np.ndarray:
    norms = np.empty(len(vertex_weights), np.int64)
    for v in range(len(vertex_weights)):
        norms[v] = norm_of(vertex_weights, units, v)
    return norms


@kernel
def new_clusters(communities: np.ndarray) -> Clusters:
    n = len(communities)
    wide, narrow = np.empty((2, n), np.int64), np.empty((2, n), np.int32)
    return Clusters(narrow[0], wide[0], wide[1], communities, narrow[1])


@loop
def singletons(span: Span, clusters: Clusters, weights: np.ndarray, units: np.ndarray) -> None:
    for v in range(span[0], span[1]):
        clusters.labels[u32(v)], clusters.favoured[u32(v)] = v, -1
        clusters.loads[u32(v)] = clusters.norms[u32(v)] = norm_of(weights, units, u32(v))


@inline
def best_cluster(
    clusters: Clusters,
    v: int,
    seen: np.ndarray,
    ratings: np.ndarray,
    count: int,
    first: int,
    terms: Clustering,
    singleton_penalty: float,
) -> tuple[int, int]:
    """Of the first `count` clusters `seen`, the best with room for v, and the best of all.

    A cluster scores its connection ÷ (1 + damping * load), plus `singleton_penalty` in the divisor
    if it is one vertex. Score, a hash for ties and label are packed into one key, so the order of
    the edges does not matter. `ratings` has twice the connections, and is left zero. It is indexed
    by label - `first`, or like `seen` where `first` is -1.
    """
    (labels, loads, _, communities, _), (cap, damping, seed) = clusters, terms
    norm, own = clusters.norms[u32(v)], labels[u32(v)]
    community = communities[u32(v)] if len(communities) else 0
    best, favourite, salt = i64(own), -1, mix(seed, v) | 1
    for i in range(count):
        label = i64(seen[i])
        at = u32(label)
        load, entry = loads[at] + norm * (label != own), u32(label - first if first >= 0 else i)
        extra = singleton_penalty * (loads[at] == clusters.norms[at]) if singleton_penalty else 0.0
        score = np.float32(ratings[entry] | 1) / np.float32(1.0 + damping * load + extra)
        ratings[entry] = 0
        key = i64(np.float32(score).view(np.int32)) >> 9 << 41 | label
        key |= ((label + 1) * salt >> 40 & 1023) << 31
        if len(communities):
            key |= -i64(communities[at] != community)
        favourite = max(favourite, key)
        best = max(best, key | -i64((load > cap) & (label != own)))
    return best & 0x7FFFFFFF, favourite & 0x7FFFFFFF | favourite >> 63


@inline
def join(clusters: Clusters, v: int, label: int) -> None:
    clusters.loads[u32(clusters.labels[u32(v)])] -= clusters.norms[u32(v)]
    clusters.loads[u32(label)] += clusters.norms[u32(v)]
    clusters.labels[u32(v)] = label


@loop
def cluster_isolated(clusters: Clusters, offsets: np.ndarray, cap: int) -> None:
    """A vertex with no edges joins the cluster of the vertex before it.

    Any place is as good for the cut. But ids often follow geography or time, so this is where its
    edges are likeliest to lead if the graph grows, and rebalancing then has less to move.
    """
    for v in range(1, len(offsets) - 1):
        if offsets[v] == offsets[v + 1] and clusters.communities[v] == clusters.communities[v - 1]:
            label = clusters.labels[v - 1]
            if clusters.loads[label] + clusters.norms[v] <= cap:
                join(clusters, v, label)


def dense_ids(clusters: Clusters, cap: int, enough: int) -> tuple[np.ndarray, int]:
    """Each vertex's cluster as a dense id, and the number of clusters. It uses up `clusters`.

    Where there are more than `enough` clusters, two-hop clustering merges singletons first.
    """
    n = len(clusters.labels)
    ranges = spans(n, thread_count(n))
    counts = parallel_for(count_clusters, ranges, clusters)
    if sum(counts) > enough:
        merge_singletons(clusters, cap)
        counts = parallel_for(count_clusters, ranges, clusters)
    firsts = [(*span, sum(counts[:i])) for i, span in enumerate(ranges)]
    parallel_for(number_clusters, firsts, clusters)
    mapping = np.empty(n, np.int32)
    parallel_ranges(n, look_up, clusters.favoured, clusters.labels, mapping)
    return mapping, sum(counts)


@loop
def count_clusters(span: Span, clusters: Clusters) -> int:
    count = 0
    for v in range(span[0], span[1]):
        count += clusters.loads[u32(v)] > 0
    return count


@loop
def number_clusters(span: tuple[int, int, int], clusters: Clusters) -> None:
    """Number the clusters in the span from `span[2]` on. The numbers overwrite `favoured`."""
    number = span[2]
    for v in range(span[0], span[1]):
        clusters.favoured[u32(v)] = number
        number += clusters.loads[u32(v)] > 0


@loop
def look_up(span: Span, values: np.ndarray, mapping: np.ndarray, out: np.ndarray) -> None:
    for v in range(span[0], span[1]):
        out[u32(v)] = values[u32(mapping[u32(v)])]


@kernel
def merge_singletons(clusters: Clusters, cap: int) -> None:
    """Two-hop clustering: merge singletons that favour the same cluster, or favour none.

    Without it, stars and isolated vertices would never shrink.
    """
    labels, loads, norms, communities, favoured = clusters
    n, last = len(labels), 0
    for v in range(n):
        last = max(last, communities[v])
    open_group = np.zeros(n + last + 2, np.int32)
    for v in range(n):
        if loads[labels[v]] == norms[v]:
            key = favoured[v] if favoured[v] >= 0 else n + 1 + communities[v]
            group = open_group[key] - 1
            if group >= 0 and loads[group] + norms[v] <= cap:
                join(clusters, v, group)
            else:
                open_group[key] = labels[v] + 1
