"""Flags that other tools read differently, and what pipelines expect."""

import json

import networkx as nx
import pytest

import dphv


@pytest.fixture
def path(cli):
    nx.write_edgelist(nx.path_graph(400), "path.txt", data=False)
    return "path.txt"


@pytest.mark.parametrize("given", ["3%", " 3.0 %", "0.03"])
def test_imbalance_may_be_a_percentage(cli, path, given):
    assert cli.report("partition", path, "-k", 4, "--imbalance", given)["part_limits"] == [103] * 4
    assert dphv.partition(path, 4, imbalance=given).report["part_limits"] == [103] * 4


@pytest.mark.parametrize(
    "command",
    [
        "partition path.txt -k 4",
        "compare path.txt -k 4 --methods hash,ldg",
        "partition-edges path.txt -k 4",
        "explore philosophers:3 -k 2",
    ],
)
def test_an_imbalance_from_one_up_is_warned_of_once(cli, path, command):
    for given, warnings in (("3", 1), ("1", 1), ("0.99", 0), ("300%", 0)):
        status, _, err = cli(*command.split(), "--imbalance", given, "--quiet")
        assert (status, err.count(f"percent, write {given}%")) == (0, warnings)
        assert bool(err) == bool(warnings)


@pytest.mark.parametrize("given", ["%", "-3%", "nan%", "inf", "3%%", "three"])
def test_a_bad_imbalance_is_refused(cli, path, given):
    assert "such as 0.03 or 3%" in cli.refusal("partition", path, "-k", 4, f"--imbalance={given}")


def test_strict_evaluation_fails_after_its_report(cli, path, tmp_path):
    (tmp_path / "even").write_text("0\n1\n" * 200)
    (tmp_path / "uneven").write_text("0\n1\n1\n1\n" * 100)
    assert cli("evaluate", path, "even", "--strict").status == 0
    assert cli("evaluate", path, "uneven").status == 0
    status, out, err = cli("evaluate", path, "uneven", "--strict", "--json")
    assert (status, json.loads(out)["feasible"]) == (3, False)
    assert "part 1 is over the limit" in err
    with pytest.raises(dphv.InfeasibleError, match="part 1 is over the limit"):
        dphv.evaluate(path, "uneven", strict=True)
