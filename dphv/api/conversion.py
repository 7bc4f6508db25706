"""dphv.convert"""

import os
from contextlib import ExitStack
from typing import Any, Unpack

from dphv.api.keywords import (
    InputKeywords,
    explained,
    read_options,
)
from dphv.engine.choice import open_engine
from dphv.io.load import load_graph
from dphv.io.write.graph import id_map_path, write_graph, write_id_map
from dphv.io.write.names import layout_of
from dphv.io.write.outputs import Outputs
from dphv.report.recount import Report, describe
from dphv.report.stopwatch import Stopwatch


@explained
def convert(
    graph: Any,
    output: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    master: str | None = None,
    spark: Any = None,
    scratch: str | None = None,
    **options: Unpack[InputKeywords],
) -> Report:
    """Write `graph` as a .csv or .parquet table of edges, or under any other name as METIS.

    It is the graph that would be partitioned: undirected, with repeats merged and no self-loops.
    The report's `written` lists the files, with METIS's id map or a table of vertices.
    A hypergraph is written as a table of net and vertex, or else in hMETIS's format.
    """
    watch = Stopwatch("read", "write")
    reading, path = read_options(options), os.fspath(output)
    sources = (graph, reading.vertices)
    with open_engine(*sources, path, master=master, spark=spark, scratch=scratch) as engine:
        is_metis = layout_of(path) == "metis"
        outputs = Outputs(
            engine, [path, id_map_path(path) if is_metis else None], overwrite, sources
        )
        with watch.timing("read"):
            loaded = load_graph(graph, reading, engine)
        report = describe(loaded)
        with watch.timing("write"), engine.phase("writing"), ExitStack() as staging:
            report["notes"] += write_graph(loaded, path, outputs, staging)
            if is_metis:
                write_id_map(loaded, id_map_path(path), outputs, staging)
        return report | {"written": outputs.paths, "seconds": watch.seconds()}
