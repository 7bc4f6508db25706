"""Reading a store as a version. The halo table is for other tools; here it is worked out."""

from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from dphv.engine.protocol import Engine, Shards
from dphv.engine.slices import SHARD_BYTES, gathered
from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array
from dphv.live.block import Layout
from dphv.live.columns import conformed
from dphv.live.layout import by_ids, lay_out, released
from dphv.live.store.folder import StoredVersion
from dphv.live.store.manifest import MANIFEST, part_of_file
from dphv.live.store.tables import read_file
from dphv.live.version import Version, count_edges
from dphv.storage import Storage, access_errors, is_uri, storage_for

_SHARDS_PER_CORE = 4  # Files differ in size, and several shards a core even that out.


def open_version(found: StoredVersion, engine: Engine) -> Version:
    manifest, path = found.manifest, found.homes[MANIFEST]
    with engine.phase("opening the parts"):
        vertices = _read_vertices(storage_for(path, engine), found)
        ids = vertices["id"].combine_chunks()
        layout = Layout(ids, np.array(vertices["part"]), manifest.k, manifest.schema())
        with released(_edge_files(engine, found)) as files:
            blocks = lay_out(files, _decoded, layout)
    counts = count_edges(blocks)
    weighted = all(name in vertices.column_names for name in manifest.vertex_weights)
    if not weighted or (len(ids), sum(counts)) != (manifest.vertices, manifest.edges):
        blocks.release()
        raise InputError(f"{path} does not hold what its manifest lists; run dphv split again")
    marked = "provisional" in vertices.column_names
    return Version(
        engine,
        blocks,
        layout,
        edge_counts=counts,
        vertex_weights={name: np.array(vertices[name]) for name in manifest.vertex_weights},
        provisional=np.array(vertices["provisional"]) if marked else np.zeros(len(ids), bool),
        undirected=manifest.undirected,
        add_directions=manifest.add_directions,
        number=manifest.version,
    )


def _read_vertices(storage: Storage, found: StoredVersion) -> pa.Table:
    pieces, id_type = [], found.manifest.schema().field("src").type
    for name in found.manifest.files_of("vertices"):
        path = found.path(name)
        with access_errors("read", path), storage.open_read(path) as file:
            table = read_file(file, path)
        parts = arrow_array(np.full(len(table), part_of_file(name), np.int32))
        table = table.set_column(0, "id", table["id"].cast(id_type))
        pieces.append(table.append_column("part", parts))
    vertices = pa.concat_tables(pieces).combine_chunks()
    return vertices.take(compute.sort_indices(vertices["id"]))


def _edge_files(engine: Engine, found: StoredVersion) -> Shards[list[tuple[str, Any]]]:
    """Each shard is a list of files, as a name and what Arrow is to read: a path, or the bytes."""
    sizes = {
        found.path(name): found.manifest.files[name] for name in found.manifest.files_of("edges")
    }
    if is_uri(found.homes[MANIFEST]):
        from dphv.io.files.spark import fetched

        return fetched(list(sizes), engine, _named, list(sizes))
    with access_errors("read", found.homes[MANIFEST]):
        sources = engine.reach(sizes) or [pa.py_buffer(Path(path).read_bytes()) for path in sizes]
    files = list(zip(sizes, sources, strict=True))
    count = max(_SHARDS_PER_CORE * engine.width, sum(sizes.values()) // SHARD_BYTES)
    return engine.scatter([files[i::count] for i in range(min(len(files), count))])


def _named(contents: dict[int, bytes], paths: list[str]) -> list[list[tuple[str, Any]]]:
    return [[(paths[at], pa.py_buffer(content)) for at, content in contents.items()]]


def _decoded(files: list[tuple[str, Any]], layout: Layout) -> pa.Table:
    """Ids can take far more room than numbers, so only a few files' ids are held at a time."""
    tables = (conformed(read_file(source, path), layout.schema) for path, source in files)
    pieces = gathered(batch for table in tables for batch in table.to_batches())
    numbered = [by_ids(rows, layout) for rows in chain(pieces, [layout.schema.empty_table()])]
    return pa.concat_tables(numbered)
