"""Run by spark-submit on a local-cluster. It kills executors mid-job and prints what it saw."""

import json
import logging
import os
import time

import networkx as nx
import numpy as np
import psutil

import dphv
from dphv.engine.choice import open_engine, session_for

GRAPH = nx.powerlaw_cluster_graph(1500, 4, 0.3, seed=1)
OPTIONS = {"method": "multilevel", "preset": "fast", "local_edges": 5000}


def executors():
    """Those of this application: the JVM that started us is also its master and its workers."""
    jvms = psutil.Process(os.getppid()).children()
    alive = [jvm for jvm in jvms if jvm.status() != psutil.STATUS_ZOMBIE]
    return [jvm for jvm in alive if any("ExecutorBackend" in word for word in jvm.cmdline())]


class Killer(logging.Handler):
    """Kills the oldest executor when each phase begins. Its worker starts another."""

    def __init__(self, *phases):
        super().__init__()
        self.waiting, self.killed = set(phases), {}

    def emit(self, record):
        if (phase := record.getMessage()) in self.waiting:
            self.waiting.remove(phase)
            victim = min(executors(), key=psutil.Process.create_time)
            victim.kill()
            self.killed[phase] = victim.pid


def rebuilt_from_released_ancestors():
    """Every step needs a broadcast or a shuffle of shards that are released."""
    size = 200_000
    with open_engine() as engine:
        shards = engine.scatter([np.full(size, 1), np.full(size, 2)])
        for derive in (
            lambda old: old.map(np.add, np.full(size, 10)),
            lambda old: old.exchange(lambda a, _: [(a[0] % 2, a)], lambda a, *_: a[0], 2),
            lambda old: old.zip_map(old, np.multiply),
        ):
            old, shards = shards, derive(shards)
            old.release()
        for executor in executors():
            executor.kill()
        time.sleep(0.5)
        return shards.run(lambda item: int(item[-1]))


def disks():
    """Where each shard was made, and where it was then worked on: its executor's scratch folder."""

    def here(*_):
        return os.environ["SPARK_LOCAL_DIRS"]

    with open_engine() as engine:
        sources = engine.scatter(range(4))
        made = sources.exchange(lambda at, _: [(at, at)], lambda *_: time.sleep(0.2) or here(), 4)
        return made.run(lambda home: (home, here()))


def main():
    context = session_for(None).sparkContext
    while context._jsc.sc().getExecutorMemoryStatus().size() < 3:
        time.sleep(0.2)
    homes = disks()
    killer = Killer("coarsening level 0", "refining level 0")
    logging.getLogger("dphv").addHandler(killer)
    logging.getLogger("dphv").setLevel(logging.INFO)
    result = dphv.partition(GRAPH, 4, **OPTIONS)
    names = ("spark.app.name", "spark.master", "spark.scheduler.mode", "spark.rdd.compress")
    seen = {
        "engine": result.report["engine"],
        "parts": result.parts.tolist(),
        "disks": homes,
        "killed": killer.killed,
        "rebuilt": rebuilt_from_released_ancestors(),
        "settings": [context.getConf().get(name) for name in names],
    }
    print(json.dumps(seen))


if __name__ == "__main__":
    main()
