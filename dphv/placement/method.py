"""DPHV, the distributed placement of hub vertices (Adoni et al., J Big Data 7:76, 2020).

In a round, a part that holds a neighbour of one of the round's vertices bids `inner / cut` for it.
`inner` is the weight of the vertex's edges into that part, and `cut` that of its edges into all the
others, raised to 1 if it is 0. The highest bids win; of equal ones, that with more `inner`, then
the lighter part, then seeded chance. The vertices left over go to the lightest parts left over.

A later pass empties the parts and places the vertices again, hubs first, each in the part with the
highest `inner x (1 - load / limit)`. A neighbour counts where it was last placed.
"""

from functools import partial

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.placement.coordinator import Coordinator
from dphv.placement.greedy import DISCOUNT, new_rating_map, place_greedily
from dphv.placement.hub_first import hubs_first
from dphv.placement.loads import part_loads
from dphv.placement.partitioners import Partitioners
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings

_STAGES = 4  # The first pass is checkpointed so many times, or a crash would lose all of it.


def partition(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    with graph.engine.phase("placing"):
        parts = problem.fixed_parts()
        order = hubs_first(graph.degrees, parts, settings.seed)
        with Partitioners(graph, order, problem.k, settings.local_edges) as partitioners:
            for stage in range(1, _STAGES + 1):
                until = partitioners.position(stage / _STAGES)
                play = partial(_play_rounds, partitioners, problem, parts, settings.seed, until)
                parts = settings.checkpoint.step(f"rounds-{stage}", play)
            if settings.parameters["passes"] > 1:
                parts = _repeat(partitioners, problem, parts, settings)
        return parts


def _play_rounds(
    partitioners: Partitioners, problem: Problem, before: np.ndarray, seed: int, until: int
) -> np.ndarray:
    """Go on from `before` until at least the first `until` vertices of the order are placed."""
    order, parts = partitioners.order, before.copy()
    start = len(order) - int(np.count_nonzero(parts < 0))
    if start >= until:
        return parts
    coordinator = Coordinator(problem, parts, seed)
    while start < until:
        one_round = min(start + len(coordinator.active), len(order))
        stop = max(partitioners.batch_end(start), one_round)
        digest = partitioners.digest(parts, start, stop, at_once=stop == one_round)
        start += coordinator.settle(digest, order[start:stop], last=stop == len(order))
    return parts


def stream(
    partitioners: Partitioners, problem: Problem, before: np.ndarray, seed: int, penalty: float
) -> np.ndarray:
    """Place every free vertex into emptied parts. `before` is an earlier pass, or -1 for none."""
    parts, ratings = before.copy(), new_rating_map(problem.k)
    filling = part_loads(problem.weights, problem.limits, problem.fixed_parts(), seed)
    start = 0
    while start < len(partitioners.order):
        stop = partitioners.batch_end(start)
        digest = partitioners.digest(parts, start, stop)
        rows = np.arange(stop - start, dtype=np.int32)
        place_greedily(
            digest, rows, partitioners.order[start:stop], parts, filling, ratings, penalty
        )
        start = stop
    return parts


def _repeat(
    partitioners: Partitioners, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """The best of the first pass and the load-discounted ones, which need not each improve."""

    def rating(candidate: np.ndarray) -> tuple[bool, int]:
        return not problem.feasible(candidate), partitioners.graph.cut(candidate)

    best, best_rating = parts, rating(parts)
    for number in range(2, settings.parameters["passes"] + 1):
        again = partial(stream, partitioners, problem, parts, settings.seed, DISCOUNT)
        parts = settings.checkpoint.step(f"pass-{number}", again)
        if (latest := rating(parts)) < best_rating:
            best, best_rating = parts, latest
    return best
