"""Coarsening and each refiner, against plain recounts."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse

from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.multilevel.coarsening.hierarchy import coarsen
from dphv.multilevel.distributed import band, clustering, contraction, moves
from dphv.multilevel.distributed.level import DistributedLevel
from dphv.multilevel.distributed.refinement import Coordinator
from dphv.multilevel.level import Level
from dphv.multilevel.presets import PRESETS, Context
from dphv.multilevel.refinement.refiner import Refiner
from dphv.multilevel.refinement.state import COST, new_state
from dphv.problem.settings import Settings
from tests.graphs import plain_cost
from tests.multilevel.cases import FAMILIES, even, family, obeys

CONFIG = replace(PRESETS["default"], min_vertices=40, vertices_per_part=4)
LINE = np.abs(np.arange(12)[:, None] - np.arange(12))


def matrix(graph):
    n = len(graph.offsets) - 1
    return scipy.sparse.csr_array((graph.weights, graph.targets, graph.offsets), (n, n))


def quotient(graph, mapping):
    member = scipy.sparse.csr_array((np.ones(len(mapping), int), (range(len(mapping)), mapping)))
    dense = (member.T @ matrix(graph) @ member).toarray()
    np.fill_diagonal(dense, 0)
    return dense


def stage_of(graph, level, blocks=3):
    return DistributedLevel(
        BlockGraph.of(LocalEngine(blocks), graph), level.vertex_weights, level.fixed, level.fixed
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_coarse_levels_are_quotients_that_respect_communities(name):
    graph = family(name, 9)
    problem, communities = even(graph, 4), (np.arange(graph.n) // 500).astype(np.int32)
    hierarchy = coarsen(Context(Level.of(graph, problem), problem.balance, CONFIG, 1), communities)
    mapping = np.arange(graph.n)
    for _, step in hierarchy.finer:
        mapping = step[mapping]
    coarsest = hierarchy.coarsest
    assert coarsest.n < graph.n / 8
    assert (matrix(coarsest).toarray() == quotient(graph, mapping)).all()
    assert (coarsest.vertex_weights[:, 0] == np.bincount(mapping)).all()
    assert (hierarchy.restricted(communities)[mapping] == communities).all()


@pytest.mark.parametrize("blocks", [1, 5])
def test_a_shuffle_contracts_to_the_quotient(blocks):
    graph = family("power-law", 10**12)
    level = Level.of(graph, even(graph, 2))
    mapping = (np.random.default_rng(0).permutation(graph.n) % 90).astype(np.int32)
    coarse = contraction.contract(stage_of(graph, level, blocks), mapping)
    assert (matrix(coarse.graph.gather()).toarray() == quotient(graph, mapping)).all()


def test_thinning_keeps_heavy_edges_in_both_directions():
    graph = family("communities", 1000)
    thin = contraction.sparsify(BlockGraph.of(LocalEngine(3), graph), 1000, seed=0)
    assert 950 < thin.m <= 1000
    assert (matrix(thin) != matrix(thin).T).nnz == 0
    assert thin.weights.mean() > 1.5 * graph.weights.mean()


@pytest.mark.parametrize("costs", [None, LINE], ids=["cut", "costs"])
@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("refiner", ["fm", "annealing", "rounds", "band", "supersteps"])
def test_refiners_improve_stay_feasible_and_count_right(refiner, name, costs):
    graph = family(name, 9)
    start = (np.random.default_rng(1).permutation(graph.n) % 12).astype(np.int32)
    fixed = np.where(np.arange(graph.n) % 50 == 7, start, -1).astype(np.int32)
    problem = replace(even(graph, 12), costs=costs, fixed=fixed)
    level, balance = Level.of(graph, problem), problem.balance
    if refiner in ("band", "supersteps"):
        settings = Settings(local_edges=10**6 if refiner == "band" else 1)
        parts = Coordinator(stage_of(graph, level), problem, start, settings).refine(finest=True)
    else:
        config = replace(CONFIG, parallel_boundary=0) if refiner == "rounds" else CONFIG
        local = Refiner(Context(level, balance, config, 0))
        if refiner == "fm":
            local.polish(state := new_state(level, balance, start.copy()))
        else:
            state = local.start(level, start.copy())
        parts = state.parts
        assert state.tally[COST] == plain_cost(graph, parts, costs)
    assert obeys(problem, parts)
    assert plain_cost(graph, parts, costs) < plain_cost(graph, start, costs)


@pytest.mark.parametrize("k", [5, 64, 200])
@pytest.mark.parametrize("name", ["grid", "communities"])
def test_a_move_in_the_band_changes_the_whole_cut_by_as_much(name, k):
    graph, random = family(name, 9), np.random.default_rng(k)
    level, parts = Level.of(graph, even(graph, k)), np.arange(graph.n) * k // graph.n
    loads = np.bincount(parts)[:, None]
    codes = np.diff(graph.offsets).astype(np.uint8)
    codes[random.choice(graph.n, 20)] |= moves.MOVABLE
    found = band.gathered_band(stage_of(graph, level), parts, loads, codes, 2, graph.m)
    count, small = len(found.vertices), found.level.graph
    assert 15 < count < graph.n and len(small.targets) <= 2 * graph.m
    assert (matrix(small) != matrix(small).T).nnz == 0
    moved, whole = found.parts.copy(), parts.copy()
    moved[:count] = whole[found.vertices] = random.integers(k, size=count)
    change = plain_cost(small, moved) - plain_cost(small, found.parts)
    assert change == plain_cost(graph, whole) - plain_cost(graph, parts)
    assert (
        np.bincount(moved, found.level.vertex_weights[:, 0]) == np.bincount(whole, minlength=k)
    ).all()


@pytest.mark.parametrize("k", [6, 100, 300])
@pytest.mark.parametrize("name", ["grid", "power-law", "communities"])
def test_no_step_on_blocks_can_tell_the_order_of_neighbours(name, k):
    """On a coarse level that order depends on how the blocks were cut, and so on the cores."""
    graph, random = family(name, 3), np.random.default_rng(k)
    sources = np.repeat(np.arange(graph.n), np.diff(graph.offsets))
    arcs = np.lexsort((random.random(len(sources)), sources))
    shuffled = graph._replace(targets=graph.targets[arcs], weights=graph.weights[arcs])
    problem, start = even(graph, k, 0.3), (random.permutation(graph.n) % k).astype(np.int32)

    def outcomes(graph):
        stage = stage_of(graph, Level.of(graph, problem))
        yield clustering.cluster(stage, problem.balance.units, 2**34, 0, connected=False)
        yield from contraction.all_edges(stage.graph)
        yield from contraction.sparsify(stage.graph, 1000, seed=0)
        for local_edges in (1, 10**6):  # Annealing in supersteps, and a band.
            settings = Settings(local_edges=local_edges)
            yield Coordinator(stage, problem, start, settings).refine(finest=True)

    same = list(map(np.array_equal, outcomes(graph), outcomes(shuffled)))
    assert same == [True] * 9


def test_a_state_does_not_grow_with_k():
    graph = family("grid")

    def size(k):
        problem, parts = even(graph, k), (np.arange(graph.n) % k).astype(np.int32)
        state = new_state(Level.of(graph, problem), problem.balance, parts)
        return sum(array.nbytes for array in (*state[:-2], *state.table))

    assert size(800) - size(2) < 40 * 800


@pytest.mark.parametrize("name", FAMILIES)
def test_supersteps_restore_a_minimum(name):
    graph = family(name, 9)
    problem = even(graph, 5, imbalance=0.5)
    problem = replace(problem, minimums=np.full((5, 1), graph.n // 5 - 3))
    start = (np.arange(graph.n) * 4.3 // graph.n).astype(np.int32)
    stage = stage_of(graph, Level.of(graph, problem))
    parts = Coordinator(stage, problem, start, Settings(local_edges=1)).refine(finest=True)
    assert obeys(problem, parts) and not obeys(problem, start)
