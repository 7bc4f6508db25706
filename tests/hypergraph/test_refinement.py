import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from dphv.hypergraph.annealing import Schedule, anneal
from dphv.hypergraph.bounds import Bounds
from dphv.hypergraph.cycles import Effort
from dphv.hypergraph.groups import grouped
from dphv.hypergraph.pieces import Piece, joined, pieces_of
from dphv.hypergraph.refinement import Migration, refine

from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.graph.blocks import NO_WEIGHTS
from dphv.graph.csr import Csr
from dphv.hypergraph import cycles, state
from dphv.hypergraph.hypergraph import Hypergraph, band
from dphv.jit import kernel
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings


def plain_cost(nets, weights, parts):
    return sum(w * (len({parts[v] for v in net}) - 1) for net, w in zip(nets, weights, strict=True))


def rows_of(lists, engine):
    offsets = np.cumsum([0, *map(len, lists)])
    targets = np.array([item for row in lists for item in row], np.int32)
    return BlockGraph.of(engine, Csr(offsets, targets, NO_WEIGHTS))


def hypergraph_of(nets, weights, n, width=3):
    incident = [[] for _ in range(n)]
    for number, net in enumerate(nets):
        for v in net:
            incident[v].append(number)
    engine = LocalEngine(width)
    return Hypergraph(rows_of(nets, engine), rows_of(incident, engine), np.array(weights))


