"""The levels between the input and the first one that fits in one process."""

from dataclasses import replace
from functools import partial

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.hashing import derive
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.multilevel.coarsening.contraction import project, restrict
from dphv.multilevel.coarsening.hierarchy import STALLED, cluster_cap, coarse_enough
from dphv.multilevel.distributed.clustering import cluster
from dphv.multilevel.distributed.contraction import all_edges, contract, sparsify
from dphv.multilevel.distributed.level import DistributedLevel
from dphv.multilevel.distributed.refinement import Coordinator
from dphv.multilevel.initial.degree_order import by_degree
from dphv.multilevel.level import Level
from dphv.multilevel.presets import PRESETS
from dphv.multilevel.refinement.budget import Migration
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings

_GROWTH = 256.0  # As `Config.growth`, but larger: slow growth would cost a shuffle per extra level.
# Accept the degree-ordered start up to 1.3 times the coarse cut: refinement gains more on it.
_MAX_START_RATIO = 1.3
# A degree-ordered start above this share of a random cut has found no dense core to keep.
_MAX_RANDOM_SHARE = 0.85


class DistributedHierarchy:
    """A context that releases its coarse levels. `name` keeps its checkpoint steps apart."""

    def __init__(
        self,
        name: str,
        graph: BlockGraph,
        problem: Problem,
        settings: Settings,
        communities: np.ndarray | None = None,
    ) -> None:
        self.name, self.problem, self.settings = name, problem, settings
        self.balance, self.config = problem.balance, PRESETS[settings.preset]
        fixed = problem.fixed_parts()
        communities = fixed if communities is None else communities
        self.levels = [DistributedLevel(graph, problem.weights, fixed, communities)]
        self.mappings: list[np.ndarray] = []

    def __enter__(self) -> "DistributedHierarchy":
        return self

    def __exit__(self, *_: object) -> None:
        for stage in self.levels[1:]:
            stage.graph.release()

    def coarsen(self, connected: bool = False) -> Level:
        """Coarsen to at most `local_edges` edges, as a last resort by dropping the lightest."""
        self.shrink(connected)
        return self.gathered()

    def shrink(self, connected: bool = False) -> DistributedLevel:
        """Add levels until one has at most `local_edges` edges, or coarsening can go no further."""
        stage = self.levels[-1]
        while stage.graph.m > self.settings.local_edges and self._add_level(stage, connected):
            stage = self.levels[-1]
        return stage

    def gathered(self) -> Level:
        most, seed, stage = self.settings.local_edges, self.settings.seed, self.levels[-1]
        if stage.graph.m <= most and not self.mappings:
            return Level.gathered(stage.graph, self.problem)
        with stage.graph.engine.phase("gathering the coarsest level"):
            if (level := self._coarse_nets()) is not None:
                return level
            graph = stage.graph.ratings
            edges = sparsify(graph, most, seed) if graph.m > most else all_edges(graph)
            return Level(*edges, stage.vertex_weights, stage.fixed)

    def _coarse_nets(self) -> Level | None:
        """A hypergraph's coarsest level with its nets, if they fit. Else its ratings must do."""
        top, stage = self.levels[0].graph, self.levels[-1]
        if not isinstance(top, Hypergraph) or not self.mappings:
            return None
        coarse = top.contracted(self.projected(np.arange(stage.graph.n, dtype=np.int32)))
        try:
            if coarse.m > self.settings.local_edges:
                return None
            nets = coarse.gather_nets()
            return Level.of_nets(nets, top.cut_only, stage.vertex_weights, stage.fixed)
        finally:
            coarse.release()

    def restricted(self, values: np.ndarray) -> np.ndarray:
        """The input's int32 values, on which each community agrees, for the coarsest level."""
        for mapping, stage in zip(self.mappings, self.levels[1:], strict=True):
            values = restrict(values, mapping, stage.graph.n)
        return values

    def projected(self, parts: np.ndarray) -> np.ndarray:
        """The coarsest level's parts for the input, unchanged."""
        for mapping in reversed(self.mappings):
            parts = project(parts, mapping)
        return parts

    def or_degree_order(self, parts: np.ndarray) -> np.ndarray:
        """`parts`, or a degree-ordered start if that is better, which drops the coarse levels."""
        top, coarsest, balance = self.levels[0], self.levels[-1].graph, self.balance
        if top.graph is coarsest or len(balance.costs):
            return parts
        cut, seed = coarsest.cut(parts), self.settings.seed
        if cut <= self.config.dense_core * top.graph.edge_weight:
            return parts
        rival = by_degree(top.graph.degrees, self.problem.weights, top.fixed, balance, seed)
        by_chance = top.graph.edge_weight * (1 - 1 / balance.k)
        to_beat = max(cut, min(_MAX_START_RATIO * cut, _MAX_RANDOM_SHARE * by_chance))
        if balance.violation(self.problem.loads(rival)) or top.graph.ratings.cut(rival) >= to_beat:
            return parts
        while self.mappings:
            self.levels.pop().graph.release()
            self.mappings.pop()
        return rival

    def refine(self, parts: np.ndarray, migrations: list[Migration] | None = None) -> np.ndarray:
        """The coarsest level's parts for the input, refined on every level above `local_edges`."""
        while True:
            stage, depth = self.levels[-1], len(self.mappings)
            if stage.graph.m > self.settings.local_edges:
                coordinator = Coordinator(stage, self.problem, parts, self.settings)
                refine = partial(coordinator.refine, finest=depth == 0)
                if migrations:
                    refine = partial(coordinator.migrate, migrations[depth])
                with stage.graph.engine.phase(f"refining level {depth}"):
                    parts = self.settings.checkpoint.step(f"{self.name}-refined-{depth}", refine)
            if depth == 0:
                return parts
            self.levels.pop().graph.release()
            parts = project(parts, self.mappings.pop())

    def _add_level(self, stage: DistributedLevel, connected: bool) -> bool:
        n, k, depth = stage.graph.n, self.balance.k, len(self.mappings)
        config = replace(self.config, min_vertices=0)  # More levels beat dropping edges.
        if n <= coarse_enough(k, config):
            return False
        cap, seed = cluster_cap(n, k, _GROWTH, config), derive(self.settings.seed, depth)
        with stage.graph.engine.phase(f"coarsening level {depth}"):
            clusters = partial(cluster, stage, self.balance.units, cap, seed, connected, depth > 0)
            mapping = self.settings.checkpoint.step(f"{self.name}-clusters-{depth}", clusters)
            if mapping.max() + 1 > STALLED * n:
                return False
            self.levels.append(contract(stage, mapping))
            self.mappings.append(mapping)
        return True
