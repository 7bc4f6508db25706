"""Run by spark-submit with little room for results and messages. It prints what came of that."""

import json
import sys

import numpy as np
import pyarrow.parquet as pq

import dphv
from dphv.engine.choice import open_engine

source, output = sys.argv[1:]
result = dphv.partition(f"file://{source}", 4, method="hash", output=f"file://{output}")
seen = {"written": len(pq.read_table(output)), "framed": result.to_spark().count()}
with open_engine() as engine:
    shards = engine.scatter(range(8))
    seen["sums"] = [int(ones.sum()) for ones in shards.run(lambda _: np.ones(2**18))]
    try:
        shards.run(lambda _: np.random.default_rng(0).random(2**21))
    except dphv.DphvError as error:
        seen["refusal"] = str(error)
print(json.dumps(seen))
