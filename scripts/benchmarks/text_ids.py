"""What ids cost the Spark driver while a graph is read: its peak resident memory, on Linux."""

import argparse
import re
from pathlib import Path

import pyarrow as pa

import dphv
from dphv.engine.spark.session import new_session
from scripts.benchmarks.common import markdown_table

IDS = {
    "Integers": "{} * 1000",
    "12 characters": "format_string('v%011d', {})",
    "32 characters": "md5(CAST({} AS STRING))",
}


def resident(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=3_000_000)
    n, spark, rows = parser.parse_args().vertices, new_session("local[2]"), []
    for name, sql in IDS.items():
        for size in (100_000, n):  # The first run loads the kernels.
            pairs = spark.range(0, size, 2).selectExpr(sql.format("id"), sql.format("(id + 1)"))
            pa.default_memory_pool().release_unused()
            Path("/proc/self/clear_refs").write_text("5")
            before = resident("VmRSS")
            dphv.partition(pairs.toDF("src", "dst"), 25, method="hash", local_edges=0)
        rows.append([name, round((resident("VmHWM") - before) / n)])
    print(markdown_table(["Ids", "Bytes a vertex"], rows))


if __name__ == "__main__":
    main()
