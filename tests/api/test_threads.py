import os
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest

import dphv
from dphv.engine import threads

PROGRAM = """
import sys, threading, zlib
import numpy as np
import dphv
from dphv.engine import threads
threads.cores = lambda: 4
edges = np.random.default_rng(0).integers(20_000, size=(100_000, 2))
parts = dphv.partition(edges, 4, threads=eval(sys.argv[1])).parts
print(threading.active_count(), zlib.crc32(parts))
"""


def test_threads_are_limited_and_never_change_the_answer():
    def run(asked, **environment):
        usual = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
        command = [sys.executable, "-c", PROGRAM, asked]
        return subprocess.check_output(command, env=usual | environment, text=True).split()

    runs = [run("1"), run("None"), run("None", OMP_NUM_THREADS="2"), run("3", OMP_NUM_THREADS="1")]
    assert [int(count) for count, _ in runs] == [1, 4, 2, 3]
    assert len({answer for _, answer in runs}) == 1


def test_a_limit_ends_with_its_call_and_must_be_a_count(cli):
    before = threads.thread_count()
    dphv.partition([(0, 1), (1, 2)], 2, threads=1)
    assert threads.thread_count() == before
    with pytest.raises(dphv.InputError, match="--threads must be a whole number from 1"):
        dphv.order([(0, 1)], threads=0)
    assert "--threads must be" in cli.refusal("partition", "g.csv", "-k", 2, "--threads", -1)


def test_many_small_graphs_are_partitioned_inside_sparks_tasks(spark):
    def parts_of(edges):
        from dphv.engine.threads import granted_threads

        result = dphv.partition(edges.select(["src", "dst"]), 2, preset="fast")
        row = [result.cut, result.report["engine"], granted_threads()]
        return pa.table({name: [value] for name, value in zip("abc", row, strict=True)})

    rows = [(g, v, (v + 1) % 10) for g in range(3) for v in np.arange(10).tolist()]
    groups = spark.createDataFrame(rows, "graph int, src int, dst int").groupBy("graph")
    if not hasattr(groups, "applyInArrow"):
        pytest.skip("applyInArrow needs Spark 4")
    found = groups.applyInArrow(parts_of, "a long, b string, c long").collect()
    assert list(map(tuple, found)) == [(2, "local", 1)] * 3
