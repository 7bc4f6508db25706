"""The driver's own disk."""

import builtins
import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from dphv.errors import InputError
from dphv.storage.paths import joined, slashed

_ENCRYPTION = "spark.io.encryption.enabled"
_IN_MEMORY = "/dev/shm"
_NO_SUCH_PATH = (errno.ENOENT, errno.ENOTDIR, errno.ENAMETOOLONG, errno.EINVAL)
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)  # as some network mounts answer


class LocalStorage:
    replaces_files = True

    def resolve(self, path: str) -> str:
        return slashed(os.path.realpath(path))

    def exists(self, path: str) -> bool:
        if os.path.exists(path):
            return True
        try:
            os.lstat(path)  # A folder that may not be entered is not an empty one.
        except (OSError, ValueError) as error:
            if getattr(error, "errno", errno.ENOENT) not in _NO_SUCH_PATH:
                raise
        return False

    def is_dir(self, path: str) -> bool:
        return os.path.isdir(path)

    def size(self, path: str) -> int:
        return os.path.getsize(path)

    def list(self, path: str) -> builtins.list[str]:
        return sorted(joined(path, name) for name in os.listdir(path))

    def open_read(self, path: str) -> BinaryIO:
        return open(path, "rb")

    def open_write(self, path: str) -> BinaryIO:
        return open(path, "wb")

    def make_dirs(self, path: str) -> None:
        os.makedirs(path, exist_ok=True)

    def rename(self, source: str, target: str) -> None:
        if os.path.isfile(source):
            # Some file systems report a full disk only when the data is flushed.
            with open(source, "r+b") as file:
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, source)
        os.replace(source, target)

    def delete(self, path: str) -> None:
        if os.path.isdir(path) and not os.path.islink(path):
            shutil.rmtree(path)
        else:
            with suppress(FileNotFoundError, NotADirectoryError):
                os.unlink(path)

    @contextmanager
    def locked(self, path: str) -> Iterator[None]:
        if os.name != "posix":
            from filelock import FileLock

            with FileLock(path):  # Only here does it remove its file, which else stays in the way.
                yield
            return
        while True:
            with open(os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW), "r+b") as file:
                if _acquired(file.fileno(), path):
                    try:
                        yield
                    finally:
                        with suppress(OSError):
                            os.unlink(path)
                    return


def _acquired(descriptor: int, path: str) -> bool:
    """False where the holder before has removed the file, so that it locks nobody out."""
    import fcntl

    with suppress(OSError):
        os.fchmod(descriptor, 0o666)  # Another user must be able to take it over after a kill.
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return True
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ESTALE):
            raise
        return False


def encrypts(session: Any) -> bool:
    """Whether Spark encrypts what it writes to its own disks."""
    with suppress(Exception):  # There may be no session, or a server that hides its settings.
        return session.conf.get(_ENCRYPTION, "false").lower() == "true"
    return False


def scratch_folder(engine: Any) -> "tempfile.TemporaryDirectory[str]":
    """For a copy of the user's data. Where Spark encrypts its own files, it is in memory."""
    if not encrypts(getattr(engine, "session", None)):
        return tempfile.TemporaryDirectory(prefix="dphv-")
    if not os.path.isdir(_IN_MEMORY):
        raise InputError(
            f"this input is read from a plain copy, which {_ENCRYPTION} forbids on a disk, and"
            f" there is no {_IN_MEMORY}: turn it into Parquet first, with dphv convert"
        )
    return tempfile.TemporaryDirectory(prefix="dphv-", dir=_IN_MEMORY)
