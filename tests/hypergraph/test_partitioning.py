import itertools
from collections import Counter
from functools import partial

import numpy as np
import pytest

import dphv
from dphv.engine.local import LocalEngine
from tests.files import ROOT, parts_in, write
from tests.graphs import shared_file
from tests.hypergraph.plain import cut_nets, fanouts, km1, pin_table, random_nets

NETS, WEIGHTS = random_nets(0, 600)
TABLE = pin_table(NETS, WEIGHTS)
VERTICES = {"id": range(600), "size": [1 + v % 3 for v in range(600)]}
VERTICES |= {"team": [v % 150 for v in range(600)], "shelf": [v // 4 for v in range(600)]}
VERTICES |= {"colour": [v // 300 for v in range(600)]}
BOTH_PATHS = pytest.mark.parametrize("local_edges", [100, 10**6])


@pytest.mark.parametrize(("objective", "measure"), [(None, km1), ("cut", cut_nets)])
@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_of_a_tiny_hypergraph(seed, objective, measure):
    nets, weights = random_nets(seed, 9)
    even = (p for p in itertools.product(range(3), repeat=9) if p.count(0) == p.count(1) == 3)
    result = dphv.partition(k=3, objective=objective, **pin_table(nets, weights))
    assert result.cost == min(measure(nets, weights, parts) for parts in even)


@BOTH_PATHS
@pytest.mark.parametrize("k", [1, 2, 7, 100])
def test_the_report_is_a_recount_and_far_below_hashing(k, local_edges):
    result = dphv.partition(k=k, local_edges=local_edges, **TABLE)
    report, parts = result.report, result.parts
    assert (report["nets"], report["pins"]) == (len(NETS), sum(map(len, NETS)))
    assert report["km1"] == km1(NETS, WEIGHTS, parts) <= 0.6 * report["hashing"]["km1"]
    assert report["cut_nets"] == result.cut == cut_nets(NETS, WEIGHTS, parts)
    assert report["fanout"] == pytest.approx(np.average(fanouts(NETS, parts), weights=WEIGHTS))
    assert dict(report["fanout_histogram"]) == Counter(fanouts(NETS, parts))
    touching = sum(w for net, w in zip(NETS, WEIGHTS, strict=True) if 0 in parts[net])
    assert report["net_shares"][0] == pytest.approx(touching / sum(WEIGHTS))
    assert result.feasible and np.bincount(parts).max() <= 1.03 * -(-600 // k)


def test_the_figure_for_hashing_is_the_mean_of_random_partitions():
    draws = np.random.default_rng(0).integers(0, 5, (40, 600))
    hashing = dphv.evaluate(partition=draws[0], **TABLE).report["hashing"]
    for key, measure in (("km1", km1), ("cut_nets", cut_nets)):
        assert hashing[key] == pytest.approx(
            np.mean([measure(NETS, WEIGHTS, d) for d in draws]), 0.01
        )


@BOTH_PATHS
def test_the_order_of_rows_and_the_nets_names_do_not_matter(local_edges):
    rng = np.random.default_rng(0)
    order = rng.permutation(len(NETS)).tolist()
    lists = {"items": [NETS[e][::-1] for e in order], "weight": [WEIGHTS[e] for e in order]}
    listed = dphv.partition(lists, 5, net_list="items", local_edges=local_edges)
    assert (listed.parts == dphv.partition(k=5, local_edges=local_edges, **TABLE).parts).all()


@BOTH_PATHS
def test_each_constraint_holds_and_the_result_is_still_good(local_edges):
    def parts_of(**options):
        result = dphv.partition(vertices=VERTICES, local_edges=local_edges, **TABLE, **options)
        assert result.feasible and result.report["km1"] == km1(NETS, WEIGHTS, result.parts)
        assert (
            result.report["km1"]
            < (1.05 if "apart" in options else 0.7) * result.report["hashing"]["km1"]
        )
        return result.parts

    parts = parts_of(k=4, vertex_weight="size", balance_by="colour", fixed={0: 3, 1: 2})
    assert np.bincount(parts, VERTICES["size"]).max() <= 309 and parts[:2].tolist() == [3, 2]
    assert np.bincount(parts[:300]).max() <= 77
    machines = {"machines": [{"capacity": amount} for amount in (400, 150, 100)]}
    sizes = np.bincount(parts_of(machines=machines, min_weight=90))
    assert (sizes <= [400, 150, 100]).all() and sizes.min() >= 90
    assert np.bincount(parts_of(max_size=50)).max() <= 50
    assert np.bincount(parts_of(k=(2, 3)) // 3).max() <= 309
    assert (np.diff(parts_of(k=4, together="team").reshape(4, 150), axis=0) == 0).all()
    assert (np.sort(parts_of(k=4, apart="shelf").reshape(150, 4)) == range(4)).all()
    loads = np.zeros(4)
    parts = parts_of(k=4, balance="edges")
    for net, weight in zip(NETS, WEIGHTS, strict=True):
        np.add.at(loads, parts[net], weight)
    assert loads.max() <= 1.03 * np.ceil(loads.mean())


@BOTH_PATHS
@pytest.mark.parametrize("share", [0, 0.05])
def test_rebalancing_spends_its_budget_on_km1(share, local_edges):
    old = np.arange(600) // 100
    old[::20] = old[::20][::-1]
    result = dphv.rebalance(partition=old, max_moved=share, local_edges=local_edges, **TABLE)
    before = km1(NETS, WEIGHTS, old)
    assert np.count_nonzero(result.parts != old) <= share * 600 and result.feasible
    assert result.report["km1_before"] == before and f"was {before:,}" in str(result)
    assert km1(NETS, WEIGHTS, result.parts) <= (0.8 if share else 1) * before


def test_what_it_cannot_honour_is_refused_by_name(cli):
    write("h.hgr", "3 4\n1 2\n2 3 4\n1 4\n")
    for flags, named in (
        (["-k", 2, "--connected"], "cannot honour --connected"),
        (["-k", "2x2", "--level-costs", "9,1"], "cannot honour --level-costs"),
        (["--machines", ROOT / "conf/machines/unequal.json"], "cannot honour link costs"),
        (["-k", 2, "--objective", "volume"], "km1 or cut"),
        (["-k", 2, "--directed"], "leave out --directed"),
    ):
        assert named in cli.refusal("partition", "h.hgr", *flags)
    assert "is a hypergraph" in cli.refusal("partition-edges", "h.hgr", "-k", 2)
    assert "is a hypergraph" in cli.refusal("split", "h.hgr", write("p", "0\n0\n1\n1\n"), "-o", "s")
    graph = ROOT / "examples/services.csv"
    assert "cut or volume" in cli.refusal("partition", graph, "-k", 2, "--objective", "km1")


def test_compare_the_page_and_a_checkpoint(cli, tmp_path):
    write("h.txt", "".join(" ".join(map(str, net)) + "\n" for net in NETS))
    job = ["h.txt", "--format", "baskets", "-k", 4]
    report = cli.report(
        "compare", *job, "--methods", "hash,ldg,multilevel,hash2d", "--report", "r.html"
    )
    assert [result["method"] for result in report["results"]] == ["multilevel", "ldg", "hash"]
    assert "needs a graph" in report["skipped"][0]["reason"]
    assert "Fan-out: the parts that a net touches" in (tmp_path / "r.html").read_text()
    job += ["--checkpoint", "c", "--local-edges", 100]
    first, again = (cli.report("partition", *job) for _ in range(2))
    assert first["km1"] == again["km1"] and again["supersteps"] < first["supersteps"]
    assert "objective" in cli.refusal("partition", *job, "--objective", "cut")


def test_it_finds_the_hidden_groups_of_generated_baskets(cli):
    made = cli.report("generate", "baskets", "--vertices", 2000, "-o", "b.csv", "--truth", "t.csv")
    job = ["b.csv", "--net", "net", "--vertex", "vertex"]
    assert cli.report("evaluate", job[0], "t.csv", *job[1:])["km1"] == made["planted_km1"]
    for local_edges in (2000, 10**6):
        found = cli.report("partition", *job, "-k", 8, "--local-edges", local_edges)
        assert found["km1"] <= 1.02 * made["planted_km1"] and len(parts_in("t.csv")) == 2000


def test_spark_gives_the_embedded_result_and_keys_for_it(spark):
    rows = list(zip(*TABLE["graph"].values(), strict=True))
    pins = spark.createDataFrame(rows, "order long, item long, weight long").repartition(3)
    lists = spark.createDataFrame(
        list(zip(NETS, WEIGHTS, strict=True)), "items array<int>, weight int"
    )
    options = {"k": 4, "preset": "fast", "local_edges": 500}
    here = dphv.partition(**TABLE, **options)
    there = dphv.partition(pins, net="order", vertex="item", **options)
    assert (here.parts == there.parts).all() and here.report["km1"] == there.report["km1"]
    options["local_edges"] = 10**6
    listed = dphv.partition(lists, net_list="items", **options)
    assert (listed.parts == dphv.partition(**TABLE, **options).parts).all()
    touches = there.rekey(pins, "item").selectExpr("order", "pmod(hash(item), 4)").distinct()
    assert touches.count() == sum(fanouts(NETS, here.parts))


@pytest.mark.parametrize(
    ("name", "k", "peer"), [("sat-6s9-primal", 16, 10728), ("dblp-authors", 128, 5753)]
)
def test_km1_is_below_mt_kahypars(name, k, peer):
    assert dphv.partition(shared_file(f"data/hypergraphs/{name}.hgr.xz"), k).report["km1"] < peer


def test_tasks_that_hold_few_pins_give_one_answer_on_any_blocks(monkeypatch):
    monkeypatch.setattr("dphv.problem.settings._LEAST_EDGES", 150)
    found = []
    for width in (1, 3):
        monkeypatch.setattr("dphv.engine.choice.LocalEngine", partial(LocalEngine, width))
        for options in ({"k": 6}, {"k": (2, 3)}, {"max_size": 60}, {"k": 6, "objective": "cut"}):
            result = dphv.partition(local_edges=0, **TABLE, **options)
            assert result.feasible and result.report["km1"] < 0.3 * result.report["hashing"]["km1"]
            found.append(result.parts.tolist())
    assert found[:4] == found[4:]
