"""Algorithm 6 of the EGAGP paper: one population through its generations.

A generation keeps its best individual, breeds the rest, and then mutates one gene of each. The
paper adds the elite to a full population; here it takes a place, so the size stays fixed. Line 18
is read so that lower fitness is better.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dphv.graph.hashing import derive, mix
from dphv.jit import inner, loop
from dphv.problem.search.landscape import Landscape
from dphv.problem.search.pool import Pool, beats, best_member, copy_member
from dphv.problem.search.sampling import random_pool, redraw
from ga_spark.breeding import Changes, Generation, breed, distance, mutate

# A kernel cannot be interrupted, so it returns to Python after this many generations.
_BURST = 500


class GaConfig(NamedTuple):
    population: int
    generations: int
    restart_interval: int
    best_gene: bool
    tournament: int
    mutation_values: int
    similarity: float
    twin_interval: int

    @classmethod
    def of(cls, parameters: Mapping[str, Any], **overrides: Any) -> "GaConfig":
        values = {**parameters, **overrides}
        return cls._make(kind(values[name]) for name, kind in cls.__annotations__.items())


def evolve(seed: int, land: Landscape, config: GaConfig, founders: Pool | None = None) -> Pool:
    """The last generation's best. The first is the best `founders`, filled up at random."""
    pool = random_pool(land, config.population, derive(seed, 0))
    if founders is not None:
        founders = founders.best(config.population)
        for array, given in zip(pool, founders, strict=True):
            array[: len(given)] = given
    if len(land.free) == 0:
        return pool.best()
    even = Generation(pool, np.full(config.population, -1, np.int32))
    odd = Generation(Pool.blank(land, config.population), even.best_gene.copy())
    changes = Changes(np.empty(len(land.weights) + 1, np.int32), np.empty_like(land.balance.limits))
    stale = 0
    for first in range(0, config.generations, _BURST):
        last = min(first + _BURST, config.generations)
        stale = _run(land, config, even, odd, changes, first, last, stale, derive(seed, 1))
    return (odd if config.generations % 2 else even).pool.best()


@loop
def _run(
    land: Landscape,
    config: GaConfig,
    even: Generation,
    odd: Generation,
    changes: Changes,
    first: int,
    last: int,
    stale: int,
    seed: int,
) -> int:
    """Generations `first` to `last`. Takes and returns how many have passed without a gain."""
    for number in range(first, last):
        old, new = (odd, even) if number % 2 else (even, odd)
        key = mix(seed, number)
        elite = best_member(old.pool)
        copy_member(old.pool, elite, new.pool, 0)
        for i in range(1, config.population):
            breed(land, old, new.pool, i, config.tournament, changes, mix(mix(key, 0), i))
        for i in range(config.population):
            gene = mutate(land, new.pool, i, config.mutation_values, i == 0, mix(mix(key, 1), i))
            new.best_gene[i] = gene if config.best_gene else -1
        stale = 0 if beats(new.pool, best_member(new.pool), old.pool, elite) else stale + 1
        if (number + 1) % config.twin_interval == 0:
            _remove_twins(land, new, config.similarity, mix(key, 2))
        if stale >= config.restart_interval:
            _restart(land, new, mix(key, 3))
            stale = 0
    return stale


@inner
def _remove_twins(land: Landscape, generation: Generation, similarity: float, seed: int) -> None:
    """Of two that share enough of their free genes, the worse is drawn anew."""
    pool, genes = generation.pool, len(land.free)
    for j in range(1, len(pool.cost)):
        for i in range(j):
            if (genes - distance(pool.parts[i], pool.parts[j])) / genes >= similarity:
                worse = i if beats(pool, j, pool, i) else j
                redraw(land, pool, worse, mix(mix(seed, j), i))
                generation.best_gene[worse] = -1
                if worse == j:
                    break


@inner
def _restart(land: Landscape, generation: Generation, seed: int) -> None:
    """All but the best are drawn anew."""
    best = best_member(generation.pool)
    for i in range(len(generation.best_gene)):
        if i != best:
            redraw(land, generation.pool, i, mix(seed, i))
            generation.best_gene[i] = -1
