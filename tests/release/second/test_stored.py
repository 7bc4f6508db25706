"""What commit ec06ef6 stored still opens. A fresh run may find another partition than it did."""

import pickle
import shutil

import meshio
import numpy as np
import pandas as pd
import pytest

import dphv
from tests.release.runs import GRID
from tests.release.second.runs import CHECKPOINTS, CLASSES, FINISHED, INTERRUPTED, NAMED, STORED


def resumed(name, folder, **changes):
    shutil.copytree(STORED / "checkpoints" / name, folder, dirs_exist_ok=True)
    return dphv.partition(**CHECKPOINTS[name] | changes, checkpoint=folder)


def unpickled(name):
    return pickle.loads((STORED / "pickles" / f"{name}.pickle").read_bytes())


def grid_cut(parts):
    edges = pd.read_csv(GRID)
    return (parts[edges.src] != parts[edges.dst]).sum()


@pytest.mark.parametrize("name", [name for name in FINISHED if name != "targets"])
def test_a_finished_checkpoint_gives_its_stored_answer(name, tmp_path):
    result = resumed(name, tmp_path)
    with np.load(STORED / "answers.npz") as answers:
        assert result.feasible and result.parts.tolist() == answers[name].tolist()


@pytest.mark.parametrize("name", INTERRUPTED)
def test_an_interrupted_checkpoint_resumes_to_a_good_partition(name, tmp_path):
    result = resumed(name, tmp_path)
    sizes = np.bincount(result.parts)
    assert len(sizes) == 4 and sizes.max() <= 148
    assert result.cut == grid_cut(result.parts) < 2 * 48  # Four squares cut 48 edges.
    again = dphv.partition(**CHECKPOINTS[name], checkpoint=tmp_path)
    assert (again.parts == result.parts).all()


def test_a_checkpoint_under_a_limit_that_was_one_too_high_is_computed_again(tmp_path):
    assert np.bincount(resumed("targets", tmp_path).parts).tolist() == [96, 192, 288]


def test_the_checkpoint_of_a_search_opens(tmp_path):
    assert np.bincount(resumed("search", tmp_path).parts).max() <= 296


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("distributed", {"seed": 1}),
        ("volume", {"objective": "cut"}),
        ("classes", {"balance_by": None}),
    ],
)
def test_a_checkpoint_of_another_run_is_still_refused(name, changes, tmp_path):
    with pytest.raises(dphv.InputError, match="other options"):
        resumed(name, tmp_path, **changes)


@pytest.mark.parametrize("name", ["classes", "targets", "evaluated", "rebalanced"])
def test_a_pickled_result_works(name, tmp_path):
    result = unpickled(name)
    assert isinstance(result, dphv.Result) and result.feasible
    assert result.cut == result.cost == grid_cut(result.parts)
    assert "576 vertices" in str(result) and f"k={result.k}" in repr(result)
    result.save(tmp_path / "parts.csv")
    assert pd.read_csv(tmp_path / "parts.csv").values.tolist() == result.to_pandas().values.tolist()
    assert pickle.loads(pickle.dumps(result)).to_arrow() == result.to_arrow()


def test_a_pickled_result_keeps_its_classes():
    result = unpickled("classes")
    counted = pd.crosstab(pd.read_csv(CLASSES).split, result.parts)
    assert [c["part_sizes"] for c in result.report["classes"]] == counted.values.tolist()


def test_a_pickled_result_keeps_its_text_ids():
    result = unpickled("names")
    assert result.ids.tolist() == ["ann", "bob", "cy", "dee", "eve", "flo"]
    assert dphv.evaluate(NAMED, result).cut == result.cut == 0.5


def test_a_pickled_result_keeps_its_mesh(tmp_path):
    (result := unpickled("mesh")).save(tmp_path / "parts.vtu")
    mesh = meshio.read(tmp_path / "parts.vtu")
    assert mesh.cells[0].data.tolist() == [[0, 1, 4, 3], [1, 2, 5, 4]]
    assert mesh.cell_data["part"][0].tolist() == result.parts.tolist()


def test_the_other_pickles_work():
    rows = unpickled("rows")
    assert sorted(rows.to_pandas().drop(columns="part").values.tolist()) == sorted(
        pd.read_csv(NAMED).values.tolist()
    )
    assert "7 edges" in str(rows)
    space = unpickled("exploration")
    assert f"{dphv.explore('philosophers:3', 2).states} states" in str(space)
    assert unpickled("answer").value.iloc[:, 1].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "ids", "rows", "farthest", "distance"),
    [
        ("graph", "ann bob cy dee eve flo", 7, "flo", 5.5),
        ("changed-graph", "ann cy dee eve flo gus", 6, "gus", 9.5),
    ],
)
def test_a_stored_graph_opens_and_changes(name, ids, rows, farthest, distance, tmp_path):
    shutil.copytree(STORED / name, tmp_path / name)
    with dphv.PartitionedGraph.open(tmp_path / name) as graph:
        assert (graph.assignment().id.tolist(), graph.num_edges) == (ids.split(), rows)
        answer = graph.query("shortest-path", source="ann", target=farthest)
        assert answer.value["distance"] == distance
        graph.add_edges([("ann", farthest, 1)])
        graph.save()
    with dphv.PartitionedGraph.open(tmp_path / name) as graph:
        assert graph.query("shortest-path", source="ann", target=farthest).value["distance"] == 1
