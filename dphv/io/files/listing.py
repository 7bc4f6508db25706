"""The files behind a path: one, those in a folder and below it, or those that a glob matches."""

import io
import logging
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from dphv.engine.protocol import Engine
from dphv.errors import InputError, counted
from dphv.io.files import lakes
from dphv.io.files.delta import View, current_files
from dphv.storage import Storage, is_uri, storage_for
from dphv.storage.globs import glob
from dphv.storage.paths import base_name, joined

# Markers, checksums, notes and unfinished copies that lie beside data. `_day=1` is data.
NO_DATA = re.compile(
    r"\.|_[^=]*$|.*\._COPYING_$|(readme|licen[cs]e|meta)(\.|$)|thumbs\.db$|desktop\.ini$", re.I
)
_PACKED = (".gz", ".gzip", ".bz2", ".xz", ".zst", ".zstd")


class File(NamedTuple):
    path: str
    size: int
    content: bytes | None = None  # where it cannot be opened again, or not where it is parsed
    view: View | None = None  # where a table has deleted rows, or keeps columns outside it
    delimiter: str | None = None  # where it is a workbook's sheet of several columns

    @property
    def name(self) -> str:
        """In lower case, without the folder or an archive's suffix."""
        name = base_name(self.path).lower()
        return name.rpartition(".")[0] if name.endswith(_PACKED) else name


@contextmanager
def opened(file: File, engine: Engine | None = None) -> Iterator[BinaryIO]:
    """The raw bytes. Only the driver has an engine, and with it a way to open a URI."""
    if file.content is not None:
        yield io.BytesIO(file.content)
        return
    with _explained(file.path), storage_for(file.path, engine).open_read(file.path) as stream:
        yield stream


@contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, PermissionError, NotADirectoryError, IsADirectoryError) as error:
        raise InputError(
            f"{error.filename or path} cannot be read ({error.strerror or error}); check the path"
            " and its permissions"
        ) from None


def list_files(path: str, engine: Engine) -> list[File]:
    """Those that are not empty, by name."""
    storage = storage_for(path, engine)
    with _explained(path):
        if not is_uri(path) and os.path.exists(path) and stat.S_ISFIFO(os.stat(path).st_mode):
            with open(path, "rb") as pipe:
                content = pipe.read()
            files = [File(path, len(content), content)]
        else:
            tops = _matches(path, storage)
            found = (leaf for top in tops for leaf in _below(top, storage, ()))
            files = list({file.path: file for file in found}.values())
            if files and files[0].path != path:  # A file that is named is read, wherever it lies.
                files = _of_whole_tables(files, tops, storage)
    if not any(file.size for file in files):
        raise InputError(f"{path} is empty; check the path, and that it was written to the end")
    return [file for file in files if file.size]


def _matches(path: str, storage: Storage) -> list[str]:
    is_pattern = re.search(r"[*?[{]", path)
    if storage.exists(path):
        return [path]
    if is_pattern and (found := glob(storage, path)):
        return [match for match in found if not re.match(r"\.|_[^=]*$", base_name(match))]
    problem = "no file matches" if is_pattern else "there is no such file or folder"
    raise InputError(f"{path}: {problem}; check the path")


def _below(path: str, storage: Storage, above: tuple[str, ...]) -> Iterator[File]:
    if not storage.is_dir(path):
        yield File(path, storage.size(path))
    elif (real := storage.resolve(path)) not in above:  # Links may lead in a circle.
        names = list(map(base_name, storage.list(path)))  # Hadoop would respell the folder.
        if (kind := lakes.lake_kind(path, names, storage)) == "delta":
            current = current_files(path, storage)
            yield from (File(leaf, size, view=view) for leaf, size, view in current)
            return
        is_committed = lakes.commits_of(path, kind, names, storage)
        if "_temporary" in names and "_SUCCESS" not in names:
            _warn(f"{path} has a folder _temporary, so the job that writes it has not finished")
        entries = [joined(path, name) for name in names if not NO_DATA.match(name)]
        files = [file for entry in entries for file in _below(entry, storage, (*above, real))]
        uncommitted = {file.path for file in files if not is_committed(file.path)}
        yield from _without(uncommitted, files, path)


def _of_whole_tables(files: list[File], tops: list[str], storage: Storage) -> list[File]:
    """Files that a glob or a subfolder picks out of a table may be ones that it does not hold."""
    for folder, kind in lakes.lakes_above([*tops, files[0].path], storage):
        real = {file.path: storage.resolve(file.path) for file in files if not file.view}
        inside = {path: name for path, name in real.items() if name.startswith(f"{folder}/")}
        if inside and kind != lakes.STREAM:
            raise InputError(
                f"{min(inside)} is part of a table whose folder also keeps its deleted rows; give"
                f" the whole table, {folder}"
            )
        if inside:
            is_streamed = lakes.commits_of(folder, kind, [], storage)
            files = _without({p for p in inside if not is_streamed(inside[p])}, files, folder)
    return files


def _without(uncommitted: set[str], files: list[File], folder: str) -> list[File]:
    if uncommitted:
        count = counted(len(uncommitted), "file")
        _warn(f"left out {count} of {folder} that its log does not list as committed")
    return [file for file in files if file.path not in uncommitted]


def _warn(message: str) -> None:
    logging.getLogger("dphv").warning(message)


def within_reach(files: list[File], engine: Engine) -> list[File]:
    """The files, with their content where the executors cannot open them."""
    if (paths := shared_paths(files, engine)) is None:
        return [file._replace(content=_bytes_of(file, engine)) for file in files]
    return [file._replace(path=path) for file, path in zip(files, paths, strict=True)]


def shared_paths(files: list[File], engine: Engine) -> list[str] | None:
    """The paths under which the executors have these files too, if they do."""
    if is_uri(files[0].path) or any(file.content is not None for file in files):
        return None
    return engine.reach({file.path: file.size for file in files})


def _bytes_of(file: File, engine: Engine) -> bytes:
    with opened(file, engine) as stream:
        return stream.read()


def grouped(sizes: list[int], most: int) -> list[range]:
    """Runs of consecutive items, each of about `most` in size."""
    groups, first, total = [], 0, 0
    for at, size in enumerate(sizes):
        if total and total + size > most:
            groups.append(range(first, at))
            first, total = at, 0
        total += size
    return [*groups, range(first, len(sizes))]
