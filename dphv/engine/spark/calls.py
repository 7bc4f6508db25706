"""A function and its shared arguments as a worker gets them, and failures coming back."""

import gc
import pickle
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyspark import cloudpickle

from dphv.engine.spark.mirrors import Mirror
from dphv.engine.spark.packing import unpack
from dphv.engine.spark.store import Missing, Store
from dphv.engine.threads import use_one_thread
from dphv.errors import DphvError

_MANY_OBJECTS = 20_000


class Failure(NamedTuple):
    """An error that would recur, returned as a value so that Spark neither retries nor wraps it."""

    error: Exception


class SharedArray(NamedTuple):
    mirror: Mirror
    dtype: np.dtype
    shape: tuple[int, ...]


class Call(NamedTuple):
    store: Store
    payload: bytes | Mirror
    arrays: list[SharedArray]

    def open(self, once: bool = False) -> tuple[Any, tuple[Any, ...]]:
        """The function and its arguments. `once` says that no other task will need them."""
        if not once:
            _prepare_worker()
            self.store.sweep()
        data: Any = self.payload
        if isinstance(data, Mirror):
            data = data.held() if once else data.open(self.store)
        arrays = [a.mirror.open(self.store).view(a.dtype).reshape(a.shape) for a in self.arrays]
        return unpack(data, arrays)


def _prepare_worker() -> None:
    """A worker collects garbage after every task, and numba's objects would make that 50 ms."""
    use_one_thread()
    if len(gc.get_objects()) > _MANY_OBJECTS:
        gc.freeze()


def attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    """The result or a failure. A failure among the arguments is passed on."""
    if arguments and isinstance(arguments[0], Failure):
        return arguments[0]
    try:
        return function(*arguments)
    except DphvError as error:
        return Failure(error)
    except (OSError, MemoryError, ImportError, Missing):
        raise  # These depend on the machine, so Spark should try another.
    except Exception as error:
        if not _travels(error):
            raise
        error.add_note(f"On an executor:\n{traceback.format_exc()}")
        return Failure(error)


def attempts(function: Callable[..., Iterable[Any]], *arguments: Any) -> Iterator[Any]:
    """What the function yields, up to and with a failure."""

    def results() -> Iterator[Any]:
        found = attempt(function, *arguments)
        yield from [found] if isinstance(found, Failure) else found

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
    for result in (listed := list(results)):
        if isinstance(result, Failure):
            raise result.error
    return listed