def random_case(seed, n, k):
    """Nets of nearby nodes, a few large ones, and a start in equal parts that is half random."""
    rng = np.random.default_rng(seed)
    nets = [sorted({*((v + rng.integers(0, 9, rng.integers(1, 6))) % n)}) for v in range(n)]
    nets += [rng.choice(n, size, replace=False).tolist() for size in (n, n // 2, n // 5)]
    parts = (np.arange(n) * k // n).astype(np.int32)
    mixed = rng.choice(n, n // 2, replace=False)
    parts[mixed] = parts[np.sort(mixed)]
    return nets, rng.integers(0, 6, len(nets)).tolist(), parts


def refined(case, problem, local_edges=10**6, width=3, migration=None, sweeps=30):
    nets, weights, parts = case
    hypergraph, settings = (
        hypergraph_of(nets, weights, len(parts), width),
        Settings(1, "", local_edges),
    )
    return refine(hypergraph, problem, parts, settings, Effort(1, sweeps, 0.3), migration)


@kernel
def step(tracked, v, targets, random):
    found, gain = state.propose(tracked, v, targets, random)
    state.move(tracked, v, state.any_of(found, random & 63))
    return gain


@pytest.mark.parametrize(("k", "most_pins"), [(2, 10**6), (64, 10**6), (150, 10**6), (7, 300)])
def test_each_gain_in_a_piece_is_the_gain_in_the_whole(k, most_pins):
    nets, weights, parts = random_case(k, 600, k)
    hypergraph, rng = hypergraph_of(nets, weights, 600), np.random.default_rng(0)
    groups = grouped(
        band(hypergraph, parts, 1, 0), hypergraph.nodes.degrees, parts, k, most_pins, 0
    )
    shared = groups, parts, groups.numbers(600), hypergraph.weights
    sent = hypergraph.nets.superstep(lambda block: dict(pieces_of(block, *shared)))
    assert groups.tasks >= (1 if k in (2, 64) else 3)
    for group in range(groups.tasks):
        nodes, members_of = groups.nodes[groups.span(group)], groups.parts_of(group)
        piece = joined([pieces[group] for pieces in sent if group in pieces])
        assert len(piece.pins) <= 1.3 * most_pins
        tracked = state.new_state(piece, groups.local_ids[parts[nodes]], len(members_of))
        for v in rng.integers(0, len(nodes), 60).tolist():
            others = (2 ** len(members_of) - 1) ^ 1 << int(tracked.parts[v])
            before = plain_cost(nets, weights, parts), state.cost(tracked)
            gain = step(tracked, v, (others + 2**63) % 2**64 - 2**63, int(rng.integers(2**40)))
            parts[nodes[v]] = members_of[tracked.parts[v]]
            assert before[0] - plain_cost(nets, weights, parts) == gain
            assert before[1] - state.cost(tracked) == gain


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_optimum_of_a_tiny_hypergraph(seed):
    case, problem = random_case(seed, 9, 3), Problem.balanced(np.ones(9, np.int64), 3, 0.34)
    problem = replace(problem, allow_empty=True)
    best = min(
        plain_cost(*case[:2], parts)
        for parts in itertools.product(range(3), repeat=9)
        if all(1 <= parts.count(part) <= 4 for part in range(3))
    )
    assert plain_cost(*case[:2], refined(case, problem)) == best


@pytest.mark.parametrize("local_edges", [0, 10**6])
@pytest.mark.parametrize(("k", "slack"), [(2, 0), (5, 0), (5, 9), (100, 5)])
def test_every_rule_is_kept_on_any_number_of_blocks(k, slack, local_edges):
    case, rng = random_case(k + slack, 800, k), np.random.default_rng(k)
    start = case[2]
    sizes = np.column_stack([np.ones(800, np.int64), rng.integers(0, 4, 800) * (slack > 0)])
    loads = np.array([sizes[start == part].sum(0) for part in range(k)])
    fixed = np.where(rng.random(800) < 0.1, start, -1).astype(np.int32)
    problem = Problem(sizes, loads + slack, np.maximum(loads - 2, 0), fixed=fixed)
    parts = refined(case, problem, local_edges)
    after = np.array([sizes[parts == part].sum(0) for part in range(k)])
    assert (after <= loads + slack).all() and (after >= loads - 2).all()
    assert (parts[fixed >= 0] == fixed[fixed >= 0]).all()
    assert plain_cost(*case[:2], parts) < 0.9 * plain_cost(*case[:2], start)
    assert (refined(case, problem, local_edges, width=1) == parts).all()


def test_a_strict_schedule_goes_on_mending_after_its_sweeps():
    """A path whose first part is too full, and whose room lies six full parts away."""
    nets = np.column_stack([np.arange(119), np.tile([1, 2, 0], (119, 1))])
    piece = Piece(nets, np.arange(120, dtype=np.int32).repeat(2)[1:-1])
    loads, limits = np.array([25, 15, 15, 15, 15, 15, 15, 5]), np.full((8, 1), 15)
    tracked = state.new_state(piece, np.arange(8, dtype=np.int32).repeat(loads), 8)
    tallies = loads[:, None].copy(), limits, 0 * limits, loads.copy()
    bounds = Bounds(np.ones((120, 1), np.int64), *tallies, np.empty(0, np.int32), np.zeros(1, int))
    assert anneal(tracked, bounds, Schedule(1, 0.05, strict=True), 150, 0)
    assert np.bincount(tracked.parts).tolist() == [15] * 8


def test_only_capacities_let_a_part_be_drained():
    case, problem = random_case(0, 400, 8), Problem.balanced(np.ones(400, np.int64), 8, 1.0)
    assert np.bincount(refined(case, problem)).min() >= 45
    assert np.bincount(refined(case, replace(problem, allow_empty=True))).min() < 40


@pytest.mark.parametrize("local_edges", [0, 10**6])
@pytest.mark.parametrize("budget", [0, 10, 100])
def test_moves_stay_within_their_budget(budget, local_edges):
    case, problem = random_case(3, 800, 6), Problem.balanced(np.ones(800, np.int64), 6, 0.05)
    parts = refined(case, problem, local_edges, migration=Migration(case[2], budget))
    assert 0.8 * budget <= np.count_nonzero(parts != case[2]) <= budget
    assert plain_cost(*case[:2], parts) <= plain_cost(*case[:2], case[2]) - budget


def test_a_tasks_tables_follow_its_pins_whatever_k_is(monkeypatch):
    held = []

    def measured(piece, parts, k):
        made = state.new_state(piece, parts, k)
        held.append(sum(array.nbytes for array in made))
        return made

    monkeypatch.setattr(cycles, "new_state", measured)
    case = random_case(0, 8000, 2000)
    problem = Problem.balanced(np.ones(8000, np.int64), 2000, 0.5)
    refined(random_case(0, 100, 2), Problem.balanced(np.ones(100, np.int64), 2, 0.5))
    tracemalloc.start()
    refined(case, problem, sweeps=6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert max(held) < 200_000 and peak < 8000 * 2000 / 2
