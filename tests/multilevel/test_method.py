"""The whole method: quality, feasibility, and one answer."""

import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import dphv
from dphv.engine import threads
from dphv.engine.local import LocalEngine
from dphv.errors import InfeasibleError
from dphv.io.load import load_graph
from dphv.io.options import ReadOptions
from dphv.methods.runner import solve
from dphv.multilevel.coarsening import propagation
from dphv.multilevel.presets import PRESETS
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings
from scripts.benchmarks.common import geomean, read_metis
from tests.graphs import csr_of, plain_cost, shared_file
from tests.multilevel.cases import FAMILIES, FEW, even, family, obeys, optimum, solved

PATHS = pytest.mark.parametrize("local_edges", [10**6, FEW], ids=["local", "distributed"])


@PATHS
@pytest.mark.parametrize("preset", ["fast", "default", "strong"])
def test_finds_the_planted_communities(preset, local_edges):
    graph = family("communities")
    parts = solved(graph, even(graph, 8), preset=preset, local_edges=local_edges)
    assert plain_cost(graph, parts) <= 1.02 * plain_cost(graph, np.arange(graph.n) // 150)


def test_quarters_a_grid_almost_straight():
    graph = family("grid")
    assert plain_cost(graph, solved(graph, even(graph, 4))) <= 84


@pytest.mark.parametrize(("local_edges", "bound"), [(10**7, 0.92), (20_000, 1.0)])
def test_cuts_less_than_metis_published(local_edges, bound):
    with open(shared_file("reference/peers.csv")) as file:
        metis = {
            (r["graph"], int(r["k"])): float(r["mean_cut"])
            for r in csv.DictReader(file)
            if r["peer"] == "metis"
        }
    ratios = []
    for name in ("4elt", "vibrobox", "fe_body", "ca-condmat", "email-enron", "road-ny"):
        graph = read_metis(shared_file(f"data/suite/{name}.graph.xz"))
        for k in (4, 25):
            parts = solved(graph, even(graph, k), local_edges=local_edges)
            assert obeys(even(graph, k), parts)
            ratios.append(plain_cost(graph, parts) / metis[name, k])
    assert geomean(ratios) <= bound


@PATHS
@pytest.mark.parametrize("name", FAMILIES)
def test_feasible_with_no_slack_and_with_skewed_weights(name, local_edges):
    graph = family(name, 10**12)
    skewed = np.minimum(np.random.default_rng(0).pareto(1.0, graph.n), 300).astype(np.int64)
    for problem in (even(graph, 7, 0.0), even(graph, 300, 0.0), Problem.balanced(skewed, 9, 0.0)):
        assert obeys(problem, solved(graph, problem, local_edges=local_edges))


@pytest.mark.parametrize("local_edges", [10**6, FEW, 0])
@pytest.mark.parametrize("name", ["power-law", "scattered"])
def test_any_number_of_cores_gives_one_answer(name, local_edges):
    graph = family(name, 3)
    answers = [
        solved(graph, even(graph, 5), LocalEngine(width), local_edges=local_edges)
        for width in (1, 2, 7)
    ]
    assert (answers[0] == answers[1]).all()
    assert (answers[0] == answers[2]).all()
    assert (answers[0] != solved(graph, even(graph, 5), local_edges=local_edges, seed=1)).any()


def test_a_band_on_a_coarse_level_gives_one_answer():
    """A METIS file's blocks are no ranges of vertices, which mixes up coarse rows most."""
    path, settings = shared_file("data/suite/cnr-2000.graph.xz"), Settings(local_edges=20_000)
    graphs = [load_graph(path, ReadOptions(), LocalEngine(width)).graph for width in (2, 5)]
    two, five = (solve(graph, even(graph, 25), "multilevel", settings) for graph in graphs)
    assert (two == five).all()


def test_spark_gives_the_same_answer_under_every_constraint(spark_engine):
    graph = family("communities", 5)
    weights = np.column_stack([np.ones(graph.n, np.int64), np.diff(graph.offsets)])
    problem = replace(
        Problem.balanced(weights, 4, 0.1),
        minimums=np.array([[250, 0]] * 4),
        costs=np.abs(np.arange(4)[:, None] - np.arange(4)),
        fixed=np.where(np.arange(graph.n) % 300 == 0, np.arange(graph.n) // 300, -1).astype(
            np.int32
        ),
    )
    parts = solved(graph, problem, spark_engine, local_edges=3000)
    assert obeys(problem, parts)
    assert (parts == solved(graph, problem, LocalEngine(5), local_edges=3000)).all()


def test_tiny_tight_problems_agree_with_brute_force():
    optimal = feasible = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        graph = csr_of(nx.gnm_random_graph(7, 11, seed=seed))
        problem = Problem.balanced(random.integers(0, 20, 7), 3, 0.04)
        if (best := optimum(graph, problem)) is None:
            with pytest.raises(InfeasibleError, match="proved"):
                solved(graph, problem)
            continue
        parts = solved(graph, problem)
        assert obeys(problem, parts)
        feasible += 1
        optimal += plain_cost(graph, parts) == best
    assert 10 < feasible < 30
    assert optimal >= 0.9 * feasible


@PATHS
@pytest.mark.parametrize("method", ["hash", "dphv"])
def test_refine_improves_another_method(method, local_edges):
    graph = family("grid")
    problem = even(graph, 6)
    plain, refined = (
        solved(graph, problem, None, method, refine, local_edges=local_edges)
        for refine in (False, True)
    )
    assert obeys(problem, refined)
    assert plain_cost(graph, refined) < 0.6 * plain_cost(graph, plain)


@pytest.mark.parametrize("initial", ["dphv", "pso", "egagp", "psogd"])
def test_other_methods_place_the_coarsest_graph(initial):
    graph = family("grid")
    parts = solved(graph, even(graph, 4), local_edges=FEW, parameters={"initial": initial})
    assert obeys(even(graph, 4), parts)
    assert plain_cost(graph, parts) < 200  # Hashing cuts 2,340.


def test_memetic_reaches_the_best_known_cut_and_survives_an_interrupt():
    graph = family("grid")

    class Interrupted(LocalEngine):
        epochs = 0

        def tasks(self, function, items, *shared):
            self.epochs += function.__name__ == "_evolve"
            if self.epochs > 1:
                raise KeyboardInterrupt
            return super().tasks(function, items, *shared)

    parts = solved(graph, even(graph, 2), Interrupted(2), "memetic", parameters={"time_limit": 9e9})
    assert obeys(even(graph, 2), parts)
    assert plain_cost(graph, parts) == 40


@pytest.mark.parametrize("local_edges", [FEW, 10**6])
@pytest.mark.parametrize("name", ["grid", "power-law"])
def test_any_number_of_threads_inside_an_attempt_gives_one_answer(name, local_edges, monkeypatch):
    monkeypatch.setitem(PRESETS, "default", replace(PRESETS["default"], parallel_boundary=2000))
    monkeypatch.setattr(propagation, "_REGION_WORK", 300)
    monkeypatch.setattr(threads, "_TASK_WORK", 50)
    graph, answers = family(name, 9), set()
    for cores in (1, 2, 7):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        parts = solved(graph, even(graph, 6), local_edges=local_edges)
        assert obeys(even(graph, 6), parts)
        answers.add(parts.tobytes())
    assert len(answers) == 1


@pytest.mark.parametrize("local_edges", [FEW, 10**6])
@pytest.mark.parametrize("name", FAMILIES)
def test_the_lightest_part_is_held_up_even_with_much_slack(name, local_edges):
    graph = family(name)
    parts = solved(graph, even(graph, 11, imbalance=0.2), local_edges=local_edges)
    assert np.bincount(parts).min() >= int(0.9 * graph.n / 11)


@pytest.mark.parametrize(
    ("graph", "k", "imbalance", "local_edges"),
    [
        (nx.caveman_graph(63, 50), 64, 0.03, 10**6),
        (nx.caveman_graph(63, 50), 64, 0.03, 1000),
        (nx.gnm_random_graph(6000, 9000, 1), 2, 0.9, 1000),
        (nx.complete_graph(300), 8, 0.3, 1000),
    ],
)
def test_the_lightest_part_is_held_up_where_dissolving_it_would_cut_less(
    graph, k, imbalance, local_edges
):
    graph = csr_of(graph)
    problem = even(graph, k, imbalance=imbalance)
    parts = solved(graph, problem, local_edges=local_edges)
    assert obeys(problem, parts)
    assert np.bincount(parts).min() >= int(0.9 * graph.n / k)


def test_a_dense_core_stays_in_one_part_on_the_distributed_path():
    random = np.random.default_rng(0)
    ends = np.concatenate(
        [random.integers(100, size=(4000, 2)), random.integers([100, 1000], size=(4000, 2))]
    )
    graph = csr_of(nx.Graph([(u, v) for u, v in ends.tolist() if u != v]))
    parts = solved(graph, even(graph, 4), local_edges=FEW)
    assert len(set(parts[np.argsort(-np.diff(graph.offsets))[:100]])) == 1


@pytest.mark.parametrize("seed", range(20))
def test_one_fast_attempt_cuts_a_small_ring_twice(seed):
    order = np.random.default_rng(seed).permutation(10)
    assert dphv.partition(np.column_stack([order, np.roll(order, 1)]), 2, preset="fast").cut == 2
