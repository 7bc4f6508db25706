"""Against a real Spark Connect server. `scripts/check-connect` has the slower cases."""

import json
import os
import shutil

import deltalake
import networkx as nx
import numpy as np
import pandas as pd
import pyspark
import pytest

import dphv
from dphv.cli.main import main
from dphv.engine.choice import open_engine, session_for
from scripts.benchmarks.connect import left_at_last, server
from tests.io.samples import load, parquet, written
from tests.io.test_lakes import stream_in
from tests.storage.test_tables import assert_replaced_only_when_whole

pytestmark = [
    pytest.mark.jvm,
    pytest.mark.skipif(pyspark.__version__ < "4", reason="needs Spark 4"),
]
EDGES = pd.DataFrame(list(nx.connected_caveman_graph(12, 10).edges), columns=["src", "dst"]) * 7


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def address(home):
    with server(home, memory="1g") as address:
        yield address
        session_for(address).stop()


@pytest.fixture
def remote(address, home):
    yield session_for(address)
    assert left_at_last(home) == []


def test_a_dataframe_gives_the_embedded_partition(remote, home):
    frame, job = remote.createDataFrame(EDGES), {"k": 3, "preset": "fast", "local_edges": 100}
    result, expected = dphv.partition(frame, **job), dphv.partition(EDGES, **job)
    assert result.report["engine"] == "connect"
    assert result.to_arrow() == expected.to_arrow() == result.to_spark().toArrow()
    assert left_at_last(home, "shuffle_*.data") == []
    laid_out = result.repartition(frame, "src").selectExpr("src", "spark_partition_id()").collect()
    part_of = dict(zip(expected.ids, expected.parts, strict=True))
    assert sorted(map(tuple, laid_out)) == sorted((src, part_of[src]) for src in EDGES.src)


@pytest.fixture
def serverless(remote, monkeypatch):
    """The client is refused what Databricks' serverless refuses."""

    def refuse(*_, **__):
        raise pyspark.errors.AnalysisException("[NOT_SUPPORTED_WITH_SERVERLESS]")

    frame = remote.range(1)
    for name in ("persist", "cache", "checkpoint", "localCheckpoint", "repartitionById"):
        monkeypatch.setattr(type(frame), name, refuse, raising=False)
    for name in ("set", "unset"):
        monkeypatch.setattr(type(remote.conf), name, refuse)
    get, own = type(remote.conf).get, "spark.sql.execution."  # PySpark itself reads these.
    monkeypatch.setattr(
        type(remote.conf), "get", lambda *it: get(*it) if own in it[1] else refuse()
    )
    named = type(frame.write).format
    monkeypatch.setattr(
        type(frame.write), "format", lambda *it: refuse() if "noop" in it else named(*it)
    )


def test_a_server_may_refuse_what_serverless_refuses(serverless, remote, address, home, capsys):
    remote.createDataFrame(EDGES).write.saveAsTable("edges")
    out = home / "parts.parquet"
    job = ["partition", "table:edges", "-k", 3, "-o", out.as_uri(), "--master", address, "--json"]
    expected = dphv.partition(EDGES, 3)
    for flags in ([], ["--scratch", (home / "scratch").as_uri(), "--overwrite"]):
        assert main([*job, *flags]) == 0
        assert json.loads(capsys.readouterr().out)["cut"] == expected.cut
        assert pd.read_parquet(out).equals(expected.to_pandas())
    assert os.listdir(home / "scratch") == []
    assert main(job) == 2
    assert "exists" in capsys.readouterr().err


def test_jobs_are_named_for_their_phase(remote):
    def description(_):
        return pyspark.TaskContext.get().getLocalProperty("spark.job.description")

    with open_engine(spark=remote) as engine, engine.phase("placing"):
        assert engine.tasks(description, [0]) == ["dphv: placing"]
    assert remote.conf.get("spark.job.description", None) is None


def test_output_is_replaced_only_when_the_new_one_is_whole(remote, tmp_path):
    out = tmp_path / "parts.parquet"
    assert_replaced_only_when_whole(remote, out.as_uri(), lambda: pd.read_parquet(out).id)
    assert os.listdir(tmp_path) == [out.name]


def test_workers_that_have_lost_their_files_are_sent_everything(remote, home):
    def forget():
        for path in list(home.rglob("dphv-*")):
            shutil.rmtree(path)

    noise = np.random.default_rng(0).integers(2**62, size=600_000)  # It cannot ride in a query.
    with open_engine(spark=remote) as engine, engine.sharing(noise):
        places = engine.scatter([0, 1, 2])
        for _ in range(2):
            assert places.run(lambda at, values: values[at], noise) == list(noise[:3])
            noise[1] += 1
            forget()
        sums = places.exchange(
            lambda at, count, values: [(at % 2, values[at])],
            lambda pieces, index, count, values: sum(pieces) + values[-1],
            3,
            noise,
        )
        forget()
        assert sums.run(int) == [noise[0] + noise[2] + noise[-1], noise[1] + noise[-1], noise[-1]]


def test_an_encrypting_server_gets_no_plain_files(remote, home, monkeypatch):
    monkeypatch.setattr("dphv.engine.spark.broadcasts.encrypts", lambda _: True)
    noise = np.random.default_rng(0).integers(2**62, size=400_000)
    with open_engine(spark=remote) as engine:
        pairs = engine.scatter([0, 1, 2]).exchange(
            lambda at, count, values: [(at % 2, values[at])], lambda pieces, *_: pieces, 2, noise
        )
        found = pairs.zip_map(pairs.map(len), lambda pieces, count: (count, *pieces)).run(tuple)
        assert found == [(2, noise[0], noise[2]), (1, noise[1])]
        stored = [path.read_bytes() for path in home.rglob("dphv-*/*/*")]
        assert stored and not any(noise[:1].tobytes() in content for content in stored)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ("partition g.csv -k 2 -o file:///p.csv", "can write only a table in Parquet"),
        ("partition table:absent -k 2", "table:absent: [TABLE_OR_VIEW_NOT_FOUND]"),
    ],
)
def test_what_cannot_work_is_refused_by_name(address, capsys, job, words):
    assert main([*job.split(), "--master", address]) == 2
    assert words in capsys.readouterr().err


def test_the_hidden_logs_of_tables_are_seen(remote, tmp_path):
    def ids(path):
        with open_engine(spark=remote) as engine:
            loaded = load(f"file://{tmp_path}/{path}", engine)
            loaded.release()
        return loaded.ids.to_pylist()

    table = tmp_path / "lake/edges"
    deltalake.write_deltalake(table, pd.DataFrame({"src": [101], "dst": [102]}))
    deltalake.DeltaTable(table).create_checkpoint()
    deltalake.write_deltalake(table, pd.DataFrame({"src": [1], "dst": [2]}), mode="overwrite")
    assert ids("lake") == [1, 2]
    stream_in(tmp_path / "stream")
    assert ids("stream") == ids("stream/day=*") == [0, 1, 2, 3, 4]
    written(tmp_path, "hudi/.hoodie/hoodie.properties", "hoodie.table.name=edges")
    written(tmp_path, "hudi/0.parquet", parquet([(1, 2)]))
    for path in ("hudi", "lake/edges/*.parquet"):
        with pytest.raises(dphv.InputError, match="keeps its deleted rows"):
            ids(path)
