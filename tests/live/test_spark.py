import datetime
import os
import subprocess
import sys
import time
from concurrent.futures import CancelledError

import numpy as np
import pandas as pd
import pytest

import dphv
from dphv.engine.spark.versions import collected
from tests.graphs import ROOT
from tests.live import stores


def cached(spark):
    return set(spark.sparkContext._jsc.getPersistentRDDs().keySet().toArray())


def test_both_engines_store_the_same(spark, tmp_path):
    """Spark has no uint64 and its own timestamps, writes no empty part, and globs on brackets."""
    ids = np.array([1, 2, 2**63 + 5, 2**64 - 1], np.uint64)
    moment = datetime.datetime(2020, 1, 2, 3, 4, 5, 6)
    columns = {"a.b c": ["x", None, "é"], "at": moment, "utc": pd.Timestamp(moment, tz="UTC")}
    edges = pd.DataFrame({"src": ids[[0, 3, 2]], "dst": ids[[3, 2, 1]], **columns})
    here, there = tmp_path / "here", tmp_path / "there [1]"
    dphv.split(edges, [0, 0, 1, 1], here, k=3)
    dphv.split(edges, [0, 0, 1, 1], f"file://{there}", k=3, spark=spark)
    with dphv.PartitionedGraph.open(f"file://{there}", spark=spark) as graph:
        assert graph.num_edges == 3
    with dphv.PartitionedGraph.open(there) as graph:
        graph.save(tmp_path / "back")
    there.rename(there := tmp_path / "there")
    for table in ("vertices", "edges", "halo"):
        expected = pd.read_parquet(here / table)
        pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "back" / table), expected)
        assert pd.read_parquet(there / table)["part"].tolist() == expected["part"].tolist()
    plain = [sorted(spark.read.parquet(f"{path}/edges").collect()) for path in (here, there)]
    assert plain[0] == plain[1] and plain[0][0]["at"] == moment


def test_updates_and_tasks_on_spark(spark, tmp_path):
    class Stuck(dphv.VertexProgram):
        def start(self, part):
            if part.index == 0:
                (tmp_path / "stuck").touch()
                time.sleep(600)
            return np.zeros(part.size), []

    edges, before = stores.random_edges(0, 15, 30), cached(spark)
    stores.store(tmp_path / "g", edges, 2)
    with (
        dphv.PartitionedGraph.open(tmp_path / "g", spark=spark) as graph,
        dphv.PartitionedGraph.open(tmp_path / "g") as embedded,
    ):
        one_version = len(cached(spark) - before)
        stuck = graph.submit(Stuck())
        deadline = time.monotonic() + 120
        while not (tmp_path / "stuck").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        ranks = graph.submit("pagerank", tolerance=0.3)
        expected = embedded.query("pagerank", tolerance=0.3)
        for each in (graph, embedded):
            each.add_edges([(0, 5, 2.0), (5, 10, 1.0)])
        assert ranks.result(120).value.equals(expected.value)
        assert (ranks.result().messages, ranks.version) == (expected.messages, 0)
        assert stuck.status == "running" and stuck.cancel()
        with pytest.raises(CancelledError):
            stuck.result(120)
        assert len(cached(spark) - before) == one_version

        graph.save()
        embedded.save(tmp_path / "copy")
        saved = [stores.rows_of(pd.read_parquet(tmp_path / g / "edges")) for g in ("g", "copy")]
        assert saved[0] == saved[1]
        connections = graph.connections()
        expected = embedded.connections()
    assert stores.rows_of(collected(connections).to_pandas()) == stores.rows_of(expected)
    assert len(cached(spark) - before) == 1  # The table of connections.


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.jvm
def test_a_query_goes_on_after_a_lost_executor(tmp_path):
    command = [sys.executable, "-m", "tests.live.lost_executor", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-3000:]
