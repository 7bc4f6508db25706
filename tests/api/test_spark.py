import os

import networkx as nx
import pyarrow.parquet as pq
import pytest
from pyspark.sql import functions

import dphv
from tests.files import EXAMPLE, parts_in, weighted_graph, write_graph

pytestmark = pytest.mark.usefixtures("spark")


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_both_engines_write_the_same_bytes(tmp_path, spark):
    for folder, session in ((tmp_path / "local", None), (tmp_path / "spark", spark)):
        result = dphv.partition(EXAMPLE, 4, spark=session, output=folder / "parts.parquet")
        result.save(folder / "parts.csv")
        for name in ("g.graph", "g.parquet"):
            dphv.convert(EXAMPLE, folder / name, spark=session)
        assert result.report["engine"] == folder.name
    assert files_in(tmp_path / "local") == files_in(tmp_path / "spark")


def test_every_file_may_be_a_uri_and_executors_write_parquet(cli, tmp_path):
    graph = nx.relabel_nodes(nx.cycle_graph(12), lambda v: 2**64 - 1 - v)
    write_graph("g.csv", graph)
    (tmp_path / "m.toml").write_text("machines = [{name = 'a'}, {name = 'b'}]")
    (tmp_path / "pins.csv").write_text(f"id,part\n{2**64 - 1},b\n")
    here = tmp_path.as_uri()
    flags = ["--machines", f"{here}/m.toml", "--fixed", f"{here}/pins.csv"]
    outputs = ["-o", f"{here}/parts.parquet", "--report", f"{here}/r.html"]
    report = cli.report("partition", f"{here}/g.csv", *flags, *outputs)
    cli.report("partition", "g.csv", "--machines", "m.toml", "--fixed", "pins.csv", "-o", "p.csv")
    assert report["engine"] == "spark" and "_SUCCESS" in os.listdir("parts.parquet")
    written = {int(row["id"]): row["part"] for row in pq.read_table("parts.parquet").to_pylist()}
    assert written == parts_in("p.csv", int)
    assert cli.report("evaluate", "g.csv", "parts.parquet")["cut"] == report["cut"] == 2
    assert "Feasible" in (tmp_path / "r.html").read_text()


def test_executors_write_a_converted_graph(tmp_path):
    graph = weighted_graph(40, 200, 2)
    dphv.convert(graph, (tmp_path / "g.parquet").as_uri())
    rows = [tuple(row.values()) for row in pq.read_table(tmp_path / "g.parquet").to_pylist()]
    assert sorted(rows) == sorted(graph.edges(data="weight"))


@pytest.mark.parametrize("name", [int, "{:03}".format], ids=["integers", "strings"])
def test_partition_p_holds_exactly_part_p(spark, name):
    result = dphv.partition(nx.relabel_nodes(nx.cycle_graph(70), name), 7)
    parts = dict(zip(result.ids.tolist(), result.parts.tolist(), strict=True))
    rows = [(vertex, copy) for vertex in parts for copy in range(2)]
    laid = result.repartition(spark.createDataFrame(rows, ["user.id", "part"]), on="user.id")
    assert laid.columns == ["user.id", "part"]
    placed = laid.withColumn("at", functions.spark_partition_id()).collect()
    assert sorted(map(tuple, placed)) == sorted((*row, parts[row[0]]) for row in rows)
    assert laid.rdd.getNumPartitions() == 7


def test_repartition_loses_no_row_in_silence(spark):
    result = dphv.partition(nx.path_graph(4), 2)
    with pytest.raises(dphv.InputError, match="holds 4"):
        result.repartition(spark.range(5))
    with pytest.raises(dphv.InputError, match="no column 'vertex'"):
        result.repartition(spark.range(4), on="vertex")


def test_a_dataframe_in_and_out_leaves_nothing_cached(spark):
    cached = spark.sparkContext._jsc.getPersistentRDDs
    before = set(cached())
    result = dphv.partition(spark.createDataFrame([("a", "b"), ("c", "d")], ["src", "dst"]), 2)
    assert dict(result.to_spark().collect()) == dict(zip("abcd", result.parts, strict=True))
    assert (result.cut, result.report["engine"]) == (0, "spark")
    assert set(cached()) <= before
