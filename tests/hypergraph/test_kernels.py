import tracemalloc
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from dphv.hypergraph import pin_counts
from dphv.hypergraph.nets import Nets, contracted, incidence_of, joined
from dphv.hypergraph.ratings import rated_pairs, rating_graph
from dphv.hypergraph.splitting import by_group
from dphv.jit import kernel
from dphv.multilevel.level import Level
from dphv.multilevel.refinement.gains import gain
from dphv.multilevel.refinement.state import COST, move, new_state, rate
from dphv.problem.problem import Problem
from tests.hypergraph.plain import cut_nets, km1, random_nets

SCALE = 4096


def arrays(nets, weights):
    pins = np.array([v for net in nets for v in net], np.int32)
    return Nets(np.cumsum([0, *map(len, nets)]), pins, np.array(weights, np.int64))


def lists(nets):
    return [own.tolist() for own in np.split(nets.pins, nets.offsets[1:-1])], nets.weights.tolist()


def state_of(nets, weights, parts, k, cut_only=False):
    problem = Problem.balanced(np.ones(len(parts), np.int64), k, 0.03)
    scaled = joined([arrays(nets, np.multiply(weights, SCALE))])
    level = Level.of_nets(scaled, cut_only, problem.weights, problem.fixed_parts())
    return new_state(level, problem.balance, parts)


@kernel
def step(state, v, part):
    promised = gain(state.costs, state.table, rate(state, state.table, v), part)
    move(state, v, part, 0)
    return promised


@pytest.mark.parametrize("cut_only", [False, True])
@pytest.mark.parametrize(("k", "large"), [(2, False), (150, False), (3, True), (150, True)])
def test_gains_and_the_tracked_objective_are_the_true_ones(k, large, cut_only):
    (nets, weights), rng = random_nets(k, 400, large), np.random.default_rng(0)
    parts = (np.arange(400) * k // 400).astype(np.int32)
    state = state_of(nets, weights, parts, k, cut_only)

    def objective():
        further = km1(nets, weights, parts) * SCALE
        return further // 64 + cut_nets(nets, weights, parts) * SCALE if cut_only else further

    for v in rng.integers(0, 400, 80).tolist():
        before, part = objective(), (parts[v] + int(rng.integers(1, min(k, 3)))) % k
        promised = step(state, v, int(part))
        assert state.tally[COST] == objective() == pin_counts.cost(state.nets)
        assert large or promised == before - objective()


def test_contraction_merges_identical_nets_and_drops_uncuttable_ones():
    nets, weights = random_nets(1, 300)
    mapping = np.random.default_rng(0).permutation(np.arange(300) // 4 - 1).astype(np.int32)
    mapping[:200] = np.arange(200) // 10
    expected = Counter()
    for net, weight in zip(nets, weights, strict=True):
        if len(pins := tuple(sorted({*mapping[net].tolist()} - {-1}))) > 1 and weight:
            expected[pins] += weight
    found, own = lists(contracted(arrays(nets, weights), mapping))
    assert sorted(zip(map(tuple, found), own, strict=True)) == sorted(expected.items())


def test_both_rating_graphs_share_a_nets_weight_among_a_pins_pairs():
    nets, weights = random_nets(2, 100)
    given = joined([arrays(nets, np.multiply(weights, 10**6))])
    graph, rows, expected = rating_graph(incidence_of(given, 100, False)), Counter(), Counter()
    for u, v, rating in zip(*(it.tolist() for it in rated_pairs(given, 6)), strict=True):
        rows.update({(u, v): rating, (v, u): rating})
    sources = np.arange(100).repeat(np.diff(graph.offsets)).tolist()
    ends = zip(sources, graph.targets.tolist(), strict=True)
    assert dict(zip(ends, graph.weights.tolist(), strict=True)) == rows
    for net, weight in zip(nets[:100], weights, strict=False):
        expected.update(dict.fromkeys(combinations(net, 2), weight * 10**6 / max(len(net) - 1, 1)))
    assert all(0 <= rows[pair] - rating < 0.5 * 10**6 for pair, rating in expected.items())


@pytest.mark.parametrize("measure", [km1, cut_nets])
def test_the_groups_shares_of_the_nets_add_up_to_the_objective(measure):
    (nets, weights), rng = random_nets(3, 300), np.random.default_rng(0)
    ids, starts = np.roll(np.arange(300, dtype=np.int32), 7), np.array([0, 100, 100, 220, 300])
    groups, local = np.searchsorted(starts, ids, "right") - 1, rng.integers(0, 3, 300)
    shares = by_group(arrays(nets, weights), ids, starts, measure is cut_nets)
    inside = sum(measure(*lists(own), local[starts[group] :]) for group, own in shares)
    whole = measure(nets, weights, 3 * groups + local[ids])
    assert inside == whole - measure(nets, weights, groups) > 0


def test_memory_follows_the_pins_whatever_k_and_the_largest_net_are():
    (nets, weights), parts = random_nets(0, 8000), (np.arange(8000) // 2).astype(np.int32)
    state_of(*random_nets(0, 100), np.zeros(100, np.int32), 2)
    tracemalloc.start()
    state = state_of(nets, weights, parts, 4000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * sum(map(len, nets)) and len(state.targets) < 13 * sum(map(len, nets))
