"""Columns in the names of folders, as `partitionBy` writes them."""

import pyarrow as pa
import pyarrow.dataset as ds
import pytest

import dphv
from tests.io.samples import edges_of, load, refusal, written

EDGES = pa.table({"src": [1, 2, 3], "dst": [2, 3, 4], "weight": [3, 0.5, 3], "_day": list("aab")})
WEIGHTED = {(1, 2): 3, (2, 3): 0.5, (3, 4): 3}


def partitioned(folder, table, by, format="parquet"):
    ds.write_dataset(table, folder, format=format, partitioning=by, partitioning_flavor="hive")
    return folder


@pytest.mark.parametrize("by", [["weight"], ["_day", "weight"], ["src"], ["_day"]], ids=str)
def test_ends_and_weights_are_taken_from_folders(tmp_path, by):
    assert edges_of(load(partitioned(tmp_path, EDGES, by))) == WEIGHTED


def test_they_are_taken_at_a_uri_too(tmp_path, spark_engine):
    partitioned(tmp_path, EDGES, ["weight"])
    assert edges_of(load(f"file://{tmp_path}", spark_engine)) == WEIGHTED


def test_only_folders_that_have_a_use_and_lie_below_the_input_count(tmp_path):
    folder = partitioned(tmp_path / "weight=9", EDGES.rename_columns([*"ab", "cost", "day"]), [])
    assert set(edges_of(load(folder, src="a", dst="b")).values()) == {1}
    folder = partitioned(
        tmp_path / "t", EDGES.rename_columns([*"ab", "cost", "day"]), ["cost", "day"]
    )
    assert load(folder).notes == ("edges are unweighted; --weight would take 'cost'",)
    assert edges_of(load(folder, weight="cost")) == WEIGHTED


def test_a_missing_weight_is_refused(tmp_path):
    partitioned(tmp_path, EDGES.set_column(2, "weight", [[1, None, 2]]), ["weight"])
    assert "is missing" in refusal(tmp_path)
    assert set(edges_of(load(tmp_path, weight="none")).values()) == {1}


def test_text_gets_a_note_of_what_its_folders_hold(tmp_path):
    partitioned(tmp_path, EDGES, ["weight"], "csv")
    assert "'weight' is in the names of the folders" in load(tmp_path).notes[0]
    assert not load(tmp_path, weight="none").notes


def test_so_does_text_without_a_header_whose_sources_are_there(tmp_path):
    written(tmp_path, "src=3/0.csv", "1,5\n2,6\n")
    assert "'src' is in the names of the folders" in load(tmp_path).notes[0]


@pytest.mark.parametrize(
    ("format", "name"), [("parquet", "part"), ("csv", "part"), ("parquet", "shard")]
)
def test_a_partition_that_was_written_by_part_is_read_back(tmp_path, format, name):
    result = dphv.partition(EDGES, 2)
    partitioned(tmp_path, result.to_arrow().rename_columns(["id", name]), [name], format)
    assert dphv.evaluate(EDGES, tmp_path).to_arrow() == result.to_arrow()


def test_ids_without_a_header_are_not_taken_for_parts(tmp_path):
    written(tmp_path, "part=0/a.csv", "4\n3\n")
    written(tmp_path, "part=1/a.csv", "1\n2\n")
    assert dphv.evaluate(EDGES, tmp_path).parts.tolist() == [1, 1, 0, 0]


def test_the_folders_part_comes_before_a_label_and_a_constant_folder_is_no_part(tmp_path):
    written(tmp_path, "a/part=0/a.csv", "id,label\n1,1\n2,1\n")
    written(tmp_path, "a/part=1/a.csv", "id,label\n3,0\n4,0\n")
    written(tmp_path, "b/cluster=1/a.csv", "id,p\n1,0\n2,0\n3,1\n4,1\n")
    for name in "ab":
        assert dphv.evaluate(EDGES, tmp_path / name).parts.tolist() == [0, 0, 1, 1]


def test_a_class_is_taken_from_folders(tmp_path):
    vertices = pa.table({"id": [1, 2, 3, 4], "split": list("aabb")})
    folder = partitioned(tmp_path, vertices, ["split"])
    classes = dphv.partition(EDGES, 2, vertices=folder, balance_by="split").report["classes"]
    assert [each["part_sizes"] for each in classes] == [[1, 1], [1, 1]]
