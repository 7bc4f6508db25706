"""The folder that `-o` writes: states and transitions as Parquet by site, and a manifest."""

import json
import posixpath
import secrets
from collections.abc import Sequence
from functools import partial
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from dphv.engine.protocol import Engine, itself
from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array
from dphv.states.listing import listings
from dphv.states.rounds import Space
from dphv.states.rows import groups
from dphv.storage import Storage, check_target, is_uri, staged, storage_for
from dphv.storage.committed import is_committed
from dphv.storage.folders import check_in_place, write_in_place, write_manifest
from dphv.storage.paths import joined, parent_of
from dphv.storage.trials import require_shared

# Spark and Arrow pass over a name that starts with an underscore.
MANIFEST = "_state_space.json"
FORMAT = {"format": "dphv-state-space", "version": 1}


def check_folder(folder: str, engine: Engine, overwrite: bool, inputs: Sequence[Any]) -> None:
    """`-o results --overwrite` is more often meant as "into results" than as "delete results"."""
    storage = storage_for(folder, engine)
    if is_committed(folder, engine):
        check_in_place(folder, engine, inputs)
    elif is_uri(folder):
        require_shared(folder, engine)
    is_foreign = storage.exists(folder) and not storage.exists(f"{folder}/{MANIFEST}")
    if is_foreign and (not storage.is_dir(folder) or storage.list(folder)):
        raise InputError(f"{folder} exists and is not a state space; name a new folder")
    if not is_committed(folder, engine):
        check_target(folder, engine, overwrite, inputs)
    elif storage.exists(folder) and not overwrite:
        raise InputError(f"{folder} exists: choose another name, or replace it with --overwrite")


def save(folder: str, engine: Engine, space: Space, overwrite: bool, inputs: Sequence[Any]) -> None:
    if is_committed(folder, engine):
        check_folder(folder, engine, overwrite, inputs)
        spare = joined(parent_of(folder.rstrip("/")), f".dphv-{secrets.token_hex(8)}")
        is_whole = storage_for(folder, engine).exists(folder)
        write_in_place(folder, spare, engine, partial(_write, engine, space), is_whole=is_whole)
        return
    with staged(folder, engine, overwrite, inputs) as aside:
        _write(engine, space, aside)


def _write(engine: Engine, space: Space, folder: str) -> None:
    storage = storage_for(folder, engine)
    for number, (name, tables) in enumerate(listings(space)):
        path = f"{folder}/{name}"
        if is_uri(folder):
            frame = tables.frame(tables.run(getattr, "schema")[0], itself)
            frame.write.mode("append").partitionBy("site").parquet(path)
        else:  # The driver's disk, which executors may not share.
            storage.make_dirs(path)
            files = tables.run(_files)
            _store(files, path, number // 2 * len(files), storage)
    manifest = FORMAT | space.report() | space.search.model.legend()
    write_manifest(f"{folder}/{MANIFEST}", json.dumps(manifest, indent=1).encode(), engine)


def _files(table: pa.Table) -> list[tuple[int, pa.Buffer]]:
    """A Parquet file's bytes for each site that has rows."""
    sites, rows = table["site"].to_numpy(), table.drop_columns("site")
    files = []
    for site, chosen in groups(sites, int(sites.max(initial=0)) + 1):
        sink = pa.BufferOutputStream()
        parquet.write_table(rows.take(arrow_array(chosen)), sink)
        files.append((site, sink.getvalue()))
    return files


def _store(
    files: list[list[tuple[int, pa.Buffer]]], path: str, first: int, storage: Storage
) -> None:
    for number, by_site in enumerate(files, first):
        for site, data in by_site:
            name = f"{path}/site={site}/part-{number:05}.parquet"
            storage.make_dirs(posixpath.dirname(name))
            with storage.open_write(name) as file:
                file.write(data)
