"""The job under the real spark-submit, from outside the checkout."""

import json
from pathlib import Path

import pytest

from tests.graphs import ROOT
from tests.submitting import submit


@pytest.mark.jvm
def test_more_executors_than_vertices(cli, tmp_path):
    Path("g.csv").write_text("src,dst,weight\n9007199254740993,9007199254740992,1000000000001\n")
    job = ["g.csv", "-k", "2", "--method", "dphv"]
    settings = {
        "executor.memory": "512m",
        "scheduler.minRegisteredResourcesRatio": 1,
        "scheduler.maxRegisteredResourcesWaitingTime": "120s",
        "eventLog.enabled": "true",
        "eventLog.dir": tmp_path,
        "eventLog.compress": "false",
        "eventLog.rolling.enabled": "false",
    }
    script = [ROOT / "jobs" / "partition.py", *job, "-o", "submitted.csv", "--json"]
    run = submit(tmp_path, "local-cluster[3,1,512]", settings, *script, timeout=400)
    report = json.loads(run.stdout)
    assert (report["engine"], report["cut"]) == ("spark", 10**12 + 1)
    assert "] placing" in run.stderr
    cli.report("partition", *job, "-o", "embedded.csv")
    assert Path("submitted.csv").read_bytes() == Path("embedded.csv").read_bytes()
    events = map(json.loads, next(tmp_path.glob("app-*")).read_text().splitlines())
    executors = [event["Task Info"]["Executor ID"] for event in events if "Task Info" in event]
    assert "driver" not in executors
    assert len(set(executors[len(executors) // 2 :])) > 1
