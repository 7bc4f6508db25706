import networkx as nx
import numpy as np
import pytest

from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.methods.runner import solve
from dphv.placement import method
from dphv.placement.coordinator import Coordinator
from dphv.placement.partitioners import Partitioners
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings
from scripts.benchmarks.common import read_metis
from tests.graphs import csr_of, plain_cost, shared_file
from tests.placement.reference import Placement, random_case


def even(graph, k, imbalance=0.03):
    return Problem.balanced(np.ones(graph.n, np.int64), k, imbalance)


def placed(graph, problem, engine=None, passes=1, **settings):
    blocks = BlockGraph.of(engine or LocalEngine(2), graph)
    return method.partition(blocks, problem, Settings(parameters={"passes": passes}, **settings))


@pytest.mark.parametrize("seed", range(28))
def test_any_batches_and_blocks_give_the_plain_rounds(seed):
    graph, problem = random_case(seed)
    expected = Placement(graph, problem, seed).dphv()
    for width, local_edges in [(1, 10**6), (3, 0), (7, 200)]:
        parts = placed(graph, problem, LocalEngine(width), seed=seed, local_edges=local_edges)
        assert parts.tolist() == expected


@pytest.mark.parametrize("name", ["4elt", "as-22july06", "ca-condmat"])
def test_real_graphs_get_the_plain_rounds_in_few_supersteps(name):
    graph, engine = read_metis(shared_file(f"data/suite/{name}.graph.xz")), LocalEngine(2)
    problem = even(graph, 25)
    parts = placed(graph, problem, engine, local_edges=0)
    assert parts.tolist() == Placement(graph, problem, 0).dphv()
    assert problem.feasible(parts)
    assert 50 < engine.supersteps < 80


def test_spark_gives_the_same_parts_and_keeps_nothing(spark_engine):
    graph = csr_of(nx.powerlaw_cluster_graph(3000, 4, 0.5, seed=1))
    problem = Problem.balanced(np.diff(graph.offsets), 130, 0.03)
    blocks, cached = (
        BlockGraph.of(spark_engine, graph),
        spark_engine.session.sparkContext._jsc.getPersistentRDDs,
    )
    before = set(cached())
    parts = method.partition(blocks, problem, Settings(parameters={"passes": 2}))
    assert parts.tolist() == placed(graph, problem, passes=2).tolist()
    assert set(cached()) <= before


def test_the_coordinator_halts_a_heavy_part_and_wakes_it():
    problem = Problem.balanced(np.array([6] + [1] * 24), 3, 0.03)
    parts, start, rounds = np.full(25, -1, np.int32), 0, []
    coordinator = Coordinator(problem, parts, 0)
    while start < 25:
        rounds.append(set(coordinator.active.tolist()))
        batch = np.arange(start, min(start + len(rounds[-1]), 25), dtype=np.int32)
        edgeless = csr_of(nx.empty_graph(len(batch)))
        start += coordinator.settle(edgeless, batch, last=batch[-1] == 24)
    # It takes the others five more rounds to reach 6.
    assert [parts[0] in active for active in rounds] == [True] + [False] * 5 + [True] * 4
    assert problem.loads(parts).ravel().tolist() == [10, 10, 10]


@pytest.mark.parametrize(("k", "share"), [(4, 1 / 200), (64, 1 / 15), (2000, 0)])
def test_a_superstep_returns_a_small_share_of_the_edges(monkeypatch, k, share):
    graph, sizes, digest = (
        csr_of(nx.random_regular_graph(60, 2000, seed=2)),
        [],
        Partitioners.digest,
    )

    def watched(*arguments, **keywords):
        found = digest(*arguments, **keywords)
        sizes.append(len(found.targets))
        return found

    monkeypatch.setattr(Partitioners, "digest", watched)
    assert even(graph, k).feasible(placed(graph, even(graph, k), local_edges=0))
    assert max(sizes) <= share * len(graph.targets)


def test_more_passes_lower_the_cut():
    graph = csr_of(nx.planted_partition_graph(8, 60, 0.3, 0.005, seed=3))
    results = [placed(graph, even(graph, 8), passes=passes) for passes in (1, 2, 3, 6)]
    cuts = [plain_cost(graph, parts) for parts in results]
    assert cuts == sorted(cuts, reverse=True)
    assert cuts[-1] < cuts[0] / 2
    assert all(map(even(graph, 8).feasible, results))


def test_a_run_resumes_from_any_stored_step():
    class Memory(dict):
        def step(self, name, compute):
            if name not in self:
                self[name] = compute()
            return self[name].copy()

    graph, problem = random_case(5)
    whole, supersteps = Memory(), []
    expected = placed(graph, problem, passes=3, local_edges=0, checkpoint=whole)
    for count in range(len(whole) + 1):
        stored, engine = Memory(list(whole.items())[:count]), LocalEngine(2)
        parts = placed(graph, problem, engine, passes=3, local_edges=0, checkpoint=stored)
        assert parts.tolist() == expected.tolist()
        supersteps.append(engine.supersteps)
    assert len(whole) == 6
    assert (np.diff(supersteps) < 0).all()


def heavy_path():
    graph = nx.path_graph(8)
    nx.set_edge_attributes(graph, 10**12, "weight")
    return graph


@pytest.mark.parametrize("name", ["dphv", "hash", "ldg", "fennel", "jabeja"])
@pytest.mark.parametrize(
    ("graph", "k", "weight"),
    [
        (nx.path_graph(3), 2, 1),
        (nx.cycle_graph(200), 200, 1),
        (nx.empty_graph(7), 3, 1),
        (nx.star_graph(30), 4, 1),
        (nx.cycle_graph(9), 4, 0),
        (heavy_path(), 2, 1),
    ],
    ids=["path", "k=n", "no edges", "star", "weightless", "heavy edges"],
)
def test_corner_cases_are_feasible(name, graph, k, weight):
    graph = csr_of(graph)
    problem = Problem.balanced(np.full(graph.n, weight), k, 0.03)
    parts = solve(BlockGraph.of(LocalEngine(5), graph), problem, name, Settings())
    assert parts.dtype == np.int32
    assert problem.feasible(parts)
