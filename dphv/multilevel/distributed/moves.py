"""The executors' side of refinement: what a block's vertices would do on a snapshot."""

from typing import NamedTuple

import numpy as np

from dphv.graph.blocks import Block, prefetch_ahead, weight_of
from dphv.graph.hashing import mix
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import i64, u32, u64
from dphv.multilevel.refinement import gains
from dphv.multilevel.refinement.annealing import NOISE
from dphv.multilevel.refinement.gains import GainTable, Row, gain, new_gain_table
from dphv.multilevel.refinement.penalties import Penalties, best_move
from dphv.problem.balance import overloads

MOVABLE, DEGREE = 128, 127  # A scan's byte has a flag and the degree, which is 127 for any hub.
_MOVABLE_LOSS = 1.0  # A movable vertex loses at most so many scales. More would swell the band.


class Snapshot(NamedTuple):
    parts: np.ndarray  # [n], narrowed
    is_fixed: np.ndarray  # bool[n], or empty
    vertex_weights: np.ndarray  # int64[n, c], or one row where all vertices are alike
    loads: np.ndarray  # int64[k, c]
    costs: np.ndarray  # as in Balance


class SubRound(NamedTuple):
    """One superstep of a sweep, in which only share number `share` of the vertices may move."""

    share: int
    shares: int
    seed: int  # the same for all turns of a sweep
    temperature: float  # Infinity rebalances: only overweight parts move, at any loss.
    spares: np.ndarray  # int64: parts with room, which a vertex may enter without an edge there


class Moves(NamedTuple):
    vertices: np.ndarray  # int32
    parts: np.ndarray  # int32
    priorities: np.ndarray  # float32: the gain, plus the loss that the vertex would risk

    def taking(self, chosen: np.ndarray | slice) -> "Moves":
        return Moves(*(column[chosen] for column in self))


@inline
def _is_interior(block: Block, row: int, parts: np.ndarray, own: int) -> bool:
    """Whether all neighbours are in part `own`. It has no branches, so cache misses overlap."""
    others = 0
    for e in range(block.offsets[row], block.offsets[row + 1]):
        others |= parts[u32(block.targets[u64(e)])] ^ own
    return others == 0


@inline
def _rate(
    block: Block, row: int, parts: np.ndarray, own: int, table: GainTable
) -> tuple[Row, float]:
    """The row's connections, and its scale: weighted degree ÷ √degree."""
    count, first, stop = 0, block.offsets[row], block.offsets[row + 1]
    for e in range(first, stop):
        count = gains.add_edge(table, count, parts[u32(block.targets[u64(e)])], weight_of(block, e))
    rated = gains.finish_row(table, count, own)
    return rated, (rated.inside + rated.outside) / np.sqrt(max(stop - first, 1))


@inline
def weight_row(snapshot: Snapshot, v: int) -> int:
    return v * (len(snapshot.vertex_weights) > 1)


class Boundary(NamedTuple):
    codes: np.ndarray  # uint8, for each vertex: `MOVABLE` and `DEGREE`
    arcs: int  # of the vertices that have a neighbour in another part
    movable_arcs: int
    cost: int  # twice the objective


def scan_boundary(block: Block, snapshot: Snapshot) -> Boundary:
    codes, table = np.empty(len(block.vertices), np.uint8), new_gain_table(len(snapshot.loads))
    return Boundary(codes, *_scan_boundary(block, snapshot, table, codes))


@loop
def _scan_boundary(
    block: Block, snapshot: Snapshot, table: GainTable, codes: np.ndarray
) -> tuple[int, int, int]:
    arcs, movable_arcs, cost = 0, 0, 0
    for row in range(len(block.vertices)):
        own = i64(snapshot.parts[u32(block.vertices[row])])
        degree = block.offsets[row + 1] - block.offsets[row]
        codes[row] = min(degree, DEGREE)
        prefetch_ahead(block, row, snapshot.parts)
        if not _is_interior(block, row, snapshot.parts, own):
            rated, scale = _rate(block, row, snapshot.parts, own, table)
            costs, arcs = snapshot.costs, arcs + degree
            cost += gains.link_cost(costs, table, rated, own) if len(costs) else rated.outside
            if rated.inside - rated.top <= _MOVABLE_LOSS * scale:
                codes[row] |= MOVABLE
                movable_arcs += degree
    return arcs, movable_arcs, cost


