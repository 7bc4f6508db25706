"""Label propagation in supersteps: executors propose, the driver keeps the caps."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dphv.engine import progress
from dphv.engine.block_graph import BlockGraph, in_vertex_order
from dphv.graph.blocks import Block, weight_of
from dphv.graph.hashing import derive, mix
from dphv.graph.rating import Ratings, new_ratings, rate, table_mask
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import i64, u32, u64
from dphv.jit.prefetch import prefetch
from dphv.multilevel.coarsening.clustering import (
    TOTAL_NORM,
    Clustering,
    Clusters,
    best_cluster,
    dense_ids,
    join,
)
from dphv.multilevel.distributed.level import DistributedLevel


class Round(NamedTuple):
    sub_rounds: int  # Each is a superstep. With too few, neighbours would swap labels.
    damping: float  # As `Config.damping`. Without it, heavy clusters swallow their neighbours.
    singleton_penalty: float = 0.0  # It favours joining a cluster over pairing with a vertex.
    skew: int = 2  # Sub-round i of s ends at the share (i ÷ s) ** skew of the vertices.


# The second round mends early choices. A third would cost more than it gains.
_ROUNDS = Round(6, 0.03), Round(6, 0.03)
# Without triangles to go by, damped clusters stay tiny, and a level keeps most of its edges. So
# around hubs, ties first go to the heavier cluster, and later rounds move the strays out.
_AROUND_HUBS = Round(4, -0.0003, 1.0), Round(2, 0.003, skew=1), Round(2, 0.003, skew=1)
# The heavy edges of a dense coarse level are plain to see, so few supersteps find them.
_ON_DENSE_LEVELS = Round(3, 0.003, skew=1), Round(2, 0.003, skew=1)
# A dense input shrinks fast anyway, and heavy clusters there would span the cuts that matter.
_ON_DENSE_INPUTS = Round(6, 0.3), Round(6, 0.3)
_LARGE = 3_000_000  # From this many edges, accept 1% more coarse cut to save a level's shuffle.
_SPARSE = 5  # Below so many edges a vertex there is one round, since a second finds nothing.
_DENSE = 32  # A level is dense from so many edges a vertex.
_HUB = 4  # A graph has hubs if one vertex in a hundred has this many times the median degree.
_CAP = 2**15 - 2  # A full cluster has this load, so that loads are sent as int16.
_SAMPLED_VERTICES = 4096  # So many degrees set the sub-rounds. Fewer would make them uneven.
_AHEAD = 32  # Loads are prefetched this many proposals ahead, or each would miss the cache.
_NOTHING = np.empty(0, np.int32)


class SubRound(NamedTuple):
    low: float  # Vertices move only if their jittered degree is at least `low` and below `high`.
    high: float
    alone_only: bool  # whether a vertex that others have joined stays
    damping: float
    singleton_penalty: float
    jitter_seed: int  # the seed of the degrees' jitter, which is the same in every sub-round
    seed: int


def cluster(
    level: DistributedLevel,
    units: np.ndarray,
    cap: int,
    seed: int,
    connected: bool,
    coarse: bool = False,
) -> np.ndarray:
    """Each vertex's cluster as a dense id. With `connected`, every cluster is one piece."""
    graph, unit = level.graph, max(cap, 1) / _CAP / TOTAL_NORM
    norms = _norms(level.vertex_weights, units / len(units) / unit)
    divided = level.communities.min() < level.communities.max()
    labels, loads = np.arange(graph.n, dtype=np.int32), norms.copy()
    shared = Clusters(labels, loads, norms, level.communities if divided else _NOTHING, _NOTHING)
    clusters = shared._replace(
        communities=level.communities, favoured=np.full(graph.n, -1, np.int32)
    )
    stride = graph.n // _SAMPLED_VERTICES + 1
    degrees = np.sort(np.concatenate(graph.superstep(_sampled_degrees, stride, seed)))
    steps = [
        (low, high, at == 0, each.damping * graph.n * unit, each.singleton_penalty)
        for at, each in enumerate(_rounds(graph, degrees, connected, coarse))
        for low, high in pairwise(_degree_bounds(degrees, each))
    ]
    with graph.engine.sharing(*shared):
        for step, terms in enumerate(steps):
            sub_round = SubRound(*terms, seed, derive(seed, step))
            with progress.spanning(0.7 * step / len(steps), 0.7 * (step + 1) / len(steps)):
                proposals = in_vertex_order(graph.superstep(_propose, shared, sub_round))
            _commit(clusters, tuple(proposals), sub_round.alone_only)
    return dense_ids(clusters, _CAP, graph.n if connected else graph.n // 2)[0]


@kernel
def _norms(vertex_weights: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """As `weight_norms`, in int16. A vertex that is heavier than the cap counts as cap + 1."""
    norms = np.empty(len(vertex_weights), np.int16)
    for v in range(len(vertex_weights)):
        norm = 0.5
        for c in range(len(scales)):
            norm += vertex_weights[v, c] * scales[c]
        norms[v] = i64(min(max(norm, 1.0), _CAP + 1.0))
    return norms


def _rounds(
    graph: BlockGraph, degrees: np.ndarray, connected: bool, coarse: bool
) -> tuple[Round, ...]:
    large, dense = graph.m > _LARGE, graph.m >= _DENSE * graph.n
    if graph.m < _SPARSE * graph.n:
        # On sparse unweighted graphs, prefer joining an existing cluster, which shrinks faster.
        unweighted = graph.edge_weight == graph.m
        return (_ROUNDS[0]._replace(singleton_penalty=float(large and unweighted)),)
    if connected:  # A vertex that leaves its cluster in a later round could split it.
        return _ROUNDS[:1]
    median, top = np.quantile(degrees, [0.5, 0.99])
    if large and dense:
        return _ON_DENSE_LEVELS if coarse else _ON_DENSE_INPUTS
    return _AROUND_HUBS if large and top > _HUB * median else _ROUNDS


def _degree_bounds(degrees: np.ndarray, each: Round) -> list[float]:
    """The degrees that divide the round's sub-rounds, from an ascending sample."""
    ranks = np.arange(1, each.sub_rounds) ** each.skew * len(degrees) // each.sub_rounds**each.skew
    return [0.0, *degrees[ranks].tolist(), np.inf]


@inline
def _jittered_degree(block: Block, row: int, seed: int) -> float:
    degree = block.offsets[row + 1] - block.offsets[row]
    return (degree + 1) * (1 + mix(seed, block.vertices[row]) / 2.0**62)


@kernel
def _sampled_degrees(block: Block, step: int, seed: int) -> np.ndarray:
    sample, count = np.empty(len(block.vertices)), 0
    for row in range(len(block.vertices)):
        if u32(block.vertices[row]) % u32(step) == 0:
            sample[count] = _jittered_degree(block, row, seed)
            count += 1
    return sample[:count].copy()


@kernel
def _propose(block: Block, clusters: Clusters, sub_round: SubRound) -> tuple[np.ndarray, ...]:
    """The vertices that would move or are alone, the cluster for each, and its favourite."""
    rows = np.empty(len(block.vertices) + 1, np.int32)
    count, longest = _active_rows(block, clusters, sub_round, rows)
    out = np.empty((3, count + 1), np.int32)
    scratch = new_ratings(longest, longest), np.empty(longest, np.int32)
    count = _choose_all(block, rows[:count], clusters, sub_round, *scratch, out)
    return out[0, :count], out[1, :count], out[2, :count]


@loop
def _active_rows(
    block: Block, clusters: Clusters, sub_round: SubRound, rows: np.ndarray
) -> tuple[int, int]:
    """Write the sub-round's rows into `rows`. Returns their number and their highest degree."""
    count, longest = 0, 0
    for row in range(len(block.vertices)):
        v, key = u32(block.vertices[row]), _jittered_degree(block, row, sub_round.jitter_seed)
        joined = sub_round.alone_only & (clusters.loads[v] > clusters.norms[v])
        due = (key >= sub_round.low) & (key < sub_round.high) & ~joined
        rows[u64(count)] = row
        count += due
        longest = max(longest, due * (block.offsets[row + 1] - block.offsets[row]))
    return count, longest


@loop
def _choose_all(
    block: Block,
    rows: np.ndarray,
    clusters: Clusters,
    sub_round: SubRound,
    ratings: Ratings,
    labels: np.ndarray,
    out: np.ndarray,
) -> int:
    found, end, terms = 0, 0, Clustering(_CAP, sub_round.damping, sub_round.seed)
    for at, row in enumerate(rows):
        v, low = block.vertices[row], block.offsets[row]
        degree, first = block.offsets[row + 1] - low, end
        for i in range(degree):
            labels[i] = clusters.labels[u32(block.targets[u64(low + i)])]
            prefetch(clusters.loads, labels[i])
        soon, later = rows[min(at + 2, len(rows) - 1)], rows[min(at + 6, len(rows) - 1)]
        prefetch(block.targets, block.offsets[later])
        for e in range(block.offsets[soon], block.offsets[soon + 1]):
            prefetch(clusters.labels, block.targets[u64(e)])
        mask = table_mask(degree)
        for i in range(degree):
            end = rate(ratings, mask, first, first, end, labels[i], 2 * weight_of(block, low + i))
        best, favourite = best_cluster(
            clusters,
            v,
            ratings.keys,
            ratings.sums,
            end - first,
            -1,
            terms,
            sub_round.singleton_penalty,
        )
        own = clusters.labels[u32(v)]
        out[0, found], out[1, found], out[2, found] = v, best, favourite
        found += (best != own) | (clusters.loads[u32(own)] == clusters.norms[u32(v)])
    return found


@loop
def _commit(clusters: Clusters, proposals: tuple[np.ndarray, ...], alone_only: bool) -> None:
    """Grant proposals in vertex order, unless an earlier one has filled or emptied the cluster."""
    (labels, loads, norms, _, _), (vertices, chosen, favoured) = clusters, proposals
    for i in range(len(vertices)):
        v, label = u32(vertices[i]), u32(chosen[i])
        prefetch(loads, chosen[min(i + _AHEAD, len(chosen) - 1)])
        clusters.favoured[v] = favoured[i]
        if label == labels[v] or (alone_only and loads[v] > norms[v]):
            continue
        if loads[label] > 0 and loads[label] + norms[v] <= _CAP:
            join(clusters, v, label)
