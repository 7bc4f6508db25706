"""Whole output or none."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import dphv
from dphv.errors import DphvError, InputError
from dphv.storage import check_target, is_uri, staged, storage_for
from dphv.storage.local import LocalStorage


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_text() for path in files}


def write(path, kind, text):
    if kind == "folder":
        Path(path).mkdir()
        path = Path(path, "part-0")
    Path(path).write_text(text)


def in_another_process(body, target):
    code = f"import os, sys\nfrom dphv.storage import *\ntarget = sys.argv[1]\n{body}"
    return subprocess.run([sys.executable, "-c", code, target], capture_output=True, text=True)


@pytest.mark.parametrize("earlier", ["file", "folder"])
@pytest.mark.parametrize("later", ["file", "folder"])
def test_output_replaces_earlier_output_only_when_asked_and_whole(tmp_path, earlier, later):
    target = tmp_path / "out.parquet"
    write(target, earlier, "old")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"out.parquet exists.*--overwrite"):
        check_target(target, None)
    with pytest.raises(KeyboardInterrupt), staged(target, None, overwrite=True) as aside:
        write(aside, later, "half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == before
    with staged(target, None, overwrite=True) as aside:
        assert aside.endswith(".parquet")
        write(aside, later, "new")
    assert contents(tmp_path) == {"out.parquet" + "/part-0" * (later == "folder"): "new"}


def test_output_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(InputError, match="exists"), staged(tmp_path / "a/out", None) as aside:
        write(aside, "file", "ours")
        write(tmp_path / "a/out", "file", "theirs")
    assert contents(tmp_path) == {"a/out": "theirs"}


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("in/g.csv", "in/../in/g.csv"),
        ("in/g.csv", "link"),
        ("in/g.csv", "in"),
        ("in", "in/g.csv"),
        ("in/*.csv", "in/g.csv"),
    ],
)
def test_the_input_is_never_replaced(tmp_path, source, target):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/g.csv").write_text("1,2")
    (tmp_path / "link").symlink_to("in/g.csv")
    with pytest.raises(InputError, match="would replace the input"):
        check_target(tmp_path / target, None, True, [None, tmp_path / source])


def test_a_file_does_not_replace_a_folder_of_other_things(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/thesis.tex").write_text("years")
    with (
        pytest.raises(InputError, match="name a file inside it"),
        staged(tmp_path / "results", None, overwrite=True) as aside,
    ):
        write(aside, "file", "0")
    assert contents(tmp_path) == {"results/thesis.tex": "years"}


def test_a_link_is_written_through_and_permissions_stay(tmp_path):
    write(tmp_path / "real", "file", "old")
    (tmp_path / "real").chmod(0o600)
    (tmp_path / "link").symlink_to("real")
    with staged(tmp_path / "link", None, overwrite=True) as aside:
        write(aside, "file", "new")
    assert contents(tmp_path) == {"real": "new", "link": "new"}
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with staged(tmp_path / "pipe", None) as aside:
        write(aside, "file", "0 1")
    assert os.read(reader, 9) == b"0 1"
    os.close(reader)


def test_a_kill_while_writing_keeps_earlier_output_and_the_next_run_tidies(tmp_path):
    write(tmp_path / "out", "file", "old")
    body = """
with staged(target, None, overwrite=True) as aside:
    open(aside, "w").write("half")
    os.kill(os.getpid(), 9)"""
    assert in_another_process(body, tmp_path / "out").returncode == -signal.SIGKILL
    assert sorted(contents(tmp_path).values()) == ["half", "old"]
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["out"]
    check_target(tmp_path / "out", None, overwrite=True)
    assert contents(tmp_path) == {"out": "old"}


def test_a_kill_between_two_renames_is_undone_by_the_next_run(tmp_path):
    write(tmp_path / "out", "folder", "old")
    body = """
rename = os.replace
os.replace = lambda *names: (rename(*names), os.kill(os.getpid(), 9))
with staged(target, None, overwrite=True) as aside:
    os.mkdir(aside)"""
    assert in_another_process(body, tmp_path / "out").returncode == -signal.SIGKILL
    assert not (tmp_path / "out").exists()
    check_target(tmp_path / "out", None, overwrite=True)
    assert os.listdir(tmp_path) == ["out"]
    assert contents(tmp_path) == {"out/part-0": "old"}


def test_a_write_that_the_system_cuts_short_keeps_earlier_output(tmp_path):
    write(tmp_path / "out", "file", "old")
    body = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
with staged(target, None, overwrite=True) as aside, open(aside, "w") as file:
    file.write("0" * 1000)"""
    said = in_another_process(body, tmp_path / "out").stderr
    assert f"{DphvError.__name__}: cannot write {tmp_path / 'out'}: File too large" in said
    assert contents(tmp_path) == {"out": "old"}


