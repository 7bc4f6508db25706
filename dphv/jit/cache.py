"""Keeping compiled kernels, and telling when they are stale or damaged.

numba's own cache is keyed on the path of one source file. This one is keyed on the text of a
kernel's module and of the modules that it draws on, so an installation can be moved or shipped
with its kernels compiled, and a change to a shared helper is noticed.

A wheel brings a bundle of kernels, compiled for a baseline processor. It is looked at first, and
never written to. What it lacks, or has for another Python, numba or processor, is compiled here.

The cache only saves time. No fault of its files or its disk stops a run.
"""

import ast
import functools
import hashlib
import logging
import pickle
import platform
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from filelock import FileLock
from numba.core import caching, config
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from dphv.jit.folders import BUNDLE, INSTALLED, cache_root

# LLVM's name for the baseline, and the features that it adds to the architecture's own.
BASELINE, _FEATURES = "generic", ""
if platform.machine().lower() in ("x86_64", "amd64"):
    BASELINE = "x86-64-v3"
    _FEATURES = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.2 xsave"
_IMPORT = re.compile(r"^from (?:dphv|pso_spark|ga_spark)\b\S* import (?:\([^)]*\)|.*)", re.M)
_sources: dict[str, str] = {}


def note_module(name: str) -> None:
    """Read a module's text as it is imported, since the file may change before it compiles."""
    if name not in _sources:
        loader = getattr(sys.modules[name], "__loader__", None)
        if hasattr(loader, "get_source"):
            _sources[name] = loader.get_source(name) or ""  # type: ignore[union-attr]
        else:
            _sources[name] = Path(sys.modules[name].__file__ or "").read_text("utf-8")


@functools.cache
def _imports(name: str) -> list[str]:
    note_module(name)
    statements = ast.parse("\n".join(_IMPORT.findall(_sources[name]))).body
    modules = []
    for statement in statements:
        if isinstance(statement, ast.ImportFrom) and statement.module:
            modules.append(statement.module)
            modules += [f"{statement.module}.{alias.name}" for alias in statement.names]
    return [module for module in modules if module in sys.modules]


@functools.cache
def _stamp(name: str) -> str:
    found, waiting = {name}, [name]
    while waiting:
        new = set(_imports(waiting.pop())) - found
        found |= new
        waiting += new
    text = "".join(_sources[module] for module in sorted(found))
    text += f"{config.BOUNDSCHECK} {np.__version__.partition('.')[0]}"
    return hashlib.sha256(text.encode()).hexdigest()


def _versioned(module: str) -> str:
    return f"{module}-{_stamp(module)[:16]}"


def _folder(module: str) -> str:
    """Installations may share a root, so there each version of a module gets its own folder."""
    root = cache_root()
    return str(root / (module if root == INSTALLED else _versioned(module)))


@functools.cache
def runs_baseline() -> bool:
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return all(f"+{feature}" in features for feature in _FEATURES.split())


class _Locator(caching._CacheLocator):
    def __init__(self, module: str, file: str) -> None:
        self._module = module
        self._py_file = file

    def get_cache_path(self) -> str:
        return _folder(self._module)

    def get_source_stamp(self) -> str:
        return _stamp(self._module)

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator":
        return cls(py_func.__module__, py_file)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Machine code is stored with a checksum, and with the key that it was compiled for.

    Damaged code would crash the process. And where a disk filled up between the index and the
    code, the index leads to an older file of the same name.
    """

    def save(self, key: Any, code: Any) -> None:
        packed = self._dump((self._label(key), code))
        super().save(key, (zlib.crc32(packed), packed))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # pickle has many ways to say that the bytes are wrong.
            checksum, packed = super().load(key)
            if zlib.crc32(packed) == checksum:
                label, code = pickle.loads(packed)
                return code if label == self._label(key) else None
        return None

    def _label(self, key: Any) -> Any:
        return key, self._version, self._source_stamp

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}


class KernelCache(caching.FunctionCache):
    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = self._files_in(self.cache_path)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Processes on one machine queue here: the first compiles, and the others load.

        The lock is made anew each time, because a forked process cannot use its parent's.
        """
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # Then each process compiles for itself.
                held.enter_context(FileLock(f"{self.cache_path}/{self._py_func.__name__}.lock"))
            yield

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba's own first imports all that it can compile, which takes half a second."""
        rtsys.initialize(target_context)
        codegen = target_context.codegen()
        code = self._bundled(sig, codegen) or self._cache_file.load(self._index_key(sig, codegen))
        if code is None:
            _say_once(logging.INFO, "compiling kernels; later runs reuse them")
            return None
        return self._impl.rebuild(target_context, code)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            self._save_overload(sig, data)
        except OSError as error:
            _say_once(
                logging.WARNING,
                f"cannot keep compiled kernels in {cache_root()} ({error.strerror}), so the next"
                " run compiles them again; set DPHV_CACHE_DIR to a folder that can be written",
            )

    def _bundled(self, sig: Any, codegen: Any) -> Any:
        folder = BUNDLE / _versioned(self._py_func.__module__)
        if not (folder.is_dir() and runs_baseline()):
            return None
        baseline = SimpleNamespace(magic_tuple=lambda: (codegen.magic_tuple()[0], BASELINE, ""))
        return self._files_in(str(folder)).load(self._index_key(sig, baseline))

    def _files_in(self, folder: str) -> _CheckedFiles:
        return _CheckedFiles(folder, self._impl.filename_base, _stamp(self._py_func.__module__))


@functools.cache
def _say_once(level: int, message: str) -> None:
    logging.getLogger("dphv").log(level, message)
