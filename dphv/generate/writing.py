"""Generated graphs on their way to files."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine.block_graph import BlockGraph
from dphv.engine.choice import open_engine
from dphv.engine.progress import advance
from dphv.generate import baskets, planted
from dphv.generate.edges import Edges, require
from dphv.ingest.arrays import arrow_array
from dphv.ingest.loaded import LoadedGraph
from dphv.io.load import load_graph
from dphv.io.options import ReadOptions
from dphv.io.write.graph import write_graph
from dphv.io.write.metis import write_metis
from dphv.io.write.names import layout_of
from dphv.io.write.outputs import Outputs
from dphv.io.write.partition import write_partition
from dphv.io.write.tables import write_shards, write_table
from dphv.problem.problem import Problem


def write_generated(
    make: Callable[[], Edges], path: str, *, truth: str | None, overwrite: bool, master: str | None
) -> dict[str, Any]:
    """A table keeps the rows' direction. `truth` is where planted communities go."""
    with open_engine(path, truth, master=master) as engine:
        outputs = Outputs(engine, [path, truth], overwrite, ())
        with engine.phase("generating"):
            edges = make()
        with engine.phase("writing"), outputs.staged(path) as aside:
            if layout_of(path) == "metis":
                rows = np.column_stack([edges.src, edges.dst])
                write_metis(load_graph(rows, ReadOptions(), engine), path, aside)
            else:
                ends = [arrow_array(edges.src), arrow_array(edges.dst)]
                write_table(pa.Table.from_arrays(ends, ["src", "dst"]), path, aside, engine)
            if truth is not None and edges.planted is not None:
                ids = arrow_array(np.arange(edges.n) + (layout_of(path) == "metis"))
                write_partition(truth, ids, edges.planted, engine, overwrite)
    return {"vertices": edges.n, "edges": edges.m, "notes": [], "written": outputs.paths}


def write_planted(
    shape: planted.Shape,
    path: str,
    *,
    truth: str | None,
    overwrite: bool,
    master: str | None,
    basket_size: float | None = None,
) -> dict[str, Any]:
    """By blocks. Rows may repeat, so nobody knows the number of edges until they are read.

    With a `basket_size`, the rows are the pins of baskets of about that mean size.
    """
    model = shape.model()
    draw: Callable[..., Any] = planted.rows_from
    count: Callable[..., int] = planted.cut_from
    ends, measure = ("src", "dst"), "planted_cut"
    if basket_size is not None:
        require(2 <= basket_size < np.inf, "--basket-size must be at least 2")
        draw = partial(baskets.pins_from, size=basket_size)
        count = partial(baskets.km1_from, size=basket_size)
        ends, measure = ("net", "vertex"), "planted_km1"
    tables = [(path, draw, ends, shape.rows)]
    if truth is not None:
        tables.append((truth, planted.truth_from, ("id", "part"), shape.vertices))
    for name, *_ in tables:
        remedy = f"a graph made by blocks is a table: end {name} in .parquet or .csv"
        require(layout_of(name) != "metis", remedy)
    with open_engine(path, truth, master=master) as engine, ExitStack() as staging:
        outputs = Outputs(engine, [path, truth], overwrite, ())
        for name, columns, names, rows in tables:
            schema = pa.schema(
                [(column, "int64" if column == "net" else "int32") for column in names]
            )
            with engine.phase(f"writing {name}"):
                blocks = engine.scatter(range(0, rows, planted.ROWS_PER_BLOCK))
                aside = staging.enter_context(outputs.staged(name))
                make = partial(_block, columns, model, schema, rows)
                write_shards(blocks, schema, name, aside, engine, make)
        with engine.phase("counting the planted cut"):
            firsts = range(0, shape.rows, planted.ROWS_PER_BLOCK)
            cut = sum(engine.tasks(count, firsts, model))
    sizes = {"vertices": shape.vertices, "edges": None, "rows": shape.rows}
    known = {"k": shape.k or len(model.parts), measure: cut}
    return sizes | known | {"notes": [], "written": outputs.paths}


def _block(
    columns: Callable[..., Any], model: planted.Model, schema: pa.Schema, rows: int, first: int
) -> pa.Table:
    advance(first / rows)
    return pa.Table.from_arrays(list(map(arrow_array, columns(first, model))), schema=schema)


def write_instance(
    n: int, seed: int, path: str, *, machines: str | None, overwrite: bool, master: str | None
) -> dict[str, Any]:
    """A weighted graph like those of the EGAGP paper, and the machines to map it onto."""
    machines = machines or f"{path}.machines.json"
    with open_engine(path, machines, master=master) as engine:
        outputs = Outputs(engine, [path, machines], overwrite, ())
        graph, problem = import_module("ga_spark.instances").generate(n, seed % 2**62)
        blocks, ids = BlockGraph.of(engine, graph), arrow_array(np.arange(graph.n))
        loaded = LoadedGraph(blocks, ids, path, layout_of(path), tuple(problem.weights.T))
        with engine.phase("writing"), ExitStack() as staging:
            notes = write_graph(loaded, path, outputs, staging)
            outputs.write_text(machines, _machines_file(problem), "json")
    return {"vertices": graph.n, "edges": graph.m, "notes": notes, "written": outputs.paths}


def _machines_file(problem: Problem) -> str:
    """JSON with a line for each machine and for each row of costs."""
    capacities = enumerate(problem.limits[:, 0].tolist())
    lists = {"machines": [{"name": f"m{at}", "capacity": amount} for at, amount in capacities]}
    if problem.costs is not None:
        lists["costs"] = problem.costs.tolist()
    entries = [
        f'  "{key}": [\n    ' + ",\n    ".join(map(json.dumps, rows)) + "\n  ]"
        for key, rows in lists.items()
    ]
    return "{\n" + ",\n".join(entries) + "\n}\n"
