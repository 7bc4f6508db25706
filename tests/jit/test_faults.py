"""No fault of the kernel cache stops a run, and neither does a fork."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.graphs import ROOT

KERNELS = """
from dphv.jit import kernel

@kernel
def twice(value):
    return 2 * value
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")


@pytest.fixture
def run(tmp_path):
    """Runs a program in a fresh process, and gives what it printed and what it logged."""
    (tmp_path / "kernels.py").write_text(KERNELS)

    def run(program="print(twice(21))", before="", **settings):
        own = {"DPHV_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
        start = "import logging; logging.basicConfig(level='INFO')\nfrom kernels import twice"
        done = subprocess.run(
            [sys.executable, "-Bc", f"{before}\n{start}\n{program}"],
            env=os.environ | own | settings,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return run


def flipped(data):
    at = data.find(b"ELF") + 200
    return data[:at] + bytes(byte ^ 0xFF for byte in data[at : at + 100]) + data[at + 100 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [("*.nb?", lambda data: b""), ("*.nbc", flipped)],
    ids=["emptied", "flipped"],
)
def test_a_damaged_file_is_compiled_again_and_mended(run, tmp_path, pattern, damage):
    run()
    files = list(tmp_path.glob(f"cache/*/{pattern}"))
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    (first, compiling), (second, quiet) = run(), run()
    assert (first, second, quiet) == ("42", "42", "") and "compiling" in compiling


def test_code_for_other_types_is_never_run(run, tmp_path):
    both = "print(twice(21), twice(0.25))"
    run(both)
    shutil.copy(*sorted(tmp_path.glob("cache/*/*.nbc")))
    assert run(both)[0] == "42 0.5"


@posix
def test_a_full_disk_draws_one_warning(run, tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    printed, logged = run("print(twice(21), twice(0.25))", full)
    assert printed == "42 0.5" and logged.count("cannot keep compiled kernels") == 1
    assert not list(tmp_path.glob("cache/*/*.tmp*"))


@posix
def test_no_home_and_no_folder_that_can_be_written(run, tmp_path):
    homeless = "import os, pwd; os.environ.pop('HOME', 0); pwd.getpwuid = {}.__getitem__"
    assert run(before=homeless, XDG_CACHE_HOME="")[0] == "42"
    assert list(tmp_path.glob("cache/*/*.nbc"))
    nowhere = (
        f"{homeless}; import tempfile; tempfile.tempdir = 'kernels.py/below'\n"
        "from dphv.jit import folders; folders.INSTALLED = folders.Path('kernels.py/below')"
    )
    printed, logged = run(before=nowhere, DPHV_CACHE_DIR="kernels.py/below", XDG_CACHE_HOME="")
    assert printed == "42" and "cannot keep compiled kernels" in logged
    assert {path.name for path in tmp_path.iterdir()} == {"cache", "kernels.py"}


@posix
def test_a_forked_process_compiles_for_other_types_even_if_a_thread_was_compiling(run):
    program = """
import multiprocessing, threading, time
twice(21)
threading.Thread(target=twice, args=[1j]).start()
time.sleep(0.02)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(twice, [0.25, 0.75]).get(200))
"""
    assert run(program)[0] == "[0.5, 1.5]"
