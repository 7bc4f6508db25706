"""Coarsening a piece by clustering its nodes.

A net stops touching a part only once all its pins there have left, which single moves seldom
achieve. So each node is tied to the net that has the fewest other pins in its part, and the nodes
that are tied to one net in one part move as a cluster.
"""

import numpy as np

from dphv.graph.hashing import mix, uniform
from dphv.hypergraph.groups import WIDTH
from dphv.hypergraph.pieces import ANCHORS, ID, SIZE, Piece
from dphv.jit import kernel
from dphv.jit.casts import u32, u64


@kernel
def clusters_of(piece: Piece, parts: np.ndarray, seed: int) -> np.ndarray:
    """Each node's cluster, numbered from 0, as int32[nodes]. Similar nets are ranked at random."""
    counts, lightest = np.zeros(WIDTH, np.int64), np.full(len(parts), np.inf, np.float32)
    ties, end = np.full(len(parts), -1, np.int32), 0
    for net in range(len(piece.nets)):
        first, end = end, end + piece.nets[net, SIZE]
        random, anchors = mix(seed, piece.nets[net, ID]), piece.nets[net, ANCHORS]
        for e in range(first, end):
            counts[u32(parts[u32(piece.pins[u64(e)])])] += 1
        for e in range(first, end):
            v = u32(piece.pins[u64(e)])
            part = u32(parts[v])
            weight = counts[part] * (0.6 + uniform(random, part))
            if (counts[part] > 1) & (anchors >> part & 1 == 0) & (weight < lightest[v]):
                lightest[v], ties[v] = weight, net
        for e in range(first, end):
            counts[u32(parts[u32(piece.pins[u64(e)])])] = 0
    return _numbered(piece, parts, ties)


@kernel
def _numbered(piece: Piece, parts: np.ndarray, ties: np.ndarray) -> np.ndarray:
    clusters, latest = np.empty(len(parts), np.int32), np.full(WIDTH, -1, np.int64)
    count = end = 0
    for net in range(len(piece.nets)):
        first, end, oldest = end, end + piece.nets[net, SIZE], count
        for e in range(first, end):
            v = u32(piece.pins[u64(e)])
            if ties[v] == net:
                if latest[parts[v]] < oldest:
                    latest[parts[v]], count = count, count + 1
                clusters[v] = latest[parts[v]]
    for v in range(len(parts)):
        if ties[v] < 0:
            clusters[v], count = count, count + 1
    return clusters


@kernel
def contracted(piece: Piece, clusters: np.ndarray) -> Piece:
    """The piece with clusters for nodes, and without the nets that can no longer be cut."""
    nets, pins = np.empty_like(piece.nets), np.empty_like(piece.pins)
    seen = np.full(len(clusters), -1, np.int32)
    count = end = filled = 0
    for net in range(len(nets)):
        first, end, size = end, end + piece.nets[net, SIZE], 0
        for e in range(first, end):
            cluster = u32(clusters[u32(piece.pins[u64(e)])])
            pins[u64(filled + size)] = cluster
            size += seen[cluster] != net
            seen[cluster] = net
        if size > 1 or piece.nets[net, ANCHORS]:
            for column in range(nets.shape[1]):
                nets[count, column] = piece.nets[net, column]
            nets[count, SIZE] = size
            count, filled = count + 1, filled + size
    return Piece(nets[:count], pins[:filled])
