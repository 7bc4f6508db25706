"""From a path or an object in memory to a graph on dense ids."""

import os
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine import progress
from dphv.engine.block_graph import BlockGraph
from dphv.engine.protocol import Engine, Shards
from dphv.errors import InputError
from dphv.graph.blocks import Block
from dphv.graph.csr import MAX_VERTICES
from dphv.ingest.arrays import arrow_array, numpy_of
from dphv.ingest.blocks import block_bounds, densified, rows_of_block, shuffled
from dphv.ingest.id_types import PLAIN, PREFIXES, IdType, id_type_of
from dphv.ingest.ids import positions
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.rows import ENDS, VertexTable
from dphv.ingest.spellings import notes_on, refuse_respelled
from dphv.ingest.survey import Survey, all_ids, survey
from dphv.ingest.types import typed
from dphv.ingest.weights import MergeRule, edge_scale
from dphv.io.detect.catalogue import read_path
from dphv.io.detect.id_spaces import two_kinds_doubt
from dphv.io.formats.constraints.classes import classes_of, values_of
from dphv.io.formats.constraints.vertices import (
    coordinates_of,
    read_vertices,
    weights_in_array,
    weights_of,
    with_ids_as,
)
from dphv.io.formats.memory import name_of, read_object
from dphv.io.formats.numbered import on_two_sides
from dphv.io.load_nets import load_nets
from dphv.io.options import ReadOptions
from dphv.io.reading import Reading, Request, require_room
from dphv.storage.committed import table_frame
from dphv.storage.paths import is_table


def load_graph(source: Any, options: ReadOptions, engine: Engine) -> LoadedGraph:
    return _load(source, options, engine, keep=False)[0]


def load_rows(
    source: Any, options: ReadOptions, engine: Engine
) -> tuple[LoadedGraph, Shards[pa.Table]]:
    """The graph, and its rows as they were given: self-loops, repeats and other columns too.

    `src` and `dst` have the type of the ids. `weight`, if one is used, is in the user's units.
    """
    return _load(source, options, engine, keep=True)


def _load(source: Any, options: ReadOptions, engine: Engine, keep: bool) -> tuple[LoadedGraph, Any]:
    is_path = isinstance(source, str | os.PathLike)
    request = Request(os.fspath(source) if is_path else name_of(source), options, engine, keep)
    if is_table(source):
        source, is_path = table_frame(source, engine), False
    with engine.phase("reading"), ExitStack() as on_failure:
        given = None if options.vertices is None else read_vertices(options, engine)
        reading = read_path(request) if is_path else read_object(source, request)
        on_failure.callback(reading.edges.release)
        reading.nets = reading.nets or options.table
        _check_ends(reading, request)
        if options.bipartite:
            reading.edges = _on_two_sides(reading.edges)
            on_failure.callback(reading.edges.release)
        elif not reading.nets:
            reading.notes += two_kinds_doubt(reading)
        tables = [table for table in (given, reading.vertices) if table is not None]
        reading.notes += [note for table in tables for note in table.notes]
        if reading.nets:
            loaded, rows = _from_pins(reading, tables, request), None
        elif isinstance(reading.edges, BlockGraph) and given is None:
            loaded, rows = _from_blocks(reading, reading.edges, request)
        else:
            loaded, rows = _from_rows(reading, tables, request)
        on_failure.callback(loaded.release)
        if rows is not None:
            on_failure.callback(rows.release)
        loaded = _with_vertex_data(loaded, reading, tables, options)
        on_failure.pop_all()
    return loaded, rows


def _check_ends(reading: Reading, request: Request) -> None:
    options = request.options
    if options.nets and reading.format not in ("mtx", "npz", "scipy"):
        raise InputError(f"{request.name} is no sparse matrix; leave out --nets")
    if options.table and "src" not in reading.columns:
        raise InputError(f"{request.name} is no table; leave out {options.end_flags[0]}")
    if reading.nets and request.keep:
        raise InputError(f"{request.name} is a hypergraph, and this job needs a graph; give edges")
    if reading.nets and (options.directed or options.bipartite):
        flag = "--directed" if options.directed else "--bipartite"
        raise InputError(f"{request.name} is a hypergraph; leave out {flag}")
    if request.options.composite and ", " not in "".join(map(reading.columns.get, ENDS, ("", ""))):
        raise InputError(f"{request.name} is no table, so its ids cannot have several columns")
    if request.options.bipartite and (reading.numbered is not None or reading.vertices):
        raise InputError(
            f"{request.name} declares one set of vertices; leave --bipartite out, or give a table"
            " of the edges"
        )


