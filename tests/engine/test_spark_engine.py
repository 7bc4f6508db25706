"""What only the Spark engine must see to: names in the UI, lost files, long chains and leaks."""

import functools
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pyspark import TaskContext

import dphv
from dphv.engine.spark import keeping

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
    assert job_property(spark_engine, "spark.job.description") is None


def test_a_side_thread_has_its_own_fair_pool(spark_engine):
    with ThreadPoolExecutor(1) as pool:
        side = pool.submit(job_property, spark_engine, "spark.scheduler.pool").result()
    assert side.startswith("dphv-")
    assert job_property(spark_engine, "spark.scheduler.pool") is None


def test_a_lost_file_is_replaced_on_a_cluster_and_named_on_one_machine(spark, spark_engine):
    def without_a_file():
        before = scratch_files(spark)
        shards = spark_engine.scatter([LARGE, LARGE + 1])
        min(path for path in scratch_files(spark) - before if "dphv-" in path.name).unlink()
        return shards.run(lambda item: int(item[5]))

    with pytest.raises(dphv.DphvError, match=r"scratch file .* was deleted"):
        without_a_file()
    spark_engine.one_machine = False
    assert without_a_file() == [5, 6]


def test_an_item_may_take_several_records(spark_engine, monkeypatch):
    monkeypatch.setattr(keeping, "_RECORD_BYTES", 1000)
    records = list(keeping._records(LARGE))
    assert max(map(len, records)) < LARGE.nbytes / 10
    assert np.array_equal(next(keeping._items(records)), LARGE)


def test_only_the_changes_of_a_shared_array_travel(spark_engine):
    values, shards = LARGE.copy(), spark_engine.scatter([0, 1])
    with spark_engine.sharing(values):
        for step in range(10):
            values[step] = -1
            assert shards.run(lambda _, seen: int((seen < 0).sum()), values) == [step + 1] * 2
        assert shards.run(lambda _, seen: seen.flags.writeable, values) == [False] * 2
    assert values.nbytes <= spark_engine.courier.sent < 1.01 * values.nbytes


def test_a_long_chain_is_cut_by_a_shuffle(spark_engine, monkeypatch):
    monkeypatch.setattr(keeping, "_LONGEST_CHAIN", 2)
    spark_engine.one_machine = False
    shards = spark_engine.scatter([0, 10, 20])
    for _ in range(3):
        shards = shards.map(lambda item: item + 1)
    assert shards.run(int) == [3, 13, 23]
    assert b"ShuffledRDD" in shards._kept.rdd.toDebugString()


@pytest.mark.parametrize("one_machine", [True, False])
def test_closing_leaves_nothing_even_after_failures(spark, spark_engine, leaks, one_machine):
    spark_engine.one_machine = one_machine
    before = scratch_files(spark)
    shards = spark_engine.scatter([LARGE, LARGE + 1]).map(np.add, LARGE)
    shards.exchange(lambda item, _: [(0, item)], lambda pieces, *_: pieces, 2)
    with pytest.raises(ZeroDivisionError):
        shards.map(lambda item, _: item * (1 // int(item[0])), LARGE)
    kinds = {path.name[:3] for path in scratch_files(spark) - before}
    assert kinds >= ({"dph"} if one_machine else {"rdd", "shu", "dph", "tmp"})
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
