"""The package as users install it, run away from the checkout on this environment's libraries."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import version
from zipfile import ZipFile

import pytest

import dphv
from dphv.building.tags import wheel_tag
from dphv.jit.cache import runs_baseline
from tests.files import EXAMPLE, python
from tests.graphs import ROOT


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the sources, so that building leaves nothing in the checkout."""
    copy = tmp_path_factory.mktemp("source")
    for name in ("dphv", "pso_spark", "ga_spark", "jobs", "conf/core"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def git_url(source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        subprocess.run([*git, *command], check=True, capture_output=True)
    return f"git+{source.as_uri()}"


@pytest.mark.wheel
@pytest.mark.parametrize(("name", "folder"), [("dphv", "."), ("dphv_core", "conf/core")])
def test_a_wheel_without_kernels_is_pure_and_builds_from_the_source_archive(
    source, tmp_path, name, folder
):
    pure = os.environ | {"DPHV_KERNELS": "none"}
    built = python("-m", "build", "--outdir", tmp_path, source / folder, env=pure)
    assert built.returncode == 0, built.stderr
    (wheel,) = tmp_path.glob(f"{name}-*-py3-none-any.whl")
    modules = {path.relative_to(source).as_posix() for path in source.glob("dphv/**/*.py")}
    names = ZipFile(wheel).namelist()
    assert modules <= set(names)
    assert not [file for file in names if "/bundle/" in file]
    assert [file for file in names if file.endswith("share/dphv/jobs/partition.py")]


@pytest.mark.skipif(not runs_baseline(), reason="needs a processor that runs the baseline's code")
@pytest.mark.wheel
def test_an_installation_runs_the_main_jobs_without_compiling(source, tmp_path):
    venv = tmp_path / "venv"
    python("-m", "venv", "--without-pip", venv, check=True)
    # The build gets the numba and NumPy that the installation will run on.
    pins = tmp_path / "pins.txt"
    pins.write_text("".join(f"{name}=={version(name)}\n" for name in ("numba", "numpy")))
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    clean |= {"PIP_CONSTRAINT": str(pins), "PIP_BUILD_CONSTRAINT": str(pins)}
    clean |= {"DPHV_CACHE_DIR": str(tmp_path / "compiled"), "PYSPARK_PYTHON": f"{venv}/bin/python"}

    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=clean, text=True, timeout=900)

    pip = [sys.executable, "-m", "pip", "--python", venv / "bin" / "python"]
    run(*pip, "install", "--no-deps", "--no-compile", git_url(source))
    (site,) = venv.glob("lib/*/site-packages")
    (description,) = site.glob("dphv-*.dist-info/WHEEL")
    assert f"Tag: {'-'.join(wheel_tag())}\n" in description.read_text()
    assert (venv / "share/dphv/jobs/partition.py").is_file()
    # A folder named in a .pth file has its own .pth files ignored, and so the checkout stays out.
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    assert run(venv / "bin" / "python", "-c", "import dphv; print(dphv)").count(str(site)) == 1

    job = [venv / "bin" / "dphv", "partition", EXAMPLE, "-k", "4", "--json"]
    for options, flags in (
        ({}, ["-o", "parts.csv", "--report", "r.html"]),
        ({"local_edges": 50}, ["--local-edges", "50"]),
        ({"method": "dphv"}, ["--method", "dphv", "--master", "local[2]", "-o", "parts.parquet"]),
    ):
        assert json.loads(run(*job, *flags))["cut"] == dphv.partition(EXAMPLE, 4, **options).cut
    (tmp_path / "thirds.txt").write_text("".join(f"{v} {v + 1} {v / 3}\n" for v in range(1, 99)))
    for command in (
        ["partition", "thirds.txt", "-k", "4"],
        ["partition", ROOT / "examples/plate.msh", "-k", "6", "--connected", "--report", "m.html"],
        ["partition", EXAMPLE, "--machines", ROOT / "conf/machines/racks.toml"],
        ["rebalance", EXAMPLE, "parts.csv", "-k", "5"],
        ["split", EXAMPLE, "parts.csv", "-o", "stored"],
    ):
        run(venv / "bin" / "dphv", *command)
    assert "<circle" in (tmp_path / "r.html").read_text()
    assert [path.name for path in tmp_path.glob("compiled/*/*.nbi")] == []
