import os
import zlib
from dataclasses import replace

import pytest

from dphv.errors import InputError
from tests.io import samples


@pytest.fixture
def tiny_shards(monkeypatch):
    """Make small files take the paths of large ones. Only the driver sees the change."""
    for name, value in {
        "engine.local.LocalEngine.task_bytes": 160,
        "engine.spark.engine.SparkEngine.task_bytes": 1280,
        "engine.spark.executors._SHIPPED_BYTES": 0,
        "io.files.spans.CHUNK_BYTES": 160,
        "io.formats.parquet._SMALL_FILE": 64,
        "io.formats.parquet._ROWS_PER_TASK": 20,
        "io.formats.records._BATCH": 7,
        "io.formats.parquet._ROWS_PER_BATCH": 7,
        "engine.slices.SHARD_BYTES": 400,
        "ingest.survey._FEW_BYTES": 0,
    }.items():
        monkeypatch.setattr(f"dphv.{name}", value)


@pytest.fixture(autouse=True)
def through_a_uri_too(request, monkeypatch):
    """With DPHV_BOTH_WAYS=N, one test in N also reads each of its paths as a URI, on Spark."""
    every = int(os.environ.get("DPHV_BOTH_WAYS", 0))
    if not every or zlib.crc32(request.node.nodeid.encode()) % every:
        return
    spark, load = request.getfixturevalue("spark_engine"), samples.load_graph

    def outcome(source, options, engine):
        try:
            loaded = load(source, options, engine)
        except InputError:
            return "refused"
        return loaded.ids.to_pylist(), samples.edges_of(loaded), loaded.format

    def as_uri(source):
        is_path = isinstance(source, str | os.PathLike) and "://" not in str(source)
        return f"file://{os.path.abspath(source)}" if is_path else source

    def both(source, options, engine):
        if isinstance(source, os.PathLike) and not source.is_fifo():
            remote = replace(options, vertices=as_uri(options.vertices))
            assert outcome(as_uri(source), remote, spark) == outcome(source, options, engine)
        return load(source, options, engine)

    monkeypatch.setattr(samples, "load_graph", both)
