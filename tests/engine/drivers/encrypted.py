"""Run by spark-submit with encryption on. It prints the scratch files in which it finds an id."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import dphv
from dphv.engine.choice import session_for
from dphv.engine.spark.jobs import Jobs

MARK = "confidential-customer-"
SCRATCH, FOLDER = Path(os.environ["SPARK_LOCAL_DIRS"]), Path(sys.argv[1])
seen, plain = set(), set()


def look():
    for folder, _, names in os.walk(SCRATCH):
        for path in (Path(folder, name) for name in names):
            with suppress(OSError):
                content = path.read_bytes()
                seen.add(path.name)
                if MARK.encode() in content:
                    plain.add(path.name)


def main():
    run = Jobs._run
    Jobs._run = lambda *arguments: (run(*arguments), look())[0]
    spark = session_for(None)
    ends = np.random.default_rng(0).integers(0, 3000, (2, 6000))
    src, dst = ([f"{MARK}{vertex}" for vertex in end] for end in ends)
    pd.DataFrame({"src": src, "dst": dst}).to_csv(graph := FOLDER / "g.csv", index=False)
    result = dphv.partition(graph, 2, method="dphv", output=f"file://{FOLDER}/p.parquet")
    dphv.split(graph, result, FOLDER / "g")
    with dphv.PartitionedGraph.open(FOLDER / "g", spark=spark) as stored:
        stored.add_edges([(f"{MARK}1", f"{MARK}new")])
        edges = stored.num_edges
    print(json.dumps({"seen": len(seen), "plain": sorted(plain), "edges": edges}))


if __name__ == "__main__":
    main()
