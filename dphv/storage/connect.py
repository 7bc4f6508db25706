"""The file systems of a Spark Connect server, as far as its DataFrame reader and writer reach."""

import builtins
import errno
import io
import os
import re
from contextlib import AbstractContextManager, suppress
from typing import Any, BinaryIO, NoReturn, cast
from weakref import WeakKeyDictionary

from pyspark.errors import PySparkException

from dphv.errors import InputError
from dphv.storage.paths import LOGS, STREAM_LOG, below_host, literal

_WINDOW = 8 * 2**20  # For each window, the server reads the whole file.
_LARGEST = 2**31 - 16

# For each engine, the folders that it has listed: the sizes of all files below, by their names.
_listings: WeakKeyDictionary[Any, dict[str, dict[str, int]]] = WeakKeyDictionary()


class ConnectStorage:
    """It only reads. Like Spark, it lists nothing that is empty or hidden, but for tables' logs."""

    replaces_files = False

    def __init__(self, engine: Any) -> None:
        self._session, self._listed = engine.session, _listings.setdefault(engine, {})

    def resolve(self, path: str) -> str:
        return re.match(r"[\w+.-]+:(//[^/]+)?", path)[0] + below_host(path)  # type: ignore[index]

    def exists(self, path: str) -> bool:
        return self._files(path) is not None

    def is_dir(self, path: str) -> bool:
        return (files := self._files(path)) is not None and "" not in files

    def size(self, path: str) -> int:
        if "" not in (files := self._files(path) or {}):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
        return files[""]

    def list(self, path: str) -> builtins.list[str]:
        names = {name.split("/")[1] for name in self._files(path) or ()}
        return sorted(f"{path.rstrip('/')}/{name}" for name in names)

    def open_read(self, path: str) -> BinaryIO:
        if (size := self.size(path)) > _LARGEST:
            raise InputError(
                f"Spark Connect cannot look into a file of over 2 GB, such as {path}; read it with "
                "spark.read and give the DataFrame, or make it a table and give table:NAME"
            )
        frame = self._session.read.load(literal(path), "binaryFile", **_showing(path))
        return cast(BinaryIO, io.BufferedReader(_Reader(frame, path, size)))

    def streamed_files(self, folder: str) -> builtins.list[str]:
        """The URIs in a stream's log. Spark does not open that for us, but reads it itself."""
        try:
            reader = self._session.read.option("recursiveFileLookup", True)
            return list(reader.load(literal(folder), "binaryFile").inputFiles())
        except PySparkException as error:
            raise OSError(errno.EIO, first_line(error), folder) from None

    def _refuse(self, path: str, *_: Any) -> NoReturn:
        raise InputError(
            f"Spark Connect can write only a table in Parquet at a URI, and not {path}; give a "
            "path on this machine"
        )

    open_write = make_dirs = rename = delete = _refuse

    def locked(self, path: str) -> AbstractContextManager[None]:
        self._refuse(path)

    def _files(self, path: str) -> dict[str, int] | None:
        """Sizes by what each file's name adds to `path`. None where there is no such path."""
        name = self.resolve(path)
        for folder, files in self._listed.items():
            rest = name.removeprefix(folder)
            if (name + "/").startswith(folder + "/") and not _is_hidden(rest):
                if rest in files:
                    return {"": files[rest]}
                below = {f[len(rest) :]: n for f, n in files.items() if f.startswith(rest + "/")}
                return below if below or not rest else None
        if (found := self._matching(path, "")) is None:
            return None
        self._listed[name] = found if "" in found else found | self._logs(path.rstrip("/"), found)
        return self._listed[name]

    def _logs(self, path: str, files: dict[str, int]) -> dict[str, int]:
        """The files of the logs below a folder. Of a stream's, Spark shows only the folder."""
        folders = {file[: cut.start()] for file in files for cut in re.finditer("/", file)} | {""}
        depths = {folder.count("/") for folder in folders}

        def anywhere(*logs: str) -> dict[str, int] | None:
            choices = ",".join("*/" * depth + log for depth in depths for log in logs)
            return self._matching(path, f"/{{{choices}}}")

        found, streams = anywhere(*LOGS), list[str]()
        if found is not None and anywhere(STREAM_LOG) is not None:
            for folder in sorted(f"{folder}/" for folder in folders):
                is_new = not folder.startswith(tuple(streams))
                if is_new and self._matching(path + folder + STREAM_LOG, "") is not None:
                    streams.append(folder)
        return (found or {}) | {f"{folder}{STREAM_LOG}/": 0 for folder in streams}

    def _matching(self, path: str, pattern: str) -> dict[str, int] | None:
        """Spark lists a hidden folder only where the pattern itself names it."""
        # Given one folder alone, Spark would list it from the log of a stream that wrote it.
        twice = [literal(path) + pattern] * 2
        try:
            frame = self._session.read.load(
                twice, "binaryFile", recursiveFileLookup=True, **_showing(path)
            )
            rows = frame.select("path", "length").collect()
        except PySparkException as error:
            if "PATH_NOT_FOUND" in str(error):
                return None
            raise OSError(errno.EIO, first_line(error), path) from None
        start = len(below_host(path).rstrip("/"))
        return {below_host(file)[start:]: size for file, size in rows}


def forget_listings(engine: Any) -> None:
    """For when files may have changed since they were listed."""
    _listings.get(engine, {}).clear()


def _showing(path: str) -> dict[str, str]:
    """The option with which a newer Spark opens a manifest, whose name starts with `_`."""
    return {"ignoredPathSegmentRegex": ""} if re.search(r"/_[^/]*\.json$", path) else {}


def _is_hidden(path: str) -> bool:
    """Whether the listing of a folder above would have left it out."""
    return any(step.startswith((".", "_")) and step not in LOGS for step in path.split("/"))


class _Reader(io.RawIOBase):
    def __init__(self, frame: Any, name: str, size: int) -> None:
        self.name, self._frame, self._size, self._position = name, frame, size, 0
        self._window = -1, b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        number, at = divmod(self._position, _WINDOW)
        if number != self._window[0]:
            cut = f"substring(content, {number * _WINDOW + 1}, {_WINDOW})"
            self._window = number, self._frame.selectExpr(cut).collect()[0][0]
        data = self._window[1][at : at + len(buffer)]
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


def try_writing(session: Any, path: str, width: int, name: str) -> None:
    """In a folder that each machine has to itself, Spark would lose rows without a word."""
    try:
        session.range(0, width, 1, width).write.parquet(path)
        found = session.read.schema("id long").parquet(literal(path)).count()
    except PySparkException as error:
        raise InputError(f"Spark cannot write {name}: {first_line(error)}") from None
    if found != width:
        remove(session, path)
        raise InputError(
            f"Spark's machines do not all see {name}: give a URI such as hdfs:///… or s3a://…"
        )


def empty(session: Any, path: str) -> None:
    """Make `path` a folder without data, whatever it held."""
    session.range(0).write.parquet(path, mode="overwrite")


def remove(session: Any, path: str) -> None:
    """Connect cannot delete. But a write deletes what it replaces before it sets up its committer.

    So one whose committer is refused leaves nothing. Where that fails, an empty folder stays.
    """
    empty(session, path)
    writer = session.range(0).write.option("mapreduce.fileoutputcommitter.algorithm.version", 0)
    with suppress(PySparkException):
        writer.parquet(path, mode="overwrite")
