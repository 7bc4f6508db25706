"""--apart: from any partition to one in which each value is spread over the parts."""

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InfeasibleError
from dphv.graph.hashing import derive, hashes
from dphv.multilevel.distributed.contraction import sparsify
from dphv.multilevel.level import Level
from dphv.multilevel.presets import PRESETS, Config
from dphv.multilevel.refinement.annealing import begin_sweep
from dphv.multilevel.refinement.penalties import COEFFICIENT, Penalties, new_penalties
from dphv.multilevel.refinement.refiner import schedule_for, soft_penalties
from dphv.multilevel.refinement.state import COST, State, new_state
from dphv.multilevel.rules.quotas import Quotas, admit, sweep
from dphv.problem.problem import Problem
from dphv.problem.repair import without_empty
from dphv.problem.rules import Values, refuse
from dphv.problem.settings import Settings

_REPAIRS = 60  # So many sweeps at doubling penalties remove the excess, the cheapest moves first.
_SMALL_WORK = 2_000_000  # A smaller graph gets more sweeps, since tight weights need many swaps.


def separated(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings, anneal: bool = True
) -> np.ndarray:
    """Feasible parts that keep `problem.apart`. Without `anneal`, only what must move does."""
    apart, k, seed = problem.apart, problem.k, settings.seed
    assert apart is not None
    for value in apart.crowded(problem.fixed_parts(), k)[:1]:
        raise refuse(
            f"more vertices with {apart.name_of(value)} are pinned to one part than --apart allows;"
            " change --fixed"
        )
    with graph.engine.phase("spreading what stays apart"):
        most = settings.local_edges
        if graph.m <= most:
            level = Level.gathered(graph, problem)
        else:
            level = Level.of(sparsify(graph, most, seed), problem)
        state = new_state(level, problem.balance, parts.astype(np.int32))
        table, penalties = _table(apart, graph.n, k), _penalties(problem, level)
        starts = hashes(seed, len(table.quotas)) % k
        admit(state, table.cleared(), penalties, _most_attached_first(level, parts, table), starts)
        if anneal:
            _anneal(level, problem, state, table, PRESETS[settings.preset], seed)
        for repair in range(max(_REPAIRS, min(_SMALL_WORK // level.work, 2000))):
            if not problem.balance.violation(state.loads):
                break
            penalties.terms[..., COEFFICIENT] *= 2 if repair < _REPAIRS else 1
            sweep(
                state,
                table.cleared(),
                penalties,
                _roomy(state, penalties),
                -1.0,
                derive(seed, repair),
            )
    parts = without_empty(graph, problem, state.parts)
    if not problem.feasible(parts):
        raise InfeasibleError(
            "found no partition that keeps both --apart and the limits, though one may exist; raise"
            " --imbalance, or relax the other constraints"
        )
    return parts


def _table(apart: Values, n: int, k: int) -> Quotas:
    """The kernels need a vertex's equal values side by side."""
    order = np.lexsort((apart.values, apart.vertices))
    return Quotas.of(apart._replace(values=apart.values[order]), n, k)


def _penalties(problem: Problem, level: Level) -> Penalties:
    """A mean vertex of excess costs about a mean edge, at first."""
    penalties, units = new_penalties(problem.balance, strict=False), problem.balance.units
    edge = (level.edge_weight() + 1) / (level.graph.m + 1)
    penalties.terms[..., COEFFICIENT] = edge * (units * level.n) ** 2 / (level.n / problem.k)
    return penalties


def _most_attached_first(level: Level, parts: np.ndarray, table: Quotas) -> np.ndarray:
    """The vertices with a value: the fixed ones, then those that would lose most by leaving."""
    sources = np.repeat(np.arange(level.n, dtype=np.int32), np.diff(level.offsets))
    inside = np.bincount(sources, level.weights * (parts[sources] == parts[level.targets]), level.n)
    order = np.lexsort((-inside, -np.diff(table.offsets), level.fixed < 0))
    return order[np.diff(table.offsets)[order] > 0]


def _anneal(
    level: Level, problem: Problem, state: State, table: Quotas, config: Config, seed: int
) -> None:
    sweeps = 2 * config.sweeps * min(max(_SMALL_WORK / level.work, 1), 20)
    schedule = schedule_for(config, sweeps, int(state.tally[COST]), level.edge_weight(), True)
    penalties = soft_penalties(problem.balance, config)
    for number in range(schedule.sweeps):
        heat = begin_sweep(schedule, number, state.loads, penalties, int(state.tally[COST]))
        sweep(
            state, table.cleared(), penalties, _roomy(state, penalties), heat, derive(seed, number)
        )


def _roomy(state: State, penalties: Penalties) -> np.ndarray:
    """The parts that are too light, or else those with room, or else all."""
    light = (state.loads < penalties.minimums).any(axis=1)
    room = (state.loads < penalties.limits).all(axis=1)
    return np.flatnonzero(light if light.any() else room | ~room.any())
