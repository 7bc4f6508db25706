"""The block store: an engine's files on an executor's disk, or in a folder that all executors see.

Files come in numbered sets. Every task is told which sets are still needed, and deletes the others.
So freeing them takes no job, and what a failed or repeated task left goes too.
"""

import mmap
import os
import shutil
import socket
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

# What this worker keeps from one task to the next, by the engine's token and the set's number.
kept: dict[tuple[str, int], Any] = {}
_HEADER_BYTES = 64  # A record starts with its size and its nonce, padded to keep arrays aligned.


class Missing(Exception):
    """A task lacks a file. The message names its kind, which the driver looks for."""

    BLOCK = "dphv misses a block"
    BROADCAST = "dphv misses a broadcast"
    PIECES = "dphv misses some pieces"


class Store(NamedTuple):
    token: str  # It tells one engine's files from another's.
    key: bytes | None = None  # It encrypts the files, where Spark encrypts its own.
    shared: str | None = None  # Every executor sees this folder.
    issued: int = 0  # The numbers from here on are newer than this record.
    needed: frozenset[int] = frozenset()

    @property
    def home(self) -> str:
        """The name of this executor's disk. No task opens a file that has another home."""
        return self.shared or f"{socket.gethostname()}:{_local_folders()[0]}"

    @property
    def local(self) -> "Store":
        """For files that serve one executor only."""
        return self._replace(shared=None)

    def path(self, number: int, name: str) -> str:
        """Files are spread over the executor's disks by the first part of their names."""
        roots = [self.shared] if self.shared else _local_folders()
        root = roots[zlib.crc32(name.partition(".")[0].encode()) % len(roots)]
        return os.path.join(root, f"dphv-{self.token}", str(number), name)

    def create(self, number: int, name: str, flags: int = 0) -> Any:
        path = self.path(number, name)
        os.makedirs(os.path.dirname(os.path.dirname(path)), 0o700, exist_ok=True)
        os.makedirs(os.path.dirname(path), exist_ok=True)
        flags |= os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
        return open(os.open(path, flags, 0o600), "r+b")

    def append(self, number: int, name: str, buffers: Iterable[Any]) -> None:
        """Add a record to a file: the buffers, end to end."""
        buffers, nonce = list(buffers), os.urandom(16)
        header = sum(map(len, buffers)).to_bytes(8) + nonce
        with self.create(number, name) as file:
            file.seek(0, os.SEEK_END)
            file.write(header.ljust(_HEADER_BYTES))
            file.writelines(map(self._cipher(nonce).update, buffers) if self.key else buffers)

    def publish(self, number: int, name: str, data: bytes) -> None:
        """A file of one record, unless it is there already. Other tasks see all of it or none."""
        if not os.path.exists(path := self.path(number, name)):
            self.append(number, aside := f"{name}.{os.urandom(4).hex()}", [data])
            os.replace(self.path(number, aside), path)

    def read(self, number: int, name: str) -> Iterator[memoryview]:
        """A file's records, read-only. They take memory only while something refers to them."""
        with open(self.path(number, name), "rb") as file:
            rest = memoryview(_mapped(file.fileno()))
        while len(rest):
            stop = _HEADER_BYTES + int.from_bytes(rest[:8])
            record, nonce, rest = rest[_HEADER_BYTES:stop], bytes(rest[8:24]), rest[stop:]
            yield memoryview(self._cipher(nonce).update(record)) if self.key else record

    def claim(self, number: int, name: str, owner: int) -> bool:
        """Whether `owner` was the first on this executor to ask for `name`."""
        try:
            with self.local.create(number, name, os.O_EXCL) as file:
                return file.write(b"%d." % owner) > 0
        except FileExistsError:
            with open(self.local.path(number, name), "rb") as file:
                return file.read() == b"%d." % owner

    def sweep(self) -> None:
        for key in [key for key in kept if key[0] != self.token or self._is_dead(key[1])]:
            del kept[key]
        for folder in self._folders():
            with suppress(OSError):
                for number in filter(self._is_dead, map(int, os.listdir(folder))):
                    shutil.rmtree(os.path.join(folder, str(number)), ignore_errors=True)

    def delete(self) -> None:
        kept.clear()
        for folder in self._folders():
            shutil.rmtree(folder, ignore_errors=True)

    def _is_dead(self, number: int) -> bool:
        return number < self.issued and number not in self.needed

    def _folders(self) -> list[str]:
        roots = filter(None, [self.shared, *_local_folders()])
        return [os.path.join(root, f"dphv-{self.token}") for root in roots]

    def _cipher(self, nonce: bytes) -> Any:
        """AES in counter mode, as for Spark's own files. It encrypts and decrypts alike."""
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        return Cipher(algorithms.AES(self.key or b""), modes.CTR(nonce)).encryptor()


def _mapped(descriptor: int) -> Any:
    """All pages are mapped at once, which costs far less than a fault for each."""
    if hasattr(mmap, "MAP_POPULATE"):
        return mmap.mmap(descriptor, 0, mmap.MAP_SHARED | mmap.MAP_POPULATE, mmap.PROT_READ)
    return np.fromfile(open(descriptor, "rb", closefd=False), np.uint8)


def _local_folders() -> list[str]:
    """Each executor has its own, and Spark deletes them however the application ends."""
    return (os.environ.get("SPARK_LOCAL_DIRS") or tempfile.gettempdir()).split(",")
