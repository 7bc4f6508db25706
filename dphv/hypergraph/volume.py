"""Communication volume as a hypergraph: a net for each vertex, of itself and its neighbours."""

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InputError
from dphv.graph.blocks import NO_WEIGHTS, Block, Rows
from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.hypergraph.cycles import Effort
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.hypergraph.refinement import Migration, refine
from dphv.ingest.loaded import LoadedGraph
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings

_EFFORTS = {  # More sweeps lower the volume further, and can afford a hotter start.
    "fast": Effort(1, 15, 0.2),
    "default": Effort(1, 50, 0.3, 1_200_000),
    "strong": Effort(3, 200, 0.35),
}
_REFUSED = {
    "costs": "link costs between machines",
    "connected": "--connected",
    "levels": "levels in -k",
    "any_k": "--max-size without -k",
    "together": "--together",
    "apart": "--apart",
}


def admit(loaded: LoadedGraph, problem: Problem) -> None:
    """Refuse what `lowered` cannot honour, before any time goes into the partition."""
    for feature in sorted(problem.features() & _REFUSED.keys(), reverse=True):
        raise InputError(
            f"--objective volume cannot honour {_REFUSED[feature]}; leave that out, or use"
            " --objective cut"
        )
    sizes = loaded.vertex_sizes
    if sizes is not None and (sizes * (loaded.graph.degrees + 1.0)).sum() > MAX_TOTAL_WEIGHT:
        raise InputError(
            f"the vertex sizes of {loaded.name} allow a volume of more than 2^60; give them in"
            " larger units"
        )


def lowered(
    loaded: LoadedGraph,
    problem: Problem,
    parts: np.ndarray,
    settings: Settings,
    migration: Migration | None = None,
) -> np.ndarray:
    """Refine feasible parts. The result is feasible, and its volume is no higher."""
    graph, effort = loaded.graph, _EFFORTS[settings.preset]
    sizes = NO_WEIGHTS if loaded.vertex_sizes is None else loaded.vertex_sizes

    def compute() -> np.ndarray:
        nets = BlockGraph(graph.engine, graph.blocks.map(_neighbourhoods))
        try:
            hypergraph = Hypergraph(nets, nets, sizes)
            return refine(hypergraph, problem, parts, settings, effort, migration)
        finally:
            nets.release()

    with graph.engine.phase("lowering the volume"):
        return settings.checkpoint.step("volume", compute)


def _neighbourhoods(block: Block) -> Block:
    pins = np.insert(block.targets, block.offsets[:-1], block.vertices)
    offsets = block.offsets + np.arange(len(block.offsets))
    return Rows(block.vertices, offsets, pins, NO_WEIGHTS).packed()