def _on_two_sides(rows: Any) -> Shards[pa.Table]:
    with ExitStack() as temporary:
        temporary.callback(rows.release)
        return rows.map(on_two_sides, *PREFIXES)


def _from_blocks(reading: Reading, graph: BlockGraph, request: Request) -> tuple[LoadedGraph, Any]:
    rows = _rows_of(graph, reading) if request.keep else None
    loaded = _described(graph, _numbered(reading)[0], PLAIN, reading, request)
    return loaded.scaled_by(reading.scale), rows


def _rows_of(graph: BlockGraph, reading: Reading) -> Shards[pa.Table]:
    first = (reading.numbered or range(0)).start
    return graph.blocks.map(_block_rows, first, "weight" in reading.columns, reading.scale)


def _block_rows(block: Block, first: int, weighted: bool, scale: int) -> pa.Table:
    rows = rows_of_block(block, first, weighted)
    if scale == 1:
        return rows
    return rows.set_column(2, "weight", arrow_array(numpy_of(rows["weight"]) / scale))


def _numbered(reading: Reading) -> list[pa.Array]:
    span = reading.numbered
    return [] if span is None else [arrow_array(np.arange(span.start, span.stop))]


def _from_pins(reading: Reading, tables: list[VertexTable], request: Request) -> LoadedGraph:
    ids, id_type, surveys = _ids(reading.rows, reading, tables, request)
    roles = {"src": "net", "dst": "vertex"}
    if request.options.table == "lists":
        roles = {"dst": "net list"}
        del reading.columns["src"]
    reading.columns = {roles.get(role, role): name for role, name in reading.columns.items()}
    graph, nets, scale = load_nets(reading, ids, surveys, request)
    reading.merged = sum(each.rows for each in surveys) - nets.pins
    reading.notes += sorted({note for each in surveys for note in each.notes})
    return replace(_described(graph, ids, id_type, reading, request), nets=nets, edge_scale=scale)


def _from_rows(
    reading: Reading, tables: list[VertexTable], request: Request
) -> tuple[LoadedGraph, Any]:
    rows, engine = reading.edges, request.engine
    if isinstance(rows, BlockGraph):
        rows, adjacency = _rows_of(rows, reading), rows
        adjacency.release()
    with ExitStack() as temporary, ExitStack() as on_failure:
        temporary.callback(pa.default_memory_pool().release_unused)
        temporary.callback(rows.release)
        ids, id_type, surveys = _ids(rows, reading, tables, request)
        summaries = [each.weights for each in surveys if each.weights]
        scale = edge_scale(summaries, f"the edge weights of {request.name}")
        floats = any(each.float_weights for each in surveys)
        if kept := typed(rows, ids.type, floats, reading.untyped) if request.keep else None:
            on_failure.callback(kept.release)
        with progress.spanning(0.45, 0.6):
            dense = densified(rows, ids, scale)
        temporary.close()
        temporary.callback(dense.release)
        bounds = block_bounds(ids, surveys, engine)
        graph = shuffled(dense, bounds, MergeRule(scale, request.options.directed), engine)
        on_failure.callback(graph.release)
        loaded = _described(graph, ids, id_type, reading, request)
        if request.options.directed and not (reading.undirected or request.keep):
            loaded = replace(loaded, arcs=shuffled(dense, bounds, MergeRule(1, True, True), engine))
            on_failure.callback(loaded.release)
        temporary.close()
        loaded = loaded.scaled_by(scale)
        on_failure.pop_all()
    return _counted(loaded, surveys, reading), kept


