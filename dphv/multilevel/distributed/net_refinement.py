"""Refining a hypergraph whose nets are with the engine.

In each round the parts are shared out into groups. A task gets the nets of one group's vertices
near the boundary, with the rest of each part as one fixed anchor, and runs V-cycles on them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dphv.engine.protocol import itself
from dphv.graph.blocks import Block, narrowed
from dphv.graph.hashing import below, derive, hashes
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.hypergraph.nets import Nets, joined
from dphv.hypergraph.splitting import by_group
from dphv.jit import kernel
from dphv.multilevel.distributed.band import refined_band
from dphv.multilevel.distributed.groups import grouped
from dphv.multilevel.distributed.moves import MOVABLE, Snapshot, scan_boundary
from dphv.multilevel.level import Level
from dphv.multilevel.presets import HYPERGRAPH_PRESETS, Config, Context
from dphv.multilevel.subgraphs import Members
from dphv.problem.balance import Balance
from dphv.problem.problem import Problem, group_weights
from dphv.problem.settings import Settings, task_edges

_LEAST_GAIN = 0.002  # Rounds end once one saves less than this share, to save time.
_ALL_MOVE = 5  # Pins for so many tasks all move. Beyond that, only those near the boundary do.


class _Round(NamedTuple):
    """The vertices have new ids, group by group: the band's first, and then the anchors."""

    ids: np.ndarray  # int32[n]
    starts: np.ndarray  # int64[groups + 1]
    weights: np.ndarray  # These two are by new id.
    parts: np.ndarray
    group_of_part: np.ndarray
    balance: Balance
    config: Config
    cut_only: bool
    seed: int


def refine_nets(
    graph: Hypergraph, problem: Problem, parts: np.ndarray, settings: Settings
) -> np.ndarray:
    """The result costs no more, and is no further from the limits."""
    config, most_pins = HYPERGRAPH_PRESETS[settings.preset], 2 * task_edges(settings)
    cost = graph.cost(parts, None)
    for number in range(config.net_rounds):
        seed = derive(settings.seed, number)
        others = graph.per_vertex(_other_part, narrowed(parts, problem.k), seed)
        band = _band(graph, problem, parts, most_pins, seed)
        pins = np.bincount(parts[band], graph.net_counts[band], problem.k)
        groups = grouped(np.stack([parts, others])[:, others >= 0], pins, most_pins, seed)
        band = band[np.bincount(groups)[groups[parts[band]]] > 1]
        if not len(band):
            break
        job = _round(graph, problem, parts, band, groups, config, seed)
        results = graph.nets.exchange(_send, _refined, len(job.starts) - 1, job)
        try:
            parts = np.concatenate(results.run(itself))[job.ids]
        finally:
            results.release()
        before, cost = cost, graph.cost(parts, None)
        if cost > (1 - _LEAST_GAIN) * before:
            break
    return parts


def _band(
    graph: Hypergraph, problem: Problem, parts: np.ndarray, most_pins: int, seed: int
) -> np.ndarray:
    """The vertices that may move. Of a part too large to share a task, they are a sample."""
    chosen = problem.fixed_parts() < 0
    if graph.pins > _ALL_MOVE * most_pins:
        loads, narrow = problem.loads(parts), narrowed(parts, problem.k)
        view = Snapshot(narrow, np.empty(0, bool), loads[:1], loads, problem.balance.costs)
        codes = [boundary.codes for boundary in graph.superstep(scan_boundary, view)]
        chosen &= graph.by_vertex(codes) >= MOVABLE
    pins = np.bincount(parts, graph.net_counts * chosen, problem.k)
    shares = 0.49 * most_pins / np.maximum(pins, 1)
    return np.flatnonzero(chosen & (hashes(seed, graph.n) / 2.0**63 < shares[parts]))


@kernel
def _other_part(block: Block, parts: np.ndarray, seed: int) -> np.ndarray:
    """For each row, the part of a random neighbour if that is another, or else -1."""
    others = np.full(len(block.vertices), -1, np.int32)
    for row, v in enumerate(block.vertices):
        first, degree = block.offsets[row], block.offsets[row + 1] - block.offsets[row]
        for draw in range(min(degree, 4)):
            part = parts[block.targets[first + (below(seed, v, degree) + draw) % degree]]
            others[row] = part if part != parts[v] else others[row]
    return others


def _round(
    graph: Hypergraph,
    problem: Problem,
    parts: np.ndarray,
    band: np.ndarray,
    groups: np.ndarray,
    config: Config,
    seed: int,
) -> _Round:
    homes = np.append(parts[band], np.arange(problem.k)).astype(np.int32)
    members = Members.of(groups[homes].astype(np.int32), int(groups.max()) + 1)
    new_ids = (members.starts[members.groups] + members.local_ids).astype(np.int32)
    ids = new_ids[len(band) :][parts]
    ids[band] = new_ids[: len(band)]
    weights, homes = group_weights(problem.weights, ids, len(homes)), homes[members.vertices]
    terms = problem.balance, config, graph.cut_only, seed
    return _Round(ids, members.starts, weights, homes, groups, *terms)


def _send(nets: Nets, count: int, job: _Round) -> Iterator[tuple[int, Nets]]:
    """Nets that have only anchors cost the same whatever moves."""
    bands = np.diff(job.starts) - np.bincount(job.group_of_part)
    for group, own in by_group(nets, job.ids, job.starts, job.cut_only):
        yield group, own.taking(np.flatnonzero(own.pins[own.offsets[:-1]] < bands[group]))


def _refined(pieces: list[Nets], group: int, count: int, job: _Round) -> np.ndarray:
    """The parts of the group's vertices, by new id."""
    span = slice(*job.starts[group : group + 2])
    parts, weights = job.parts[span].copy(), job.weights[span].copy()
    if not len((nets := joined(pieces)).weights):
        return parts
    own = np.flatnonzero(job.group_of_part == group)
    local, movable = np.searchsorted(own, parts).astype(np.int32), len(parts) - len(own)
    fixed = np.where(np.arange(len(parts)) < movable, -1, local).astype(np.int32)
    whole = job.balance.of_parts(own)
    balance = Problem(weights, whole.limits, whole.minimums, allow_empty=whole.allow_empty).balance
    level = Level.of_nets(nets, job.cut_only, weights, fixed)
    context = Context(level, balance, job.config, derive(job.seed, group))
    return own[refined_band(context, local, movable, len(job.ids))].astype(np.int32)
