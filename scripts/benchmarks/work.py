"""Work and span of a partitioning job, from the CPU time of its tasks, and what Spark is sent.

The job runs embedded on one thread, with its tasks cut for each of the given numbers of cores.
Serial time is all the CPU time outside tasks. Span adds, for each set of tasks, the time that those
cores would take if each took the next task when it was free. It leaves out the costs of Spark, of
waking threads and of Python's lock. A METIS file is read beforehand; otherwise all the job counts.
A first run loads the kernels, and is not counted.
"""

import argparse
import heapq
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest.mock import patch

import dphv
from dphv.engine import local, threads
from scripts.benchmarks.common import markdown_table, name_of, read_metis
from scripts.benchmarks.peers import ours, timed

HEADER = ["Graph", "Cores", "Work, s", "Work ÷ first", "Serial", "Work ÷ span", "Speed-up here"]
MACHINE = 32  # cores; more stand for a cluster, whose executors give a task one core


class Meter:
    """Stands in for the pool of threads."""

    def __init__(self, cores: int) -> None:
        self.cores, self.in_tasks, self.saved, self.inside = cores, 0.0, 0.0, None

    def run(self, job) -> None:
        outer, before, work = self.inside, self.saved, 0.0
        width = 1 if outer is not None and self.cores > MACHINE else job.vacancies + 1
        self.inside, ends = job, [0.0] * width
        for index in job.waiting:
            start, self.saved = time.process_time(), 0.0
            job.results[index] = job.task(index)
            spent = time.process_time() - start
            heapq.heapreplace(ends, ends[0] + spent - self.saved)
            work += spent
        self.inside, self.saved = outer, before + work - max(*ends, work / self.cores)
        self.in_tasks += work * (outer is None)


def measure(job: Callable[[], object], cores: int) -> tuple[float, float, float]:
    """The seconds of work, of its serial part and of the span."""
    meter = Meter(cores)
    with (
        patch.object(threads, "_pool", lambda _: meter),
        patch.object(threads, "cores", lambda: min(cores, MACHINE)),
        patch.object(local, "thread_count", lambda: cores),
    ):
        start = time.process_time()
        job()
        work = time.process_time() - start
    return work, work - meter.in_tasks, work - meter.saved


def speed_up(job: Callable[[], object], pairs: int) -> float:
    """Really measured: the median of the time on one core ÷ on all, in alternating runs."""
    every = os.sched_getaffinity(0)

    def seconds(cores: set[int]) -> float:
        os.sched_setaffinity(0, cores)
        return timed(job)[1]

    return statistics.median(seconds({min(every)}) / seconds(every) for _ in range(pairs))


def rows_for(graph: str, k: int, counts: list[int], preset: str, pairs: int) -> list[list]:
    def whole() -> None:
        with tempfile.TemporaryDirectory() as out:
            dphv.partition(graph, k, output=f"{out}/parts.parquet", preset=preset)

    job = partial(ours(read_metis(graph), preset), k, 0) if ".graph" in graph else whole
    job()
    here = f"{speed_up(job, pairs):.2f}" if pairs else ""
    runs = [measure(job, cores) for cores in counts]
    return [
        [
            name_of(Path(graph)),
            cores,
            f"{work:.1f}",
            f"{work / runs[0][0]:.2f}",
            f"{serial / work:.1%}",
            f"{work / span:.1f}",
            here,
        ]
        for cores, (work, serial, span) in zip(counts, runs, strict=True)
    ]


def sent(graph: str, k: int, master: str) -> str:
    from dphv.engine.spark.engine import SparkEngine

    sizes, close = [], SparkEngine.close
    with patch.object(SparkEngine, "close", lambda e: (sizes.append(e.broadcasts.sent), close(e))):
        report = dphv.partition(graph, k, master=master).report
    return f"Sent to each machine: {sum(sizes) / report['vertices']:.0f} bytes a vertex"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="+")
    parser.add_argument("-k", type=int, default=25)
    parser.add_argument("--cores", type=int, nargs="*", default=[2, 288])
    parser.add_argument("--preset", default="default")
    parser.add_argument("--pairs", type=int, default=0, help="of runs on one core and on all")
    parser.add_argument("--master", help="also run there, and count the bytes that are broadcast")
    args = parser.parse_args()
    rows = [
        row
        for graph in args.graphs
        for row in rows_for(graph, args.k, args.cores, args.preset, args.pairs)
    ]
    print(markdown_table(HEADER, rows))
    for graph in args.graphs if args.master else ():
        print(sent(graph, args.k, args.master))


if __name__ == "__main__":
    main()
