"""Fractional edge weights are steered by, counted and written as the user gave them."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dphv
from dphv.engine.local import LocalEngine
from dphv.io.load import load_graph
from dphv.io.options import ReadOptions


def grid(*heavy, side=30):
    """Weights under 0.4, but for the given ones."""
    edges = nx.to_pandas_edgelist(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)))
    edges.columns = ["src", "dst"]
    random = np.random.default_rng(0)
    weights = random.random(len(edges)) * 0.4
    weights[random.choice(len(edges), len(heavy), replace=False)] = heavy
    return edges.assign(weight=weights)


def true_cut(edges, parts):
    return math.fsum(edges.weight[parts[edges.src] != parts[edges.dst]])


def exactly(value):
    return pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize("local_edges", [10**6, 500])
@pytest.mark.parametrize("heavy", [[1e9], [1e12], [1e18], [1e7, 3e12, 1e17, 5e7]])
def test_huge_weights_leave_the_cut_as_good_as_large_ones(heavy, local_edges, caplog):
    cuts = []
    for edges in grid(*heavy), grid(*[1000] * len(heavy)):
        results = [dphv.partition(edges, 4, seed=s, local_edges=local_edges) for s in range(3)]
        cuts.append(sum(true_cut(edges, result.parts) for result in results))
        assert results[0].cut == exactly(true_cut(edges, results[0].parts))
    assert cuts[0] <= 1.03 * cuts[1]
    assert not caplog.text


def test_rebalancing_goes_on_after_mending_a_huge_edge():
    edges, old = grid(1e12), np.arange(900) % 2
    tie = edges.weight.idxmax()
    old[edges.src[tie]] = 1 - old[edges.dst[tie]]
    large = dphv.rebalance(grid(10), old, max_moved=1)
    assert dphv.rebalance(edges, old, max_moved=1).cut < 2 * large.cut < 0.2 * grid().weight.sum()


def test_the_lighter_of_two_huge_edges_is_cut():
    for weights, parts in ([1e15, 2e15], [0, 1, 1]), ([2e15, 1e15], [0, 0, 1]):
        edges = pd.DataFrame({"src": [0, 1, 0], "dst": [1, 2, 2], "weight": [*weights, 1 / 3]})
        assert dphv.partition(edges, 2, fixed={0: 0, 2: 1}).parts.tolist() == parts


def test_a_tie_among_thirds(cli, tmp_path):
    (tmp_path / "g.csv").write_text(
        f"src,dst,weight\na,b,2147483647\nb,c,{1 / 3}\nc,d,.4\nd,a,.4\n"
    )
    assert cli.report("partition", "g.csv", "-k", 2)["cut"] == exactly(1 / 3 + 0.4)


@pytest.mark.parametrize("spread", [0, 3, 150])
def test_every_number_is_recounted_in_the_given_weights(spread):
    edges, random = grid(1e12, 0.0, -0.0, side=8), np.random.default_rng(1)
    edges["weight"] *= 10.0 ** -random.integers(0, 2 * spread + 1, len(edges))
    parts, costs = random.integers(0, 3, 64), 1000 * np.array([[0, 1, 2], [1, 0, 7], [2, 7, 0]])
    machines = {"machines": [{}] * 3, "costs": (costs + (costs > 0)).tolist()}
    report = dphv.evaluate(edges, parts, machines=machines, balance="edges").report
    a, b = np.sort([parts[edges.src], parts[edges.dst]], axis=0)
    assert report["cut"] == exactly(true_cut(edges, parts))
    assert report["edge_weight"] == exactly(math.fsum(edges.weight))
    assert report["cost"] == exactly(math.fsum(edges.weight * (costs[a, b] + (a != b))))
    for i, j, weight in report["cut_between"]:
        assert weight == exactly(math.fsum(edges.weight[(a == i) & (b == j)]))
    loads = [math.fsum([*edges.weight[a == p], *edges.weight[b == p]]) for p in range(3)]
    assert report["part_weights"] == pytest.approx(loads, rel=1e-14, abs=0)
    assert dphv.rebalance(edges, parts).report["cut_before"] == report["cut"]


def test_lost_precision_is_told_where_it_steers(caplog, tmp_path):
    edges = grid(*2.0 ** np.arange(55))
    result = dphv.partition(edges, 4)
    assert result.cut == exactly(true_cut(edges, result.parts))
    assert caplog.text.count("too wide a range") == 1
    dphv.evaluate(edges, result)
    dphv.convert(edges, tmp_path / "g.csv")
    assert caplog.text.count("too wide a range") == 1


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_convert_writes_the_given_weights(tmp_path, suffix):
    edges, path = grid(1e12, 1e-20).sort_values(["src", "dst"]), tmp_path / f"g.{suffix}"
    dphv.convert(edges, path)
    written = pd.read_csv(path) if suffix == "csv" else pd.read_parquet(path)
    assert written.values == pytest.approx(edges.values, rel=1e-12, abs=0)


def test_a_metis_file_keeps_the_light_weights_apart(tmp_path, caplog):
    edges = grid(1e12)
    dphv.convert(edges, tmp_path / "g.graph")
    assert "the heaviest were brought nearer" in caplog.text
    parts = dphv.partition(tmp_path / "g.graph", 4).parts
    assert true_cut(edges, parts) <= 1.05 * dphv.partition(grid(1000), 4).cut


@pytest.mark.parametrize("heavy", [1.0, 123456789012345.0, 2.0**55])
@pytest.mark.parametrize("decimals", [1, 17])
def test_nothing_depends_on_how_rows_fall_into_shards(tmp_path, heavy, decimals):
    """The heavy row is once a file of its own, in which all weights are whole."""
    random = np.random.default_rng(0)
    rows = pd.DataFrame(random.integers(0, 9, (400, 2)), columns=["src", "dst"])
    rows["weight"] = random.random(400).round(decimals)
    rows.loc[0] = 0, 9, heavy
    rows.to_parquet(tmp_path / "one.parquet")
    (tmp_path / "many").mkdir()
    for at, share in enumerate([rows[:1], rows[:200:-1], rows[200:0:-1]]):
        share.to_parquet(tmp_path / f"many/{at}.parquet", index=False)
    one, many = (
        load_graph(tmp_path / name, ReadOptions(), LocalEngine(width))
        for name, width in (("one.parquet", 1), ("many", 5))
    )
    assert one.graph.gather().weights.tolist() == many.graph.gather().weights.tolist()
    strengths = [each.weighed(lambda graph: graph.strengths).tolist() for each in (one, many)]
    assert strengths[0] == strengths[1] and strengths[0][9] == heavy


def test_a_stored_graph_counts_in_the_given_weights(tmp_path):
    edges = grid(1e12, side=8)
    rows = pd.concat([edges, edges.assign(weight=0.1), edges.assign(weight=1 / 7)])
    edges["weight"] += 0.1 + 1 / 7
    dphv.split(rows, np.arange(64) % 2, tmp_path / "store")
    with dphv.PartitionedGraph.open(tmp_path / "store") as graph:
        result = graph.rebalance(max_moved=1)
        crossing = graph.connections().query("part != to_part").weight
    assert result.cut == pytest.approx(true_cut(edges, result.parts), rel=1e-14)
    assert crossing.sum() / 2 == pytest.approx(result.cut, rel=1e-14)
    assert result.cut == dphv.evaluate(rows, result).cut < 10


def test_spark_agrees_where_the_whole_weight_has_a_partition_of_its_own(spark, tmp_path):
    edges = grid(123456789012345.0, side=8).round(1).sort_values("weight")
    expected, frame = dphv.partition(edges, 3), spark.createDataFrame(edges.values.tolist())
    frame = frame.selectExpr("bigint(_1) src", "bigint(_2) dst", "_3 weight").coalesce(1)
    cached = set(spark.sparkContext._jsc.getPersistentRDDs())
    result = dphv.partition(frame.where("weight < 1").union(frame.where("weight > 1")), 3)
    assert (result.parts.tolist(), result.cut) == (expected.parts.tolist(), expected.cut)
    assert set(spark.sparkContext._jsc.getPersistentRDDs()) <= cached
    dphv.convert(frame, f"file:{tmp_path}/g.parquet")
    assert sorted(pd.read_parquet(tmp_path / "g.parquet").weight) == edges.weight.tolist()


def test_link_costs_never_overflow():
    def far_apart(cost):
        return {"machines": [{}] * 3, "costs": [[0, 1, cost], [1, 0, cost], [cost, cost, 0]]}

    edges = grid(1e7, 3e12, 1e17, side=8)
    assert dphv.partition(edges, machines=far_apart(10**6)).cut < 10
    with pytest.raises(dphv.InputError, match="largest cost times the total edge weight"):
        dphv.partition(edges.round(), machines=far_apart(100))
