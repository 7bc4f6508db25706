"""The operations on files that every storage offers, and which storage a path belongs to."""

import builtins
import os
from contextlib import AbstractContextManager
from typing import Any, BinaryIO, Protocol

from dphv.errors import InputError
from dphv.storage.local import LocalStorage
from dphv.storage.paths import (
    is_remote,
    is_table,
    is_uri,
)


class Storage(Protocol):
    """Failures are OSErrors, as for local files, or a DphvError where a server is out of reach."""

    replaces_files: bool  # whether `rename` puts a file in another's place in one step

    def resolve(self, path: str) -> str:
        """The absolute name, with slashes, and without links or a trailing slash."""

    def exists(self, path: str) -> bool: ...

    def is_dir(self, path: str) -> bool: ...

    def size(self, path: str) -> int:
        """A file's length in bytes."""

    def list(self, path: str) -> builtins.list[str]:
        """The full paths of a folder's entries, hidden ones too, sorted."""

    def open_read(self, path: str) -> BinaryIO:
        """A buffered, seekable stream."""

    def open_write(self, path: str) -> BinaryIO: ...

    def make_dirs(self, path: str) -> None: ...

    def rename(self, source: str, target: str) -> None:
        """`target` must not exist, unless both are files and `replaces_files` is true."""

    def delete(self, path: str) -> None:
        """Remove a file, or a folder with all in it. A missing path is no error."""

    def locked(self, path: str) -> AbstractContextManager[None]:
        """Wait for, and hold, a file that one holder has at a time, and that a dead one frees.

        An object store has no such thing, and lets everyone in.
        """


def storage_for(path: str | os.PathLike[str], engine: Any) -> Storage:
    """A path without a scheme is on the driver's disk, whatever Hadoop's default file system."""
    if is_table(path):
        raise InputError(f"a file or a folder is needed here, and not {path}; give a path")
    if not is_uri(path):
        return LocalStorage()
    if not getattr(engine, "session", None):
        raise InputError(f"{path} is a Hadoop URI, which only Spark can open: give --master")
    if is_remote(engine.session):
        from dphv.storage.connect import ConnectStorage

        return ConnectStorage(engine)
    from dphv.storage.hadoop import HadoopStorage

    return HadoopStorage(engine.session, str(path))
