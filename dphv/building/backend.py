"""setuptools' build backend, with one more step for a wheel: compiling its kernels.

DPHV_KERNELS says which: `usual`, `all` for every method, or `none` for a pure wheel. An editable
installation compiles nothing here.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

from dphv.building.tags import wheel_tag


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """Kernels are found by running dphv, which needs all of its libraries but Spark."""
    needed = build_meta.get_requires_for_build_wheel(config_settings)
    if _choice() != "none":
        libraries = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
        needed += [line for line in libraries["dependencies"] if not line.startswith("pyspark")]
    return needed


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        build_meta.build_wheel(scratch, config_settings, metadata_directory)
        if _choice() != "none":
            _add_kernels(work)
        (wheel,) = work.glob("*.whl")
        os.makedirs(wheel_directory, exist_ok=True)
        shutil.copy(wheel, wheel_directory)
    return wheel.name


def _choice() -> str:
    choice = os.environ.get("DPHV_KERNELS") or "usual"
    if choice not in ("usual", "all", "none"):
        raise SystemExit(f"DPHV_KERNELS is {choice!r}; choose usual, all or none")
    return choice


def _add_kernels(work: Path) -> None:
    """Replace the pure wheel in `work` by one with machine code, and with its tag."""
    from dphv.jit.cache import BASELINE, runs_baseline
    from dphv.jit.folders import BUNDLE

    if not runs_baseline():
        print(f"This processor cannot run {BASELINE} code, so the wheel gets no compiled kernels.")
        return
    (pure,) = work.glob("*.whl")
    _wheel("unpack", "--dest", work / "unpacked", pure)
    (tree,) = (work / "unpacked").iterdir()
    kernels = tree / "dphv" / "jit" / BUNDLE.name
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    settings |= {"NUMBA_CPU_NAME": BASELINE, "NUMBA_CPU_FEATURES": ""}
    settings |= {"DPHV_CACHE_DIR": str(kernels)}
    rehearsal = [sys.executable, "-B", "-m", "dphv.building.rehearsal", _choice()]
    if subprocess.run(rehearsal, cwd=tree, env=settings).returncode:
        raise SystemExit("Compiling the kernels failed. DPHV_KERNELS=none builds without them.")
    for lock in kernels.glob("*/*.lock"):
        lock.unlink()
    _wheel("pack", "--dest-dir", work, tree)
    python, abi, system = wheel_tag()
    tags = ["--python-tag", python, "--abi-tag", abi, "--platform-tag", system]
    _wheel("tags", "--remove", *tags, pure)


def _wheel(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "wheel", *arguments], check=True)
