"""Bytes of the driver's, of which each machine keeps one read-only copy for all its workers.

A copy starts as zeros, and a list of messages patches it. Its file counts the messages that it
has taken, so a worker reads only the newer ones, and a new machine reads them all.
"""

import mmap
import os
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from dphv.engine.spark.packing import unpack
from dphv.engine.spark.store import Store, kept
from dphv.engine.threads import parallel_map, thread_count

_PATCH_BYTES = 4 * 2**20
_MESSAGE_BYTES = 32 * 2**20
_HEADER_BYTES = 64


class Patch(NamedTuple):
    start: int  # the bytes that it lies within
    stop: int
    where: np.ndarray | None  # int32 indexes, or uint8 with a bit for each value; None for all
    values: np.ndarray
    step: int | None = None  # With one, `values` has only the first of a progression.

    @property
    def size(self) -> int:
        return self.values.nbytes + (0 if self.where is None else self.where.nbytes)

    def apply(self, stretch: np.ndarray) -> None:
        where: Any = slice(None) if self.where is None else self.where
        if self.where is not None and where.dtype == np.uint8:
            where = np.flatnonzero(np.unpackbits(where).view(bool))
        values, stretch = self.values, stretch.view(self.values.dtype)
        stretch[where] = values + np.arange(len(stretch)) * self.step if self.step else values


def patches_of(buffers: Iterable[Any]) -> Iterator[Patch]:
    """Patches that write the buffers end to end."""
    start = 0
    for buffer in buffers:
        for at in range(0, len(buffer), _PATCH_BYTES):
            values = np.frombuffer(buffer[at : at + _PATCH_BYTES], np.uint8)
            yield Patch(start, start + len(values), None, values)
            start += len(values)


def changes(array: np.ndarray, known: np.ndarray) -> list[Patch]:
    """Patches that turn the flat array `known` into `array`. They are applied to it."""
    step = _PATCH_BYTES // array.itemsize

    def compare(first: int) -> Patch | None:
        new, old = array[first : first + step], known[first : first + step]
        changed = new != old
        if not (count := np.count_nonzero(changed)):
            return None
        span = first * array.itemsize, first * array.itemsize + new.nbytes
        old[:] = new
        if count * array.itemsize + len(new) // 8 > 0.8 * new.nbytes:
            for rise in (0, 1):  # Labels start as their own index, and weights are often alike.
                if int(new[-1]) - int(new[0]) == rise * (len(new) - 1) and _rises(new, rise):
                    return Patch(*span, None, new[:1].copy(), rise)
            return Patch(*span, None, new.copy())
        places = np.flatnonzero(changed)
        where = places.astype(np.int32) if 32 * count < len(new) else np.packbits(changed)
        return Patch(*span, where, new[places])

    patches = parallel_map(compare, range(0, len(array), step), width=thread_count())
    return [patch for patch in patches if patch is not None]


def _rises(values: np.ndarray, rise: int) -> bool:
    return bool((np.diff(values) == rise).all())


def messages_of(patches: Iterable[Patch]) -> Iterator[list[Patch]]:
    message, size = [], 0
    for patch in patches:
        message.append(patch)
        if (size := size + patch.size) >= _MESSAGE_BYTES:
            yield message
            message, size = [], 0
    if message:
        yield message


class Mirror(NamedTuple):
    """A version of the bytes. A task that is late may see a newer one, but its result is void."""

    number: int
    size: int
    messages: tuple[Any, ...]  # Each is a list of patches, or a broadcast of one, packed.

    def open(self, store: Store) -> np.ndarray:
        """uint8[size]. The mapping is kept, since a new one would fault on every page again."""
        key = store.token, self.number
        taken, file, copy = kept.get(key, (0, None, None))
        if copy is None or taken < len(self.messages):
            if store.key is None and os.name == "posix":
                file, copy = self._mapped(store, file, copy)
            else:
                copy = self.held(taken, copy)
            kept[key] = len(self.messages), file, copy
        return copy

    def held(self, taken: int = 0, copy: np.ndarray | None = None) -> np.ndarray:
        """In this worker's own memory."""
        copy = np.zeros(self.size, np.uint8) if copy is None else copy
        for patch in self._patches(taken):
            patch.apply(copy[patch.start : patch.stop])
        return copy

    def _mapped(self, store: Store, known: int | None, copy: Any) -> tuple[int, np.ndarray]:
        """The file's inode and its mapping. `copy` is stale if the file has been made anew."""
        import fcntl

        with store.local.create(self.number, "mirror") as file:
            descriptor = file.fileno()
            fcntl.flock(file, fcntl.LOCK_EX)
            try:
                taken = int.from_bytes(file.read(8))
                if not taken:
                    file.truncate(_HEADER_BYTES + self.size)
                if taken < len(self.messages):
                    self._patch(file, taken)
            finally:  # A mapping would keep the lock.
                fcntl.flock(file, fcntl.LOCK_UN)
            if (inode := os.fstat(descriptor).st_ino) == known:
                return inode, copy
            mapped = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
        return inode, np.frombuffer(mapped, np.uint8, self.size, _HEADER_BYTES)

    def _patch(self, file: Any, taken: int) -> None:
        """Patching twice does no harm, so a worker may be killed at any point."""
        for patch in self._patches(taken):
            stretch = patch.values
            if patch.where is not None or patch.step is not None:
                file.seek(_HEADER_BYTES + patch.start)
                file.readinto(stretch := np.empty(patch.stop - patch.start, np.uint8))
                patch.apply(stretch)
            file.seek(_HEADER_BYTES + patch.start)
            file.write(stretch)
        file.seek(0)
        file.write(len(self.messages).to_bytes(8))
        file.flush()

    def _patches(self, taken: int) -> Iterator[Patch]:
        for message in self.messages[taken:]:
            yield from message if isinstance(message, list) else unpack(message.read())
