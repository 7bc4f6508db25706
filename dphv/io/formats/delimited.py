"""Edge lists (SNAP, KONECT), CSV and TSV: a row of fields per edge."""

import re
from functools import partial
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from dphv.engine.protocol import Shards
from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, is_blank, whole
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.ids import as_written
from dphv.ingest.rows import ENDS, VertexTable, concatenated, with_notes
from dphv.io.detect import headers
from dphv.io.detect.columns import Roles
from dphv.io.detect.counts import announced_edges, below_counts
from dphv.io.detect.dialects import delimiter_doubt
from dphv.io.detect.layout import (
    Layout,
    Row,
    layout_of,
)
from dphv.io.detect.roles import Source, column_names, column_roles, konect_kind
from dphv.io.detect.shapes import doubt_of, doubts_on
from dphv.io.files.chunks import LineError, Text, open_text
from dphv.io.files.head import Head, head_of
from dphv.io.files.listing import File
from dphv.io.files.spans import NO_CHUNK, Chunk
from dphv.io.formats import konect
from dphv.io.formats.numbered import bare_vertices, on_two_sides
from dphv.io.formats.text.fields import GUESSED, Fields
from dphv.io.reading import Reading, Request, edge_rows, wanted_columns

_SIDES = "the graph is bipartite, so its ids start with L on the left and R on the right"


class EdgeTable(NamedTuple):
    layout: Layout
    roles: Roles
    keep: bool
    ragged: bool  # whether rows may have more fields than there are columns
    prefixes: list[tuple[str, ...]]  # for each file's sources and targets, or none


def read(files: list[File], head: Head, request: Request) -> Reading:
    options, kind = request.options, konect_kind(head)
    if kind and re.match(r".*\bdynamic", head.text.lstrip()) and options.weight in (None, "none"):
        return konect.read_changes(files, kind, request)
    tests = partial(headers.is_named, options), partial(headers.is_header, head)
    layout, rows = layout_of(head, files.index(head.file), options, *tests)
    is_bare = layout.header is None and options.header is None and not kind and len(files) == 1
    doubts = [] if kind or options.format else doubts_on(head, options)
    doubts += [] if options.src or options.dst else delimiter_doubt(head, options.delimiter)
    try:
        with open_text(files, options.encoding, request.engine) as text:
            read = partial(_read, Source(text, head, request))
            reading = below_counts(head, layout, rows, read) if is_bare else read(layout, rows)
    except InputError as error:
        # Names with blanks give rows of two widths too.
        widths = len(set(map(len, rows))) - (layout.dialect.delimiter == " ")
        is_ragged = layout.header is None and widths > 1
        doubts += [doubt_of("adjlist")] * (is_ragged and not (kind or options.format))
        if not doubts:
            raise
        raise InputError(f"{error}. Also, {doubts[0]}") from None
    reading.notes += doubts + [f"skipped the title {shown(title)}" for title in layout.titles[:1]]
    reading.announced = announced_edges(head, layout) if len(files) == 1 else None
    return reading


def _read(source: Source, layout: Layout, rows: list[Row]) -> Reading:
    text, head, request = source
    options, kind = request.options, konect_kind(head)
    layout = layout._replace(names=column_names(source, layout, rows))
    roles, notes = column_roles(source, layout, rows)
    ragged = layout.header is None and bool(kind or options.unweighted)
    table = EdgeTable(layout, roles, keep=request.keep, ragged=ragged, prefixes=[])
    if kind == "bip":
        table = table._replace(prefixes=[("L", "R")] * len(text.files))
        notes.append(_SIDES)
    elif spaces := _id_spaces(source, table):
        table = table._replace(prefixes=spaces)
        notes.append(f"id spaces overlap, so ids start with their space, as in {spaces[0][0]}1")
    nodes = _apoc_nodes(text, layout, request.name)
    return Reading(
        "edgelist" if layout.dialect.delimiter in " \t" and layout.header is None else "csv",
        _edges(text, table),
        roles.named([f"column {name}" if name.isdecimal() else name for name in layout.names]),
        notes,
        undirected=kind in ("sym", "bip") or head.text.startswith("# Undirected"),
        vertices=nodes,
        untyped=True,
    )


