"""A Connect server whose two executors share no scratch folder. `scripts/check-connect` runs it."""

import gzip
import logging
import shutil

import pandas as pd
import psutil
import pytest

import dphv
from dphv.cli.main import main
from dphv.edges.table import EDGE_METHODS
from dphv.engine.choice import session_for
from dphv.methods.table import methods
from scripts.benchmarks.connect import left_at_last, left_in, server
from tests.engine.test_connect import EDGES


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def address(home):
    with server(home, "local-cluster[2,1,1024]", memory="1g") as address:
        yield address
        session_for(address).stop()


@pytest.fixture(params=["cache", "scratch"])
def on(request, address, home):
    yield {"master": address, "scratch": home.as_uri() if request.param == "scratch" else None}
    assert left_at_last(home) == []


def rows(table):
    return sorted(map(tuple, table.values.tolist()))


@pytest.mark.parametrize("name", list(methods()))
def test_methods(on, name):
    method = methods()[name]
    job = {"k": 3, "method": name, "preset": "fast"} | (
        {} if method.whole_graph else {"local_edges": 100}
    )
    brief = {"iterations": 4, "generations": 4, "epochs": 2, "time_limit": 1}
    job |= {key: value for key, value in brief.items() if key in method.defaults()}
    result = dphv.partition(EDGES, **job, **on)
    assert result.feasible and result.report["engine"] == "connect"
    assert "time_limit" in job or result.to_arrow() == dphv.partition(EDGES, **job).to_arrow()


@pytest.mark.parametrize("name", list(EDGE_METHODS))
def test_edges(on, name, tmp_path):
    job, out = {"k": 3, "method": name}, tmp_path / "edges.parquet"
    result = dphv.partition_edges(EDGES, output=out.as_uri(), **job, **on)
    expected = rows(dphv.partition_edges(EDGES, **job).to_pandas())
    assert rows(pd.read_parquet(out)) == rows(result.to_spark().toPandas()) == expected


def test_files_at_uris_and_tables(on, tmp_path):
    folder, table = tmp_path / "a graph [1]", f"table:parts_{bool(on['scratch'])}"
    folder.mkdir()
    (folder / "a.csv").write_text(EDGES[:300].to_csv(index=False))
    (folder / "b.csv.gz").write_bytes(gzip.compress(EDGES[300:].to_csv(index=False).encode()))
    EDGES.to_parquet(tmp_path / "g.parquet")
    expected = dphv.partition(EDGES, 3)
    result = dphv.partition(f"file://{folder}", 3, output=table, **on)
    assert result.to_arrow() == expected.to_arrow()
    assert dphv.evaluate(f"file://{tmp_path}/g.parq*", table, **on).cut == expected.cut
    moved = dphv.rebalance(EDGES, table, 4, **on)
    assert moved.to_arrow() == dphv.rebalance(EDGES, expected, 4).to_arrow()
    out = tmp_path / "parts.parquet"
    result.save(out.as_uri())
    moved.save(out.as_uri(), overwrite=True)
    assert rows(pd.read_parquet(out)) == rows(moved.to_pandas())
    (tmp_path / "bad.csv").write_text("src,dst,weight\n1,2,1\n2,3,-4\n")
    with pytest.raises(dphv.InputError, match=r"bad\.csv, line 3"):
        dphv.partition(f"file://{tmp_path}/bad.csv", 2, **on)
    graph = f"file://{tmp_path}/g.parquet"
    with pytest.raises(dphv.InputError, match="would replace the input"):
        dphv.partition(graph, 2, output=graph, overwrite=True, **on)


def test_other_jobs(address, tmp_path):
    for name, flags in (("here.csv", []), ("there.csv", ["--master", address])):
        assert main(["generate", "planted", "--scatter", "-o", tmp_path / name, *flags]) == 0
    assert (tmp_path / "here.csv").read_bytes() == (tmp_path / "there.csv").read_bytes()
    dphv.convert(EDGES, "table:converted", master=address)
    assert session_for(address).table("converted").count() == len(EDGES)
    (found,) = dphv.compare("table:converted", 3, methods=["dphv"], master=address)["results"]
    assert found["cut"] == dphv.partition(EDGES, 3, method="dphv").cut


def test_edges_that_stay_with_the_server_outlive_the_job(address, tmp_path):
    job = {"k": 3, "local_edges": 100}
    expected = rows(dphv.partition_edges(EDGES, **job).to_pandas())
    for scratch in (None, tmp_path.as_uri()):
        result = dphv.partition_edges(EDGES, **job, master=address, scratch=scratch)
        assert rows(result.to_pandas()) == expected


@pytest.mark.parametrize("phase", ["coarsening level 0", "refining level 0", "writing"])
def test_a_lost_executor_changes_nothing(on, home, phase, caplog, tmp_path):
    def kill(record):
        if record.getMessage() == phase:
            jvms = [p for p in psutil.Process().children(True) if p.status() != "zombie"]
            executors = [p for p in jvms if "ExecutorBackend" in " ".join(p.cmdline())]
            min(executors, key=psutil.Process.create_time).kill()
            killed.append(phase)
        return True

    job, killed, out = {"k": 3, "preset": "fast", "local_edges": 100}, [], tmp_path / "p.parquet"
    expected = dphv.partition(EDGES, **job).to_pandas()
    frame = session_for(on["master"]).createDataFrame(EDGES).repartition(5)
    caplog.set_level(logging.INFO, "dphv")
    caplog.handler.addFilter(kill)
    try:
        dphv.partition(frame, **job, output=out.as_uri(), scratch=on["scratch"])
    finally:
        caplog.handler.removeFilter(kill)
    assert killed and pd.read_parquet(out).equals(expected)
    for left in left_in(home):  # Spark deletes a dead executor's folder when the server stops.
        shutil.rmtree(left, ignore_errors=True) if left.is_dir() else left.unlink(missing_ok=True)
