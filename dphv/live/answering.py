"""From a request to its answer, on one version."""

import copy
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from dphv.engine.protocol import Shards
from dphv.errors import InputError
from dphv.io.detect.columns import find
from dphv.live.block import Layout, PartBlock, numbered_rows
from dphv.live.cancellation import Cancellation
from dphv.live.columns import checked_weights
from dphv.live.layout import lay_out, released
from dphv.live.part import read_only
from dphv.live.program import VertexProgram
from dphv.live.queries.catalogue import built_in
from dphv.live.supersteps import QueryRun, run_supersteps
from dphv.live.version import Version


@dataclass(frozen=True)
class Answer:
    """A query's result, and what it cost."""

    value: Any  # what the program's `finish` gave
    version: int  # of the graph that it saw
    directed: bool  # whether edges were followed only from source to target
    weight: str | None  # the column that weighed them
    supersteps: int
    messages: int  # values that crossed from one part to another
    seconds: float


class Query(NamedTuple):
    name: str
    program: VertexProgram
    directed: bool
    weight: str | None


def prepare(
    program: str | VertexProgram,
    directed: bool | None,
    weight: str | None,
    arguments: dict[str, Any],
    version: Version,
) -> Query:
    """Check the request at once, so that a mistake is not left for a task to find."""
    if isinstance(program, str):
        name, program = program, built_in(program, version.ids, arguments)
    elif not isinstance(program, VertexProgram):
        raise InputError(f"a query is a name or an instance of VertexProgram, not {program!r}")
    elif arguments:
        raise InputError(f"give {', '.join(arguments)} to the program's own constructor")
    else:
        name, program = type(program).__name__, copy.copy(program)
    choices = (program.directed, directed, not version.undirected)
    directed = next(bool(choice) for choice in choices if choice is not None)
    return Query(name, program, directed, _weight_column(version.layout.schema, weight))


def _weight_column(schema: pa.Schema, weight: str | None) -> str | None:
    columns = schema.names[2:]
    if weight is None or (weight == "weight" and weight not in columns):
        return None
    if (at := find(schema.names, weight)) is not None and at >= 2:
        return schema.names[at]
    held = f"choose one of {', '.join(columns)}" if columns else "they have only their two ends"
    raise InputError(f"the edges have no column {weight!r} to weigh them by; {held}")


def answer(version: Version, query: Query, cancellation: Cancellation) -> Answer:
    began = time.perf_counter()
    ignoring_weights = query.weight is None and "weight" in version.layout.schema.names
    run = QueryRun(query.program, query.directed, ignoring_weights, cancellation)
    with (
        version.engine.phase(f"running {query.name}"),
        _weighed_by(version, query.weight) as blocks,
        cancellation.covering_jobs(),
    ):
        values, supersteps, messages = run_supersteps(blocks, len(version.ids), run)
    value = query.program.finish(read_only(version.ids.to_numpy(zero_copy_only=False)), values)
    seconds = time.perf_counter() - began
    return Answer(
        value, version.number, query.directed, query.weight, supersteps, messages, seconds
    )


@contextmanager
def _weighed_by(version: Version, column: str | None) -> Iterator[Shards[PartBlock]]:
    """A part has only the weight of the edges that come into it, so another column is sent."""
    if column in (None, "weight"):
        yield version.blocks
        return
    end = version.ids.type
    schema = pa.schema([("src", end), ("dst", end), ("weight", pa.float64())])
    layout = version.layout._replace(schema=schema)
    with released(lay_out(version.blocks, partial(_reweighed, column), layout)) as blocks:
        yield blocks


def _reweighed(column: str, block: PartBlock, layout: Layout) -> pa.Table:
    weights = checked_weights(block.rows[column], f"the edges' column {column!r}")
    return numbered_rows(block).select(["src", "dst"]).append_column("weight", weights)
