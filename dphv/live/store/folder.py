"""Replacing a store so that a kill at any moment leaves one whole version.

The new version is written aside. The former one is renamed to `.NAME.previous`, the new one takes
its name, and the former one is deleted. An object store renames file by file, so a kill can leave
a version's files in both folders. No two versions share a file name, and so a reader takes the
first manifest whose files can all be found in either. Savers take turns at the renames.

Spark Connect cannot rename. There the new version is written as `.NAME.previous`, and then again
in place of the former one, so that a reader still finds one of them whole.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from dphv.engine.protocol import Engine, itself
from dphv.errors import InputError
from dphv.live.store.manifest import MANIFEST, TABLES, Manifest, NoStoreError, parse_manifest
from dphv.storage import Storage, access_errors, check_target, leftovers, storage_for
from dphv.storage.committed import is_committed
from dphv.storage.folders import check_in_place, read_manifest, write_in_place
from dphv.storage.paths import joined, parent_of
from dphv.storage.staging import exclusively
from dphv.storage.trials import require_shared

T = TypeVar("T")


class StoredVersion(NamedTuple):
    manifest: Manifest
    homes: dict[str, str]  # for each file and the manifest, the folder that it is in

    def path(self, name: str) -> str:
        return f"{self.homes[name]}/{name}"


def read_store(storage: Storage, path: str, read: Callable[[StoredVersion], T]) -> T:
    """`read` one whole version. A reader takes no lock, and starts over if a save comes between."""
    while True:
        listing = _listing(storage, path)
        try:
            return read(_whole_version(storage, path, listing))
        except Exception:
            if _listing(storage, path) == listing:
                raise


def _listing(storage: Storage, path: str) -> dict[str, list[str]]:
    """The files in the store's two folders, the newer first. Each step of a save changes it."""
    target = storage.resolve(path)
    while True:
        with access_errors("read", path), suppress(FileNotFoundError):
            folders = (name for name in (target, _previous(target)) if storage.is_dir(name))
            return {folder: _files(storage, folder) for folder in folders}


def _files(storage: Storage, folder: str) -> list[str]:
    return data_files(storage, folder) + [MANIFEST] * storage.exists(f"{folder}/{MANIFEST}")


def _whole_version(storage: Storage, path: str, listing: dict[str, list[str]]) -> StoredVersion:
    homes = {name: folder for folder in reversed(listing) for name in listing[folder]}
    failures = []
    for folder in (folder for folder in listing if MANIFEST in listing[folder]):
        try:
            with access_errors("read", path):
                return _version_in(storage, folder, homes)
        except NoStoreError as failure:
            failures.append(failure)
    if failures:
        raise failures[0]
    what = "is not a folder that dphv split wrote" if storage.exists(path) else "does not exist"
    raise NoStoreError(f"{path} {what}; make it with: dphv split GRAPH PARTITION -o DIR")


def _version_in(storage: Storage, folder: str, homes: dict[str, str]) -> StoredVersion:
    if (text := read_manifest(storage, f"{folder}/{MANIFEST}")) is None:
        raise NoStoreError(
            f"{folder}/{MANIFEST} is unfinished, or this Spark Connect server cannot open it; run"
            " dphv split again, or use a classic session"
        )
    manifest = parse_manifest(text, f"{folder}/{MANIFEST}")
    for name, size in manifest.files.items():
        if name not in homes or storage.size(f"{homes[name]}/{name}") != size:
            what = "has changed" if name in homes else "is missing"
            raise NoStoreError(f"{folder}/{name} {what}; restore it, or run dphv split again")
    homes = {name: homes[name] for name in manifest.files} | {MANIFEST: folder}
    return StoredVersion(manifest, homes)


def _held(storage: Storage, path: str) -> StoredVersion | None:
    """None where there is nothing to lose. A later format, or a failure to read, is raised."""
    with suppress(NoStoreError):
        return read_store(storage, path, itself)
    return None


def data_files(storage: Storage, folder: str) -> list[str]:
    """The Parquet files, by their paths inside the store."""
    tables = [f"{folder}/{table}" for table in TABLES if storage.is_dir(f"{folder}/{table}")]
    parts = [entry for table in tables for entry in storage.list(table) if storage.is_dir(entry)]
    files = [file for part in parts for file in storage.list(part) if file.endswith(".parquet")]
    return ["/".join(file.split("/")[-3:]) for file in files]