def _ids(
    rows: Shards[pa.Table], reading: Reading, tables: list[VertexTable], request: Request
) -> tuple[pa.Array, IdType, list[Survey]]:
    """It also gives the tables their ids as the edges spell them."""
    known = reading.numbered is not None and not tables
    surveys = survey(rows, not known, request.engine, ("dst",) if reading.nets else ENDS)
    count, held = sum(each.rows for each in surveys), sum(each.size for each in surveys)
    require_room(request, count, held)
    ends = (types for each in surveys for types in each.end_types)
    id_type = id_type_of(ends, request.options.bipartite)
    tables[:] = [with_ids_as(table, id_type) for table in tables]
    declared = [*_numbered(reading), *(table.ids for table in tables)]
    ids = declared[0] if known else all_ids(rows, surveys, declared, request.engine)
    if not len(ids):
        raise InputError(f"{request.name} has no vertices and no edges; check that it is the graph")
    if len(ids) > MAX_VERTICES:
        raise InputError(
            f"{request.name} has {len(ids):,} vertices, and the limit is {MAX_VERTICES:,};"
            " partition a part of it"
        )
    if not request.options.text_ids and not id_type.types:
        refuse_respelled(ids, request.name, tables)
    return ids, id_type.holding(ids), surveys


def _described(
    graph: BlockGraph, ids: pa.Array, id_type: IdType, reading: Reading, request: Request
) -> LoadedGraph:
    is_meant = request.options.text_ids or id_type.types
    return LoadedGraph(
        graph,
        ids,
        request.name,
        reading.format,
        columns=reading.columns,
        self_loops=reading.self_loops,
        merged=reading.merged,
        notes=(*reading.notes, *([] if is_meant else notes_on(ids))),
        undirected=reading.undirected,
        mesh=reading.mesh,
        cell_nodes=reading.cell_nodes,
        id_type=id_type,
    )


def _counted(loaded: LoadedGraph, surveys: list[Survey], reading: Reading) -> LoadedGraph:
    rows, loops = sum(each.rows for each in surveys), sum(each.self_loops for each in surveys)
    notes = sorted({note for each in surveys for note in each.notes})
    if reading.announced not in (None, rows, rows - loops, loaded.graph.m):
        notes.append(
            f"a comment announces {reading.announced:,} edges, but there are {rows:,} rows; copy"
            " the file again if it is cut short"
        )
    return replace(
        loaded,
        self_loops=loaded.self_loops + loops,
        merged=loaded.merged + rows - loops - loaded.graph.m,
        notes=(*loaded.notes, *notes),
    )


def _with_vertex_data(
    loaded: LoadedGraph, reading: Reading, tables: list[VertexTable], options: ReadOptions
) -> LoadedGraph:
    weights = () if reading.vertex_weights is None else tuple(reading.vertex_weights.T)
    given = options.weight_array
    if given is not None and (
        len(given) == len(loaded.ids) or not (tables and options.vertex_weight)
    ):
        weights, options = weights_in_array(given, loaded), replace(options, vertex_weight=())
    if options.vertex_attributes and not tables:
        keywords = ("vertex_weight", "balance_by", "together", "apart")
        flag = "--" + next(name for name in keywords if getattr(options, name)).replace("_", "-")
        raise InputError(
            f"{flag} names a column, but {loaded.name} has no table of vertices; give one with"
            " --vertices"
        )
    if options.vertex_weight:
        weights = weights_of(tables[0], loaded.ids, options.vertex_weight)
    elif weights and len(weights[0]) < len(loaded.ids):
        raise InputError(
            f"{loaded.name} has no weights for the vertices that {tables[0].name} adds;"
            " take all weights from there with --vertex-weight"
        )
    if loaded.mesh is not None and len(loaded.ids) > loaded.mesh.size:
        raise InputError(
            f"{tables[0].name} has ids that are no cells of {loaded.name}; use 1 to"
            f" {loaded.mesh.size:,}"
        )
    unused = not weights and any("weight" in t.attributes.column_names for t in tables[:1])
    note = "vertices weigh 1 each; --vertex-weight weight would take their attribute 'weight'"
    classes, gaps = classes_of(tables, loaded.ids, options.balance_by)
    return replace(
        loaded,
        notes=(*loaded.notes, *[note] * unused, *gaps),
        classes=classes,
        together=values_of(tables, loaded.ids, options.together, "--together"),
        apart=values_of(tables, loaded.ids, options.apart, "--apart"),
        vertex_weights=weights,
        vertex_sizes=_sizes(reading, loaded.ids),
        coordinates=coordinates_of(tables, loaded.ids),
    )


def _sizes(reading: Reading, ids: pa.Array) -> np.ndarray | None:
    """A vertex that only a table adds has no edges, so its size of 1 never counts."""
    if reading.vertex_sizes is None:
        return None
    sizes = np.ones(len(ids), np.int64)
    sizes[positions(ids, _numbered(reading)[0])] = reading.vertex_sizes
    return sizes
