"""The coordinator: rounds in which each group of parts is annealed by a task of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dphv.engine.protocol import itself
from dphv.graph.blocks import Block, narrowed
from dphv.graph.hashing import derive
from dphv.hypergraph.bounds import Bounds
from dphv.hypergraph.cycles import Effort, improved
from dphv.hypergraph.groups import WIDTH, Groups, grouped
from dphv.hypergraph.hypergraph import Hypergraph, band
from dphv.hypergraph.pieces import Piece, joined, pieces_of
from dphv.problem.problem import Problem, part_sizes
from dphv.problem.settings import Settings

_DEPTH = 2  # The band reaches so many nets from the cut. Deeper nodes cost time and seldom move.
_FEWEST_PINS = 1000  # A task may take so many pins, or a tiny `local_edges` would stop all work.
# A hypergraph below 10,000 pins gets up to 30 more cycles, since one run there is a matter of luck.
_FREE_PINS, _MOST_FREE_CYCLES = 10_000, 30
_ROUNDS = 4  # Parts are regrouped so often, or nodes could never cross between groups.
_LEAST_SHARE = 0.9  # A part keeps this much of its share, or lowering the cost would drain it.


class Migration(NamedTuple):
    homes: np.ndarray  # int32[nodes]: the part outside which a node counts as moved, or -1
    budget: int  # how many may be moved in the end

    def left(self, parts: np.ndarray) -> int:
        return self.budget - int(np.count_nonzero((self.homes >= 0) & (self.homes != parts)))


class _Round(NamedTuple):
    groups: Groups
    parts: np.ndarray
    numbers: np.ndarray  # int32[nodes]: a node's number within its group, or -1
    weights: np.ndarray  # of the nets
    bounds: Bounds  # of all groups, for `groups.nodes`, and with `spare` for each group
    effort: Effort
    seed: int


def refine(
    hypergraph: Hypergraph,
    problem: Problem,
    parts: np.ndarray,
    settings: Settings,
    effort: Effort,
    migration: Migration | None = None,
) -> np.ndarray:
    """Refine feasible parts. The result is feasible, and costs no more."""
    parts, most_pins = parts.copy(), max(2 * settings.local_edges, _FEWEST_PINS)
    free = min(_FREE_PINS // (2 * hypergraph.nets.m + 1), _MOST_FREE_CYCLES)
    effort = effort._replace(cycles=effort.cycles + free)
    for turn in range(_ROUNDS):
        seed, narrow = derive(settings.seed, turn), narrowed(parts, problem.k)
        near = band(hypergraph, narrow, _DEPTH, seed)
        if problem.fixed is not None:
            near = near._replace(nodes=near.nodes[problem.fixed[near.nodes] < 0])
        groups = grouped(near, hypergraph.nodes.degrees, parts, problem.k, most_pins, seed)
        if not len(groups.nodes):
            break
        brief = effort._replace(sweeps=effort.sweeps // 3, hot=effort.hot * (1 - turn / _ROUNDS))
        once = groups.whole and not turn
        own = effort.on(int(hypergraph.nodes.degrees[groups.nodes].sum())) if once else brief
        numbers, bounds = groups.numbers(problem.n), _bounds(problem, parts, groups, migration)
        job = _Round(groups, narrow, numbers, hypergraph.weights, bounds, own, seed)
        results = hypergraph.nets.blocks.exchange(_send, _refined, groups.tasks, job)
        try:
            parts[groups.nodes] = np.concatenate(results.run(itself))
        finally:
            results.release()
        if once:
            break
    return parts


def _bounds(
    problem: Problem, parts: np.ndarray, groups: Groups, migration: Migration | None
) -> Bounds:
    loads, limits, minimums = problem.loads(parts), problem.balance.limits, problem.balance.minimums
    if not problem.allow_empty:
        shares = limits / np.maximum(limits.sum(0, np.float64), 1) * loads.sum(0)
        preferred = (_LEAST_SHARE * shares + 1e-9).astype(np.int64)  # Rounding up could freeze all.
        minimums = np.maximum(minimums, np.minimum(preferred, loads))
    homes, spare = np.empty(0, np.int32), np.zeros(groups.tasks, np.int64)
    if migration is not None:
        homes = migration.homes[groups.nodes]
        spare = np.diff(groups.starts * migration.left(parts) // len(groups.nodes))
    sizes, members = problem.weights[groups.nodes], part_sizes(parts, problem.k)
    return Bounds(sizes, loads, limits, minimums, members, homes, spare)


def _send(block: Block, count: int, job: _Round) -> Iterator[tuple[int, Piece]]:
    return pieces_of(block, job.groups, job.parts, job.numbers, job.weights)


def _refined(pieces: list[Piece], group: int, count: int, job: _Round) -> np.ndarray:
    """The new parts of the group's nodes."""
    local_ids = job.groups.local_ids[job.parts[job.groups.nodes[job.groups.span(group)]]]
    if pieces:
        bounds = _own_bounds(job, group).holding(local_ids, -1)
        local_ids = improved(joined(pieces), bounds, local_ids, job.effort, derive(job.seed, group))
    return job.groups.parts_of(group)[local_ids]


def _own_bounds(job: _Round, group: int) -> Bounds:
    """A copy of the group's bounds, by local id. A home in another group gets an unused id."""
    groups, (sizes, *by_part, homes, spare) = job.groups, job.bounds
    span, members_of = groups.span(group), groups.parts_of(group)
    local_ids = np.append(np.where(groups.of_part == group, groups.local_ids, WIDTH), -1)
    loads, limits, minimums, members = (array[members_of] for array in by_part)
    own = local_ids[homes[span]].astype(np.int32)
    return Bounds(sizes[span].copy(), loads, limits, minimums, members, own, spare[[group]])
