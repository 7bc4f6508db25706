"""Builds dphv-core: dphv's own backend, run on a copy of the sources with other metadata."""

import contextlib
import json
import os
import re
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
_FOLDERS = ("dphv", "pso_spark", "ga_spark", "jobs")


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    with _backend() as backend:
        return backend.get_requires_for_build_wheel(config_settings)


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Any = None) -> str:
    target = os.path.abspath(metadata_directory)
    with _backend() as backend:
        return backend.prepare_metadata_for_build_wheel(target, config_settings)


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    target = os.path.abspath(wheel_directory)
    with _backend() as backend:
        return backend.build_wheel(target, config_settings)


def build_sdist(sdist_directory: str, config_settings: Any = None) -> str:
    target = os.path.abspath(sdist_directory)
    with _backend() as backend:
        return backend.build_sdist(target, config_settings)


def settings() -> dict[str, Any]:
    """The whole pyproject.toml of dphv-core."""
    whole, own = (tomllib.loads((at / "pyproject.toml").read_text("utf-8")) for at in (ROOT, HERE))
    project, changes = whole["project"], own["tool"]["dphv"]
    project["name"] = own["project"]["name"]
    project["dependencies"] = [
        line
        for line in project["dependencies"]
        if re.split(r"[^\w-]", line)[0] not in changes["without"]
    ]
    extras = project["optional-dependencies"] | changes["extras"]
    project["optional-dependencies"] = {
        name: lines for name, lines in extras.items() if name not in ("test", "bench")
    }
    return whole | {"tool": {"setuptools": whole["tool"]["setuptools"]}}


@contextlib.contextmanager
def _backend() -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as copy, contextlib.chdir(copy):
        for folder in _FOLDERS:
            shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "README.md", copy)
        lines = [f"{table} = {_toml(values)}\n" for table, values in settings().items()]
        Path("pyproject.toml").write_text("".join(lines), "utf-8")
        sys.path.insert(0, str(ROOT))
        yield import_module("dphv.building.backend")


def _toml(value: Any) -> str:
    """The standard library reads TOML, but does not write it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {_toml(item)}' for key, item in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)
