"""What a nightly job relies on."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dphv
from tests.multilevel.cases import FEW

ENGINES = pytest.mark.parametrize("local_edges", [10**6, FEW], ids=["local", "distributed"])
SOCIAL = nx.powerlaw_cluster_graph(3000, 4, 0.3, seed=1)


@ENGINES
def test_a_settled_graph_is_left_nearly_alone(local_edges):
    old = dphv.partition(SOCIAL, 8, preset="fast")
    new, eager = (
        dphv.rebalance(SOCIAL, old, local_edges=local_edges, move_cost=cost) for cost in (None, 0)
    )
    assert new.report["moved_ratio"] / 4 <= 1 - new.cut / old.cut
    assert new.report["moved"] < eager.report["moved"] or local_edges == FEW


@pytest.mark.parametrize("unit", [1, 0.25, 1 / 3])
@pytest.mark.parametrize(("cost", "moved"), [(1.9, 1), (2.1, 0)])
def test_a_move_must_save_its_cost_in_the_users_units(unit, cost, moved):
    """Vertex 0 has three edges into the other clique and one into its own, so it saves two."""
    graph = nx.disjoint_union(nx.complete_graph(8), nx.complete_graph(8))
    graph.remove_edges_from((0, v) for v in range(2, 8))
    graph.add_edges_from((0, v) for v in (8, 9, 10))
    nx.set_edge_attributes(graph, unit, "weight")
    result = dphv.rebalance(
        graph, [0] * 8 + [1] * 8, imbalance=0.2, max_moved=1, move_cost=cost * unit
    )
    assert result.report["moved"] == moved


@pytest.mark.parametrize("unit", [1, 1 / 3])
def test_the_budget_can_be_in_weight(unit):
    ids = np.arange(3000)
    weights, old = np.where(ids < 300, 50, 1) * unit, ids % 4
    job = {"vertices": pd.DataFrame({"id": ids, "size": weights}), "vertex_weight": "size"}
    result = dphv.rebalance(SOCIAL, old, max_moved_weight=0.05, **job)
    share = weights[result.parts != old].sum() / weights.sum()
    assert 0.025 < share <= 0.05 < result.report["moved_ratio"]
    assert result.report["moved_weight_ratio"] == pytest.approx(share)
    with pytest.raises(dphv.InfeasibleError, match=r"needs a weight of .* --max-moved-weight"):
        dphv.rebalance(SOCIAL, old, k=3, max_moved_weight=0.05, **job)


@ENGINES
@pytest.mark.parametrize("imbalance", [0.03, 0.3])
def test_new_parts_are_filled(local_edges, imbalance):
    parts = dphv.partition(SOCIAL, 16, preset="fast").parts
    old = {v: part for v, part in enumerate(parts.tolist()) if v % 20}
    result = dphv.rebalance(SOCIAL, old, 20, imbalance=imbalance, local_edges=local_edges)
    assert np.bincount(result.parts).min() >= 0.88 * 3000 / 20
    assert result.report["moved_ratio"] <= 0.24


def test_a_small_budget_fills_new_parts_as_far_as_it_goes():
    old = dphv.partition(SOCIAL, 4, preset="fast")
    result = dphv.rebalance(SOCIAL, old, 5, imbalance=0.5, max_moved=0.1)
    assert 250 <= np.count_nonzero(result.parts == 4) <= result.report["moved"] <= 300


def test_removed_vertices_are_counted_and_a_majority_is_doubted(cli, caplog):
    pd.DataFrame({"src": range(9), "dst": range(1, 10)}).to_csv("g.csv", index=False)
    for gone, is_doubted in ((3, False), (11, True)):
        ids = [*range(10 + gone), 10]
        pd.DataFrame({"id": ids, "part": [int(v > 4) for v in ids]}).to_csv("p.csv", index=False)
        assert dphv.rebalance("g.csv", "p.csv").report["removed_vertices"] == gone
        assert ("11 of the old partition's 21 ids" in caplog.text) == is_doubted
    assert "11 removed" in cli("rebalance", "g.csv", "p.csv", "--max-moved-weight", "5%").out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"move_cost": -1}, "from 0 up"),
        ({"move_cost": float("nan")}, "from 0 up"),
        ({"max_moved_weight": 200}, "a share"),
        ({"max_moved_weight": 0.1, "max_moved": 0.1}, "give one"),
    ],
)
def test_a_senseless_allowance_is_refused(options, words):
    with pytest.raises(dphv.InputError, match=words):
        dphv.rebalance(nx.path_graph(4), [0, 0, 1, 1], **options)
