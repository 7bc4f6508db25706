"""The recursion: partition into a few groups, move each group's subgraph to a task, go on there.

It serves many parts, levels and a cap on size alike. A group that is too large for a task stays
with the engine, as a graph of its own, and is split again.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph, joined
from dphv.engine.local import LocalEngine
from dphv.engine.protocol import itself
from dphv.graph.blocks import Block, Rows, weight_of
from dphv.graph.csr import ordered
from dphv.graph.hashing import derive
from dphv.hypergraph import nets as hyperedges
from dphv.hypergraph.hypergraph import Hypergraph
from dphv.hypergraph.nets import NO_NETS, Nets
from dphv.hypergraph.splitting import by_group
from dphv.jit import kernel
from dphv.multilevel.deep import group_of, grouped
from dphv.multilevel.distributed import contraction
from dphv.multilevel.subgraphs import Members
from dphv.problem.problem import Problem
from dphv.problem.settings import NoCheckpoint, Settings, task_edges

Solver = Callable[[BlockGraph, Problem, Settings], np.ndarray]

_GROUP_SLACK = 0.7  # Groups may use this share of the room. With all, their parts would have none.


class _Job(NamedTuple):
    groups: np.ndarray  # These two are as in Members.
    local_ids: np.ndarray
    in_task: np.ndarray  # bool[groups]
    weights: np.ndarray  # These two are the Problem's. An engine sends bare arrays most cheaply.
    fixed: np.ndarray
    problem: Problem  # without its vertices
    bounds: np.ndarray
    solver: Solver
    settings: Settings


class _Split(NamedTuple):
    """The arguments of `by_group`."""

    ids: np.ndarray
    starts: np.ndarray
    cut_only: bool


class _TaskEngine(LocalEngine):
    """The engine inside a task, whose phases would drown the run's own in the log."""

    def phase(self, name: str) -> AbstractContextManager[None]:  # type: ignore[override]
        return nullcontext()


