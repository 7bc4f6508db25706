"""Replicas as a hypergraph: a net for each vertex, whose pins are its edges or their owners."""

from contextlib import ExitStack

import numpy as np

from dphv.edges.assignment import all_edges, arcs_of
from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.graph.blocks import NO_WEIGHTS, Block, Rows
from dphv.graph.csr import Csr
from dphv.hypergraph.cycles import Effort
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.hypergraph.refinement import refine
from dphv.jit import kernel
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings

_EFFORTS = {
    "fast": Effort(2, 8, 0.15),
    "default": Effort(4, 16, 0.2),
    "strong": Effort(10, 60, 0.2),
}


def moved_edges(
    graph: Csr, parts: np.ndarray, k: int, limit: int, settings: Settings
) -> np.ndarray:
    """From parts within the limit for `all_edges`, such parts with no more replicas."""
    engine, ends = LocalEngine(), np.column_stack(all_edges(graph)).ravel()
    nets = BlockGraph.of(engine, Csr(graph.offsets, _edge_numbers(graph), NO_WEIGHTS))
    nodes = BlockGraph.of(engine, Csr(2 * np.arange(graph.m + 1), ends, NO_WEIGHTS))
    problem = Problem(np.ones((graph.m, 1), np.int64), np.full((k, 1), limit, np.int64))
    hypergraph = Hypergraph(nets, nodes, NO_WEIGHTS)
    return refine(hypergraph, problem, parts, settings, _EFFORTS[settings.preset])


@kernel
def _edge_numbers(graph: Csr) -> np.ndarray:
    """Each arc's place in `all_edges`, as int32[2m]. Neighbours ascend."""
    edges, ends, count = np.empty_like(graph.targets), graph.offsets.copy(), 0
    for v in range(len(ends) - 1):
        for e in range(ends[v], graph.offsets[v + 1]):
            u = graph.targets[e]
            edges[e] = edges[ends[u]] = count
            ends[u] += 1
            count += 1
    return edges


def moved_owners(
    graph: BlockGraph, ranks: np.ndarray, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """The same for the parts of the vertices, where an edge goes with its end of lower rank."""
    with ExitStack() as held:
        sides = []
        for upward in (False, True):
            sides.append(BlockGraph(graph.engine, graph.blocks.map(_side, ranks, upward)))
            held.callback(sides[-1].release)
        hypergraph = Hypergraph(sides[0], sides[1], NO_WEIGHTS)
        return refine(hypergraph, problem, parts, settings, _EFFORTS[settings.preset])


def _side(block: Block, ranks: np.ndarray, upward: bool) -> Block:
    """The rows' neighbours of higher rank, or of lower; and themselves, if they own an edge."""
    sources, targets = arcs_of(block)
    kept = (ranks[sources] < ranks[targets]) == upward
    offsets = np.concatenate(([0], np.cumsum(kept)))[block.offsets]
    owning = np.diff(offsets) > 0 if upward else np.diff(offsets) < np.diff(block.offsets)
    pins = np.insert(targets[kept], offsets[:-1][owning], block.vertices[owning])
    offsets[1:] += np.cumsum(owning)
    return Rows(block.vertices, offsets, pins, NO_WEIGHTS).packed()
