"""An edge partition derived from a multilevel vertex partition.

An edge belongs to its end of lower degree, and goes where that owner goes. So hubs get copied,
which they would be anyway, and the many small vertices do not. A vertex weighs as many edges as it
owns, which makes the vertex partition's balance the edges' own. Then the replicas themselves are
lowered: by moving the edges where one process may hold them, and else by moving the owners.
"""

from dataclasses import dataclass

import numpy as np

from dphv.edges.assignment import EdgeAssignment, ListedAssignment, all_edges, arcs_of
from dphv.edges.replicas import moved_edges, moved_owners
from dphv.engine.block_graph import BlockGraph
from dphv.errors import InfeasibleError
from dphv.graph.blocks import Block, Rows
from dphv.ingest.arrays import pair_keys
from dphv.ingest.loaded import LoadedGraph
from dphv.methods.runner import solve
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings

_WEIGHT_SCALE = 256  # Weights are whole, and this keeps 1/√degree apart up to degrees of 256².


@dataclass(frozen=True)
class RangeAssignment:
    """Line up the edges by their owner's place, then their other end. A part is a range."""

    ranks: np.ndarray  # int32[n]: the end with the lower rank owns an edge
    sequence: np.ndarray  # int32[n]: each vertex's place, once they are sorted by part
    starts: np.ndarray  # int64[k - 1]: the keys of the edges where parts 1 on begin

    def __call__(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        own = self.ranks[sources] < self.ranks[targets]
        places = pair_keys(
            self.sequence[np.where(own, sources, targets)], np.where(own, targets, sources)
        )
        return np.searchsorted(self.starts, places, side="right").astype(np.int32)


def partition(loaded: LoadedGraph, k: int, limit: int, settings: Settings) -> EdgeAssignment:
    graph = loaded.graph
    ranks = _inverse(np.argsort(graph.degrees, kind="stable"))
    owned = graph.per_vertex(_count_owned, ranks)
    blocks = graph.blocks.map(_reweighted, ranks, graph.degrees - owned.astype(np.int32))
    reweighted = BlockGraph(graph.engine, blocks)
    try:
        problem, parts = _place_owners(reweighted, owned, min(k, graph.n), limit, settings)
    finally:
        reweighted.release()
    if graph.m > settings.local_edges:
        parts = moved_owners(graph, ranks, problem, parts, settings)
    order = np.argsort(parts, kind="stable")
    firsts = _first_edges(np.bincount(parts, owned, k).astype(np.int64), limit)
    ranges = RangeAssignment(ranks, _inverse(order), _starts(graph, ranks, order, owned, firsts))
    if graph.m > settings.local_edges:
        return ranges
    ends = all_edges(graph.gather())
    parts = moved_edges(graph.gather(), ranges(*ends), k, limit, settings)
    return ListedAssignment(pair_keys(*ends), parts)


def _inverse(order: np.ndarray) -> np.ndarray:
    positions = np.empty(len(order), np.int32)
    positions[order] = np.arange(len(order), dtype=np.int32)
    return positions


def _count_owned(block: Block, ranks: np.ndarray) -> np.ndarray:
    sources, targets = arcs_of(block)
    so_far = np.concatenate(([0], np.cumsum(ranks[sources] < ranks[targets])))
    return np.diff(so_far[block.offsets])


def _reweighted(block: Block, ranks: np.ndarray, unowned: np.ndarray) -> Block:
    """Cutting an edge copies the end that does not own it, and one copy may serve many edges.

    So an edge's weight falls with that end's `unowned`, its number of edges that others own.
    """
    sources, targets = arcs_of(block)
    copied = np.where(ranks[sources] < ranks[targets], targets, sources)
    weights = np.ceil(_WEIGHT_SCALE / np.sqrt(unowned[copied])).astype(np.int64)
    return Rows(block.vertices, block.offsets, block.targets, weights).packed()


def _place_owners(
    graph: BlockGraph, owned: np.ndarray, k: int, limit: int, settings: Settings
) -> tuple[Problem, np.ndarray]:
    """Where whole vertices cannot be packed within the limit, take one that they always can."""

    def within(most: int) -> tuple[Problem, np.ndarray]:
        problem = Problem(owned.reshape(-1, 1), np.full((k, 1), most, np.int64))
        return problem, solve(graph, problem, "multilevel", settings)

    try:
        return within(limit)
    except InfeasibleError:
        return within(max(limit, -(-graph.m // k) + int(owned.max())))


def _first_edges(sizes: np.ndarray, limit: int) -> np.ndarray:
    """Where parts 1 on begin in the line, shifted so that each has from 1 to `limit` edges."""
    k, m = len(sizes), int(sizes.sum())
    firsts = [0]
    for part, wanted in enumerate(np.cumsum(sizes)[:-1].tolist(), 1):
        earliest = max(firsts[-1] + 1, m - (k - part) * limit)
        firsts.append(min(max(wanted, earliest), firsts[-1] + limit, m - (k - part)))
    return np.array(firsts[1:], np.int64)


def _starts(
    graph: BlockGraph, ranks: np.ndarray, order: np.ndarray, owned: np.ndarray, firsts: np.ndarray
) -> np.ndarray:
    """The edges at those positions in the line, as `RangeAssignment.starts` names them."""
    ends = np.cumsum(owned[order])
    owners = np.searchsorted(ends, firsts, side="right")
    skipped = firsts - (ends[owners] - owned[order[owners]])
    others = np.zeros(len(firsts), np.int32)
    if skipped.any():
        others = np.max(graph.superstep(_other_ends, ranks, order[owners], skipped), axis=0)
    return pair_keys(owners, others)


def _other_ends(
    block: Block, ranks: np.ndarray, owners: np.ndarray, skipped: np.ndarray
) -> np.ndarray:
    """Where each owner's edge leads, after skipping so many; -1 if the block lacks the owner."""
    sources, targets = arcs_of(block)
    kept = (ranks[sources] < ranks[targets]) & np.isin(sources, owners)
    edges = np.sort(pair_keys(sources[kept], targets[kept]))
    here = np.isin(owners, block.vertices)
    found = np.full(len(owners), -1, np.int32)
    at = np.searchsorted(edges, owners[here].astype(np.int64) << 32) + skipped[here]
    found[here] = edges[at].astype(np.int32)
    return found
