"""The kernel cache, seen from fresh processes, and how kernels return."""

import os
import subprocess
import sys

import numpy as np

from dphv.multilevel.coarsening.clustering import Clusters, new_clusters
from tests.graphs import ROOT

PROGRAM = """
import logging, pickle
logging.basicConfig(level=logging.INFO)
from dphv.graph.outer import answer
print(pickle.loads(pickle.dumps(answer))())
"""


def test_kernels_compile_once_move_with_the_code_and_notice_a_changed_helper(tmp_path):
    def run(folder):
        env = os.environ | {"DPHV_CACHE_DIR": str(tmp_path / "cache")}
        program = f"import dphv.graph; dphv.graph.__path__.append({str(folder)!r})\n{PROGRAM}"
        done = subprocess.run(
            [sys.executable, "-Bc", program], env=env, cwd=ROOT, capture_output=True, text=True
        )
        return done.stdout.strip(), "compiling" in done.stderr

    first, moved = tmp_path / "first", tmp_path / "moved"
    first.mkdir()
    helper = "from dphv.jit import inline\n@inline\ndef number():\n    return {}\n"
    (first / "helper.py").write_text(helper.format(1))
    (first / "outer.py").write_text(
        "from dphv.graph.helper import number\nfrom dphv.jit import kernel\n"
        "@kernel\ndef answer():\n    return number()\n"
    )
    assert run(first) == ("1", True)
    first.rename(moved)
    assert run(moved) == ("1", False)
    (moved / "helper.py").write_text(helper.format(2))
    assert run(moved) == ("2", True)


def test_a_kernel_returns_without_running_python_code_that_ctrl_c_could_stop():
    communities, called = np.arange(5, dtype=np.int32), []
    new_clusters(communities)
    references = sys.getrefcount(communities)
    sys.setprofile(lambda frame, event, _: event == "call" and called.append(frame.f_code.co_name))
    try:
        clusters = new_clusters(communities)
    finally:
        sys.setprofile(None)
    assert set(called) <= {"new_clusters"}  # numba tells a profiler of the kernel itself.
    assert type(clusters) is Clusters and clusters.communities is communities
    del clusters
    assert sys.getrefcount(communities) == references
