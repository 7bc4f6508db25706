"""From any partition to one with connected parts: mend the parts, then rebalance without splits."""

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InfeasibleError
from dphv.graph.hashing import derive
from dphv.multilevel.coarsening.clustering import weight_norms
from dphv.multilevel.coarsening.hierarchy import coarsen, overlay
from dphv.multilevel.connected.components import by_component, refute
from dphv.multilevel.connected.pieces import in_one_piece, label_pieces
from dphv.multilevel.connected.tree import from_deep_forest, from_spanning_forest
from dphv.multilevel.cycles import Candidate, best_first, scored
from dphv.multilevel.distributed.hierarchy import DistributedHierarchy
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Context
from dphv.multilevel.refinement.annealing import Schedule, anneal
from dphv.multilevel.refinement.penalties import Penalties
from dphv.multilevel.refinement.refiner import Refiner
from dphv.multilevel.refinement.split_check import new_split_check
from dphv.multilevel.refinement.state import COST, State
from dphv.problem.problem import Problem
from dphv.problem.repair import fill_empty_parts
from dphv.problem.settings import Settings

_STARTS = 6  # So many partitions are tried, since one may be impossible to rebalance.
_DEEP_START = 2  # This start cuts a depth-first forest, whose parts are well balanced but ragged.
_CYCLES = 6  # A start gets so many V-cycles at doubling penalties, as weak ones leave excess.
_REBALANCING_RUNS = 12  # So many runs at tripling penalties remove any excess that is left.


def connect(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """Make each part connected. Above `local_edges`, it moves connected clusters of vertices."""
    found = _by_refinement(graph, problem, parts, settings)
    if found is None:
        found = from_spanning_forest(graph, problem, parts)
        if found is not None and problem.feasible(found) and graph.m <= settings.local_edges:
            context = Context.of(Level.of(graph.gather(), problem), problem, settings)
            found = _connected_parts(context, found)
    if found is not None and problem.feasible(found):
        return found
    finer = "--local-edges or " if graph.m > settings.local_edges else ""
    raise InfeasibleError(
        "found no partition into connected parts within the limits, though one may exist: moving "
        "more vertices would split a part, as happens around hubs with many leaves and between "
        f"scattered pins; raise {finer}--imbalance, lower k, or drop --connected"
    )


def _by_refinement(
    graph: BlockGraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray | None:
    communities = overlay(problem.fixed_parts(), parts)
    with DistributedHierarchy("connected", graph, problem, settings, communities) as hierarchy:
        level, balance = hierarchy.coarsen(connected=True), problem.balance
        components, count = label_pieces(level, np.zeros(level.n, np.int32))
        if level.graph.m == hierarchy.levels[-1].graph.m:  # Dropped edges would void it.
            refute(level, problem.relaxed.balance, components, count)
        for start in range(_STARTS if count <= balance.k else 0):
            context = Context.of(level, problem, settings).derived(start)
            if start == 0 and count == 1:
                coarse = hierarchy.restricted(parts)
            elif start == _DEEP_START and (deep := from_deep_forest(level, balance)) is not None:
                coarse = np.where(level.fixed < 0, deep, level.fixed)
            else:
                coarse = by_component(context, components, count)
            found = _connected_parts(context, coarse)
            if found is not None and problem.feasible(parts_found := hierarchy.projected(found)):
                return parts_found
    return None


def _connected_parts(context: Context, parts: np.ndarray) -> np.ndarray | None:
    level, balance, config, _ = context
    norms = weight_norms(level.vertex_weights, balance.units)
    parts = fill_empty_parts(level.vertex_weights, level.fixed, balance, parts, norms)
    whole = in_one_piece(level, parts, norms)
    if whole is None:
        return None
    best = latest = scored(context, whole)
    for cycle in range(_CYCLES):
        if cycle >= 2 and not best.violation:
            break
        firmer = context.tuned(penalty=config.penalty * 2**cycle).derived(cycle)
        hierarchy = coarsen(firmer, overlay(level.fixed, latest.parts), connected=True)
        state = _ConnectedRefiner(firmer).run(hierarchy, hierarchy.restricted(latest.parts))
        latest = Candidate.of(state, balance)
        best = best_first([best, latest])[0]
    return best.parts


class _ConnectedRefiner(Refiner):
    """Moves no vertex whose part it would split, so only penalties can restore the limits."""

    def anneal(self, level: Level, state: State) -> None:
        self._run(state, self.penalties, self.schedule(level, state))

    def settle(self, level: Level, state: State) -> None:
        if level is not self.finest:
            return
        schedule = self.schedule(level, state)
        for _ in range(_REBALANCING_RUNS):
            if not self.balance.violation(state.loads):
                break
            firm = 3 * schedule.last_coefficient
            schedule = schedule._replace(sweeps=8, coefficient=firm, last_coefficient=firm)
            self._run(state, self.penalties, schedule)
        # Nearly greedy sweeps stand in for FM, which would split parts.
        self._run(state, self.strict, schedule._replace(sweeps=4, hot=0.01, cold=0.0))

    def _run(self, state: State, penalties: Penalties, schedule: Schedule) -> None:
        seed, check = derive(self.seed, int(state.tally[COST])), new_split_check(len(state.parts))
        anneal(state, penalties, schedule, seed, check, None)
