"""Whole output or none: it is written beside its target, then renamed."""

import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

from dphv.errors import InputError
from dphv.storage import committed, leftovers
from dphv.storage.failures import access_errors
from dphv.storage.globs import glob
from dphv.storage.paths import is_table, joined, parent_of, slashed
from dphv.storage.places import Storage, storage_for
from dphv.storage.trials import refuse_vanishing, trial_file

_Path = str | os.PathLike[str]


@contextmanager
def staged(
    path: _Path, engine: Any, overwrite: bool = False, inputs: Iterable[Any] = ()
) -> Iterator[str]:
    """A path to write a file or a folder at, which becomes `path` if the block ends well.

    It has the suffix of `path`, and does not exist yet. Missing parent folders are made.
    """
    path = os.fspath(path)
    _refuse_target(path, engine, overwrite, inputs)
    if committed.is_committed(path, engine):
        yield committed.Target(path, overwrite)
        return
    storage = storage_for(path, engine)
    with access_errors("write", path):
        if _is_stream(path):
            yield path
            return
        target = storage.resolve(path)
        aside = leftovers.aside(target, "new", os.path.basename(path.rstrip("/")))
        storage.make_dirs(parent_of(target))
        try:
            yield aside
            with exclusively(storage, target):
                _refuse_existing(storage, path, overwrite)
                _publish(storage, aside, target)
        finally:
            with suppress(Exception):  # The failure that brought us here matters more.
                storage.delete(aside)


def exclusively(storage: Storage, target: str) -> AbstractContextManager[None]:
    """While one process looks at what `target` holds and replaces it, the others wait."""
    name = f".dphv-{zlib.crc32(os.fsencode(os.path.basename(target))):08x}.lock"
    folder = parent_of(target)
    return storage.locked(joined(folder, name)) if storage.is_dir(folder) else nullcontext()


def check_target(
    path: _Path, engine: Any, overwrite: bool = False, inputs: Iterable[Any] = ()
) -> None:
    """Refuse, before the work, a target that `staged` would refuse or could not write."""
    path = os.fspath(path)
    _refuse_target(path, engine, overwrite, inputs)
    if committed.is_committed(path, engine):
        committed.try_target(path, engine)
    elif not _is_stream(path):
        with access_errors("write", path), trial_file(path, engine):
            pass


def _refuse_target(path: str, engine: Any, overwrite: bool, inputs: Iterable[Any]) -> None:
    """Inputs that are no paths are fine."""
    if not path:
        raise InputError("the output's name is empty: give a path")
    if path == "-":
        raise InputError(
            "the output cannot be -, since the report goes to stdout: give a file's name, or"
            " /dev/stdout to have both there"
        )
    if _is_stream(path):
        return
    if is_table(path):
        return committed.check_table(path, engine, overwrite, inputs)
    storage = storage_for(path, engine)
    with access_errors("write", path):
        target = storage.resolve(path)
        if not os.path.basename(target):
            raise InputError(f"{path} is the root of its file system: name something inside it")
        if committed.is_committed(path, engine):
            return _refuse_replacing(storage, path, engine, overwrite, inputs)
        with exclusively(storage, target):
            leftovers.tidy(storage, target)
            if storage.exists(target):
                refuse_inputs(path, engine, inputs)
                _refuse_existing(storage, path, overwrite)
        refuse_vanishing(path, engine)


def _refuse_replacing(
    storage: Storage, path: str, engine: Any, overwrite: bool, inputs: Iterable[Any]
) -> None:
    if storage.exists(path):
        refuse_inputs(path, engine, inputs)
        _refuse_existing(storage, path, overwrite)
        if storage.is_dir(path):
            _refuse_foreign_folder(storage, path)


def _is_stream(path: str) -> bool:
    """A device or a pipe, such as /dev/stdout, is written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _refuse_existing(storage: Storage, path: str, overwrite: bool) -> None:
    if not overwrite and storage.exists(path):
        raise InputError(f"{path} exists: choose another name, or replace it with --overwrite")


def refuse_inputs(path: str, engine: Any, inputs: Iterable[Any]) -> None:
    target = _identity(path, engine)
    for source in committed.files_behind(inputs, engine):
        storage = storage_for(source, engine)
        for found in [source] if storage.exists(source) else glob(storage, source):
            name = _identity(found, engine)
            if name.startswith(target) or target.startswith(name) or _same_file(found, path):
                raise InputError(f"{path} would replace the input {source}: choose another name")
    if joined(slashed(os.getcwd()), "").startswith(target):
        raise InputError(f"{path} holds the working folder: choose another name")


def _identity(path: str, engine: Any) -> str:
    """A name that is a prefix of the names of all that it holds, and of no others."""
    name = storage_for(path, engine).resolve(path)
    if name.startswith("file:"):
        name = slashed(os.path.realpath(name.removeprefix("file:")))
    return name.rstrip("/") + "/"


def _same_file(one: str, other: str) -> bool:
    """Catches names that differ only in case, where the file system ignores it."""
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def _publish(storage: Storage, aside: str, target: str) -> None:
    if not storage.exists(target):
        return storage.rename(aside, target)
    is_file = not storage.is_dir(aside)
    if is_file and storage.is_dir(target):
        _refuse_foreign_folder(storage, target)
    elif is_file and storage.replaces_files:
        return storage.rename(aside, target)
    # Two steps. After a kill between them, the next run puts the earlier output back.
    earlier = leftovers.aside(target, "old")
    try:
        storage.rename(target, earlier)
        storage.rename(aside, target)
    finally:
        leftovers.settle(storage, earlier, target)


def _refuse_foreign_folder(storage: Storage, folder: str) -> None:
    """`-o results` is more often meant as "into results" than as "delete all in results"."""
    names = [os.path.basename(entry) for entry in storage.list(folder)]
    if not all(name.lstrip(".").startswith(("part-", "_SUCCESS")) for name in names):
        raise InputError(f"{folder} is a folder that holds other files: name a file inside it")
