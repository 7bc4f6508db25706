"""Writing a version as a store."""

import os
import uuid
from collections.abc import Iterator
from functools import partial

import pyarrow as pa

from dphv.engine.protocol import itself
from dphv.engine.slices import SHARD_BYTES
from dphv.live.block import PartBlock
from dphv.live.layout import released
from dphv.live.store import tables
from dphv.live.store.folder import data_files, replace_in_place, replacing
from dphv.live.store.manifest import MANIFEST, Manifest, encoded_schema
from dphv.live.version import Version
from dphv.storage import is_uri, storage_for
from dphv.storage.committed import is_committed
from dphv.storage.folders import write_manifest
from dphv.storage.paths import base_name


def save_version(
    version: Version, path: str, overwrite: bool, base: Manifest | None = None
) -> Manifest:
    """To a target that `check_store_target` has passed. `base` is the version that was opened."""
    engine = version.engine
    with engine.phase("writing the parts"):
        if is_committed(path, engine):
            return replace_in_place(path, engine, overwrite, base, partial(_write, version))
        with replacing(storage_for(path, engine), path, overwrite, base) as aside:
            return _write(version, aside)


def _write(version: Version, folder: str) -> Manifest:
    storage = storage_for(folder, version.engine)
    write = _write_through_hadoop if is_uri(folder) else _write_by_tasks
    for table, (rows, schema) in _contents(version).items():
        write(version, rows, schema, f"{folder}/{table}")
    sizes = {name: storage.size(f"{folder}/{name}") for name in data_files(storage, folder)}
    manifest = _manifest(version, sizes)
    write_manifest(f"{folder}/{MANIFEST}", manifest.encoded(), version.engine)
    return manifest


def _contents(version: Version) -> dict[str, tuple[tables.Rows, pa.Schema]]:
    columns = dict(version.vertex_weights)
    if version.provisional.any():
        columns["provisional"] = version.provisional
    id_field = ("id", version.ids.type)
    others = [(name, pa.from_numpy_dtype(values.dtype)) for name, values in columns.items()]
    return {
        "vertices": (partial(tables.vertex_rows, columns), pa.schema([id_field, *others])),
        "edges": (tables.edge_rows, version.layout.schema),
        "halo": (tables.halo_rows, pa.schema([id_field, ("owner", pa.int32())])),
    }


def _write_by_tasks(version: Version, rows: tables.Rows, schema: pa.Schema, folder: str) -> None:
    """The driver makes the folders, so that a task on another disk fails."""
    for part in range(version.layout.k):
        os.makedirs(f"{folder}/part={part}")
    version.blocks.run(tables.write_part, rows, SHARD_BYTES, folder, uuid.uuid4().hex)


def _write_through_hadoop(
    version: Version, rows: tables.Rows, schema: pa.Schema, folder: str
) -> None:
    """Spark bounds a file only by rows, and writes nothing for a part without any."""
    with released(version.blocks.expand(_with_part, rows, SHARD_BYTES)) as pieces:
        sizes = pieces.run(_size)
        full = [count for _, count, size in sizes if size > SHARD_BYTES // 2]
        frame = pieces.frame(schema.append(pa.field("part", pa.int32())), itself)
        writer = frame.write.option("maxRecordsPerFile", min(full, default=0))
        writer.partitionBy("part").parquet(folder)
        filled = {part for part, count, _ in sizes if count}
        for part in sorted(set(range(version.layout.k)) - filled):
            frame.drop("part").limit(0).write.parquet(f"{folder}/part={part}")
    found = set(map(base_name, storage_for(folder, version.engine).list(folder)))
    if not found >= {f"part={part}" for part in filled}:
        raise tables.unshared(folder)


def _with_part(block: PartBlock, rows: tables.Rows, most: int) -> Iterator[pa.Table]:
    for table in rows(block, most):
        yield table.append_column("part", pa.repeat(pa.scalar(block.part, pa.int32()), len(table)))


def _size(piece: pa.Table) -> tuple[int | None, int, int]:
    """Its part, if it has rows; their number; and their bytes."""
    return piece["part"][0].as_py() if len(piece) else None, len(piece), piece.nbytes


def _manifest(version: Version, sizes: dict[str, int]) -> Manifest:
    return Manifest(
        version=version.number,
        k=version.layout.k,
        vertices=len(version.ids),
        edges=sum(version.edge_counts),
        undirected=version.undirected,
        add_directions=version.add_directions,
        vertex_weights=list(version.vertex_weights),
        edge_schema=encoded_schema(version.layout.schema),
        files=sizes,
    )