def propose(block: Block, snapshot: Snapshot, penalties: Penalties, sub_round: SubRound) -> Moves:
    out = Moves(*(np.empty(len(block.vertices), kind) for kind in ("i4", "i4", "f4")))
    table = new_gain_table(len(snapshot.loads))
    return out.taking(slice(_propose(block, snapshot, penalties, sub_round, table, out)))


@loop
def _propose(
    block: Block,
    snapshot: Snapshot,
    penalties: Penalties,
    sub_round: SubRound,
    table: GainTable,
    out: Moves,
) -> int:
    parts, temperature, units = snapshot.parts, sub_round.temperature, penalties.units
    weights, rebalancing, found = snapshot.vertex_weights, temperature == np.inf, 0
    for row in range(len(block.vertices)):
        v = i64(block.vertices[row])
        if len(snapshot.is_fixed) and snapshot.is_fixed[u32(v)]:
            continue
        random = mix(sub_round.seed, v)
        if (random & 0xFFFF) * sub_round.shares >> 16 != sub_round.share:
            continue
        own, at = i64(parts[u32(v)]), weight_row(snapshot, v)
        if rebalancing and not overloads(weights, penalties.limits, snapshot.loads, at, own):
            continue
        if not rebalancing and random >> 16 & 3 and _is_interior(block, row, parts, own):
            continue
        rated, scale = _rate(block, row, parts, own, table)
        risk = np.inf if rebalancing else temperature * NOISE[u64(random >> 18 & 255)] * scale
        spare = sub_round.spares[(random >> 26 & 0xFFFF) * len(sub_round.spares) >> 16]
        part, worth = best_move(snapshot, penalties, table, at, rated, spare, -risk, random >> 42)
        if part >= 0:
            out.vertices[found], out.parts[found] = v, part
            if rebalancing:
                out.priorities[found] = _relative_gain(worth, weights, units, at)
            else:
                out.priorities[found] = gain(snapshot.costs, table, rated, part) + risk
            found += 1
    return found


@inline
def _relative_gain(worth: float, vertex_weights: np.ndarray, units: np.ndarray, at: int) -> float:
    """The relative gain: a gain counts more on a heavy vertex, and a loss counts less."""
    norm = 1e-15
    for c in range(len(units)):
        norm += vertex_weights[at, c] * units[c]
    return worth * norm if worth > 0 else worth / norm


@kernel
def ranks(moves: Moves, seed: int) -> np.ndarray:
    """Higher is better. Equal merits go by a hash that no two vertices share."""
    out = np.empty(len(moves.priorities), np.int64)
    for i in range(len(out)):
        # The bits sort as floats do.
        size = i64(np.float32(abs(moves.priorities[i])).view(np.int32))
        random = (i64(moves.vertices[i]) + (seed & 0x7FFFFFFF)) * 0x2545F491 & 0x7FFFFFFF
        random = (random ^ random >> 15) * 0x4F6CDD1D & 0x7FFFFFFF
        out[i] = (size if moves.priorities[i] > 0 else -size) << 31 | random
    return out


def offer(
    block: Block, snapshot: Snapshot, penalties: Penalties, sub_round: SubRound, quotas: np.ndarray
) -> Moves:
    moves = propose(block, snapshot, penalties, sub_round)
    return within_quotas(moves, snapshot, sub_round.seed, quotas)


def within_quotas(moves: Moves, snapshot: Snapshot, seed: int, quotas: np.ndarray) -> Moves:
    """The best `quotas[p]` moves out of each part p. Blocks apply it first, then the driver."""
    owners, priorities = snapshot.parts[moves.vertices], ranks(moves, seed)
    order = np.argsort(-priorities)
    order = order[np.argsort(owners[order], kind="stable")]
    owners = owners[order]
    places = np.arange(len(order)) - np.searchsorted(owners, owners)
    return moves.taking(np.sort(order[places < quotas[owners]]))
