"""Kills one of two executors in the middle of a query. It needs a Spark session of its own."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyspark

import dphv
from dphv.live import layout
from dphv.live.block import assemble

FOLDER = Path(sys.argv[1])
K, N = 4, 40


def note(event, part):
    executor = next(p for p in psutil.Process().parents() if p.name() == "java")
    with open(FOLDER / event, "a") as log:
        print(part, executor.pid, file=log)


def notes(event):
    return [tuple(map(int, line.split())) for line in (FOLDER / event).read_text().splitlines()]


def noted_block(pieces, part, k, numbering, plan):
    note("built", part)
    return assemble(part, *layout._delivery(pieces, part, k, numbering, plan), plan)


class Hops(dphv.VertexProgram):
    settles = True
    reviews = 0

    def start(self, part):
        note("started", part.index)
        at_source = part.ids[: part.size] == 0
        return np.where(at_source, 0, np.inf), at_source

    def step(self, part, values, changed):
        note("stepped", part.index)
        for _ in range(part.size + 1):
            src, dst, _ = part.edges_into(np.arange(part.size))
            np.minimum.at(values, dst, values[src] + 1)

    def review(self, values):
        self.reviews += 1
        if self.reviews == 2:
            victim = psutil.Process(dict(notes("built"))[K - 1])
            assert victim in psutil.Process().children(recursive=True)
            victim.kill()


def main():
    os.environ["SPARK_HOME"] = os.path.dirname(pyspark.__file__)
    os.environ["PYSPARK_PYTHON"] = sys.executable
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.executor.memory": "512m",
        "spark.cores.max": "2",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.shuffle.io.maxRetries": "0",
    }
    builder = pyspark.sql.SparkSession.builder.master("local-cluster[2,1,512]")
    chain = pd.DataFrame({"src": range(N - 1), "dst": range(1, N)})
    dphv.split(chain, np.arange(N) * K // N, FOLDER / "g")
    layout._block = noted_block
    with (
        builder.config(map=settings).getOrCreate() as spark,
        dphv.PartitionedGraph.open(FOLDER / "g", spark=spark) as graph,
    ):
        homes = dict(notes("built"))
        assert graph.query(Hops()).value["value"].tolist() == list(range(N))
    lost = {part for part, home in homes.items() if home == homes[K - 1]}
    assert 0 < len(lost) < K, homes
    assert sorted(part for part, _ in notes("built")[K:]) == list(range(K)), notes("built")
    assert sorted(part for part, _ in notes("started")) == list(range(K)), notes("started")
    stepped = sorted(part for part, _ in notes("stepped") if part not in lost)
    assert stepped == sorted(set(range(K)) - lost), notes("stepped")


if __name__ == "__main__":
    main()
