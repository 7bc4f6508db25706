"""A hypergraph as a table of pins, or as hMETIS's text."""

import logging
from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.engine.protocol import itself
from dphv.errors import InputError
from dphv.hypergraph.assembly import GivenNets
from dphv.ingest.arrays import TEXT, arrow_array, text_buffers, texts
from dphv.ingest.loaded import LoadedGraph
from dphv.io.write.names import open_output
from dphv.io.write.tables import (
    by_executors,
    id_type_for,
    stream_tables,
    warn_of_formulas,
    write_shards,
)


def write_pins(loaded: LoadedGraph, path: str, aside: str) -> None:
    """Nets that the input did not name are numbered from 1, which only the driver can do."""
    assert loaded.nets
    blocks, engine = loaded.nets.blocks, loaded.graph.engine
    rows = partial(_rows, id_type_for(path, loaded.id_type).own(loaded.ids), _weight_type(loaded))
    if by_executors(path) and "net" not in loaded.columns:
        raise InputError(
            f"the nets of {loaded.name} have no names, which the executors need to write {path};"
            " write a .csv or .hgr file, or a local .parquet file"
        )
    tables = map(rows, _named(blocks.stream(itself), path))
    opening = next(tables)
    if by_executors(path):
        write_shards(blocks, opening.schema, path, aside, engine, rows)
    else:
        stream_tables(chain([opening], tables), opening.schema, path, aside, engine)
    warn_of_formulas(loaded.ids, path)


def _named(blocks: Iterator[GivenNets], path: str) -> Iterator[GivenNets]:
    first = 1
    for nets, names in blocks:
        numbers = np.arange(first, first := first + len(nets.weights))
        warn_of_formulas(names := arrow_array(numbers) if names is None else names, path)
        yield GivenNets(nets, names)


def _rows(ids: pa.Array, weights: str | None, given: GivenNets) -> pa.Table:
    nets, names = given
    assert names is not None
    owners = np.arange(len(names)).repeat(nets.sizes)
    columns = [names.take(arrow_array(owners)), ids.take(arrow_array(nets.pins))]
    columns += [arrow_array(nets.weights.astype(weights)[owners])] if weights else []
    return pa.Table.from_arrays(columns, ["net", "vertex", "weight"][: len(columns)])


def write_hmetis(loaded: LoadedGraph, path: str, aside: str) -> None:
    """Vertices are numbered from 1, in the order of their ids."""
    assert loaded.nets
    weights, own = _weight_type(loaded), loaded.vertex_weights
    if len(own) > 1:
        raise InputError(f"{path} would be hMETIS's, with one weight a vertex; end it in .parquet")
    fmt = 10 * len(own) + bool(weights)
    with open_output(path, aside, loaded.graph.engine, "hgr") as file:
        file.write(f"{loaded.nets.nets} {loaded.graph.n}{f' {fmt}' * bool(fmt)}\n".encode())
        for text in loaded.nets.blocks.stream(_net_lines, weights):
            file.write(text)
        for column in own:
            file.write(_as_lines(arrow_array(column).cast(TEXT)))
    if weights == "f8" or any(column.dtype.kind == "f" for column in own):
        logging.getLogger("dphv").warning(f"{path}: hMETIS itself takes only whole weights")


def _weight_type(loaded: LoadedGraph) -> str | None:
    if "weight" not in loaded.columns:
        return None
    return "i8" if loaded.nets and loaded.nets.is_whole else "f8"


def _net_lines(given: GivenNets, weights: str | None) -> bytes:
    (offsets, pins, own), (blank,) = given.nets, texts([" "])
    words = arrow_array(pins + 1).cast(TEXT)
    lines = pc.binary_join(pa.LargeListArray.from_arrays(arrow_array(offsets), words), blank)
    if weights:
        lines = pc.binary_join_element_wise(
            arrow_array(own.astype(weights)).cast(TEXT), lines, blank
        )
    return _as_lines(lines)


def _as_lines(lines: pa.Array) -> bytes:
    if not len(lines):
        return b""
    offsets, data = text_buffers(pc.binary_join_element_wise(lines, *texts(["\n", ""])))
    return data[offsets[0] : offsets[-1]].tobytes()
