"""Communication volume as a hypergraph: a net for each vertex, of itself and those it sends to."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from dphv.errors import InputError
from dphv.graph.blocks import Block
from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.hypergraph.hypergraph import Hypergraph, weight_scale
from dphv.hypergraph.nets import Nets, renamed
from dphv.ingest.loaded import LoadedGraph
from dphv.multilevel.driver import improve
from dphv.problem.problem import Problem
from dphv.problem.settings import NoCheckpoint, Settings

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
    loaded: LoadedGraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """From feasible parts, feasible ones whose volume is no higher."""

    def compute() -> np.ndarray:
        with as_hypergraph(loaded, rated=False) as aim:
            own = replace(settings, checkpoint=NoCheckpoint())
            return improve(aim.graph, problem, parts, own, afresh=True)

    with loaded.graph.engine.phase("lowering the volume"):
        return settings.checkpoint.step("volume", compute)


@contextmanager
def as_hypergraph(loaded: LoadedGraph, rated: bool) -> Iterator[LoadedGraph]:
    """Unless the hypergraph is `rated`, the graph stands in for its rating graph."""
    graph, sizes = loaded.graph, loaded.vertex_sizes
    given = np.ones(1) if sizes is None else sizes
    scale = weight_scale(given[given > 0].min(initial=2**62), given.max(), 2 * graph.m + graph.n)
    nets = (loaded.arcs or graph).blocks.map(_neighbourhoods, sizes, scale)
    hypergraph = Hypergraph(graph.engine, nets, graph.n, ratings=None if rated else graph)
    try:
        yield replace(loaded, graph=hypergraph, edge_scale=scale, originals=None)
    finally:
        hypergraph.release()


def _neighbourhoods(block: Block, sizes: np.ndarray | None, scale: float) -> Nets:
    pins = np.insert(block.targets, block.offsets[:-1], block.vertices)
    given = np.ones(len(block.vertices)) if sizes is None else sizes[block.vertices]
    weights = np.ceil(given * scale).astype(np.int64)
    return renamed(Nets(block.offsets + np.arange(len(block.offsets)), pins, weights), pins)
