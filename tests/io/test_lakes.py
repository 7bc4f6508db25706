"""Delta tables, and other tables whose folders keep their deleted rows."""

import json
import shutil
import struct
import uuid
import zlib

import deltalake
import pyarrow as pa
import pytest

from tests.io import samples
from tests.io.samples import edges_of, load, refusal, written

EDGES = pa.table({"src": [1, 1, 2, 3], "dst": [2, 3, 3, 99], "weight": [5, 6, 7, 8]})
LEFT = {(1, 2): 5, (1, 3): 6, (2, 3): 7}


@pytest.fixture
def both_ways(spark_engine):
    def read(path, **options):
        edges = edges_of(load(path, **options))
        assert edges_of(load(f"file://{path}", spark_engine, **options)) == edges
        return edges

    return read


def test_a_checkpoint_whose_commits_are_gone(tmp_path, both_ways):
    for at in range(len(EDGES)):
        deltalake.write_deltalake(tmp_path, EDGES[at : at + 1], mode="append")
    deltalake.DeltaTable(tmp_path).create_checkpoint()
    deltalake.DeltaTable(tmp_path).delete("dst = 99")
    for version in range(3):
        (tmp_path / f"_delta_log/{version:020}.json").unlink()
    assert both_ways(tmp_path) == LEFT


@pytest.mark.parametrize("mapping", ["none", "name"])
def test_partition_columns_and_mapped_names(tmp_path, both_ways, mapping):
    table = EDGES.append_column("kind", pa.array(["a b", "50%", "x/y", "a b"]))
    settings = {"delta.columnMapping.mode": mapping}
    deltalake.write_deltalake(tmp_path, table, partition_by=["src", "kind"], configuration=settings)
    deltalake.DeltaTable(tmp_path).delete("dst = 99")
    assert both_ways(tmp_path) == LEFT


def delete_row_3(table, add):
    """deltalake writes no deletion vector, so this one follows the protocol's text."""
    bitmap = struct.pack("<IQIIIHHIH", 1681511377, 1, 0, 12346, 1, 0, 0, 16, 3)
    framed = b"\1" + struct.pack(">I", len(bitmap)) + bitmap + struct.pack(">I", zlib.crc32(bitmap))
    written(table, f"ab/deletion_vector_{uuid.UUID(int=0)}.bin", framed)
    vector = {"storageType": "u", "pathOrInlineDv": "ab" + "0" * 20, "offset": 1}
    vector |= {"sizeInBytes": len(bitmap), "cardinality": 1}
    remove = {"path": add["path"], "dataChange": True, "deletionTimestamp": 1}
    commit = [{"remove": remove}, {"add": add | {"deletionVector": vector}}]
    written(table, f"_delta_log/{1:020}.json", "\n".join(map(json.dumps, commit)))


def test_a_deletion_vector_applies_to_its_own_file_alone(tmp_path, tiny_shards, both_ways):
    others = pa.table({"src": [5, 6, 7, 8], "dst": [9] * 4, "weight": [1] * 4})
    days = pa.array(["a b"] * 4 + ["c"] * 4)
    rows = pa.concat_tables([EDGES, others]).append_column("day", days)
    settings = {"delta.enableDeletionVectors": "true"}
    deltalake.write_deltalake(tmp_path, rows, partition_by=["day"], configuration=settings)
    log = tmp_path / f"_delta_log/{0:020}.json"
    for file in list(tmp_path.glob("day=*/*.parquet")):
        log.write_text(log.read_text().replace(file.name, "X-0.parquet"))
        file.rename(file.with_name("X-0.parquet"))
    adds = [line["add"] for line in map(json.loads, log.read_text().splitlines()) if "add" in line]
    delete_row_3(tmp_path, min(adds, key=lambda add: add["path"]))
    assert both_ways(tmp_path) == LEFT | {(v, 9): 1 for v in range(5, 9)}


def test_tables_of_edges_and_of_vertices(tmp_path):
    deltalake.write_deltalake(tmp_path / "edges", EDGES[:1].drop_columns("weight"))
    deltalake.write_deltalake(tmp_path / "edges", EDGES[1:3], mode="append", schema_mode="merge")
    deltalake.write_deltalake(tmp_path / "vertices", pa.table({"id": [8]}))
    deltalake.write_deltalake(tmp_path / "vertices", pa.table({"id": [9]}), mode="overwrite")
    assert load(tmp_path, weight="none").ids.to_pylist() == [1, 2, 3, 9]
    assert "weight (column 'weight') is missing" in refusal(tmp_path)


