"""A numba dispatcher that compiles once per machine and travels to executors by name."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import unliteral
from numba.core.types.npytypes import Array

from dphv.jit.cache import KernelCache, note_module
from dphv.jit.results import interruptible_results

# A process that is forked while another thread compiles would inherit locks that nobody releases.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


def _writable(kind: Any) -> Any:
    """A mapped, read-only array runs the code for a writable one, so nothing compiles twice."""
    if isinstance(kind, Array):
        return kind.copy(readonly=False)
    if isinstance(kind, BaseTuple) and len(kind):
        members = [_writable(member) for member in kind]
        return BaseTuple.from_types(members, getattr(kind, "instance_class", None))
    return kind


class Kernel(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], cached: bool, **options: bool) -> None:
        common = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=common | options)
        self._cached, self._aliases = cached, set[Any]()
        note_module(function.__module__)

    def compile(self, sig: Any) -> Any:
        given, sig = tuple(sig), tuple(map(_writable, sig))
        with global_compiler_lock:
            with self._queued(), interruptible_results():
                entry = super().compile(sig)
            if given != sig and given not in self._aliases:  # Later calls then go straight to it.
                self._aliases.add(given)
                self._insert([kind._code for kind in given], entry, False)
            return entry

    def _queued(self) -> AbstractContextManager[None]:
        if not self._cached or self.is_compiling:  # A kernel that calls itself holds the lock.
            return nullcontext()
        self._cache = KernelCache(self.py_func)
        return self._cache.locked()

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Treat a constant argument as its type, or each constant compiles its own copy."""
        return super().get_call_template(tuple(unliteral(arg) for arg in args), kws)

    def __reduce__(self) -> str:
        """Pickle by name. numba's default ships the bytecode, which would bypass the cache."""
        return str(self.__qualname__)
