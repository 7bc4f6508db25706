"""What executors have of the driver's: the same release, checked once, and the same files."""

import os
import secrets
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import unquote, urlsplit
from weakref import WeakSet

from dphv.engine.protocol import Engine
from dphv.engine.spark.failures import SHIPPING, explained
from dphv.engine.spark.launcher import launcher_for
from dphv.errors import DphvError
from dphv.storage.connect import remove, try_writing

# Smaller inputs travel with the job, so that executors need not see the driver's disk.
_SHIPPED_BYTES = 4 * 2**20
_checked: WeakSet[Any] = WeakSet()


def check_executors(session: Any) -> None:
    """It also waits for the first executors, before which Spark cannot say how wide it is."""
    if session in _checked:
        return
    launcher, probe = launcher_for(session), _release_probe()
    with explained(), launcher.labelled("dphv: checking the executors"):
        _require_ours(launcher.probe(probe))
    _checked.add(session)


def _require_ours(theirs: set[str]) -> None:
    ours = set(_release_probe()([]))
    if ours and theirs - ours:
        raise DphvError(
            f"Spark's executors have dphv {min(theirs - ours)} and the driver has {min(ours)}. "
            + SHIPPING
        )


def _release_probe() -> Callable[[Iterable[None]], list[str]]:
    """A nested function travels by value, so another release need not have this module."""

    def probe(nothing: Iterable[None]) -> list[str]:
        from importlib import import_module

        list(nothing)
        import_module("dphv.jit")
        try:
            return [import_module("dphv").__version__]
        except ImportError:  # Bare sources, as --py-files ships them, have no version.
            return []

    return probe


def reached(engine: Engine, sizes: dict[str, int]) -> list[str] | None:
    """`Engine.reach`."""
    paths = list(map(os.path.abspath, sizes))
    if sum(sizes.values()) <= _SHIPPED_BYTES:
        return None
    first = [(paths[0], next(iter(sizes.values())))] * engine.width
    return paths if all(engine.tasks(_is_here, first)) else None


def mounted_folder(engine: Engine, scratch: str) -> str | None:
    """The path under which all workers see `--scratch`. None where only Spark can open it."""
    trial = f"dphv-{secrets.token_hex(8)}"
    try_writing(
        engine.session, f"{scratch.rstrip('/')}/{trial}", engine.width, f"--scratch {scratch}"
    )
    try:
        scheme, _, path, *_ = urlsplit(scratch)
        path = os.path.abspath(unquote(path) if scheme else scratch)
        seen = engine.tasks(os.access, [os.path.join(path, trial)] * engine.width, os.W_OK)
        return path if scheme in ("", "file") and all(seen) else None
    finally:
        remove(engine.session, f"{scratch.rstrip('/')}/{trial}")


def _is_here(file: tuple[str, int]) -> bool:
    return os.access(file[0], os.R_OK) and os.path.getsize(file[0]) == file[1]
