"""What only the Spark engine must see to: names in the UI, lost files, cancelling and leaks."""

import functools
import logging
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from pyspark import TaskContext

import dphv
from dphv.engine.spark.fingerprints import fingerprint

LARGE = np.arange(200_000)


@functools.cache
def scratch_folders(context):
    tasks = context.parallelize([0], 1).map(lambda _: os.environ["SPARK_LOCAL_DIRS"])
    return [context._temp_dir, *tasks.collect()[0].split(",")]


def scratch_files(spark):
    """Cached blocks, shuffle files, parked items and broadcasts."""
    folders = scratch_folders(spark.sparkContext)
    return {path for folder in folders for path in Path(folder).rglob("*") if path.is_file()}


def cached_rdds(spark):
    return set(spark.sparkContext._jsc.getPersistentRDDs().keys())


@pytest.fixture
def leaks(spark):
    """Gives what has been left since the test began."""
    files, rdds = scratch_files(spark), cached_rdds(spark)
    return lambda: (scratch_files(spark) - files) | (cached_rdds(spark) - rdds)


def job_property(engine, name):
    (value,) = engine.tasks(lambda _: TaskContext.get().getLocalProperty(name), [0])
    return value


def test_jobs_are_named_for_their_phase(spark_engine):
    with spark_engine.phase("outer"):
        with spark_engine.phase("placing"):
            assert job_property(spark_engine, "spark.job.description") == "dphv: placing"
        assert job_property(spark_engine, "spark.job.description") == "dphv: outer"
    assert job_property(spark_engine, "spark.job.description") == "dphv: measuring"
    assert spark_engine.session.sparkContext.getLocalProperty("spark.job.description") is None


def test_a_side_thread_has_its_own_fair_pool(spark_engine):
    with ThreadPoolExecutor(1) as pool:
        side = pool.submit(job_property, spark_engine, "spark.scheduler.pool").result()
    assert side.startswith("dphv-")
    assert job_property(spark_engine, "spark.scheduler.pool") is None


def lose_files(spark):
    for path in scratch_files(spark):
        if "/dphv-" in str(path):
            path.unlink()


def test_lost_shards_are_made_again_with_the_arguments_of_that_time(spark, spark_engine):
    step = LARGE.copy()
    shards = spark_engine.scatter([LARGE, LARGE + 1])
    for _ in range(3):
        old, shards = shards, shards.map(np.add, step)
        old.release()
        step += 100
    lose_files(spark)
    assert shards.run(lambda item: int(item[5])) == [320, 321]


def test_an_input_that_changes_before_it_is_read_again_is_refused(spark, spark_engine, tmp_path):
    (side := tmp_path / "shift").write_text("0")

    def shifted(batches):
        for batch in batches:
            yield pa.record_batch([batch[0].to_numpy()[::-1] + int(side.read_text())], ["id"])

    frame = spark.range(0, 10, 1, 5).mapInArrow(shifted, "id long")
    rows = spark_engine.read_frame(frame, lambda batches, _: [pa.Table.from_batches(batches)])
    lose_files(spark)
    assert rows.run(len) == [2] * 5
    lose_files(spark)
    side.write_text("1")
    with pytest.raises(dphv.InputError, match="other rows when it was read again"):
        rows.run(len)


def test_a_fingerprint_ignores_only_the_order_and_the_sharing_out_of_rows():
    rows = pa.table({"src": ["a", "bc", "d"], "dst": [1, 2, 3], "weight": [0.5, 1, 2]})
    narrow = rows[:1].set_column(1, "dst", pa.array([1], pa.uint32()))
    assert (fingerprint(rows.take([2, 1])) + fingerprint(narrow) - fingerprint(rows)) % 2**64 == 0
    for at, values in enumerate((["ab", "c", "d"], [2, 1, 3], [0.5, 1, 2.5])):
        assert fingerprint(rows.set_column(at, "changed", pa.array(values))) != fingerprint(rows)


@pytest.mark.parametrize("phase", ["reading", "gathering the coarsest level"])
def test_cancelling_the_job_group_stops_a_run(spark, tmp_path, caplog, phase):
    """No job of ours is running just then."""
    context = spark.sparkContext
    caplog.set_level(logging.INFO, "dphv")
    caplog.handler.addFilter(lambda it: it.msg == phase and context.cancelJobGroup("nightly"))
    context.setJobGroup("nightly", "")
    edges, out = np.array(nx.path_graph(60).edges), tmp_path / "parts.csv"
    try:
        with pytest.raises(dphv.DphvError, match="cancelled"):
            dphv.partition(edges, 2, spark=spark, output=out, local_edges=50)
    finally:
        caplog.handler.filters.clear()
        context._jsc.clearJobGroup()
    assert os.listdir(tmp_path) == []


def test_only_the_changes_of_a_shared_array_travel(spark_engine):
    values, shards = LARGE.copy(), spark_engine.scatter([0, 1])
    with spark_engine.sharing(values):
        for step in range(10):
            values[step] = -1
            assert shards.run(lambda _, seen: int((seen < 0).sum()), values) == [step + 1] * 2
        assert shards.run(lambda _, seen: seen.flags.writeable, values) == [False] * 2
    assert values.nbytes <= spark_engine.broadcasts.sent < 1.01 * values.nbytes


def test_closing_leaves_nothing_even_after_failures(spark, spark_engine, leaks):
    before = scratch_files(spark)
    shards = spark_engine.scatter([LARGE, LARGE + 1]).map(np.add, LARGE)
    shards.exchange(lambda item, _: [(0, item)], lambda pieces, *_: pieces, 2)
    with pytest.raises(ZeroDivisionError):
        shards.map(lambda item, _: item * (1 // int(item[0])), LARGE)
    assert scratch_files(spark) - before and cached_rdds(spark)
    spark_engine.close()
    assert not leaks()


def test_twenty_runs_leave_nothing(spark, leaks, tmp_path):
    graph = nx.fast_gnp_random_graph(6000, 0.006, seed=1)  # Its blocks are broadcast and parked.
    edges = np.array(graph.edges)
    np.savetxt(tmp_path / "graph.txt", edges, fmt="%d")
    dphv.partition(tmp_path / "graph.txt", 4, method="dphv", spark=spark, passes=2)
    dphv.partition(edges, 4, preset="fast", spark=spark, local_edges=100_000)
    for seed in range(18):
        dphv.partition(edges, 4, method="hash", spark=spark, seed=seed)
    assert not leaks()
