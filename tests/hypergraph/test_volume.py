import itertools
import json

import networkx as nx
import numpy as np
import pytest

import dphv
from tests.files import parts_in, write, write_graph
from tests.graphs import ROOT, shared_file

SOCIAL = nx.powerlaw_cluster_graph(400, 3, 0.5, seed=1)


def halos(graph, parts):
    """The pairs of a part and a vertex outside it that it needs."""
    return {(parts[u], v) for v in graph for u in graph[v] if parts[u] != parts[v]}


def volume(graph, parts, sizes=None):
    return sum(1 if sizes is None else sizes[v] for _, v in halos(graph, parts))


def write_sized(path, graph, sizes, weights=None):
    """Vertex v is on line v + 1."""
    head = f"{len(graph)} {len(graph.edges)} 1{int(weights is not None)}0"
    own = [[sizes[v], *([] if weights is None else [weights[v]])] for v in range(len(graph))]
    rows = [" ".join(map(str, [*own[v], *(u + 1 for u in graph[v])])) for v in range(len(graph))]
    write(path, "\n".join([head, *rows, ""]))


@pytest.mark.parametrize("local_edges", [200, 10**6])
def test_the_report_leads_with_a_volume_below_the_cut_objectives(cli, local_edges):
    write_graph("g.csv", SOCIAL)
    job = ["partition", "g.csv", "-k", 6, "--local-edges", local_edges]
    report = cli.report(*job, "--objective", "volume", "-o", "p.csv")
    parts, cut = parts_in("p.csv", int), cli.report(*job)
    assert report["communication_volume"] == volume(SOCIAL, parts) < cut["communication_volume"]
    largest = max(np.bincount([part for part, _ in halos(SOCIAL, parts)]))
    assert report["largest_halo"] == largest and max(report["part_sizes"]) <= 69
    assert (report["objective"], cut["objective"]) == ("volume", "cut")
    assert "weighted_volume" not in report
    text, usual = cli(*job, "--objective", "volume", "--report", "r.html").out, cli(*job).out
    assert text.index("\nVolume") < text.index("\nCut") and f"largest halo {largest}" in text
    assert usual.index("\nCut") < usual.index("\nVolume")


@pytest.mark.parametrize("seed", range(4))
def test_sizes_are_minimised_as_by_brute_force(cli, seed):
    graph = nx.connected_watts_strogatz_graph(10, 3, 0.6, seed=seed)
    sizes = np.random.default_rng(seed).integers(0, 20, 10).tolist()
    write_sized("g.graph", graph, sizes)
    halves = ([v in half for v in range(10)] for half in itertools.combinations(range(10), 5))
    result = dphv.partition("g.graph", 2, objective="volume")
    assert result.report["weighted_volume"] == min(volume(graph, half, sizes) for half in halves)
    assert result.report["communication_volume"] == volume(graph, result.parts)


def test_sizes_are_reported_exactly_and_survive_conversion(cli):
    graph, sizes = nx.complete_graph(12), [10**18 - 1 - v for v in range(12)]
    write_sized("g.graph", graph, sizes, weights=range(1, 13))
    write("p.txt", "".join(f"{v % 4}\n" for v in range(12)))
    assert "sizes are left out" not in cli("convert", "g.graph", "-o", "h.graph").out
    assert "sizes are left out" in cli("convert", "g.graph", "-o", "h.csv").out
    assert "sizes are left out" in cli("split", "g.graph", "p.txt", "-o", "stored").out
    for name in ("g.graph", "h.graph"):
        report = cli.report("evaluate", name, "p.txt")
        assert (report["weighted_volume"], report["communication_volume"]) == (3 * sum(sizes), 36)
        assert report["part_weights"] == [15, 18, 21, 24]
    assert f"{3 * sum(sizes):,} by vertex size" in cli("evaluate", "g.graph", "p.txt").out
    assert "larger units" in cli.refusal("partition", "g.graph", "-k", 2, "--objective", "volume")


@pytest.mark.parametrize("extra", ["0", "extra"])
def test_sizes_stay_with_their_vertices_when_a_table_adds_one(cli, extra):
    write_sized("g.graph", nx.path_graph(11), [2**v for v in range(11)])
    write("v.csv", f"id\n{extra}\n")
    write("p.csv", f"id,part\n{extra},0\n" + "".join(f"{v},{v // 10}\n" for v in range(1, 12)))
    report = cli.report("evaluate", "g.graph", "p.csv", "--vertices", "v.csv")
    assert report["weighted_volume"] == 2**8 + 2**9


def test_weights_capacities_minimums_and_pins_hold():
    machines = {"machines": [{"name": str(c), "capacity": c} for c in (200, 150, 90)]}
    pins = {0: 2, 1: 1, 399: 0}
    for options in (
        {"k": 4, "balance": "both", "fixed": pins},
        {"machines": machines, "min_weight": 80, "fixed": pins},
        {"k": 3, "target_weights": [0.5, 0.3, 0.2], "imbalance": 0, "fixed": pins},
        {"k": 4, "method": "ldg", "fixed": pins},
    ):
        result = dphv.partition(SOCIAL, objective="volume", **options)
        assert result.feasible and all(result.parts[v] == part for v, part in pins.items())
        assert volume(SOCIAL, result.parts) < volume(
            SOCIAL, dphv.partition(SOCIAL, **options).parts
        )


