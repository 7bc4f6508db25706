import gzip
import random
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dphv
from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.report.measures import pieces
from tests.files import cut_of, weighted_graph, write, write_graph
from tests.graphs import csr_of

PATH = "4 3\n2\n1 3\n2 4\n3\n"


def plain_measures(graph, parts, k):
    members = [{v for v in graph if parts[v] == part} for part in range(k)]
    pairs = Counter()
    for u, v, weight in graph.edges(data="weight"):
        if parts[u] != parts[v]:
            pairs[min(parts[u], parts[v]), max(parts[u], parts[v])] += weight
    found = [[*map(len, nx.connected_components(graph.subgraph(own)))] for own in members]
    shares = [max(sizes) / sum(sizes) for sizes in found if sizes]
    return {
        "cut": cut_of(graph, parts),
        "cut_between": [[*pair, pairs[pair]] for pair in sorted(pairs)],
        "halo": [len(nx.node_boundary(graph, own)) for own in members],
        "boundary": [sum(not own.issuperset(graph[v]) for v in own) for own in members],
        "communication_volume": sum(len({parts[u] for u in graph[v]} - {parts[v]}) for v in graph),
        "pieces": [len(sizes) for sizes in found],
        "connectivity": pytest.approx(sum(shares) / len(shares)),
    }


@pytest.mark.parametrize("seed", range(12))
def test_measures_equal_those_of_networkx(seed):
    chance = random.Random(seed)
    graph, k = weighted_graph(120, chance.randrange(60, 500), seed), chance.choice([1, 2, 5, 150])
    parts = {v: chance.randrange(k) for v in graph}
    expected = plain_measures(graph, parts, k)
    report = dphv.evaluate(graph, parts, k).report
    assert {key: report[key] for key in expected} == expected


def test_measures_on_spark(spark):
    graph = weighted_graph(200, 380, 3)
    parts = {v: v % 3 for v in graph}
    expected = plain_measures(graph, parts, 3)
    report = dphv.evaluate(graph, parts, spark=spark).report
    assert {key: report[key] for key in expected} == expected
    assert report["engine"] == "spark"


def test_a_long_path_is_one_piece_after_few_supersteps():
    engine = LocalEngine(3)
    path = nx.path_graph(random.Random(0).sample(range(4096), 4096))
    found = pieces(BlockGraph.of(engine, csr_of(path)), np.zeros(4096, np.int32), 1)
    assert (found.counts[0], found.largest[0]) == (1, 4096)
    assert engine.supersteps <= 13


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.part.2", b"0\n1\n1\n0\n"),
        ("windows.txt", b"\xef\xbb\xbf0\r\n1\r\n1\r\n0\r\n\r\n"),
        ("numpy.txt", b"0.0e+00\n1.0e+00\n1.0e+00\n0.0e+00\n"),
        ("packed.gz", gzip.compress(b"0\n1\n1\n0\n", mtime=0)),
        ("scotch.map", b"4\n4\t0\n2\t1\n3\t1\n1\t0\n"),
        ("pairs.txt", b"3 1\n2 1\n1 0\n4 0\n"),
        ("pairs.csv", b"3,1\n2,1\n1,0\n4,0\n"),
        ("swapped.csv", b"Part;ID\n1;3\n1;2\n0;1\n0;4\n"),
        ("other.tsv", b"node\tcommunity\n3\t1\n2\t1\n1\t0\n4\t0\n"),
        ("pandas.csv", b",id,part\n0,1,0\n1,2,1\n2,3,1\n3,4,0\n"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_any_tools_file(cli, name, content):
    Path(name).write_bytes(content)
    assert dphv.evaluate(write("g.graph", PATH), name).parts.tolist() == [0, 1, 1, 0]


def test_partitions_in_memory(tmp_path):
    graph = nx.path_graph(["a", "b", "c", "d"])
    parts = {"d": 0, "a": 0, "c": 1, "b": 1}
    frame = pd.DataFrame({"part": parts.values(), "id": parts.keys()})
    frame.to_parquet(stored := tmp_path / "parts.parquet")
    for given in (
        parts,
        pd.Series(parts),
        frame,
        stored,
        [0, 1, 1, 0],
        dphv.evaluate(graph, parts),
    ):
        assert dphv.evaluate(graph, given).parts.tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("0\n1\n1\n", "parts for 3 vertices"),
        ("0\n1\n-1\n0\n", "line 3"),
        ("0\n1\n1.5\n0\n", "line 3"),
        ("0\n1\n99999999999\n0\n", "line 3"),
        ("id,part\n1,0\n2,0\n3,1\n", "such as 4"),
        ("id,part\n1,0\n2,0\n3,1\n4,\n", "missing"),
        ("id,part\n0,0\n1,0\n2,1\n3,1\n", "from 1 to 4"),
        ("id,part\n1,0\n2,0\n3,1\n4,1\n1,1\n", "keep one"),
        ("a,b,c\n1,0,0\n", "id and part"),
        ("", "parts.csv"),
    ],
)
def test_a_wrong_file_is_refused(cli, content, told):
    message = cli.refusal("evaluate", write("g.graph", PATH), write("parts.csv", content))
    assert told in message and "parts.csv" in message


def test_an_infeasible_partition_is_measured_and_said_to_be_so(cli):
    command = ["evaluate", write("g.graph", PATH), write("parts", "0\n0\n0\n1\n")]
    report = cli.report(*command)
    assert (report["feasible"], report["balance"]) == (False, 1.5)
    assert "NO: part 0 is over the limit" in cli(*command).out
    assert cli.report(*command, "--imbalance", 0.5)["feasible"]
    assert cli.report(*command, "--imbalance", 1, "-k", 3)["violations"] == ["part 2 is empty"]
    assert "numbered from 0" in cli.refusal(*command, "-k", 1)


def test_the_lightest_part_is_shown(cli):
    command = ["evaluate", write("g.graph", PATH), write("parts", "0\n0\n0\n1\n")]
    assert cli.report(*command)["lightest"] == 0.5
    assert "0.500 of the mean (vertices: part 1 has 1)" in cli(*command).out
    assert cli.report(*command, "--balance", "both")["lightest"] == pytest.approx(1 / 3)
    assert "0.333 of the mean (edges: part 1 has 1)" in cli(*command, "--balance", "both").out
    assert cli.report(*command, "-k", 3)["lightest"] == 0


def test_it_agrees_with_the_report_of_partition(cli):
    path = write_graph("g.csv", nx.les_miserables_graph())
    made = cli.report("partition", path, "-k", 5, "-o", "parts.parquet")
    judged = cli.report("evaluate", path, "parts.parquet")
    for key in ("k", "cut", "cut_ratio", "balance", "part_weights", "feasible"):
        assert made[key] == judged[key]
