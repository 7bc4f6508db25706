"""What the driver sends to the executors: functions, their arguments, and shared arrays."""

import os
import secrets
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine.spark.calls import Call, SharedArray
from dphv.engine.spark.failures import tidying
from dphv.engine.spark.launcher import Launcher
from dphv.engine.spark.mirrors import Mirror, Patch, changes, messages_of, patches_of
from dphv.engine.spark.packing import pack
from dphv.engine.spark.store import Store
from dphv.storage.local import encrypts

# Less than this rides in the task, which spares a broadcast's file and round trips.
_BROADCAST_FROM = 32_000
# Every task names all messages of a shared array. After this many, it is sent afresh.
_MOST_MESSAGES = 64


class Broadcasts:
    """It also numbers the sets of files in the block store, and knows which are still needed."""

    def __init__(self, launcher: Launcher) -> None:
        self.launcher = launcher
        self.sent = 0  # bytes, to each executor
        key = secrets.token_bytes(32) if encrypts(launcher.session) else None
        self._store = Store(secrets.token_hex(8), key)
        self._issued, self._needed = 0, set[int]()
        self._shared: dict[int, _SharedArray] = {}
        self._lock = threading.RLock()

    def issue(self, until: ExitStack) -> int:
        """The number of a new set of files, which go once `until` closes."""
        with self._lock:
            number, self._issued = self._issued, self._issued + 1
            self._needed.add(number)
        until.callback(self._retire, number)
        return number

    def store(self) -> Store:
        with self._lock:
            return self._store._replace(issued=self._issued, needed=frozenset(self._needed))

    @contextmanager
    def sharing(self, arrays: Iterable[np.ndarray]) -> Iterator[None]:
        with self._lock:
            fresh = (a for a in arrays if id(a) not in self._shared and a.size)
            new = {id(array): _SharedArray(self, array) for array in fresh}
            self._shared |= new
        try:
            yield
        finally:
            for key, shared in new.items():
                del self._shared[key]
                shared.until.close()

    def call(self, value: Any, until: ExitStack) -> Call:
        """`value` is functions and their arguments. Of a shared array, only changes are sent."""
        arrays: list[SharedArray] = []

        def elsewhere(value: Any) -> int | None:
            if (shared := self._shared.get(id(value))) is None:
                return None
            arrays.append(shared.current())
            return len(arrays) - 1

        buffers = pack(value, elsewhere if self._shared else None)
        return self.packed_call(buffers, until)._replace(arrays=arrays)

    def packed_call(self, buffers: list[Any], until: ExitStack) -> Call:
        if (size := sum(map(len, buffers))) < _BROADCAST_FROM:
            return Call(self.store(), b"".join(buffers), [])
        mirror = self.extended(Mirror(self.issue(until), size, ()), patches_of(buffers), until)
        return Call(self.store(), mirror, [])

    def extended(self, mirror: Mirror, patches: Iterable[Patch], until: ExitStack) -> Mirror:
        messages: list[Any] = []
        for message in messages_of(patches):
            self.sent += (size := sum(patch.size for patch in message))
            if size < _BROADCAST_FROM // 8:
                messages.append(message)
                continue
            broadcast = self.launcher.broadcast(pack(message), self._store, mirror.number)
            until.callback(tidying()(broadcast.destroy))
            messages.append(broadcast)
        return mirror._replace(messages=(*mirror.messages, *messages))

    def snapshot(self, buffers: list[Any]) -> Any:
        """A copy for a step that may be repeated. A large one waits in a file that has no name."""
        if sum(map(len, buffers)) < 2**20 or self._store.key or os.name != "posix":
            return b"".join(buffers)
        with tempfile.NamedTemporaryFile(prefix="dphv-") as file:
            file.writelines(buffers)
            file.flush()
            with pa.memory_map(file.name) as mapped:  # Unlike Python's, it holds no file open.
                return memoryview(mapped.read_buffer()).cast("B")

    def use_folder(self, shared: str | None) -> None:
        """Before any file is stored."""
        self._store = self._store._replace(shared=shared)

    def _retire(self, number: int) -> None:
        with self._lock:
            self._needed.discard(number)


class _SharedArray:
    """An array that the coordinator changes, and what the executors know of it."""

    def __init__(self, broadcasts: Broadcasts, array: np.ndarray) -> None:
        assert array.flags.c_contiguous
        self._broadcasts, self._array, self._lock = broadcasts, array, threading.Lock()
        self.until = ExitStack()
        self._begin()

    def _begin(self) -> None:
        self.until.close()
        self._mirror = Mirror(self._broadcasts.issue(self.until), self._array.nbytes, ())
        self._known = np.zeros(self._array.size, self._array.dtype)

    def current(self) -> SharedArray:
        with self._lock:
            if len(self._mirror.messages) >= _MOST_MESSAGES + self._array.nbytes // 2**22:
                self._begin()
            patches = changes(self._array.reshape(-1), self._known)
            self._mirror = self._broadcasts.extended(self._mirror, patches, self.until)
            return SharedArray(self._mirror, self._array.dtype, self._array.shape)
