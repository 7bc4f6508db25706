"""Replicas as a hypergraph: a net for each vertex, whose pins are its edges or their owners."""

from contextlib import ExitStack

import numpy as np

from dphv.edges.assignment import arcs_of
from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.graph.blocks import Block
from dphv.graph.csr import Csr
from dphv.hypergraph.hypergraph import Hypergraph, weight_scale
from dphv.hypergraph.nets import Nets, renamed
from dphv.jit import kernel
from dphv.multilevel.driver import improve
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings


def moved_edges(
    graph: Csr, parts: np.ndarray, k: int, limit: int, settings: Settings
) -> np.ndarray:
    """From parts within the limit for `all_edges`, such parts with no more replicas."""
    engine, nets = LocalEngine(), _unweighted(graph.offsets, _edge_numbers(graph), 2 * graph.m)
    problem = Problem(np.ones((graph.m, 1), np.int64), np.full((k, 1), limit, np.int64))
    hypergraph = Hypergraph(engine, engine.scatter([nets]), graph.m)
    return improve(hypergraph, problem, parts, settings, afresh=True)


def _unweighted(offsets: np.ndarray, pins: np.ndarray, all_pins: int) -> Nets:
    weights = np.full(len(offsets) - 1, weight_scale(1, 1, all_pins), np.int64)
    return renamed(Nets(offsets, pins, weights), pins)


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
        nets = graph.blocks.map(_owners, ranks, graph.m + graph.n)
        hypergraph = Hypergraph(graph.engine, nets, graph.n, ratings=graph)
        held.callback(hypergraph.release)
        return improve(hypergraph, problem, parts, settings)


def _owners(block: Block, ranks: np.ndarray, all_pins: int) -> Nets:
    """For each row, the owners of its edges."""
    sources, targets = arcs_of(block)
    owners = np.where(ranks[sources] < ranks[targets], sources, targets).astype(np.int32)
    return _unweighted(block.offsets, owners, all_pins)
