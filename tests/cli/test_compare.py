import networkx as nx
import pytest

import dphv
from dphv.methods.table import methods
from tests.files import EXAMPLE, write_graph


def names(entries):
    return [entry["method"] for entry in entries]


def test_each_result_is_that_of_the_method_alone(cli):
    flags = ["-k", 4, "--seed", 5, "--passes", 3]
    report = cli.report("compare", EXAMPLE, *flags, "--methods", "hash,dphv, multilevel")
    assert sorted(names(report["results"])) == ["dphv", "hash", "multilevel"]
    assert names(report["results"])[-1] == "hash"
    for result in report["results"]:
        own = flags if result["method"] == "dphv" else flags[:4]
        alone = cli.report("partition", EXAMPLE, *own, "--method", result["method"])
        assert result.keys() >= alone.keys() and 0 < result["connectivity"] <= 1
        assert (result["cut"], result["part_weights"]) == (alone["cut"], alone["part_weights"])


def test_by_default_every_method_runs_or_is_skipped_with_a_reason():
    short = {"generations": 60, "secondary_generations": 10, "iterations": 20}
    report = dphv.compare(EXAMPLE, 4, **short)
    assert {*names(report["results"]), "memetic"} == set(methods())
    assert names(report["skipped"]) == ["memetic"]
    assert "--time-limit" in report["skipped"][0]["reason"]
    factors = {result["method"]: result["replication_factor"] for result in report["edge_results"]}
    assert factors.keys() == {"multilevel", "greedy", "dfep", "hash2d"}
    assert [*factors.values()] == sorted(factors.values())
    alone = dphv.partition_edges(EXAMPLE, 4, method="greedy")
    assert factors["greedy"] == alone.replication_factor


def test_the_text_keeps_the_two_kinds_apart_and_says_what_was_skipped(cli):
    path = write_graph("g.csv", nx.path_graph(2500))
    flags = ["--methods", "hash,hash2d,pso,annealing", "--local-edges", 100]
    _, vertices, edges, skipped, _ = cli("compare", path, "-k", 2, *flags).out.split("\n\n")
    assert "connectivity" in vertices and "\nhash " in vertices
    assert "replication factor" in edges and "\nhash2d " in edges
    assert "2,000 vertices" in skipped and "--local-edges" in skipped


def test_methods_that_cannot_honour_a_constraint_are_skipped():
    report = dphv.compare(EXAMPLE, 4, methods=["hash", "multilevel", "greedy"], min_weight=11)
    assert (names(report["results"]), names(report["skipped"])) == (
        ["multilevel"],
        ["hash", "greedy"],
    )


@pytest.mark.parametrize(
    ("flags", "told", "status"),
    [
        (["--methods", "hash,best"], "'best'", 2),
        (["--methods", "hash", "--passes", 2], "is for dphv", 2),
        (["--passes", 0], "at least 1", 2),
        (["--min-weight", 13], "proved", 3),
    ],
)
def test_refusals(cli, flags, told, status):
    assert told in cli.refusal("compare", EXAMPLE, "-k", 4, *flags, status=status)
