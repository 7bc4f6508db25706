"""Checks of ids and keys on Spark, which both a classic session and a Connect one must pass."""

import re

import pandas as pd
import pytest

import dphv
from tests.graphs import ROOT

# SQL for the vertex v. Doubles cannot tell the long decimals apart.
KEY_TYPES = {
    "decimal(38,0)": "CAST(10000000000000000000000000 + {v} AS DECIMAL(38,0))",
    "decimal(38,10)": "CAST({v} / 4 AS DECIMAL(38,10))",
    "binary": "unhex(md5(CAST({v} AS STRING)))",
    "date": "DATE'2020-01-01' + CAST({v} AS INT)",
    "timestamp": "timestamp_micros({v} * 3600000001)",
    "struct<t:string,n:int>": "named_struct('t', 'a, ' || {v} % 2, 'n', CAST({v} DIV 2 AS INT))",
}


def ring(session, sql="{v}"):
    ends = (sql.format(v=v) for v in ("id", "((id + 1) % 10)"))
    return session.range(0, 10, 1, 1).selectExpr(*ends).toDF("src", "dst")


def cut_of(keyed, k, src="src", dst="dst"):
    return keyed.where(f"pmod(hash({src}), {k}) != pmod(hash({dst}), {k})").count()


def check_key_type(session, name):
    edges = ring(session, KEY_TYPES[name])
    result = dphv.partition(edges, 2, preset="fast")
    parts = result.to_spark(keys=True)
    assert parts.dtypes == [("id", name), ("part", "int"), ("key", "bigint")]
    keyed = result.rekey(edges.withColumn("copy", edges.src), "src", "dst")
    rows = keyed.join(parts, keyed["copy"] == parts.id)
    rows = rows.selectExpr("src = key", "pmod(hash(src), 2) = part", "pmod(hash(dst), 2) = part")
    same, placed, inside = zip(*rows.collect(), strict=True)
    assert same == placed == (True,) * 10 and inside.count(False) == result.cut == 2


def check_composite_and_bipartite_ids(session):
    edges = ring(session).crossJoin(session.range(0, 2, 1, 1).toDF("tenant"))
    ends = ["tenant", "src"], ["tenant", "dst"]
    result = dphv.partition(edges, 2, src=ends[0], dst=ends[1], preset="fast")
    keyed = result.rekey(edges, *ends)
    assert keyed.columns == edges.columns
    placed = keyed.selectExpr("tenant", "pmod(hash(src), 2)", "pmod(hash(dst), 2)").collect()
    assert len(placed) == 20 and len(set(placed)) == 2
    with pytest.raises(dphv.InputError, match="list the columns of a composite id"):
        result.rekey(edges, "src")

    edges = ring(session).toDF("user", "item")
    result = dphv.partition(edges.toPandas(), 2, bipartite=True)
    assert cut_of(result.rekey(edges, "user", "item"), 2, "user", "item") == result.cut == 0
    items = result.to_spark(session, keys=True).where("side = 'dst'")
    assert all(row.id == row.key for row in result.rekey(items, "id", side="dst").collect())
    with pytest.raises(dphv.InputError, match="bipartite; say"):
        result.rekey(items, "id")


def check_dataframes_as_partition_and_fixed(session):
    edges = ring(session, KEY_TYPES["decimal(38,10)"])
    old = edges.select(edges.src.alias("id"), (edges.src < 1.2).cast("int").alias("part"))
    fixed = old.where("id = 0").selectExpr("id", "0 AS part")
    result = dphv.rebalance(edges, old, fixed=fixed, imbalance=0.3)
    parts = result.to_arrow().sort_by("id")["part"].to_pylist()
    assert parts == [0, 1, 1, 1, 1, 0, 0, 0, 0, 0]


def check_the_nightly_job(session, monkeypatch, folder):
    """The manual's walk-through, as it is written."""
    page = (ROOT / "docs/walkthroughs.md").read_text()
    text = page.split("\n## Keep bucketed tables")[1].split("\n## ")[0]
    code = "".join(re.findall(r"(?ms)^```python\n(.*?)^```", text))
    (folder / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(folder)
    names = {"session": session}
    session.sql(f"CREATE DATABASE nightly LOCATION '{folder.as_uri()}/tables'")
    session.catalog.setCurrentDatabase("nightly")
    try:
        exec(code.replace("SparkSession.builder.getOrCreate()", "session"), names)
        check_the_tables(folder / "tables", names["result"], names["today"].count())
        plan = session.sql("EXPLAIN " + re.search(r'(?s)"""(.*)"""', code)[1]).collect()[0][0]
        assert plan.count("Exchange") == 1 and plan.count("Bucketed: true") == 2
    finally:
        session.catalog.setCurrentDatabase("default")
        session.sql("DROP DATABASE nightly CASCADE")


def check_the_tables(tables, result, transfers):
    def buckets(name):
        files = sorted((tables / name).glob("*.parquet"), key=lambda file: file.name.split("_")[1])
        return [pd.read_parquet(file) for file in files]

    accounts, rows = buckets("accounts_tuesday"), buckets("transfers_tuesday")
    assert [set(bucket["part"]) for bucket in accounts] == [{0}, {1}, {2}, {3}]
    pairs = list(zip(rows, accounts, strict=True))
    assert all(bucket["payer"].isin(own["key"]).all() for bucket, own in pairs)
    inside = sum(bucket["payee"].isin(own["key"]).sum() for bucket, own in pairs)
    assert sum(map(len, rows)) == transfers and inside > 0.85 * transfers
    monday = pd.read_parquet(tables / "accounts_monday")
    both, report = monday.merge(pd.concat(accounts), on="id"), result.report
    assert (both["key_x"] != both["key_y"]).sum() == report["moved"] <= 0.1 * len(both)
    assert report["removed_vertices"] == len(monday) - len(both) > 0 < report["new_vertices"]
