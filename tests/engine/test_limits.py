"""Spark's limits, lowered so that a small input passes them, and a machine that is too small."""

import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dphv
from dphv.engine.local import LocalEngine
from dphv.io.load import load_graph
from dphv.io.options import ReadOptions
from tests.submitting import submit

IDS = [f"https://example.org/{'x' * 110}/{number}" for number in range(20_000)]


@pytest.fixture(scope="module")
def links(tmp_path_factory):
    path = tmp_path_factory.mktemp("links") / "links.parquet"
    pq.write_table(pa.table({"src": IDS, "dst": IDS[7:] + IDS[:7]}), path)
    return path


@pytest.mark.jvm
def test_results_and_messages_keep_within_a_sessions_limits(links, tmp_path):
    settings = {"driver.maxResultSize": "8m", "rpc.message.maxSize": "1"}
    driver = __file__.replace("test_limits", "drivers/with_low_limits")
    run = submit(tmp_path, "local[2]", settings, driver, links, tmp_path / "parts.parquet")
    seen = json.loads(run.stdout.splitlines()[-1])
    assert (seen["written"], seen["framed"], seen["sums"]) == (20_000, 20_000, [2**18] * 8)
    assert "spark.driver.maxResultSize (8.0 MiB): raise it" in seen["refusal"]


def test_one_row_group_of_long_ids_becomes_several_shards(links, monkeypatch):
    for name in ("engine.slices", "io.formats.parquet"):
        monkeypatch.setattr(f"dphv.{name}.SHARD_BYTES", 200_000)
    sizes = []
    survey = dphv.io.load.survey
    monkeypatch.setattr(
        "dphv.io.load.survey",
        lambda rows, *rest: sizes.extend(rows.run(lambda t: t.nbytes)) or survey(rows, *rest),
    )
    assert load_graph(links, ReadOptions(), LocalEngine(2)).ids.to_pylist() == sorted(IDS)
    assert max(sizes) < 600_000 < sum(sizes) / 8


def test_a_graph_that_cannot_fit_is_told_so(links, monkeypatch):
    monkeypatch.setattr("dphv.engine.local._memory", lambda: 10**5)
    monkeypatch.setattr("dphv.io.formats.parquet._SMALL_FILE", 0)
    with pytest.raises(dphv.DphvError, match=r"20,000 rows of .* memory.*--master"):
        dphv.partition(links, 2)
