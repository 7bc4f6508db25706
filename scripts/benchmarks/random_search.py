"""What PSO must beat: random partitions, as many as it evaluates."""

from dphv.graph.csr import Csr
from dphv.graph.hashing import below, mix
from dphv.jit import loop
from dphv.problem.problem import Problem
from dphv.problem.search.landscape import Landscape
from dphv.problem.search.pool import Pool, beats, copy_member, move
from dphv.problem.search.sampling import random_pool
from pso_spark.swarm.repair import GREEDY, repair

EVALUATIONS = 100 * 1001  # PSO's: 100 particles, at the start and in 1,000 iterations


def random_search(graph: Csr, problem: Problem, seed: int) -> int:
    """The least cost of as many random feasible partitions as PSO evaluates."""
    return int(random_pool(Landscape.of(graph, problem), EVALUATIONS, seed).best().cost[0])


def repaired_search(graph: Csr, problem: Problem, seed: int) -> int:
    """The same for random positions that are repaired greedily, as particles are."""
    land = Landscape.of(graph, problem)
    pool = random_pool(land, 2, seed)
    _sample_into_first(land, pool, seed)
    return int(pool.cost[0])


@loop
def _sample_into_first(land: Landscape, pool: Pool, seed: int) -> None:
    for sample in range(EVALUATIONS):
        key = mix(seed, sample)
        for v in land.free:
            move(land, pool, 1, v, below(key, v, len(land.balance.limits)))
        repair(land, pool, 1, GREEDY, mix(key, -1))
        if beats(pool, 1, pool, 0):
            copy_member(pool, 1, pool, 0)