def _apoc_ids(layout: Layout) -> int | None:
    """The column of the nodes, where Neo4j's APOC put their rows above those of relationships."""
    names = [name.lower() for name in layout.names]
    return names.index("_id") if {"_id", "_labels", "_start", "_end"} <= set(names) else None


def _apoc_nodes(text: Text, layout: Layout, name: str) -> VertexTable | None:
    if (at := _apoc_ids(layout)) is None:
        return None
    ids = [ids for shard in text.chunks.run(_node_ids, layout, at) for ids in shard]
    return bare_vertices(as_written(whole(pa.chunked_array(ids, TEXT))), name)


def _node_ids(chunks: list[Chunk], layout: Layout, at: int) -> list[pa.Array]:
    found = []
    for fields in (layout.fields(chunk, [at]) for chunk in chunks):
        fields.keep(~is_blank(fields.text(at)))
        with fields.located():
            found.append(fields.ids(at).cast(TEXT))
    return found


def _edges(text: Text, table: EdgeTable) -> Shards[pa.Table]:
    try:
        return text.chunks.map(_rows, table)
    except LineError:
        if not text.mend_quotes():
            raise
        return text.chunks.map(_rows, table)


def _id_spaces(source: Source, table: EdgeTable) -> list[tuple[str, ...]]:
    """Neo4j's `:START_ID(Actor)` for each file, if two of the spaces have an id in common."""
    text, _, request = source
    if not re.search(r"_ID\(", table.layout.names[table.roles.src]):
        return []
    spaces: list[tuple[str, ...]] = []
    for file in text.files:
        start = head_of(file, request.options.encoding, request.engine).text[:4096]
        found = (re.search(rf":{end}_ID\((.+?)\)", start) for end in ("START", "END"))
        own = tuple(f"{space[1]}:" if space else "" for space in found)
        spaces.append(own if any(own) or not spaces else spaces[0])
    if len({space for pair in spaces for space in pair}) == 1:
        return []
    rows = _edges(text, table._replace(prefixes=spaces, keep=False))
    try:
        ids = pc.unique(pa.chunked_array(rows.run(_distinct_ids), TEXT))
    finally:
        rows.release()
    return spaces if len(pc.unique(pc.replace_substring_regex(ids, "^.*?:", ""))) < len(ids) else []


def _distinct_ids(rows: pa.Table) -> pa.Array:
    return pc.unique(pa.chunked_array([whole(rows[end]) for end in ENDS]))


def _rows(chunks: list[Chunk], table: EdgeTable) -> pa.Table:
    return concatenated([_chunk_rows(chunk, table) for chunk in chunks or [NO_CHUNK]])


def _chunk_rows(chunk: Chunk, table: EdgeTable) -> pa.Table:
    names, roles = table.layout.names, table.roles
    wanted = wanted_columns(len(names), roles, table.keep)
    fields = table.layout.fields(chunk, wanted)
    if (nodes := _apoc_ids(table.layout)) is not None:
        fields.keep(is_blank(table.layout.fields(chunk, [nodes]).text(nodes)))
    with fields.located():
        if not table.ragged:
            refuse_first(fields.widths > len(names), lambda row: _too_wide(fields, row, table))
        readers = {roles.weight: fields.values} | dict.fromkeys(roles.ids, fields.ids)
        columns = {at: readers.get(at, fields.text)(at) for at in wanted}
        rows = edge_rows(columns, names, roles, table.layout.notation)
    named = not all(pa.types.is_integer(columns[at].type) for at in roles.ids)
    rows = on_two_sides(rows, *table.prefixes[chunk.key[0]]) if table.prefixes else rows
    return with_notes(rows, [GUESSED] * (chunk.guessed and (named or table.keep)))


def _too_wide(fields: Fields, row: int, table: EdgeTable) -> str:
    layout = table.layout
    problem = f"the row has {fields.widths[row]} fields, where {len(layout.names)} are expected"
    if layout.header is not None:
        return f"{problem}; put quotes around a field that holds the separator, or set --delimiter"
    if layout.dialect.delimiter == " " and fields.values(table.roles.src).type == TEXT:
        return f"{problem}; put quotes around names that hold blanks, or tabs between the fields"
    return (
        f"{problem}; put quotes around ids that hold the separator. If each line is one edge and"
        " the further fields mean nothing, give --weight none"
    )
