"""dphv.partition_edges"""

import os
from typing import Any, Unpack

import pyarrow as pa

from dphv.api.edge_result import EdgeResult
from dphv.api.keywords import (
    ReadKeywords,
    explained,
    read_options,
    settings_for,
)
from dphv.edges.listing import edge_tables, row_tables
from dphv.edges.runner import assign
from dphv.edges.table import DEFAULT_EDGE_METHOD, edge_method_named
from dphv.engine.choice import open_engine
from dphv.engine.protocol import Shards
from dphv.errors import InputError
from dphv.ingest.loaded import LoadedGraph
from dphv.io.load import load_graph, load_rows
from dphv.io.write.names import layout_of
from dphv.io.write.outputs import Outputs
from dphv.io.write.tables import id_type_for, warn_of_formulas, write_shards
from dphv.problem.constraints import Constraints, imbalance_of
from dphv.problem.posing import part_count
from dphv.problem.settings import LOCAL_EDGES, Settings
from dphv.report.recount import describe
from dphv.report.stopwatch import Stopwatch


@explained
def partition_edges(
    graph: Any,
    k: int,
    *,
    method: str = DEFAULT_EDGE_METHOD,
    preset: str = "default",
    imbalance: float | str = Constraints.imbalance,
    seed: int = 0,
    input_rows: bool = False,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    keep_edges: bool = True,
    master: str | None = None,
    spark: Any = None,
    scratch: str | None = None,
    local_edges: int = LOCAL_EDGES,
    **options: Unpack[ReadKeywords],
) -> EdgeResult:
    """Give each edge of `graph` to one of `k` parts, so that few vertices are in several.

    `graph` is as for `partition`, and `dphv partition-edges --help` lists each `method`.
    The result lists each merged edge once, from its lower id. With `keep_edges=False` it holds
    only the report, which is enough beside `output`.
    """
    watch = Stopwatch("read", "partition", "write")
    reading = read_options(options)
    edge_method_named(method)
    k, imbalance = part_count(k, None), imbalance_of(imbalance)
    settings = settings_for(seed, local_edges, preset)
    if output is not None and layout_of(os.fspath(output)) == "metis":
        raise InputError(f"{output} would hold src,dst,part; end the name in .csv or .parquet")
    sources = (graph, reading.vertices)
    with open_engine(*sources, output, master=master, spark=spark, scratch=scratch) as engine:
        outputs = Outputs(engine, [output], overwrite, sources)
        with watch.timing("read"):
            if input_rows:
                loaded, rows = load_rows(graph, reading, engine)
            else:
                loaded, rows = load_graph(graph, reading, engine), None
        with watch.timing("partition"):
            rule, report = assign(loaded, k, method, imbalance, settings)
        edges = None
        if outputs.paths or keep_edges:
            with watch.timing("write"), engine.phase("writing"):
                tables = (
                    edge_tables(loaded, rule) if rows is None else row_tables(loaded, rule, k, rows)
                )
                empty = tables.run(_schema_of)[0].empty_table()
                _write(tables, empty, loaded, outputs)
                edges = _kept(tables, empty, loaded, settings) if keep_edges else None
        report = describe(loaded) | report | {"written": outputs.paths, "seconds": watch.seconds()}
        return EdgeResult(report, edges)


def _schema_of(table: pa.Table) -> pa.Schema:
    return table.schema


def _write(
    tables: Shards[pa.Table], empty: pa.Table, loaded: LoadedGraph, outputs: Outputs
) -> None:
    for path in outputs.paths:
        make = id_type_for(path, loaded.id_type).edges
        schema = make(empty).schema
        nested = [field.name for field in schema if pa.types.is_nested(field.type)]
        if nested and layout_of(path) == "csv":
            raise InputError(f"CSV cannot hold the column {nested[0]!r}; end the name in .parquet")
        with outputs.staged(path) as aside:
            write_shards(tables, schema, path, aside, outputs.engine, make)
        warn_of_formulas(loaded.ids, path)


def _kept(
    tables: Shards[pa.Table], empty: pa.Table, loaded: LoadedGraph, settings: Settings
) -> Any:
    """The edges in a form that outlives the job's shards."""
    make = loaded.id_type.edges
    if loaded.graph.m <= settings.local_edges:
        return pa.concat_tables(tables.run(make))
    return tables.table(make(empty).schema, make)
