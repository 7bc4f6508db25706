"""Failures that a user can act on. The command prints them without a traceback."""

from importlib import import_module
from typing import Any


class DphvError(Exception):
    """Base of every error that dphv raises on purpose."""

    exit_status = 1


class InputError(DphvError, ValueError):
    """Bad input or usage. The message names the file, the line and the remedy."""

    exit_status = 2


class InfeasibleError(DphvError):
    """No partition within the limits: the message says whether that is proved."""

    exit_status = 3


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def distribution() -> str:
    """The name that this package was installed under. dphv-core is dphv without PySpark."""
    found = import_module("importlib.metadata").distributions(name="dphv-core")
    return "dphv-core" if any(True for _ in found) else "dphv"


def require_extra(module: str, extra: str, purpose: str) -> Any:
    """Import a library that only one of the package's extras installs."""
    try:
        return import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        remedy = f"pip install '{distribution()}[{extra}]'"
        raise InputError(f"{purpose} needs {library}: {remedy}") from None