def check_store_target(
    path: str,
    engine: Engine,
    overwrite: bool,
    inputs: Iterable[Any] = (),
    base: Manifest | None = None,
) -> None:
    """Refuse, before the work, a target that a save would refuse or could not write."""
    storage = storage_for(path, engine)
    if is_committed(path, engine):
        check_in_place(path, engine, inputs)
        with access_errors("write", path):
            return _refuse_loss(storage, path, overwrite, base)
    check_target(path, engine, True, inputs)
    require_shared(path, engine)
    with access_errors("write", path), exclusively(storage, storage.resolve(path)):
        _refuse_loss(storage, path, overwrite, base)


def _refuse_loss(storage: Storage, path: str, overwrite: bool, base: Manifest | None) -> None:
    """An empty folder may be filled. Only a store is replaced, and unasked only if it is `base`."""
    if storage.exists(path) and not storage.is_dir(path):
        raise InputError(f"{path} exists and is not a folder; remove it, or choose another name")
    held = _held(storage, path)
    names = list(map(os.path.basename, storage.list(path))) if storage.exists(path) else []
    interrupted = storage.exists(_previous(storage.resolve(path)))
    if not overwrite and base and held and held.manifest != base:
        raise InputError(
            f"{path} has been saved by another process since it was opened; open it again and"
            " repeat the update, save under another name, or replace it with overwrite=True"
        )
    if not overwrite and not base and (names or interrupted):
        raise InputError(f"{path} exists: choose another name, or replace it with --overwrite")
    ours = (MANIFEST, *TABLES) if interrupted or storage.exists(f"{path}/{MANIFEST}") else ()
    for name in names:
        if name not in ours and name != ".DS_Store":
            raise InputError(
                f"{path} holds {name}, which dphv split did not write and would delete;"
                " move that away, or choose another folder"
            )


def replace_in_place(
    path: str, engine: Engine, overwrite: bool, base: Manifest | None, write: Callable[[str], T]
) -> T:
    """In place of `replacing`, through Spark Connect. `write` fills a folder."""
    check_store_target(path, engine, overwrite, base=base)
    storage = storage_for(path, engine)
    target, held = storage.resolve(path), _held(storage, path)
    is_whole = held is not None and held.homes[MANIFEST] == target
    return write_in_place(target, _previous(target), engine, write, is_whole=is_whole)


@contextmanager
def replacing(storage: Storage, path: str, overwrite: bool, base: Manifest | None) -> Iterator[str]:
    """A folder to write in, which becomes `path` if the block ends well and no save came first."""
    target = storage.resolve(path)
    aside = leftovers.aside(target, "new")
    try:
        with access_errors("write", path):
            storage.make_dirs(aside)
            yield aside
            with exclusively(storage, target):
                _refuse_loss(storage, path, overwrite, base)
                _swap(storage, aside, target)
    finally:
        with suppress(Exception):  # The failure that brought us here matters more.
            storage.delete(aside)


def _swap(storage: Storage, aside: str, target: str) -> None:
    _gather(storage, target)
    try:
        if storage.exists(target):
            storage.rename(target, _previous(target))
        storage.rename(aside, target)
    finally:
        _gather(storage, target)


def _gather(storage: Storage, target: str) -> None:
    """Bring the version that a reader would find into `target`, and drop the other."""
    previous = _previous(target)
    if not storage.exists(previous):
        return
    if not storage.exists(target):
        return storage.rename(previous, target)
    homes = held.homes if (held := _held(storage, target)) else {}
    for name in (name for name, home in homes.items() if home == previous):
        storage.make_dirs(os.path.dirname(f"{target}/{name}"))
        storage.delete(f"{target}/{name}")
        storage.rename(f"{previous}/{name}", f"{target}/{name}")
    if homes.get(MANIFEST) == previous:
        for stray in set(data_files(storage, target)) - set(homes):
            storage.delete(f"{target}/{stray}")
    storage.delete(previous)


def _previous(target: str) -> str:
    return joined(parent_of(target), f".{os.path.basename(target)}.previous")
