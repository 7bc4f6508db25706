"""Islands of multilevel partitions, recombined until the time is up.

The crossover is a multilevel cycle that contracts no edge cut by either parent (Sanders and
Schulz, KaFFPaE). Between supersteps each island sends its best to the next in a ring.
"""

import logging
import time

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.hashing import derive
from dphv.multilevel.cycles import Candidate, attempt, best_first, combine
from dphv.multilevel.level import Level
from dphv.multilevel.presets import PRESETS, Context
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings

_POPULATION = 12
_EPOCH_SECONDS = 2.0  # also about how long an interrupt has to wait

Island = list[Candidate]


def partition(graph: BlockGraph, problem: Problem, settings: Settings) -> np.ndarray:
    """The best partition found in `time_limit` seconds, or until interrupted."""
    engine, deadline = graph.engine, time.monotonic() + settings.parameters["time_limit"]
    level = Level.of(graph.gather(), problem)
    context = Context(level, problem.balance, PRESETS["default"], settings.seed)
    with engine.phase("placing"):
        first = attempt(context._replace(config=PRESETS["fast"]))
    islands: list[Island] = [[first]] + [[] for _ in range(engine.width - 1)]
    epoch = 0
    try:
        with engine.phase("evolving"):
            while (left := deadline - time.monotonic()) > 0:
                tasks = [
                    (island, derive(settings.seed, epoch, i)) for i, island in enumerate(islands)
                ]
                islands = engine.tasks(_evolve, tasks, context, min(left, _EPOCH_SECONDS))
                epoch += 1
                if epoch % 4 == 0:
                    islands = [
                        _admitted(island, islands[i - 1][0], level)
                        for i, island in enumerate(islands)
                    ]
    except KeyboardInterrupt:
        logging.getLogger("dphv").warning("interrupted: keeping the best partition so far")
    return best_first([member for island in islands for member in island])[0].parts


def _evolve(task: tuple[Island, int], context: Context, seconds: float) -> Island:
    island, seed = task
    random, deadline = np.random.default_rng(seed), time.monotonic() + seconds
    while True:
        island = _admitted(island, _offspring(island, context, random), context.level)
        if time.monotonic() >= deadline:
            return island


def _offspring(island: Island, context: Context, random: np.random.Generator) -> Candidate:
    """A newcomer, a child of two members, or one of a member and a newcomer."""
    seed, choice = int(random.integers(2**62)), random.random()
    context = context._replace(seed=seed).varied()
    if len(island) < _POPULATION or choice < 0.2:
        return attempt(context)
    first, second = (island[random.integers(len(island), size=2).min()] for _ in range(2))
    if choice < 0.5:
        second = attempt(context)
    return combine(first, second, context)


def _admitted(island: Island, child: Candidate, level: Level) -> Island:
    """The child replaces the member most like it among those no better, which keeps variety."""
    if len(island) < _POPULATION:
        return best_first([*island, child])
    mine = _cut_arcs(child, level)
    distances = np.array([np.count_nonzero(mine != _cut_arcs(member, level)) for member in island])
    worse = np.array([member.rank >= child.rank for member in island])
    if not worse.any() or (distances[~worse] <= mine.sum() // 10).any():
        return island
    out = int(np.where(worse, distances, distances.max() + 1).argmin())
    return best_first([*island[:out], *island[out + 1 :], child])


def _cut_arcs(member: Candidate, level: Level) -> np.ndarray:
    return np.repeat(member.parts, np.diff(level.offsets)) != member.parts[level.targets]