def test_pieces_of_a_table_and_a_damaged_log_are_refused(tmp_path):
    deltalake.write_deltalake(tmp_path, EDGES, partition_by=["weight"])
    for piece in ("weight=5", "*/*.parquet"):
        assert refusal(tmp_path / piece).endswith(f"give the whole table, {tmp_path}")
    written(tmp_path, f"_delta_log/{1:020}.json", '{"add": {"pa')
    assert "log cannot be read" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("kind", "mark"),
    [
        ("iceberg", "metadata/v1.metadata.json"),
        ("hudi", ".hoodie/hoodie.properties"),
        ("paimon", "schema/schema-0"),
    ],
)
def test_other_tables_are_refused_with_the_way_to_pass_them(tmp_path, tmp_path_factory, kind, mark):
    written(tmp_path, mark, "{}")
    written(tmp_path, "data/0.parquet", samples.parquet([(1, 2)]))
    assert f"spark.read.format('{kind}')" in refusal(tmp_path)
    assert "whole table" in refusal(tmp_path / "data")
    if kind != "paimon":
        packed = shutil.make_archive(tmp_path_factory.mktemp("zip") / kind, "zip", tmp_path)
        assert "deleted rows; unpack it" in refusal(packed)


def test_a_glob_is_refused_whichever_of_its_files_lie_in_a_table(tmp_path):
    written(tmp_path, "a/0.parquet", samples.parquet([(1, 2)]))
    deltalake.write_deltalake(tmp_path / "b", EDGES)
    assert refusal(tmp_path / "*/*.parquet").endswith(f"give the whole table, {tmp_path}/b")


def test_a_transactional_table_of_hive_is_refused(tmp_path):
    for folder in ("base_0000002", "delta_0000001_0000001_0000"):
        written(tmp_path, f"{folder}/000000_0", "1,2\n")
    assert "spark.table(" in refusal(tmp_path)


def stream_in(folder):
    """Commits the edges 0-1 to 3-4, and leaves 7-8 uncommitted. It has been moved since."""
    lines = []
    for v in range(4):
        written(folder, f"day=a b/part-{v}.parquet", samples.parquet([(v, v + 1)]))
        entry = {"path": f"file:///old/day=a%20b/part-{v}.parquet", "action": "add", "isDir": False}
        entry |= {"size": 1, "modificationTime": 1, "blockReplication": 1, "blockSize": 1}
        lines.append(json.dumps(entry))
    written(folder, "day=c/part-0.parquet", samples.parquet([(7, 8)]))
    for name, entries in {"2": lines[:1], "9.compact": lines[:3], "10": lines[3:]}.items():
        written(folder, f"_spark_metadata/{name}", "\n".join(["v1", *entries]))
    return {(v, v + 1): 1 for v in range(4)}


def test_a_streams_folder_gives_its_committed_files(tmp_path, both_ways, caplog):
    committed = stream_in(tmp_path / "out")
    assert both_ways(tmp_path / "out") == committed
    assert "left out 1 file" in caplog.text
    for path in (tmp_path, tmp_path / "out/*/*.parquet", tmp_path / "out/day=*"):
        assert edges_of(load(path)) == committed
    (tmp_path / "out/_spark_metadata/10").rename(tmp_path / "out/_spark_metadata/11")
    assert "lacks batch 10" in refusal(tmp_path / "out")


def test_the_log_of_sparks_own_stream(tmp_path, spark):
    written(tmp_path, "in/0.parquet", samples.parquet([(1, 2), (2, 3)]))
    rows = spark.readStream.schema("src long, dst long").parquet(f"{tmp_path}/in")
    writer = rows.selectExpr("*", "'50% é' AS day").writeStream.partitionBy("day")
    writer = writer.trigger(availableNow=True).option("checkpointLocation", f"{tmp_path}/state")
    writer.start(f"{tmp_path}/out put").awaitTermination()
    written(tmp_path, "out put/day=b/part-0.parquet", samples.parquet([(7, 8)]))
    assert edges_of(load(tmp_path / "out put")) == {(1, 2): 1, (2, 3): 1}


def test_files_of_unfinished_or_replaced_writes_are_left_out(tmp_path, caplog):
    names = [f"part-00000-tid-{write}-a.csv" for write in range(3)]
    for write, name in enumerate([*names, "more.csv._COPYING_"]):
        written(tmp_path, name, f"{write},9\n")
        written(tmp_path, f"_started_{write}", "")
    written(tmp_path, "_committed_0", json.dumps({"added": names[:1], "removed": []}))
    written(tmp_path, "_committed_1", json.dumps({"added": names[1:2], "removed": names[:1]}))
    (tmp_path / "_temporary").mkdir()
    assert edges_of(load(tmp_path)) == {(1, 9): 1}
    assert "left out 2 files" in caplog.text and "has not finished" in caplog.text
