"""A large Parquet edge list on each engine, beside loading it and running METIS.

Each pipeline is a process of its own, which first partitions a sample of the rows. With `--runs 2`
it then partitions the graph twice, and the row is the second run's, when the JVMs are warm.
On Spark the graph is a DataFrame of the caller's own session, with stock settings:
`executors` and `connect` have two executors of one core and 2 GB, and `local` is `local[2]`.
`baseline` is the embedded engine of the checkout that `--baseline` names.
"""

import argparse
import json
import os
import sys
import tempfile
import time
import zlib
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil

from scripts.benchmarks.connect import server, spark_environment
from scripts.benchmarks.watcher import Usage, watched

CLUSTER = "local-cluster[2,1,2048]"
PIPELINES = ["metis", "baseline", "embedded", "local", "executors", "connect"]
HEADER = ["Graph", "Pipeline", "Cut", "First run, s", "Seconds", "÷ the top row", "Jobs"]
HEADER += ["CPU of the driver, s"]
HEADER += ["of workers", "of JVMs", "Driver, GB", "Worker, GB", "Disk, bytes an edge", "Checksum"]
SAMPLED_ROWS = 300_000


def metis_pipeline(folder: str, k: int) -> dict:
    """What a user does today, on the same weights: repeats add up, the larger direction counts."""
    import pandas as pd
    import pyarrow.parquet as pq
    import pymetis
    import scipy.sparse

    table = pq.read_table(folder, columns=["src", "dst"])
    ends, ids = pd.factorize(np.concatenate([column.to_numpy() for column in table.columns]))
    del table
    src, dst = ends.astype(np.int32).reshape(2, -1)
    del ends
    n, proper = len(ids), src != dst
    matrix = scipy.sparse.csr_array(
        (np.ones(proper.sum(), np.int32), (src[proper], dst[proper])), (n, n)
    )
    del src, dst, proper
    matrix = matrix.maximum(matrix.T)
    adjacency = pymetis.CSRAdjacency(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    )
    weights, edges = matrix.data.astype(np.int64), matrix.nnz // 2
    del matrix
    cut, _ = pymetis.part_graph(
        k, adjacency, eweights=weights, recursive=False, options=pymetis.Options(ufactor=30)
    )
    return {"cut": int(cut), "vertices": n, "edges": edges}


def session_for(pipeline: str, folder: Path, events: str | None, until: ExitStack):
    from pyspark.sql import SparkSession

    if pipeline == "connect":
        address = until.enter_context(server(folder, CLUSTER))
        return until.enter_context(SparkSession.builder.remote(address).create())
    os.environ |= spark_environment(folder)
    builder = SparkSession.builder.master(CLUSTER if pipeline == "executors" else "local[2]")
    if events:
        log = {"enabled": "true", "dir": events, "compress": "false", "rolling.enabled": "false"}
        builder.config(map={f"spark.eventLog.{name}": value for name, value in log.items()})
    session = until.enter_context(builder.config("spark.ui.enabled", "false").getOrCreate())
    stores = session.sparkContext._jsc.sc().getExecutorMemoryStatus  # The driver has one too.
    while pipeline == "executors" and stores().size() < 3:
        time.sleep(0.2)
    return session


def cpu_seconds() -> np.ndarray:
    """Of this process, of the Python processes below it, and of the others."""
    spent = np.array([time.process_time(), 0, 0])
    for child in psutil.Process().children(recursive=True):
        spent[1 if child.name().startswith("python") else 2] += sum(child.cpu_times()[:2])
    return spent


def one_run(pipeline: str, graph: str, args: argparse.Namespace) -> dict:
    import pyarrow.dataset
    import pyarrow.parquet

    import dphv

    with tempfile.TemporaryDirectory() as folder, ExitStack() as until:
        sample, spark = f"{folder}/sample.parquet", None
        pyarrow.parquet.write_table(pyarrow.dataset.dataset(graph).head(SAMPLED_ROWS), sample)
        if pipeline not in ("baseline", "embedded"):
            spark = session_for(pipeline, Path(folder), args.events, until)
        source = spark.read.parquet if spark else str
        dphv.partition(source(sample), args.k or 25, local_edges=SAMPLED_ROWS // 10)
        frame, counter = source(graph), lambda: 0
        if pipeline in ("local", "executors"):
            counter = spark.sparkContext._jsc.sc().dagScheduler().numTotalJobs
        seconds = []
        for _ in range(args.runs):
            start, jobs, spent = time.perf_counter(), counter(), cpu_seconds()
            result = dphv.partition(frame, args.k or None, **args.options)
            seconds.append(time.perf_counter() - start)
        return {name: result.report[name] for name in ("vertices", "feasible")} | {
            "cut": result.cost,  # Of a hypergraph these two are km1 and the pins.
            "edges": result.report.get("edges", result.report.get("pins")),
            "first": seconds[0],
            "seconds": seconds[-1],
            "jobs": counter() - jobs,
            "cpu": (cpu_seconds() - spent).tolist(),
            "checksum": f"{zlib.crc32(result.parts):08x}",
        }


def row(graph: str, pipeline: str, use: Usage, first: Usage) -> list[str]:
    found = use.report
    if not found.get("feasible", True):
        raise SystemExit(f"the partition of {graph} is infeasible")
    seconds, unit = (it.report.get("seconds", it.seconds) for it in (use, first))
    return [
        f"{Path(graph).stem} ({found['vertices']:,}; {found['edges']:,})",
        pipeline,
        f"{found['cut']:,}",
        f"{found.get('first', seconds):.1f}",
        f"{seconds:.1f}",
        f"{seconds / unit:.2f}",
        found.get("jobs") or "",
        *(f"{spent:.1f}" if spent else "" for spent in found.get("cpu", [0] * 3)),
        *(f"{peak / 1e9:.2f}" if peak else "" for peak in (use.main, use.worker)),
        f"{use.disk / found['edges']:.0f}" if use.worker else "",
        found.get("checksum", ""),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="+", help="Parquet files with the columns src and dst")
    parser.add_argument("-k", type=int, default=25)
    parser.add_argument("--only", nargs="+", choices=PIPELINES, default=PIPELINES[2:])
    parser.add_argument("--baseline", help="a checkout of another release")
    parser.add_argument("--options", type=json.loads, default={}, help="keywords, as JSON")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--events", help="a folder for Spark's event log")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one == "metis":
        return print(json.dumps(metis_pipeline(args.graphs[0], args.k)))
    if args.one:
        sys.path[:0] = [args.baseline] * (args.one == "baseline")
        return print(json.dumps(one_run(args.one, *args.graphs, args)))
    from scripts.benchmarks.common import markdown_table  # It imports dphv, which may be another.

    rows = []
    for graph in args.graphs:
        command = [sys.executable, "-m", "scripts.benchmarks.scale", graph, "-k", str(args.k)]
        command += ["--options", json.dumps(args.options), "--baseline", args.baseline or ""]
        command += ["--events", args.events or "", "--runs", str(args.runs)]
        usages = []
        for name in dict.fromkeys(["baseline"] * bool(args.baseline) + args.only):
            usages.append(watched([*command, "--one", name]))
            rows.append(row(graph, name, usages[-1], usages[0]))
            print(*rows[-1], sep=" | ", file=sys.stderr)
    print(markdown_table(HEADER, rows))


if __name__ == "__main__":
    main()
