"""--together and --apart, against plain recounts."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dphv

GRAPH = nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 24))
IDS = np.arange(576)
TABLE = pd.DataFrame(
    {
        "id": IDS,
        "pair": np.where(IDS % 24 < 4, IDS % 288, np.nan),
        "service": IDS // 4,
        "rare": np.where(IDS < 24, IDS // 8, np.nan),
        "half": IDS // 288,
        "load": 1 + IDS * 7 % 5,
    }
)


def run(function, *arguments, **options):
    return function(GRAPH, *arguments, vertices=TABLE, **options)


def is_together(parts, column):
    return (TABLE.assign(part=parts).groupby(column)["part"].nunique() == 1).all()


def is_apart(parts, column, k):
    most = TABLE.assign(part=parts).groupby([column, "part"]).size().groupby(column).max()
    return (most <= np.ceil(TABLE.groupby(column).size() / k)).all()


@pytest.mark.parametrize("local_edges", [5_000_000, 300])
@pytest.mark.parametrize("k", [4, 9])
@pytest.mark.parametrize("column", ["service", "rare", "half"])
def test_a_part_gets_no_more_than_its_quota(column, k, local_edges):
    result = run(dphv.partition, k, apart=column, local_edges=local_edges)
    assert result.feasible and is_apart(result.parts, column, k)
    assert np.bincount(result.parts).max() <= int(1.03 * 576 / k)


def test_spreading_still_cuts_little():
    # With 4 replicas in a row and 4 parts, every fourth column in a part cuts 552 edges.
    assert run(dphv.partition, 4, apart="service").cut < 620
    assert run(dphv.partition, 4, apart="rare").cut < 48 + 60


@pytest.mark.parametrize("options", [{"k": 6}, {"k": (2, 3)}, {"max_size": 40}])
def test_a_value_shares_a_part(options):
    result = run(dphv.partition, together="pair", **options)
    assert result.feasible and is_together(result.parts, "pair")


def test_both_rules_hold_with_weights_and_pins():
    options = {"together": "pair", "apart": ["service", "rare"], "vertex_weight": "load"}
    result = run(dphv.partition, 5, fixed={0: 3}, **options)
    assert result.feasible and is_together(result.parts, "pair") and result.parts[288] == 3
    assert is_apart(result.parts, "service", 5) and is_apart(result.parts, "rare", 5)


@pytest.mark.parametrize("k", [4, 6])
def test_rebalance_and_evaluate_keep_the_rules(k):
    rules, old = {"together": "pair", "apart": "rare"}, dphv.partition(GRAPH, 4)
    broken = run(dphv.evaluate, old, **rules).report["violations"]
    assert "are in several parts" in broken[0] and "too often in one part" in broken[1]
    new = run(dphv.rebalance, old, k, max_moved=0.6, **rules)
    assert new.feasible and is_together(new.parts, "pair") and is_apart(new.parts, "rare", k)
    assert (new.parts != old.parts).mean() <= 0.6
    again = run(dphv.rebalance, new, max_moved=0.02, **rules)
    assert again.feasible and again.cut <= new.cut and (again.parts != new.parts).mean() <= 0.02
    with pytest.raises(dphv.InfeasibleError, match="budget"):
        run(dphv.rebalance, old, 4, max_moved=0.01, **rules)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"together": "half"}, "half = '0' weigh 288 together"),
        ({"together": "half", "imbalance": "200%"}, "only 2 groups for 4 parts"),
        ({"together": "service", "fixed": {0: 0, 1: 1}}, "pinned to different parts"),
        ({"apart": "service", "fixed": {0: 2, 1: 2}}, "pinned to one part"),
        ({"together": "service", "apart": "rare"}, "joins more vertices with rare"),
    ],
)
def test_the_cause_is_named_where_a_rule_cannot_hold(options, cause):
    with pytest.raises(dphv.InfeasibleError, match=f"proved.*{cause}"):
        run(dphv.partition, 4, **options)
