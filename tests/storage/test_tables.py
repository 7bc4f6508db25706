"""table:NAME on classic Spark."""

import networkx as nx
import pandas as pd
import pytest

import dphv
from dphv.storage.committed import Target, save_frame

EDGES = pd.DataFrame(list(nx.connected_caveman_graph(4, 5).edges), columns=["src", "dst"])


@pytest.fixture
def database(spark, tmp_path):
    spark.sql(f"CREATE DATABASE graphs LOCATION '{tmp_path.as_uri()}/graphs'")
    spark.createDataFrame(EDGES.values.tolist(), "src long, dst long").write.saveAsTable("graphs.e")
    yield
    spark.sql("DROP DATABASE graphs CASCADE")


def test_from_table_to_table(spark, database, tmp_path):
    expected = dphv.partition(EDGES, 2)
    dphv.partition(EDGES, 4).save("table:graphs.csv")
    dphv.partition("table:graphs.e", 2, output="table:graphs.csv", overwrite=True)
    rows = spark.table("graphs.csv").collect()
    assert sorted(map(tuple, rows)) == list(zip(expected.ids, expected.parts, strict=True))
    assert dphv.evaluate(EDGES, "table:graphs.csv").cut == expected.cut
    dphv.convert(EDGES, "table:graphs.copy")
    assert spark.table("graphs.copy").count() == len(EDGES)

    spark.sql("CREATE VIEW graphs.v AS SELECT * FROM graphs.e")
    for graph, output, overwrite, words in [
        ("table:graphs.e", "table:graphs.csv", False, "exists"),
        ("table:graphs.e", "table:spark_catalog.graphs.E", True, "would replace the input"),
        ("table:graphs.v", "table:graphs.e", True, "would replace the input"),
        (tmp_path / "graphs/e", "table:graphs.e", True, "would replace the input"),
        ("table:graphs.e", f"{tmp_path}/graphs/e", True, "would replace the input"),
        ("table:graphs.e", "table:graphs.v", True, "is a view"),
        ("table:graphs.e", "table:absent.parts", False, "check the name"),
        ("table:graphs.e; DROP TABLE graphs.e", None, False, "check the name"),
    ]:
        with pytest.raises(dphv.InputError, match=words):
            dphv.partition(graph, 2, output=output, overwrite=overwrite)
    assert spark.table("graphs.e").count() == len(EDGES)


def assert_replaced_only_when_whole(session, path, ids):
    target, one = Target(path, overwrite=True), session.range(0, 1, 1, 1)
    save_frame(one, target)
    with pytest.raises(Exception, match="midway"):
        save_frame(one.selectExpr("IF(id = 0, raise_error('midway'), id) AS id"), target)
    assert list(ids()) == [0]
    save_frame(one.selectExpr("id + 1 AS id"), target)
    assert list(ids()) == [1]


def test_a_table_is_replaced_only_when_the_new_one_is_whole(spark, database):
    assert_replaced_only_when_whole(
        spark, "table:graphs.`p`", lambda: [row.id for row in spark.table("graphs.p").collect()]
    )
    assert sorted(row.tableName for row in spark.sql("SHOW TABLES IN graphs").collect()) == [
        "e",
        "p",
    ]


def test_scratch_is_refused_off_spark():
    with pytest.raises(dphv.InputError, match="--scratch is for Spark"):
        dphv.partition(EDGES, 2, scratch="hdfs:///tmp")


def test_output_never_replaces_the_files_of_a_dataframe(spark, tmp_path):
    source = tmp_path / "the edges.parquet"
    pd.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 4]}).to_parquet(source)
    frame, before = spark.read.parquet(f"file://{source}"), source.read_bytes()
    with pytest.raises(dphv.InputError, match="would replace the input"):
        dphv.partition(frame, 2, output=source, overwrite=True)
    assert source.read_bytes() == before
