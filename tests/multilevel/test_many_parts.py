"""Many parts, a cap on size and levels, against plain recounts."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dphv
from dphv.engine.local import LocalEngine
from dphv.multilevel.distributed import hierarchy
from dphv.problem.packing import first_fit
from tests.graphs import csr_of, plain_cost
from tests.multilevel.cases import FAMILIES, even, family, obeys, solved


def grid(side):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


def cut(graph, parts):
    return sum(parts[u] != parts[v] for u, v in graph.edges)


def all_connected(graph, parts):
    return all(nx.is_connected(graph.subgraph(np.flatnonzero(parts == p))) for p in set(parts))


@pytest.mark.parametrize("k", [65, 300, 1200])
@pytest.mark.parametrize("name", FAMILIES)
def test_many_parts_are_feasible(name, k):
    graph = family(name, 9)
    assert obeys(even(graph, k), solved(graph, even(graph, k)))


@pytest.mark.parametrize(("size", "best"), [(2, 3120 - 800), (16, 720)])
def test_small_parts_of_a_grid_come_near_the_best(size, best):
    graph = family("grid")
    assert plain_cost(graph, solved(graph, even(graph, 1600 // size))) <= 1.2 * best


@pytest.mark.parametrize("task_edges", [400, 100_000], ids=["split again", "in tasks"])
def test_the_recursion_drops_no_edge_and_gives_one_answer(task_edges, monkeypatch):
    monkeypatch.setattr("dphv.problem.settings._LEAST_EDGES", task_edges)
    if task_edges > 400:
        monkeypatch.setattr(hierarchy, "sparsify", None)
    graph = family("grid")
    fixed = np.where(np.arange(1600) % 400 == 0, np.arange(1600) // 20, -1).astype(np.int32)
    problem = replace(even(graph, 100), fixed=fixed)
    first, second = (solved(graph, problem, LocalEngine(n), local_edges=1500) for n in (1, 5))
    assert (first == second).all() and obeys(problem, first)
    assert plain_cost(graph, first) < 1.35 * 720


@pytest.mark.parametrize("local_edges", [5_000_000, 200])
def test_a_component_that_fits_is_never_split(local_edges):
    sizes = np.random.default_rng(0).integers(2, 51, 60)
    graph = nx.disjoint_union_all([nx.random_labeled_tree(n, seed=0) for n in sizes.tolist()])
    result = dphv.partition(graph, max_size=50, local_edges=local_edges)
    assert result.cut == cut(graph, result.parts) == 0
    assert np.bincount(result.parts).max() <= 50
    assert result.k == len(set(result.parts)) <= max(sizes.sum() / 50, (sizes > 25).sum()) + 2
    assert dphv.partition(graph, max_size=50, connected=True, local_edges=local_edges).k == 60


def test_a_cap_keeps_communities_that_leave_parts_half_empty():
    graph = nx.ring_of_cliques(40, 12)
    result = dphv.partition(graph, max_size=20)
    assert (result.k, cut(graph, result.parts)) == (40, 40)


@pytest.mark.parametrize("least_edges", [500, 100_000])
@pytest.mark.parametrize("local_edges", [5_000_000, 500])
def test_capped_parts_can_be_connected(local_edges, least_edges, monkeypatch):
    monkeypatch.setattr("dphv.problem.settings._LEAST_EDGES", least_edges)
    graph = grid(40)
    result = dphv.partition(graph, max_size=25, connected=True, local_edges=local_edges)
    assert np.bincount(result.parts).max() <= 25 and all_connected(graph, result.parts)
    assert result.feasible and cut(graph, result.parts) < 1.4 * 560


def test_with_k_the_cap_is_the_limit():
    graph = nx.barbell_graph(10, 0)
    nx.add_path(graph, range(19, 30))
    result = dphv.partition(graph, 3, max_size=28)
    assert result.report["part_limits"] == [28] * 3 and len(set(result.parts)) == 3
    assert result.cut == 2
    assert not dphv.evaluate(graph, [0] * 29 + [1], max_size=28).feasible
    with pytest.raises(dphv.InfeasibleError, match="3 parts of --max-size hold 27"):
        dphv.partition(graph, 3, max_size=9)


def test_a_cap_holds_for_each_weight():
    graph = grid(12)
    result = dphv.partition(graph, balance="both", max_size=[20, 50])
    assert np.bincount(result.parts).max() <= 20
    assert np.bincount(result.parts, [graph.degree[v] for v in graph]).max() <= 50
    with pytest.raises(dphv.InfeasibleError, match=r"weighs 4, .* raise --max-size"):
        dphv.partition(graph, balance="edges", max_size=3)


def test_first_fit_agrees_with_a_plain_one():
    sizes, rooms, bins = np.random.default_rng(0).integers(0, 31, 200), [30] * 200, {}
    for item in np.argsort(-sizes, kind="stable"):
        bins[item] = next(at for at, room in enumerate(rooms) if room >= sizes[item])
        rooms[bins[item]] -= sizes[item]
    assert first_fit(sizes[:, None], np.array([30])).tolist() == [bins[i] for i in range(200)]


@pytest.mark.parametrize("levels", [(4, 8), (2, 3, 2), (3, 1), (40, 30)])
@pytest.mark.parametrize("side", [37, 40])
def test_every_level_is_balanced_and_reported(levels, side):
    graph, costs = grid(side), [100, 10, 1][-len(levels) :]
    result = dphv.partition(graph, levels, level_costs=costs)
    cuts, table = [0], result.to_pandas()
    for depth, row in enumerate(result.report["levels"], 1):
        count = int(np.prod(levels[:depth]))
        groups = result.parts // (result.k // count)
        assert np.bincount(groups).max() <= int(1.03 * -(-side * side // count))
        assert (row["k"], row["cut"]) == (count, cut(graph, groups))
        assert (table.get(f"level_{depth}", table["part"]) == groups).all()
        cuts.append(row["cut"])
    assert result.feasible and result.cost == np.diff(cuts) @ costs


def test_the_cut_between_groups_matters_first(cli, tmp_path):
    graph, out = tmp_path / "grid.csv", tmp_path / "parts.csv"
    nx.to_pandas_edgelist(grid(32)).to_csv(graph, index=False)
    cli("partition", graph, "-k", "4x8", "-o", out)
    table = pd.read_csv(out)
    assert list(table) == ["id", "part", "level_1"] and cut(grid(32), table["level_1"]) <= 68
    assert dphv.evaluate(graph, out, (4, 8)).feasible
    assert dphv.rebalance(graph, out, (5, 8)).feasible


def test_evaluate_finds_a_group_over_its_limit():
    parts = [0, 0, 1, 1, 2, 3]
    assert dphv.evaluate(nx.path_graph(6), parts, 4).feasible
    found = dphv.evaluate(nx.path_graph(6), parts, (2, 2)).report["violations"]
    assert found == ["group 0 is over the limit of level 1"]


def test_each_weight_has_its_own_imbalance():
    graph = grid(20)
    result = dphv.partition(graph, 4, balance="both", imbalance="0%,50%")
    assert result.report["part_limits"] == [[100, 570]] * 4 and result.feasible


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k": (4, 0)}, "whole numbers from 1 up"),
        ({"k": 4, "level_costs": [10, 1]}, "one for each level"),
        ({"k": (2, 2), "method": "ldg"}, "cannot honour levels"),
        ({"k": (2, 2), "target_weights": [1, 1, 1, 1]}, "leave one out"),
        ({"k": 2, "imbalance": [0.1, 0.2]}, "one for each weight"),
        ({"k": 2, "imbalance": "0,03"}, "decimal comma"),
        ({"max_size": -1}, "from 0 up"),
        ({"max_size": 5, "min_weight": 2}, "give -k"),
    ],
)
def test_what_makes_no_sense_is_refused(options, cause):
    with pytest.raises(dphv.InputError, match=cause):
        dphv.partition(grid(4), **options)


def fewest_parts(tree, limit):
    """Kundu and Misra's count, written plainly."""
    count, loads = 1, {}
    for v in nx.dfs_postorder_nodes(tree, 0):
        below = sorted(loads[u] for u in tree[v] if u in loads)
        while 1 + sum(below) > limit:
            below.pop()
            count += 1
        loads[v] = 1 + sum(below)
    return count


@pytest.mark.parametrize("local_edges", [5_000_000, 3])
def test_every_tree_that_can_be_cut_into_connected_parts_is(local_edges):
    solvable = 0
    for seed in range(40):
        tree, k = nx.random_labeled_tree(60, seed=seed), 1 + seed % 7
        if fewest_parts(tree, int(1.3 * -(-60 // k))) <= k:
            found = dphv.partition(tree, k, connected=True, imbalance=0.3, local_edges=local_edges)
            assert found.feasible and all_connected(tree, found.parts)
            solvable += 1
    assert solvable > 20


def test_many_light_parts_are_filled():
    graph = csr_of(nx.disjoint_union(nx.complete_graph(30), nx.empty_graph(1970)))
    problem = even(graph, 200, 2.0)
    problem = replace(problem, minimums=np.full((200, 1), 10))
    assert obeys(problem, solved(graph, problem))


def test_the_page_of_many_parts_has_histograms(tmp_path):
    result = dphv.partition(grid(40), 400, html_report=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "Halo of a part" in page and "Neighbouring parts" in page and "<circle" not in page
    assert f"4: {(np.bincount(result.parts) == 4).sum()} parts" in page
    assert len(str(result).splitlines()) < 15
