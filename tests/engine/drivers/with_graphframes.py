"""A user's program, with its own session and the GraphFrames jars. It prints what it saw."""

import json
import os
import sys
from pathlib import Path

from graphframes import GraphFrame
from pyspark.sql import SparkSession

import dphv

VERTICES = [(f"name of {id}", id, "stale") for id in "abcdefgh"]  # g and h have no edges.
EDGES = [(*pair, f"link {pair}") for pair in ("ab", "bc", "ca", "de", "ef", "fd", "cd")]


def settings(session):
    return sorted(session.sparkContext.getConf().getAll()), session.sql("SET").collect()


def main(jars):
    os.environ["PYSPARK_PYTHON"] = sys.executable
    options = {
        "spark.jars": ",".join(map(str, Path(jars).glob("*.jar"))),
        "spark.driver.host": "127.0.0.1",
        "spark.sql.shuffle.partitions": "2",
        "spark.ui.enabled": "false",
    }
    session = SparkSession.builder.master("local[2]").config(map=options).getOrCreate()
    vertices = session.createDataFrame(VERTICES, ["full.name", "id", "part"])
    edges = session.createDataFrame(EDGES, ["src", "dst", "kind"])
    before = settings(session)
    result = dphv.partition(GraphFrame(vertices, edges), 2)
    out = result.to_graphframe()
    seen = {
        "cut": result.cut,
        "parts": dict(zip(result.ids.tolist(), result.parts.tolist(), strict=True)),
        "vertices": [row.asDict() for row in out.vertices.collect()],
        "edges": out.edges.collect(),
        "crossing": out.triplets.filter("src.part != dst.part").select("edge.kind").collect(),
        "untouched": settings(session) == before,
        "cached": session.sparkContext._jsc.getPersistentRDDs().size(),
    }
    print(json.dumps(seen))
    session.stop()


if __name__ == "__main__":
    main(sys.argv[1])
