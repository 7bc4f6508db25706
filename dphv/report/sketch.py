"""A graph made small enough to draw, by the multilevel method's coarsening within each part."""

from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.csr import Csr
from dphv.graph.hashing import hashes
from dphv.multilevel.coarsening.clustering import TOTAL_NORM
from dphv.multilevel.distributed.clustering import cluster
from dphv.multilevel.distributed.contraction import contract, sparsify
from dphv.multilevel.distributed.level import DistributedLevel

_ENOUGH_DOTS = 2000
_MOST_DOTS = 3000
_MOST_LINES = 9000
_MOST_GATHERED = 500_000


class Sketch(NamedTuple):
    graph: Csr  # of dots
    parts: np.ndarray  # int32[dots]
    dots: np.ndarray  # int32[n]: each vertex's dot, or -1 where it is left out
    thinned: bool  # whether edges between dots are left out


def sketch(graph: BlockGraph, parts: np.ndarray) -> Sketch:
    stage, clusters = _coarsened(graph, parts)
    edges, m = sparsify(stage.graph, _MOST_GATHERED, 0), stage.graph.m
    if stage.graph is not graph:
        stage.graph.release()
    kept = np.sort(np.argsort(-stage.vertex_weights[:, 0], kind="stable")[:_MOST_DOTS])
    dots = np.full(edges.n, -1, np.int32)
    dots[kept] = np.arange(len(kept))
    lines = _lines_between(edges, dots, len(kept))
    return Sketch(lines, stage.communities[kept], dots[clusters], lines.m < m)


def _coarsened(graph: BlockGraph, parts: np.ndarray) -> tuple[DistributedLevel, np.ndarray]:
    """The coarsest stage, whose sizes count vertices, and each vertex's cluster in it."""
    stage = DistributedLevel(
        graph, np.ones((graph.n, 1), np.int64), np.full(graph.n, -1, np.int32), parts
    )
    clusters = np.arange(graph.n, dtype=np.int32)
    while (n := stage.graph.n) > _ENOUGH_DOTS:
        cap = int(TOTAL_NORM * min(16 / n, 2.5 / _ENOUGH_DOTS))
        mapping = cluster(stage, np.array([1 / graph.n]), cap, n, False)
        if mapping.max() >= 0.9 * n:
            break
        finer, stage, clusters = stage.graph, contract(stage, mapping), mapping[clusters]
        if finer is not graph:
            finer.release()
    return stage, clusters


def _lines_between(edges: Csr, dots: np.ndarray, count: int) -> Csr:
    """The edges between dots. Of too many, those that are among the heaviest at either end."""
    src, dst = np.repeat(dots, np.diff(edges.offsets)), dots[edges.targets]
    arcs = np.flatnonzero((src >= 0) & (dst >= 0))
    if len(arcs) > 2 * _MOST_LINES:
        arcs = arcs[np.lexsort((hashes(0, len(src))[arcs], -edges.weights[arcs], src[arcs]))]
        rank = np.arange(len(arcs)) - np.searchsorted(src[arcs], src[arcs])
        arcs = arcs[rank < _MOST_LINES // count]
    keys = np.union1d(src[arcs] * count + dst[arcs], dst[arcs] * count + src[arcs])
    offsets = np.searchsorted(keys, np.arange(count + 1) * count)
    return Csr(offsets, (keys % count).astype(np.int32), np.ones(len(keys), np.int64))