def group_count(graph: BlockGraph, settings: Settings, most: int) -> int:
    """So many groups that one of twice the mean size still fits a task."""
    return min(max(-(-2 * graph.m // task_edges(settings)), 2), most)


def split(
    graph: BlockGraph, problem: Problem, bounds: np.ndarray, solver: Solver, settings: Settings
) -> np.ndarray:
    """`solver` finds the groups of the parts between `bounds`, and then each group's parts."""
    balance = grouped(problem.balance, bounds, _GROUP_SLACK)
    few = replace(
        problem,
        limits=balance.limits,
        minimums=None if problem.minimums is None else balance.minimums,
        fixed=None if problem.fixed is None else group_of(problem.fixed, bounds),
        costs=None,
        connected=False,
        levels=(),
    )
    groups = solver(graph, few, replace(settings, checkpoint=NoCheckpoint()))
    each = replace(problem, costs=None, levels=problem.levels[1:])
    return bounds.astype(np.int32)[groups] + in_groups(
        graph, each, groups, bounds, solver, settings
    )


def in_groups(
    graph: BlockGraph,
    problem: Problem,
    groups: np.ndarray,
    bounds: np.ndarray,
    solver: Solver,
    settings: Settings,
) -> np.ndarray:
    """What `solver` gives each vertex, as int32[n], when run on each group's subgraph.

    Group g is to be split into the problem's parts from `bounds[g]` up to `bounds[g + 1]`, which
    its solver numbers from 0.
    """
    count, found = len(bounds) - 1, np.zeros(graph.n, np.int32)
    members = Members.of(groups, count)
    degrees = graph.net_counts if isinstance(graph, Hypergraph) else graph.degrees
    in_task = np.bincount(groups, degrees, count) <= 2 * task_edges(settings)
    rest = replace(problem, weights=problem.weights[:0].copy(), fixed=None, connected=False)
    settings = replace(settings, checkpoint=NoCheckpoint())
    vertices = problem.weights, problem.fixed_parts()
    job = _Job(groups, members.local_ids, in_task, *vertices, rest, bounds, solver, settings)
    if isinstance(graph, Hypergraph):
        ids = (members.starts[groups] + members.local_ids).astype(np.int32)
        split_by = _Split(ids, members.starts, graph.cut_only)
        results = graph.nets.exchange(
            _send_nets, _nets_solved, count, job, split_by, members.vertices
        )
    else:
        results = graph.blocks.exchange(_send, _solved_in_task, count, job)
    try:
        found[members.vertices[in_task[groups[members.vertices]]]] = np.concatenate(
            results.run(itself)
        )
    finally:
        results.release()
    for group in np.flatnonzero(~in_task).tolist():
        own = members.vertices[members.starts[group] : members.starts[group + 1]]
        if isinstance(graph, Hypergraph):
            nets = graph.nets.map(_nets_of_group, group, split_by)
            part: BlockGraph = Hypergraph(graph.engine, nets, len(own), graph.cut_only)
        else:
            part = BlockGraph(graph.engine, graph.blocks.map(_rows_of_group, group, *job[:2]))
        try:
            found[own] = _solved(part, own, group, job)
        finally:
            part.release()
    return found


def _send(block: Block, count: int, job: _Job) -> Iterator[tuple[int, tuple[np.ndarray, Block]]]:
    """Each group's vertices in this block, and their rows under local ids."""
    groups = job.groups[block.vertices]
    order = np.argsort(groups, kind="stable")
    present, starts = np.unique(groups[order], return_index=True)
    for group, rows in zip(present.tolist(), np.split(order, starts[1:]), strict=False):
        if job.in_task[group]:
            inner = _inner_rows(block, rows, job.groups, job.local_ids).packed()
            yield group, (block.vertices[rows], inner)


def _solved_in_task(pieces: list, group: int, count: int, job: _Job) -> np.ndarray:
    if not pieces:
        return np.empty(0, np.int32)
    vertices = np.sort(np.concatenate([own for own, _ in pieces]))
    edges = ordered(joined([rows for _, rows in pieces], len(vertices)))
    pieces.clear()
    return _solved(BlockGraph.of(_TaskEngine(1), edges), vertices, group, job)


def _send_nets(
    nets: Nets, count: int, job: _Job, split_by: _Split, members: np.ndarray
) -> Iterator[tuple[int, Nets]]:
    return (piece for piece in by_group(nets, *split_by) if job.in_task[piece[0]])


def _nets_solved(
    pieces: list[Nets], group: int, count: int, job: _Job, split_by: _Split, members: np.ndarray
) -> np.ndarray:
    vertices, engine = members[slice(*split_by.starts[group : group + 2])], _TaskEngine(1)
    if not job.in_task[group] or not len(vertices):
        return np.empty(0, np.int32)
    nets = engine.scatter([hyperedges.joined(pieces)])
    return _solved(Hypergraph(engine, nets, len(vertices), split_by.cut_only), vertices, group, job)


def _nets_of_group(nets: Nets, group: int, split_by: _Split) -> Nets:
    return dict(by_group(nets, *split_by)).get(group, NO_NETS)


def _solved(graph: BlockGraph, vertices: np.ndarray, group: int, job: _Job) -> np.ndarray:
    low, high = job.bounds[group : group + 2].tolist()
    whole, fixed = job.problem, job.fixed[vertices]
    problem = replace(
        whole,
        weights=job.weights[vertices],
        limits=whole.limits[low:high].copy(),
        minimums=None if whole.minimums is None else whole.minimums[low:high].copy(),
        fixed=np.where(fixed < 0, -1, fixed - low) if fixed.max() >= 0 else None,
    )
    local_edges = max(job.settings.local_edges, min(graph.m, task_edges(job.settings)))
    settings = replace(job.settings, seed=derive(job.settings.seed, group), local_edges=local_edges)
    return job.solver(graph, problem, settings)


def _rows_of_group(block: Block, group: int, groups: np.ndarray, local_ids: np.ndarray) -> Block:
    rows = np.flatnonzero(groups[block.vertices] == group)
    return contraction.ordered(_inner_rows(block, rows, groups, local_ids).packed())


@kernel
def _inner_rows(block: Block, rows: np.ndarray, groups: np.ndarray, local_ids: np.ndarray) -> Rows:
    """These rows under local ids, with only the edges inside their group."""
    room, end = 1, 0
    for row in rows:
        room += block.offsets[row + 1] - block.offsets[row]
    vertices, offsets = np.empty(len(rows), np.int32), np.zeros(len(rows) + 1, np.int64)
    targets, weights = np.empty(room, np.int32), np.empty(room, np.int64)
    for i, row in enumerate(rows):
        v = block.vertices[row]
        for e in range(block.offsets[row], block.offsets[row + 1]):
            u = block.targets[e]
            targets[end], weights[end] = local_ids[u], weight_of(block, e)
            end += groups[u] == groups[v]
        vertices[i], offsets[i + 1] = local_ids[v], end
    return Rows(vertices, offsets, targets, weights)
