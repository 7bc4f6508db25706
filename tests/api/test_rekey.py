import networkx as nx
import pytest

import dphv
from dphv.api import rekeying
from tests.api import joining


@pytest.mark.parametrize("name", joining.KEY_TYPES)
def test_each_type_of_id_joins_back(spark, name):
    joining.check_key_type(spark, name)


def test_composite_and_bipartite_ids(spark):
    joining.check_composite_and_bipartite_ids(spark)


def test_a_large_table_of_keys_is_not_broadcast(spark, monkeypatch):
    monkeypatch.setattr(rekeying, "_BROADCAST_BYTES", 0)
    result = dphv.evaluate(nx.cycle_graph(1000), list(range(1000)))
    keyed = result.rekey(spark.range(1000).selectExpr("id AS `a.b`", "id"), "a.b")
    assert "SortMergeJoin" in keyed._jdf.queryExecution().sparkPlan().toString()
    assert keyed.where("pmod(hash(`a.b`), 1000) = id").count() == 1000


def test_no_row_is_lost_in_silence(spark):
    result, edges = dphv.partition(nx.path_graph(10), 2), joining.ring(spark)
    for frame, columns, words in [
        (edges.selectExpr("src", "dst + 1 AS dst"), ["src", "dst"], "'dst' holds 10, which is not"),
        (edges.selectExpr("nullif(src, 3) AS src"), ["src"], "holds None"),
        (edges.selectExpr("'0' || src AS src"), ["src"], "holds '0"),
        (edges.selectExpr("array(src) AS src"), ["src"], "has the type array<bigint>"),
        (edges, ["src", "src"], "named twice"),
        (edges, [], "name the columns"),
        (edges.collect(), ["src"], "df must be a Spark DataFrame"),
    ]:
        with pytest.raises(dphv.InputError, match=words):
            result.rekey(frame, *columns)


def test_the_nightly_job(spark, monkeypatch, tmp_path):
    joining.check_the_nightly_job(spark, monkeypatch, tmp_path)
