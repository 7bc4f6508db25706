"""The initial partition: several attempts on the coarse graph, evolved by combining them."""

from dphv.engine.threads import parallel_for
from dphv.multilevel.cycles import Candidate, attempt, best_first, combine, from_random
from dphv.multilevel.presets import Context

_PART_WORK = 200  # An attempt costs this for each part, or tiny graphs with many would seem free.


def initial_partition(context: Context) -> Candidate:
    """The configuration fixes the tasks, so any number of cores gives one answer."""
    contexts = [context.derived(index) for index in range(context.config.attempts)]
    population = best_first(parallel_for(_best_attempt, contexts))
    for generation, size in enumerate(context.config.generations):
        population = best_first(parallel_for(_child, range(size), population, generation, context))
    return population[0]


def _child(i: int, parents: list[Candidate], generation: int, context: Context) -> Candidate:
    count, size = len(parents), context.config.generations[generation]
    other = i + (size if size < count else 1)
    return combine(parents[i % count], parents[other % count], context.derived(generation, i))


def _best_attempt(context: Context) -> Candidate:
    level, balance, config, _ = context
    found = [attempt(context)]
    affordable = config.free_work // (level.work + _PART_WORK * balance.k)
    for extra in range(min(affordable, config.most_attempts) - 1):
        start = from_random if level.n <= config.tiny and extra % 4 else attempt
        found.append(start(context.derived(extra).varied()))
    return best_first(found)[0]
