"""Coarsening in one process: cluster and contract, level by level."""

from dataclasses import dataclass, field

import numpy as np

from dphv.graph.hashing import derive
from dphv.multilevel.coarsening import clustering
from dphv.multilevel.coarsening.clustering import TOTAL_NORM, Clustering, dense_ids
from dphv.multilevel.coarsening.contraction import contract, restrict
from dphv.multilevel.coarsening.propagation import label_propagation
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Config, Context

STALLED = 0.92  # Stop when a level keeps this share of its vertices, or coarsening would crawl.


@dataclass
class Hierarchy:
    coarsest: Level
    finer: list[tuple[Level, np.ndarray]] = field(default_factory=list)  # with each one's mapping

    def counts(self) -> list[int]:
        """The number of vertices that each mapping leads to."""
        return [*(level.n for level, _ in self.finer), self.coarsest.n][1:]

    def restricted(self, values: np.ndarray) -> np.ndarray:
        """Values of the finest level, on which every cluster agrees, for the coarsest."""
        for (_, mapping), count in zip(self.finer, self.counts(), strict=True):
            values = restrict(values, mapping, count)
        return values if self.finer else values.copy()


def coarsen(
    context: Context,
    communities: np.ndarray | None = None,
    *,
    work: float = 0,
    connected: bool = False,
) -> Hierarchy:
    """Contract until few vertices are left for each part, or a level takes less than `work`.

    Vertices merge only within their community, which must also keep differently fixed vertices
    apart. With `connected`, every cluster is one piece.
    """
    level, balance, config, seed = context
    hierarchy = Hierarchy(level)
    communities = level.fixed if communities is None else communities
    goal = coarse_enough(balance.k, config)
    while level.n > goal and level.work > work:
        cap = cluster_cap(level.n, balance.k, config.growth, config)
        damping = config.damping * level.n / config.graph_share / TOTAL_NORM
        terms = Clustering(cap, damping, derive(seed, level.n))
        clusters = label_propagation(level.without_nets, balance.units, communities, terms)
        if not connected:
            clustering.cluster_isolated(clusters, level.offsets, cap)
        # Two-hop clustering is used if over 3/5 of the vertices remain, but disconnects clusters.
        mapping, count = dense_ids(clusters, cap, level.n if connected else level.n * 3 // 5)
        if count > STALLED * level.n:
            break
        hierarchy.finer.append((level, mapping))
        level = hierarchy.coarsest = contract(level, mapping, count)
        communities = restrict(communities, mapping, count)
    return hierarchy


def coarse_enough(k: int, config: Config) -> int:
    return max(config.vertices_per_part * k, config.min_vertices)


def cluster_cap(n: int, k: int, growth: float, config: Config) -> int:
    share = min(growth / n, config.largest / coarse_enough(k, config))
    return int(share * config.graph_share * TOTAL_NORM)


def overlay(*labelings: np.ndarray) -> np.ndarray:
    """Communities as int32[n]: their vertices agree under every labeling. Labels start at -1."""
    communities, count = np.zeros(len(labelings[0]), np.int64), 1
    for labels in labelings:
        low, high = int(labels.min()), int(labels.max())
        if low < high:
            communities = communities * (high - low + 1) + (labels - low)
            count = count * (high - low + 1)
        if count > max(len(communities), 2**16):
            names, communities = np.unique(communities, return_inverse=True)
            count = len(names)
    return communities.astype(np.int32)