@pytest.mark.parametrize("command", [["partition"], ["compare"], ["rebalance", "p.csv"]])
def test_what_it_cannot_honour_is_refused_by_name(cli, command):
    graph, machines = ROOT / "examples/services.csv", ROOT / "conf/machines/unequal.json"
    cli("partition", graph, "-k", 4, "-o", "p.csv")
    job = [command[0], graph, *command[1:], "--objective", "volume"]
    assert "volume cannot honour link costs" in cli.refusal(*job, "--machines", machines)
    assert "volume cannot honour --connected" in cli.refusal(*job, "-k", 4, "--connected")
    with pytest.raises(dphv.InputError, match="--objective is one of cut, volume"):
        getattr(dphv, command[0])(graph, *command[1:], 4, objective="vol")


@pytest.mark.parametrize(("k", "share"), [(6, 0), (6, 0.1), (6, None), (5, 0.3), (7, None)])
def test_rebalancing_spends_its_moves_on_volume(k, share):
    old = dphv.partition(SOCIAL, 6)
    result = dphv.rebalance(SOCIAL, old, k, objective="volume", max_moved=share)
    usual = dphv.rebalance(SOCIAL, old, k, max_moved=share)
    most = 20 + usual.report["moved"] * (k != 6) if share is None else share * 400
    assert result.feasible and np.count_nonzero(result.parts != old.parts) <= most
    has_choice = share != 0 and k != 7  # Filling a new part uses up all the moves.
    assert volume(SOCIAL, result.parts) <= volume(SOCIAL, usual.parts) - has_choice
    before = volume(SOCIAL, old.parts)
    assert result.report["volume_before"] == before and f"volume was {before:,}" in str(result)


def test_rebalancing_never_raises_the_volume_of_a_feasible_partition():
    old = dphv.partition(SOCIAL, 6, objective="volume", preset="strong")
    result = dphv.rebalance(SOCIAL, old, objective="volume", max_moved=0.3)
    assert volume(SOCIAL, result.parts) <= volume(SOCIAL, old.parts)


def test_compare_ranks_by_volume(cli):
    write_graph("g.csv", SOCIAL)
    job = ["compare", "g.csv", "-k", 4, "--objective", "volume", "--methods", "hash,ldg,multilevel"]
    found = {r["method"]: r["communication_volume"] for r in cli.report(*job)["results"]}
    assert list(found.values()) == sorted(found.values())
    alone = dphv.partition("g.csv", 4, method="ldg", objective="volume")
    assert found["ldg"] == volume(SOCIAL, alone.parts)
    assert "method volume largest halo cut" in " ".join(cli(*job).out.split())


def test_a_checkpoint_knows_its_objective_and_sizes(cli, tmp_path):
    write_sized("g.graph", SOCIAL, [1] * 400)
    job = ["partition", "g.graph", "-k", 4, "--checkpoint", "c", "--objective"]
    first, again = cli.report(*job, "volume"), cli.report(*job, "volume")
    assert first["halo"] == again["halo"] and again["supersteps"] < first["supersteps"]
    assert "(objective was 'volume' and is 'cut')" in cli.refusal(*job, "cut")
    write_sized("g.graph", SOCIAL, [2] + [1] * 399)
    assert "from a graph with other vertex sizes" in cli.refusal(*job, "volume")
    cli("partition", "g.graph", "-k", 4, "--checkpoint", "d")
    assert "objective" not in json.loads((tmp_path / "d/checkpoint.json").read_text())["options"]


def test_spark_gives_the_embedded_result(spark):
    edges = np.array(SOCIAL.edges)
    options = {"preset": "fast", "local_edges": 1000}
    here, there = (
        (
            dphv.partition(edges, 6, objective="volume", spark=session, **options).parts.tolist(),
            dphv.partition_edges(edges, 6, spark=session, **options).report["part_vertices"],
        )
        for session in (None, spark)
    )
    assert here == there


@pytest.mark.parametrize(("name", "peer"), [("wing", 9357), ("email-enron", 35187)])
def test_the_volume_is_below_mt_kahypars(name, peer):
    result = dphv.partition(shared_file(f"data/suite/{name}.graph.xz"), 25, objective="volume")
    assert result.feasible and result.report["communication_volume"] < peer


def test_a_directed_volume_counts_only_what_is_sent():
    rng = np.random.default_rng(0)
    arcs = np.array([edge[:: rng.choice([1, -1])] for edge in SOCIAL.edges])

    def sent(parts):
        return len({(u, parts[v]) for u, v in arcs.tolist() if parts[u] != parts[v]})

    both_ways = dphv.partition(arcs, 6, objective="volume")
    result = dphv.partition(arcs, 6, objective="volume", directed=True)
    assert result.report["communication_volume"] == sent(result.parts) < sent(both_ways.parts)
    judged = dphv.evaluate(arcs, both_ways, directed=True).report
    assert judged["communication_volume"] == sum(judged["halo"]) == sent(both_ways.parts)
