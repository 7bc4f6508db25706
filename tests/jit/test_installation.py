"""An installation that cannot be written to uses the kernels that it came with, if they fit."""

import os
import pickle
import shutil
import subprocess
import sys

import pytest

from dphv.jit.cache import BASELINE, runs_baseline
from tests.graphs import ROOT

PROGRAM = """
import logging, sys
logging.basicConfig(level=logging.INFO, stream=sys.stdout, format="%(message)s")
from dphv.graph import hashing
print(hashing.__file__, sorted(hashing.shuffled(1, 3).tolist()))"""


def run(installation, home, **settings):
    """As root too, without the power to write where permissions say no."""
    environment = os.environ | {"HOME": str(home), "TMPDIR": str(installation.parent)}
    for name in ("DPHV_CACHE_DIR", "XDG_CACHE_HOME"):
        environment.pop(name, None)
    environment |= settings
    powerless = ["setpriv", "--bounding-set=-dac_override"] if os.getuid() == 0 else []
    command = [*powerless, sys.executable, "-c", PROGRAM]
    return subprocess.check_output(command, cwd=installation, env=environment, text=True)


@pytest.mark.skipif(not runs_baseline(), reason="needs a processor that runs the baseline's code")
def test_a_moved_read_only_installation_compiles_only_what_does_not_fit(tmp_path):
    built, shipped, user = tmp_path / "built", tmp_path / "shipped", tmp_path / "user"
    shutil.copytree(ROOT / "dphv", built / "dphv", ignore=shutil.ignore_patterns("__pycache__"))
    target = {"NUMBA_CPU_NAME": BASELINE, "NUMBA_CPU_FEATURES": ""}
    assert "compiling" in run(built, user, DPHV_CACHE_DIR=str(built / "dphv/jit/bundle"), **target)
    built.rename(shipped)
    answer = f"{shipped}/dphv/graph/hashing.py [0, 1, 2]\n"
    compiled = f"compiling kernels; later runs reuse them\n{answer}"
    subprocess.run(["chmod", "-R", "a-w", shipped], check=True)
    try:
        for home in (user, shipped):  # The second has no home to write in either.
            assert run(shipped, home) == answer
        if BASELINE != "generic":
            assert run(shipped, user, NUMBA_CPU_NAME="generic") == compiled
        for index in shipped.glob("dphv/jit/bundle/*/*.nbi"):
            index.chmod(0o644)
            index.write_bytes(pickle.dumps("0.1.0") + b"what another numba wrote")
        assert [run(shipped, shipped) for _ in range(2)] == [compiled, answer]
    finally:
        subprocess.run(["chmod", "-R", "u+w", shipped], check=True)
    assert list(tmp_path.glob("dphv-kernels-*/*/*.nbi"))
