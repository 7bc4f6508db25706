"""A run resumes from its own checkpoint, and refuses any other."""

import json

import networkx as nx
import numpy as np
import pytest

import dphv
from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.errors import InputError
from dphv.problem.checkpoint import open_checkpoint
from dphv.problem.problem import Problem
from tests.graphs import csr_of

VALUES = np.arange(50, dtype=np.int32)
MANIFEST = {
    "format": "dphv-checkpoint",
    "graph": {"edges": 8, "hash": "084afb80b4cb525a", "vertices": 8},
    "options": {"seed": 0},
    "problem": {
        "allow_empty": False,
        "connected": False,
        "costs": None,
        "fixed": None,
        "k": 2,
        "limits": "60aade2bc7d803d2",
        "minimums": None,
        "weights": "4bceb969a21579c6",
    },
    "version": 1,
}


def opened(folder, graph=None, width=2, imbalance=0.03, seed=0):
    blocks = BlockGraph.of(LocalEngine(width), csr_of(graph or nx.cycle_graph(8)))
    problem = Problem.balanced(np.ones(8, np.int64), 2, imbalance)
    return open_checkpoint(folder, blocks, problem, {"seed": seed})


@pytest.fixture
def folder(tmp_path):
    opened(tmp_path / "saved").step("first", lambda: VALUES)
    return tmp_path / "saved"


def test_a_step_is_computed_once_whatever_the_number_of_blocks(folder):
    stored = opened(folder, width=5).step("first", pytest.fail)
    assert (stored.tolist(), stored.dtype) == (VALUES.tolist(), VALUES.dtype)
    assert stored.flags.writeable


def test_the_first_format_still_opens(folder):
    """Users' checkpoints hold these marks, so they may change only with the version."""
    assert json.loads((folder / "checkpoint.json").read_text()) == MANIFEST


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"graph": nx.relabel_nodes(nx.cycle_graph(8), {0: 1, 1: 0})}, "another graph"),
        ({"seed": 1}, r"other options \(seed was 0 and is 1\)"),
        ({"imbalance": 0.5}, "other options .*limits"),
    ],
)
def test_another_runs_checkpoint_is_refused(folder, change, named):
    with pytest.raises(InputError, match=f"checkpoint {folder} is from {named}"):
        opened(folder, **change)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "damaged checkpoint.json"),
        ("[1]", "damaged checkpoint.json"),
        ('{"format": "dphv-checkpoint", "version": 1}', "damaged checkpoint.json"),
        ('{"format": "dphv-checkpoint", "version": 2}', "format version 2"),
    ],
)
def test_a_damaged_or_later_manifest_is_refused(folder, text, named):
    (folder / "checkpoint.json").write_text(text)
    with pytest.raises(InputError, match=named):
        opened(folder)


def test_no_damage_to_a_step_goes_unnoticed(folder):
    checkpoint, whole = opened(folder), (folder / "first.npz").read_bytes()
    for at in range(0, len(whole), 3):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            (folder / "first.npz").write_bytes(damaged)
            try:
                assert np.array_equal(checkpoint.step("first", pytest.fail), VALUES)
            except InputError as error:
                assert "first.npz is damaged" in str(error)


def test_a_step_from_elsewhere_is_refused(folder):
    (folder / "first.npz").rename(folder / "second.npz")
    with pytest.raises(InputError, match=r"second.npz is damaged, or from another run"):
        opened(folder).step("second", pytest.fail)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="new or empty folder"):
        opened(tmp_path)


@pytest.mark.parametrize("method", ["dphv", "multilevel"])
def test_resuming_after_any_step_gives_the_same_parts(tmp_path, method, caplog):
    graph = nx.powerlaw_cluster_graph(1500, 4, 0.3, seed=1)
    options = {"method": method, "local_edges": 1500}
    expected = dphv.partition(graph, 4, **options).parts
    dphv.partition(graph, 4, checkpoint=tmp_path, **options)
    steps = sorted(tmp_path.glob("*.npz"), key=lambda path: path.stat().st_mtime_ns)
    assert len(steps) >= 3
    caplog.set_level("INFO", "dphv")
    for kept in range(len(steps), 0, -1):
        for step in steps[kept:]:
            step.unlink()
        caplog.clear()
        resumed = dphv.partition(graph, 4, checkpoint=tmp_path, **options)
        assert np.array_equal(resumed.parts, expected)
        assert caplog.text.count("from the checkpoint") == kept
