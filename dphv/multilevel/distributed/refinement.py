"""Refining a level whose edges are with the engine: the coordinator's side.

Where the vertices that could move have few edges, they are gathered and refined as a small graph.
Elsewhere the executors anneal on snapshots, and the coordinator grants the moves that still pay at
the loads as they have become.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

import numpy as np

from dphv.engine import progress
from dphv.engine.block_graph import in_vertex_order
from dphv.graph.blocks import narrowed
from dphv.graph.hashing import derive
from dphv.jit import inline, kernel
from dphv.multilevel.distributed import moves as executors
from dphv.multilevel.distributed.band import gathered_band, refined_band
from dphv.multilevel.distributed.level import DistributedLevel
from dphv.multilevel.distributed.moves import (
    MOVABLE,
    Boundary,
    Moves,
    Snapshot,
    SubRound,
    weight_row,
)
from dphv.multilevel.presets import PRESETS, Context
from dphv.multilevel.refinement.annealing import begin_sweep
from dphv.multilevel.refinement.balancing import roomiest
from dphv.multilevel.refinement.budget import Migration
from dphv.multilevel.refinement.penalties import Penalties, move_penalty, new_penalties
from dphv.multilevel.refinement.refiner import preferred, schedule_for, soft_penalties
from dphv.problem.balance import add_load, overloads
from dphv.problem.problem import Problem, group_weights
from dphv.problem.settings import Settings

# Each try asks for so many moves per vertex of excess. Asking for all at once floods the driver.
_OFFERS = (2.0, 16.0, 1e9)
_LARGE = 20_000_000  # A level with more edges gets fewer sweeps, or they would dominate the run.
_LARGE_COARSE = 3_000_000  # The same for a coarse level, whose faults the finer ones can mend.
# Between communities nearly every vertex is on the boundary, but firmly held. Where the movable
# ones have less than this share of the boundary's arcs, only they are worth reading.
_FIRM = 0.1
_FIRM_FROM = 3_000_000  # A level with fewer edges can afford to read all, and gains a little.
# Where moves have freed more than this share of further vertices, all are annealed after all.
_FEW_NEW = 0.02


class Coordinator:
    def __init__(
        self, level: DistributedLevel, problem: Problem, parts: np.ndarray, settings: Settings
    ) -> None:
        self.level, self.graph, self.balance = level, level.graph, problem.balance
        balance = self.balance
        self.config, self.most_arcs = PRESETS[settings.preset], 2 * settings.local_edges
        self.seed, self.strict = derive(settings.seed, level.graph.n), new_penalties(balance, True)
        self.parts = narrowed(parts, balance.k)
        self.loads = group_weights(level.vertex_weights, parts, balance.k)
        is_fixed = level.fixed >= 0 if level.fixed.max() >= 0 else np.empty(0, bool)
        alike = all(kind.min() == kind.max() for kind in level.vertex_weights.T)
        vertex_weights = level.vertex_weights[:1].copy() if alike else level.vertex_weights
        self.snapshot = Snapshot(self.parts, is_fixed, vertex_weights, self.loads, balance.costs)

    def refine(self, finest: bool) -> np.ndarray:
        """On the finest level, the result is no worse than the parts that were given."""
        with self.graph.engine.sharing(*self.snapshot[:3]):
            self._rebalance()
            boundary = self._scan_boundary()
            firm = self.graph.m > _FIRM_FROM and boundary.movable_arcs < _FIRM * boundary.arcs
            if boundary.movable_arcs > self.most_arcs * (1 if firm else self.config.band_share):
                given = self.parts.astype(np.int32)
                rank = (self.balance.violation(self.loads), boundary.cost)
                for only_movable in (True, False) if firm else (False,):
                    before = boundary
                    with self._only_movable(before) if only_movable else nullcontext():
                        self._anneal(before.cost // 2, finest)
                        if not finest:
                            return self.parts.astype(np.int32)
                        self._rebalance(self.config.least_share)
                        self._greedy_sweep(None)
                    boundary = self._scan_boundary()
                    was, now = before.codes >= MOVABLE, boundary.codes >= MOVABLE
                    settled = np.count_nonzero(now > was) < _FEW_NEW * np.count_nonzero(was)
                    if settled and not self.balance.violation(self.loads):
                        break
                if rank < (self.balance.violation(self.loads), boundary.cost):
                    return given
                self.config = replace(self.config, hot=self.config.hot / 2)  # Only polish is left.
            if 0 < boundary.movable_arcs <= self.most_arcs:
                self._refine_band(boundary.codes)
        return self.parts.astype(np.int32)

    def migrate(self, migration: Migration) -> np.ndarray:
        with self.graph.engine.sharing(*self.snapshot[:3]):
            self._rebalance()
            for _ in range(self.config.fm_rounds):
                self._greedy_sweep(migration)
        return self.parts.astype(np.int32)

    def fill(self) -> np.ndarray:
        """Bring light parts up to their least share, with vertices from anywhere."""
        with self.graph.engine.sharing(*self.snapshot[:3]):
            self._rebalance(self.config.least_share)
            for _ in range(self.config.fm_rounds):
                self._greedy_sweep(None)
        return self.parts.astype(np.int32)

    def _scan_boundary(self) -> Boundary:
        codes, *sums = zip(
            *self.graph.superstep(executors.scan_boundary, self.snapshot), strict=True
        )
        return Boundary(self.graph.by_vertex(codes), *map(sum, sums))

    @contextmanager
    def _only_movable(self, boundary: Boundary) -> Iterator[None]:
        """Meanwhile the others count as fixed, so that sweeps do not read their edges."""
        whole, stays = self.snapshot, boundary.codes < MOVABLE
        if len(whole.is_fixed):
            stays |= whole.is_fixed
        self.snapshot = whole._replace(is_fixed=stays)
        with self.graph.engine.sharing(stays):
            yield
        self.snapshot = whole

    def _refine_band(self, codes: np.ndarray) -> None:
        layers = self.config.layers
        band = gathered_band(self.level, self.parts, self.loads, codes, layers, self.most_arcs)
        count, context = (
            len(band.vertices),
            Context(band.level, self.balance, self.config, self.seed),
        )
        self.parts[band.vertices] = refined_band(context, band.parts, count, self.graph.n)[:count]

    def _anneal(self, cost: int, finest: bool) -> None:
        config, costs = self.config, self.balance.costs
        weight = self.graph.edge_weight * (costs.mean() if len(costs) else 1)
        large = _LARGE if finest else _LARGE_COARSE
        sweeps = config.superstep_sweeps * min(max(large / self.graph.m, 1 / 3), 1)
        schedule = schedule_for(config, sweeps * (1 + finest), cost, weight, finest)
        schedule = schedule._replace(cold=schedule.cold / 4)  # It ends colder, as no FM follows.
        penalties = soft_penalties(self.balance, config)
        for sweep in range(schedule.sweeps):
            temperature = begin_sweep(schedule, sweep, self.loads, penalties, cost)
            for index in range(config.sub_rounds):
                seed, spares = derive(self.seed, sweep), self._spares(penalties)
                sub_round = SubRound(index, config.sub_rounds, seed, temperature, spares)
                _grant(self._proposals(penalties, sub_round), self.snapshot, penalties, seed)
            progress.advance((sweep + 1) / schedule.sweeps)

    def _greedy_sweep(self, migration: Migration | None) -> None:
        """A greedy sweep within the limits, with the best moves first."""
        least = preferred(self.balance, self.config.least_share if migration is None else 0.5)
        strict, self.seed = new_penalties(least, strict=True), derive(self.seed, 1)
        for index in range(count := self.config.last_sub_rounds):
            sub_round = SubRound(index, count, self.seed, 0.0, self._spares(strict))
            moves = self._ranked(self._proposals(strict, sub_round))
            if migration is not None:
                granted = migration.granted(self.parts, moves.vertices, moves.priorities)
                moves = moves.taking(granted)
            _grant(moves, self.snapshot, strict, 0)

    def _proposals(self, penalties: Penalties, sub_round: SubRound) -> Moves:
        pieces = self.graph.superstep(executors.propose, self.snapshot, penalties, sub_round)
        return Moves(*in_vertex_order(pieces))

    def _spares(self, penalties: Penalties) -> np.ndarray:
        """The parts with nearly the most room."""
        room = ((penalties.limits - self.loads) * penalties.units).min(axis=1)
        return np.flatnonzero(room >= room.max() - abs(room.max()) / 2)

    def _rebalance(self, least_share: float = 0.0) -> None:
        """Drain overweight parts. Then fill light ones, by treating all others as overweight."""
        self._take_offers(self.strict, filling=False)
        floor, limits = preferred(self.balance, least_share).minimums, self.balance.limits
        if (lacking := (self.loads < floor).any(axis=0)).any():
            enough = np.minimum(floor + self.snapshot.vertex_weights.max(axis=0) - 1, limits)
            bounds = self.strict._replace(limits=np.where(lacking, enough, limits), minimums=floor)
            self._take_offers(bounds, filling=True)

    def _take_offers(self, bounds: Penalties, filling: bool) -> None:
        for offers in _OFFERS:
            excess = (np.maximum(self.loads - bounds.limits, 0) * bounds.units).max(axis=1)
            if filling:
                lack = np.maximum(bounds.minimums - self.loads, 0) * bounds.units
                excess = np.minimum(excess, lack.sum())
            if not excess.any():
                return
            quotas = np.minimum(offers * (excess * self.graph.n + 16), self.graph.n) * (excess > 0)
            sub_round = SubRound(0, 1, self.seed, np.inf, self._spares(bounds))
            quotas = quotas.astype(int)
            pieces = self.graph.superstep(executors.offer, self.snapshot, bounds, sub_round, quotas)
            moves = Moves(*map(np.concatenate, zip(*pieces, strict=True)))
            moves = self._ranked(executors.within_quotas(moves, self.snapshot, self.seed, quotas))
            _drain(moves, self.snapshot, bounds, offers > _OFFERS[0])

    def _ranked(self, moves: Moves) -> Moves:
        return moves.taking(np.argsort(-executors.ranks(moves, self.seed)))


@kernel
def _grant(moves: Moves, snapshot: Snapshot, penalties: Penalties, first: int) -> None:
    """Apply the moves that still pay, from a random start so that low ids are not favoured."""
    count = len(moves.vertices)
    first %= max(count, 1)
    for step in range(count):
        i = first + step - count * (first + step >= count)
        _move(snapshot, penalties, moves.vertices[i], moves.parts[i], moves.priorities[i])


@kernel
def _drain(moves: Moves, snapshot: Snapshot, strict: Penalties, anywhere: bool) -> None:
    """Take the offers in order while their parts are overweight."""
    spare = roomiest(snapshot.loads, strict.limits, strict.units)
    for i, v in enumerate(moves.vertices):
        at, own = weight_row(snapshot, v), snapshot.parts[v]
        if not overloads(snapshot.vertex_weights, strict.limits, snapshot.loads, at, own):
            continue
        if _move(snapshot, strict, v, moves.parts[i], 1.0) or not anywhere:
            continue
        if not _move(snapshot, strict, v, spare, 1.0):
            spare = roomiest(snapshot.loads, strict.limits, strict.units)


@inline
def _move(snapshot: Snapshot, penalties: Penalties, v: int, part: int, priority: float) -> bool:
    """Move v unless the penalties would rise by its merit or more."""
    at, own = weight_row(snapshot, v), snapshot.parts[v]
    if move_penalty(snapshot, penalties, at, own, part) >= priority:
        return False
    add_load(snapshot.vertex_weights, snapshot.loads, at, own, -1)
    add_load(snapshot.vertex_weights, snapshot.loads, at, part, 1)
    snapshot.parts[v] = part
    return True
