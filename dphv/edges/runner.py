"""Running an edge partitioner, and recounting its answer where the edges are."""

from fractions import Fraction
from typing import Any

import numpy as np

from dphv.edges.assignment import EdgeAssignment, arcs_of
from dphv.edges.table import DEFAULT_EDGE_METHOD, edge_method_named
from dphv.engine.block_graph import BlockGraph
from dphv.errors import InputError
from dphv.graph.blocks import Block
from dphv.ingest.loaded import LoadedGraph
from dphv.jit import loop
from dphv.problem.problem import part_limit
from dphv.problem.settings import Settings


def assign(
    loaded: LoadedGraph, k: int, method: str, imbalance: float, settings: Settings
) -> tuple[EdgeAssignment, dict[str, Any]]:
    """The assignment, and the keys of the report that tell how it was found and how good it is."""
    graph, chosen = loaded.graph, edge_method_named(method)
    loaded.require_graph("an edge partition")
    if k > graph.m:
        remedy = "choose a smaller k" if graph.m else "check the input"
        raise InputError(f"k is {k:,}, but the edges of {loaded.name} number {graph.m:,}; {remedy}")
    if chosen.whole_graph and graph.m > settings.local_edges:
        raise InputError(
            f"--method {method} needs the whole graph in one process, and its {graph.m:,} edges"
            f" are more than --local-edges ({settings.local_edges:,}); raise that, or use"
            f" --method {DEFAULT_EDGE_METHOD}"
        )
    limit, before = part_limit(graph.m, Fraction(1, k), imbalance), graph.engine.supersteps
    with graph.engine.phase("placing edges"):
        assignment = chosen.load()(loaded, k, limit, settings)
    run = {"method": method, "preset": settings.preset, "seed": settings.seed}
    run["supersteps"] = graph.engine.supersteps - before
    with graph.engine.phase("measuring"):
        return assignment, _measure(graph, assignment, k, limit) | run


def _measure(graph: BlockGraph, assignment: EdgeAssignment, k: int, limit: int) -> dict[str, Any]:
    """The keys of the report. A vertex without edges has no copy, and is left out of the mean."""
    arcs, copies = np.sum(graph.superstep(_block_counts, assignment, k), axis=0)
    sizes = arcs // 2
    balance = int(sizes.max()) * k / graph.m
    return {
        "k": k,
        "replication_factor": int(copies.sum()) / int(np.count_nonzero(graph.degrees)),
        "replicas": int(copies.sum()),
        "edge_balance": balance,
        "balance": balance,
        "part_edges": sizes.tolist(),
        "part_vertices": copies.tolist(),
        "part_limit": limit,
        "feasible": bool(sizes.min() >= 1 and sizes.max() <= limit),
    }


def _block_counts(block: Block, assignment: EdgeAssignment, k: int) -> np.ndarray:
    """Arcs and copies of vertices in each part, as int64[2, k]."""
    counts = np.zeros((2, k), np.int64)
    offsets = block.offsets
    _count(offsets, assignment(*arcs_of(block)), np.full(k, -1, np.int64), counts)
    return counts


@loop
def _count(offsets: np.ndarray, parts: np.ndarray, seen_in: np.ndarray, counts: np.ndarray) -> None:
    for row in range(len(offsets) - 1):
        for e in range(offsets[row], offsets[row + 1]):
            counts[0, parts[e]] += 1
            counts[1, parts[e]] += seen_in[parts[e]] != row
            seen_in[parts[e]] = row