def test_a_target_below_a_file_is_refused_early(tmp_path):
    write(tmp_path / "file", "file", "")
    with pytest.raises(InputError, match="file is not a folder"):
        check_target(tmp_path / "file/deeper/out.csv", None)


def test_what_counts_as_a_uri():
    assert all(map(is_uri, ["hdfs:///g", "s3a://bucket/g", "file:/tmp/g"]))
    assert not any(map(is_uri, ["C://g", "run:/g", "g.csv", "./a://b", Path("g"), None]))
    with pytest.raises(InputError, match="only Spark can open"):
        storage_for("hdfs:///g", None)


def test_of_two_runs_to_one_new_name_one_is_told(tmp_path, monkeypatch):
    both_written = threading.Barrier(2, timeout=60)

    def run(text):
        with staged(tmp_path / "out", None) as aside:
            write(aside, "file", text)
            both_written.wait()

    monkeypatch.setattr(
        LocalStorage, "rename", lambda _, *names: (time.sleep(0.1), os.replace(*names))
    )
    with ThreadPoolExecutor(2) as pool:
        runs = {text: pool.submit(run, text) for text in "ab"}
    (winner,) = (text for text in runs if runs[text].exception() is None)
    assert contents(tmp_path) == {"out": winner}


def test_a_disk_that_takes_nothing_is_found_before_the_work(tmp_path):
    body = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
check_target(target, None)"""
    said = in_another_process(body, tmp_path / "new/out").stderr
    assert f"cannot write {tmp_path / 'new/out'}: File too large" in said
    assert os.listdir(tmp_path) == []


@pytest.fixture
def cluster_mode(spark, monkeypatch):
    from pyspark import SparkConf

    conf = SparkConf(loadDefaults=False).set("spark.submit.deployMode", "cluster")
    monkeypatch.setattr(spark.sparkContext, "getConf", lambda: conf)


@pytest.fixture
def unshared_disks(monkeypatch):
    """The executors look for the driver's file, and it is not on their disks."""
    from dphv.engine.spark.engine import SparkEngine

    real = SparkEngine.tasks

    def elsewhere(engine, function, items, *shared):
        if function is os.path.exists:
            items = [*items[:-1], items[-1] + "-on-another-disk"]
        return real(engine, function, items, *shared)

    monkeypatch.setattr(SparkEngine, "tasks", elsewhere)


def test_cluster_mode_refuses_the_drivers_disk(spark_engine, cluster_mode, tmp_path, caplog):
    for check in (check_target, lambda *arguments: staged(*arguments).__enter__()):
        with pytest.raises(InputError, match=r"discarded under --deploy-mode cluster.*hdfs://"):
            check(tmp_path / "parts.csv", spark_engine)
    check_target(f"file://{tmp_path}/parts.csv", spark_engine)
    assert "discarded" not in caplog.text and os.listdir(tmp_path) == []


def test_cluster_mode_warns_of_a_file_uri_that_only_the_driver_sees(
    spark_engine, cluster_mode, unshared_disks, tmp_path, caplog
):
    check_target(f"file://{tmp_path}/parts.csv", spark_engine)
    assert "discarded under --deploy-mode cluster" in caplog.text


def test_files_are_not_scattered_over_the_executors_disks(spark_engine, unshared_disks, tmp_path):
    """The inputs do not exist, so the refusal comes before any work."""
    spark, uri = spark_engine.session, f"file://{tmp_path}"
    for job in (
        lambda: dphv.partition("absent.csv", 2, output=f"{uri}/p.parquet", spark=spark),
        lambda: dphv.split("absent.csv", [0], f"{uri}/g", spark=spark),
        lambda: dphv.split("absent.csv", [0], tmp_path / "g", spark=spark),
        lambda: dphv.explore("absent.pnml", 2, output=f"{uri}/space", spark=spark),
    ):
        with pytest.raises(InputError, match="executors do not see the folder"):
            job()
    check_target(f"{uri}/written-by-the-driver.csv", spark_engine)
    assert os.listdir(tmp_path) == []
