"""Real graphs, scored by a judge that shares no code with the product."""

import json

import pytest

from tests.files import python
from tests.graphs import SHARED, shared_file

SUITE = sorted(path.name for path in (SHARED / "data" / "suite").glob("*.xz")) or ["absent"]


@pytest.mark.parametrize("name", SUITE)
def test_the_judge_confirms_the_report(cli, name):
    graph, judge = shared_file(f"data/suite/{name}"), shared_file("tools/judge.py")
    report = cli.report("partition", graph, "-k", 25, "--method", "dphv", "-o", "parts")
    assert json.loads(python(judge, graph, "parts", 25).stdout) == {
        "cut": report["cut"],
        "balance": pytest.approx(report["balance"], abs=1e-4),
        "feasible": True,
        "empty_parts": 0,
    }
    assert report["feasible"]
