"""One pass over the vertices in random order: hashing, LDG and Fennel.

LDG and Fennel run as supersteps on the same digests as DPHV, with the result of a sequential pass.
So that all methods solve one problem, they count weights and keep the limit of `imbalance`.
"""

import math
from functools import partial

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.hashing import shuffled
from dphv.jit import loop
from dphv.placement.greedy import DISCOUNT
from dphv.placement.hub_first import at_random
from dphv.placement.loads import PartLoads, add, lightest_with_room, part_loads
from dphv.placement.method import stream
from dphv.placement.partitioners import Partitioners
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings


def hashed(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    """Each vertex to the lightest part. It never looks at an edge."""
    alike = (problem.weights == problem.weights[0]).all()
    if alike and not problem.features() & {"limits", "fixed"}:
        return shuffled(settings.seed, problem.n) % problem.k  # The parts take turns.
    parts = problem.fixed_parts()
    filling = part_loads(problem.weights, problem.limits, parts, settings.seed)
    _deal(at_random(parts, settings.seed), parts, filling)
    return parts


@loop
def _deal(order: np.ndarray, parts: np.ndarray, filling: PartLoads) -> None:
    for i in range(len(order)):
        part = lightest_with_room(filling, order[i])
        parts[order[i]] = part
        add(filling, order[i], part)


def ldg(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    """Linear deterministic greedy (Stanton and Kliot, KDD 2012): connection x (1 - fill)."""
    return _one_pass(graph, problem, settings, DISCOUNT)


def fennel(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    """Tsourakakis et al., WSDM 2014: connection - 1.5 alpha √load, with alpha = √k m / n^1.5.

    Total edge and vertex weight stand for m and n, and a vertex pays once per unit of its weight.
    """
    m = float(graph.edge_weight)
    n = max(int(problem.weights[:, 0].sum()), 1)
    alpha = math.sqrt(problem.k) * m / n**1.5
    # The kernel takes the root of load / limit.
    return _one_pass(graph, problem, settings, 1.5 * alpha * math.sqrt(problem.limits[:, 0].mean()))


def _one_pass(
    graph: BlockGraph, problem: Problem, settings: Settings, penalty: float
) -> np.ndarray:
    with graph.engine.phase("placing"):
        parts = problem.fixed_parts()
        order = at_random(parts, settings.seed)
        with Partitioners(graph, order, problem.k, settings.local_edges) as partitioners:
            place = partial(stream, partitioners, problem, parts, settings.seed, penalty)
            return settings.checkpoint.step("pass-1", place)
