"""A function and its shared arguments as a worker gets them, and failures coming back."""

import gc
import pickle
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyspark import cloudpickle

from dphv.engine.mirrors import Mirror, Patch
from dphv.engine.packing import unpack
from dphv.engine.scratch import Scratch
from dphv.engine.threads import use_one_thread
from dphv.errors import DphvError

_MANY_OBJECTS = 20_000


class Failure(NamedTuple):
    """An error that would recur, returned as a value so that Spark neither retries nor wraps it."""

    error: Exception


class Message(NamedTuple):
    carrier: Any  # patches, or a broadcast of them, packed

    def __call__(self) -> list[Patch]:
        if isinstance(self.carrier, list):
            return self.carrier
        path = getattr(self.carrier, "_path", None)  # `value` would stay in the worker's memory.
        return unpack(self.carrier.load_from_path(path) if path else self.carrier.value)

    def destroy(self) -> None:
        """Only once no lineage can need it."""
        if not isinstance(self.carrier, list):
            self.carrier.destroy(blocking=True)


class SharedArray(NamedTuple):
    mirror: Mirror
    dtype: np.dtype
    shape: tuple[int, ...]


class Call(NamedTuple):
    scratch: Scratch
    payload: bytes | Mirror
    arrays: list[SharedArray]

    def open(self, once: bool = False) -> tuple[Any, tuple[Any, ...]]:
        """The function and its arguments. `once` says that no other task will need them."""
        _settle()
        self.scratch.sweep()
        data: Any = self.payload
        if isinstance(data, Mirror):
            data = data.held() if once else data.open(self.scratch)
        arrays = [a.mirror.open(self.scratch).view(a.dtype).reshape(a.shape) for a in self.arrays]
        return unpack(data, arrays)

    def each(self, items: Iterable[Any]) -> Iterator[Any]:
        """For `mapPartitions`: a result for each item."""
        function, shared = self.open()
        for item in items:
            yield attempt(function, item, *shared)

    def expanded(self, items: Iterable[Any]) -> Iterator[Any]:
        """For `mapPartitions`: all that the function yields for each item."""
        function, shared = self.open()
        for item in items:
            yield from attempts(function, item, *shared)


def _settle() -> None:
    """A worker collects garbage after every task, and numba's objects would make that 50 ms."""
    use_one_thread()
    if len(gc.get_objects()) > _MANY_OBJECTS:
        gc.freeze()


def attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except DphvError as error:
        return Failure(error)
    except (OSError, MemoryError, ImportError):
        raise  # These depend on the machine, so Spark should try another.
    except Exception as error:
        if not _travels(error):
            raise
        error.add_note(f"On an executor:\n{traceback.format_exc()}")
        return Failure(error)


def attempts(function: Callable[..., Iterable[Any]], *arguments: Any) -> Iterator[Any]:
    """What the function yields, up to and with a failure."""

    def results() -> Iterator[Any]:
        yield from function(*arguments)

    source, end = results(), object()
    while (result := attempt(next, source, end)) is not end:
        yield result


def _travels(error: Exception) -> bool:
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return False
    return True


def checked(results: Iterable[Any]) -> list[Any]:
    listed = list(results)
    for result in listed:
        if isinstance(result, Failure):
            raise result.error
    return listed
