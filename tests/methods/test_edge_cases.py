"""Small and odd graphs, by every method in the table."""

import math
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

from dphv.methods.table import methods
from tests.files import cut_of, parts_in, quickly, write, write_graph

every_method = pytest.mark.parametrize("method", methods())


def _weighing(graph, weight):
    nx.set_edge_attributes(graph, weight, "weight")
    return graph


CASES = {
    "one part": (nx.cycle_graph(6), 1),
    "a part for each vertex": (nx.cycle_graph(6), 6),
    "a path of three": (nx.path_graph(3), 2),
    "isolated vertices": (nx.disjoint_union(nx.path_graph(4), nx.empty_graph(7)), 3),
    "no edges": (nx.empty_graph(5), 2),
    "one vertex": (nx.empty_graph(1), 1),
    "a star": (nx.star_graph(40), 4),
    "huge edge weights": (_weighing(nx.petersen_graph(), 10**12 + 1), 2),
    "edges that weigh nothing": (_weighing(nx.petersen_graph(), 0), 3),
    "ids past 2^53": (nx.relabel_nodes(nx.cycle_graph(8), lambda v: 2**53 + v), 2),
    "ids past 2^63": (nx.relabel_nodes(nx.cycle_graph(8), lambda v: 2**64 - 1 - v), 2),
    "negative ids": (nx.relabel_nodes(nx.cycle_graph(8), lambda v: 3 - 2 * v), 2),
    "awkward names": (nx.cycle_graph(["007", "7", "NA", 'a "b", c', "é", "null"]), 2),
}


@every_method
@pytest.mark.parametrize("case", CASES)
def test_the_output_is_feasible_and_the_report_true(cli, method, case):
    graph, k = CASES[case]
    path = write_graph("g.csv", graph)
    report = cli.report("partition", path, "-k", k, "-o", "parts.csv", *quickly(method))
    parts = parts_in("parts.csv", type(next(iter(graph))))
    sizes = Counter(parts.values())
    assert parts.keys() == set(graph)
    assert sizes.keys() == set(range(k))
    assert max(sizes.values()) <= int(1.03 * math.ceil(len(graph) / k))
    assert report["part_weights"] == [sizes[part] for part in range(k)]
    assert report["balance"] == pytest.approx(max(sizes.values()) * k / len(graph))
    assert report["cut"] == cut_of(graph, parts)
    assert (report["vertices"], report["edges"]) == (len(graph), graph.number_of_edges())
    assert report["feasible"]


@every_method
@pytest.mark.parametrize("weights", [(0, 0, 0, 0), (0, 5, 0, 5)])
def test_zero_vertex_weights(cli, method, weights):
    write("g.graph", "4 3 010\n{} 2\n{} 1 3\n{} 2 4\n{} 3\n".format(*weights))
    report = cli.report("partition", "g.graph", "-k", 2, "-o", "parts", *quickly(method))
    assert set(Path("parts").read_text().split()) == {"0", "1"}
    assert report["part_weights"] == [sum(weights) // 2] * 2
    assert report["balance"] == 1


@every_method
def test_edges_listed_one_way_equal_edges_listed_both_ways(cli, method):
    graph = nx.karate_club_graph()
    flags = ["-k", 3, *quickly(method)]
    once = cli.report("partition", write_graph("once.csv", graph), "-o", "a", *flags)
    twice = cli.report("partition", write_graph("twice.csv", nx.DiGraph(graph)), "-o", "b", *flags)
    assert (once["merged"], twice["merged"]) == (0, graph.number_of_edges())
    assert once["edge_weight"] == twice["edge_weight"] == graph.size("weight")
    if "time_limit" not in methods()[method].defaults():
        assert Path("a").read_bytes() == Path("b").read_bytes()


@every_method
def test_a_vertex_heavier_than_the_limit_is_named(cli, method):
    write("g.csv", "src,dst\nant,bee\nbee,whale\nwhale,cat\n")
    write("v.csv", "id,kg\nant,1\nbee,1\ncat,4.5\nwhale,900\n")
    weights = ["--vertices", "v.csv", "--vertex-weight", "kg"]
    flags = ["-k", 2, "-o", "parts.csv", *weights, *quickly(method)]
    message = cli.refusal("partition", "g.csv", *flags, status=3)
    assert "'whale' weighs 900" in message and "proved" in message
    assert not Path("parts.csv").exists()


@every_method
@pytest.mark.parametrize(("k", "told"), [(0, "at least 1"), (-2, "at least 1"), (4, "only 3")])
def test_k_out_of_range(cli, method, k, told):
    path = write_graph("g.csv", nx.path_graph(3))
    assert told in cli.refusal("partition", path, "-k", k, "--method", method)


@pytest.mark.parametrize("content", [None, "", "\n\n", "src,dst\n"])
def test_a_missing_or_empty_file(cli, content):
    if content is not None:
        write("graph.csv", content)
    assert "graph.csv" in cli.refusal("partition", "graph.csv", "-k", 2)


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        ([], "-k"),
        (["-k", "two"], "-k"),
        (["-k", 2, "--imbalance", -0.1], "--imbalance"),
        (["-k", 2, "--imbalance", "nan"], "--imbalance"),
        (["-k", 2, "--local-edges", -1], "--local-edges"),
        (["-k", 2, "--method", "best"], "multilevel"),
        (["-k", 2, "--method", "hash", "--passes", 2], "--passes"),
        (["-k", 2, "--method", "dphv", "--passes", 0], "at least 1"),
        (["-k", 2, "--method", "pso", "--local-edges", 1], "--initial"),
        (["-k", 2, "--min-weight", "a"], "--min-weight"),
    ],
)
def test_bad_usage(cli, flags, told):
    assert told in cli.refusal("partition", write_graph("g.csv", nx.path_graph(4)), *flags)
