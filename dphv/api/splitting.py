"""dphv.split"""

import os
from typing import Any, Unpack

from dphv.api.keywords import (
    ReadKeywords,
    explained,
    read_options,
)
from dphv.engine.choice import open_engine
from dphv.io.files.sources import paths_among
from dphv.io.formats.constraints.assignments import read_partition
from dphv.io.load import load_rows
from dphv.io.write.graph import lost_sizes
from dphv.live.splitting import contents, first_version
from dphv.live.store.folder import check_store_target
from dphv.live.store.saving import save_version
from dphv.problem.posing import part_count, part_count_of
from dphv.report.recount import Report, describe
from dphv.report.stopwatch import Stopwatch


@explained
def split(
    graph: Any,
    partition: Any,
    output: str | os.PathLike[str],
    *,
    k: int | None = None,
    overwrite: bool = False,
    master: str | None = None,
    spark: Any = None,
    scratch: str | None = None,
    **options: Unpack[ReadKeywords],
) -> Report:
    """Write `graph` in the folder `output` as a Parquet dataset by part, and return the report.

    `graph` and `partition` are as for `evaluate`. `k` defaults to the highest part plus one.
    `PartitionedGraph.open` opens the folder.
    """
    watch, path = Stopwatch("read", "write"), os.fspath(output)
    reading = read_options(options)
    k = None if k is None else part_count(k, None)
    sources = (graph, partition, reading.vertices)
    with open_engine(*sources, path, master=master, spark=spark, scratch=scratch) as engine:
        check_store_target(path, engine, overwrite, paths_among(sources))
        with watch.timing("read"):
            loaded, rows = load_rows(graph, reading, engine)
            report = describe(loaded)
            report["notes"] += lost_sizes(loaded)
            parts = read_partition(partition, loaded)
            loaded.release()
        with watch.timing("write"):
            k = part_count_of(parts, k)
            version = first_version(loaded, rows, parts, k, add_directions=reading.directed)
            save_version(version, path, overwrite)
        return report | contents(version) | {"written": [path], "seconds": watch.seconds()}
