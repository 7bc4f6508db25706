"""The bytes that a user's own Spark jobs shuffle, and their time, with and without dphv.

The session has separate executors and stock settings. The joins carry the hint `merge`, which is
what Spark chooses by itself once a table of vertices is too large to broadcast.
"""

import argparse
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession, functions

import dphv
from scripts.benchmarks.common import geomean, markdown_table, name_of, read_metis, read_parquet

K, ROUNDS = 16, 10
Tables = tuple[DataFrame, DataFrame]  # edges and vertices


def neighbour_sums(edges: DataFrame, vertices: DataFrame) -> DataFrame:
    joined = edges.join(vertices.hint("merge"), edges["src"] == vertices["id"])
    sums = joined.groupBy("dst").agg(functions.sum(joined["value"] * joined["share"]))
    return sums.toDF("id", "value")


def pagerank(edges: DataFrame, ranks: DataFrame) -> DataFrame:
    """Left in Spark's 200 partitions, the ranks would make the next join shuffle the edges."""
    for done in range(ROUNDS):
        sums = neighbour_sums(edges, ranks.repartition(K, "id") if done else ranks)
        ranks = sums.selectExpr("id", "0.15 + 0.85 * value AS value")
    return ranks


def written(path: Path, folder: Path) -> None:
    """Each edge in both directions with its share of its source, and a value for each vertex."""
    graph = read_parquet(path) if path.suffix == ".parquet" else read_metis(path)
    degrees, ids = np.diff(graph.offsets), np.arange(graph.n)
    sources, values = np.repeat(ids, degrees), np.random.default_rng(0).random(graph.n)
    edges = {"src": sources, "dst": graph.targets.astype(np.int64), "share": 1 / degrees[sources]}
    pq.write_table(pa.table(edges), folder / "edges.parquet")
    pq.write_table(pa.table({"id": ids, "value": values}), folder / "vertices.parquet")


def layouts(spark: SparkSession, folder: Path) -> dict[str, Tables]:
    def bucketed(frame: DataFrame, column: str, name: str) -> DataFrame:
        writer = frame.repartition(K, column).write.bucketBy(K, column).sortBy(column)
        writer.saveAsTable(name, mode="overwrite")
        return spark.table(name)

    paths = folder / "edges.parquet", folder / "vertices.parquet"
    edges, vertices = (spark.read.parquet(str(path)) for path in paths)
    result = dphv.partition(paths[0], K, vertices=paths[1], weight="none")
    for frame, column, name in ((edges, "src", "by_src"), (vertices, "id", "by_id")):
        result.repartition(frame, column).write.saveAsTable(name, mode="overwrite")
    return {
        "plain buckets": (bucketed(edges, "src", "edges"), bucketed(vertices, "id", "vertices")),
        "rekeyed buckets": (
            bucketed(result.rekey(edges, "src", "dst"), "src", "keyed_edges"),
            bucketed(result.rekey(vertices, "id"), "id", "keyed_vertices"),
        ),
        "no buckets": (edges, vertices),
        "repartition": (spark.table("by_src"), spark.table("by_id")),
    }


def shuffled_so_far(spark: Any) -> int:
    context = spark.sparkContext._jsc.sc()
    context.listenerBus().waitUntilEmpty()
    executors = context.statusStore().executorList(False)
    return sum(executors.apply(at).totalShuffleWrite() for at in range(executors.size()))


def measured(job: Callable[..., DataFrame], tables: Tables) -> tuple[int, float, float]:
    """Bytes, seconds, and a sum that every layout must agree on."""
    spark = tables[0].sparkSession
    before, start = shuffled_so_far(spark), time.perf_counter()
    (total,) = job(*tables).selectExpr("sum(value * value)").collect()[0]
    seconds = time.perf_counter() - start
    return shuffled_so_far(spark) - before, seconds, total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="+", type=Path, help="METIS or Parquet files")
    parser.add_argument("--master", default="local-cluster[2,1,2048]")
    args = parser.parse_args()
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    rows, ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        builder = SparkSession.builder.master(args.master).config("spark.ui.enabled", "false")
        spark = builder.config("spark.sql.warehouse.dir", f"{folder}/warehouse").getOrCreate()
        for path in args.graphs:
            written(path, Path(folder))
            plain, keyed, loose, laid_out = layouts(spark, Path(folder)).values()
            others = [measured(neighbour_sums, tables) for tables in (loose, laid_out)]  # Warms up.
            for name, job in (("Join", neighbour_sums), ("PageRank", pagerank)):
                before, after = measured(job, plain), measured(job, keyed)
                if not math.isclose(before[2], after[2]):
                    raise SystemExit(f"{name} gives another answer on keys")
                ratios.append((after[0] / before[0], after[1] / before[1]))
                rest = [f"{other[0] / before[0]:.2f}" if name == "Join" else "" for other in others]
                cells = [f"{before[0] / 1e6:.1f}", *(f"{ratio:.2f}" for ratio in ratios[-1]), *rest]
                rows.append([name_of(path), name, *cells])
                print(*rows[-1], file=sys.stderr)
        spark.stop()
    means = [f"{geomean(column):.2f}" for column in zip(*ratios, strict=True)]
    header = ["Graph", "Job", "Plain buckets, MB", "Rekeyed: bytes", "Rekeyed: time"]
    header += ["No buckets: bytes", "`repartition`: bytes"]
    print(markdown_table(header, [*rows, ["Geometric mean", "", "", *means, "", ""]]))


if __name__ == "__main__":
    main()
