"""Inputs, outputs and checkpoints on a real NameNode and DataNode, on loopback."""

import errno
import json
import os
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest

import dphv
from dphv.errors import DphvError, InputError
from dphv.live.store.folder import read_store, replacing
from dphv.live.store.manifest import MANIFEST
from dphv.storage import check_target, staged, storage_for
from dphv.storage.globs import glob
from dphv.storage.hadoop import HadoopStorage
from tests.live import races, stores
from tests.storage.hadoop import hdfs_in


def await_datanode(spark, address, daemons):
    context = spark.sparkContext
    path = context._jvm.org.apache.hadoop.fs.Path(address + "/")
    system = path.getFileSystem(context._jsc.hadoopConfiguration())
    for _ in range(600):
        assert all(daemon.poll() is None for daemon in daemons), "an HDFS daemon ended"
        with suppress(Exception):
            if system.getStatus().getCapacity():
                return system
        time.sleep(0.3)
    pytest.fail("HDFS did not start")


@pytest.fixture(scope="module")
def hdfs(jars, spark, tmp_path_factory):
    """The address, and Hadoop's own client."""
    with hdfs_in(tmp_path_factory.mktemp("hdfs"), jars("hdfs")) as (address, daemons):
        yield address, await_datanode(spark, address, daemons)


@pytest.fixture(params=["local", "hdfs"])
def place(request, tmp_path):
    """A storage, and a new folder's name on it."""
    if request.param == "local":
        return storage_for(tmp_path, None), str(tmp_path / "a b")
    folder = f"{request.getfixturevalue('hdfs')[0]}/{tmp_path.name}/a b"
    return storage_for(folder, request.getfixturevalue("spark_engine")), folder


def put(storage, path, content):
    with storage.open_write(path) as file:
        file.write(content)


def get(storage, path):
    with storage.open_read(path) as file:
        return file.read()


def test_both_storages_behave_alike(place):
    storage, folder = place
    one, two = f"{folder}/1.bin", f"{folder}/2.txt"
    content = np.random.default_rng(0).bytes(2_500_000)
    storage.make_dirs(folder)
    put(storage, two, b"")
    put(storage, one, content)
    assert (storage.list(folder), glob(storage, f"{folder}/*.txt")) == ([one, two], [two])
    assert (storage.is_dir(folder), storage.is_dir(one)) == (True, False)
    assert (storage.size(one), get(storage, two)) == (len(content), b"")
    with storage.open_read(one) as file:
        file.seek(-10, os.SEEK_END)
        assert file.read(99) == content[-10:]
    storage.rename(one, two)
    assert get(storage, two) == content
    with pytest.raises(FileNotFoundError):
        storage.open_read(one)
    storage.delete(folder)
    storage.delete(folder)
    assert not storage.exists(folder)
    assert glob(storage, f"{folder}/*") == []


def test_a_job_reads_writes_and_resumes_on_hdfs(hdfs, spark_engine, tmp_path, caplog):
    source, output, saved = (f"{hdfs[0]}/job/{name}" for name in ("g.txt", "p.parquet", "saved"))
    storage = storage_for(source, spark_engine)
    nx.write_edgelist(
        nx.powerlaw_cluster_graph(300, 3, 0.3, seed=1), tmp_path / "g.txt", data=False
    )
    put(storage, source, (tmp_path / "g.txt").read_bytes())
    expected = dphv.partition(tmp_path / "g.txt", 4, method="dphv").to_arrow()
    caplog.set_level("INFO", "dphv")
    for resumes in (False, True):
        dphv.partition(source, 4, method="dphv", output=output, checkpoint=saved, overwrite=resumes)
        assert ("from the checkpoint" in caplog.text) == resumes
    pieces = [pq.read_table(storage.open_read(part)) for part in glob(storage, f"{output}/part-*")]
    rows = sorted((row for piece in pieces for row in piece.to_pylist()), key=lambda r: r["id"])
    assert rows == expected.to_pylist()
    assert storage.list(f"{hdfs[0]}/job") == [source, output, saved]
    with pytest.raises(InputError, match="would replace the input"):
        dphv.partition(source, 4, output=source, overwrite=True)


def test_a_full_quota_keeps_the_earlier_output(hdfs, spark_engine):
    address, system = hdfs
    target = f"{address}/small/parts.csv"
    storage = storage_for(target, spark_engine)
    put(storage, target, b"earlier")
    folder = spark_engine.session._jvm.org.apache.hadoop.fs.Path(f"{address}/small")
    system.setQuota(folder, 1000, 1000)
    with (
        pytest.raises(DphvError, match=f"cannot write {target}: {os.strerror(errno.EDQUOT)}"),
        staged(target, spark_engine, overwrite=True) as aside,
    ):
        put(storage, aside, bytes(5000))
    assert storage.list(f"{address}/small") == [target]
    assert get(storage, target) == b"earlier"


def test_unusable_addresses_are_explained(spark_engine):
    with pytest.raises(InputError, match="no connector for nosuch:///g"):
        storage_for("nosuch:///g", spark_engine)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"hdfs://127.0.0.1:{closed.getsockname()[1]}/g"
        with pytest.raises(DphvError, match=f"cannot reach the server of {uri}"):
            storage_for(uri, spark_engine).exists(uri)


def test_output_in_the_root_folder_is_written(hdfs, spark_engine):
    target = f"{hdfs[0]}/parts.csv"
    storage = storage_for(target, spark_engine)
    check_target(target, spark_engine)
    with staged(target, spark_engine) as aside:
        put(storage, aside, b"whole")
    assert get(storage, target) == b"whole"
    assert not [name for name in storage.list(f"{hdfs[0]}/") if ".dphv" in name]
    with pytest.raises(InputError, match="root of its file system"):
        check_target(f"{hdfs[0]}/", spark_engine, overwrite=True)


def test_a_lock_that_nobody_holds_is_taken_over(hdfs, spark_engine):
    storage = storage_for(folder := f"{hdfs[0]}/abandoned", spark_engine)
    put(storage, f"{folder}/lock", b"")
    with storage.locked(f"{folder}/lock"):
        pass
    assert storage.list(folder) == []


@pytest.mark.skipif("DPHV_RACES" not in os.environ, reason="slow: set DPHV_RACES")
def test_of_two_racing_graphs_on_hdfs_one_is_saved(hdfs, spark):
    folder = stores.store(f"{hdfs[0]}/graphs/g", stores.random_edges(0, 12, 20), 1, spark=spark)
    save, read = (partial(act, folder, spark=spark) for act in (races.add_mark, races.marks_in))
    with ThreadPoolExecutor(3) as pool:
        races.check_races(pool, threading, save, read, races.race_count(1))


def test_swaps_race_on_hdfs(hdfs, spark_engine, tmp_path):
    """Without Spark's jobs, the swaps fall close together. Each party is a client of its own."""
    folder, name = f"{hdfs[0]}/swaps/g", "edges/part=0/{}.parquet".format
    local = stores.store(tmp_path / "g", stores.random_edges(0, 12, 20), 1)
    model = read_store(storage_for(local, None), str(local), lambda stored: stored.manifest)
    clients = threading.local()

    def client():
        if not hasattr(clients, "storage"):
            session = spark_engine.session.newSession()
            session.conf.set("fs.hdfs.impl.disable.cache", "true")
            clients.storage = HadoopStorage(session, folder)
        return clients.storage

    def contents(stored):
        (file,) = stored.manifest.files
        return stored.manifest, json.loads(get(client(), stored.path(file)))

    def write(marks, base, ready):
        content, file = json.dumps(marks).encode(), name(max(marks, default=0))
        with replacing(client(), folder, False, base) as aside:
            put(client(), f"{aside}/{file}", content)
            put(
                client(),
                f"{aside}/{MANIFEST}",
                replace(model, files={file: len(content)}).encoded(),
            )
            ready()

    def save(mark, ready):
        base, marks = read_store(client(), folder, contents)
        write([*marks, mark], base, ready)

    def read():
        return read_store(client(), folder, contents)[1]

    write([], None, lambda: None)
    with ThreadPoolExecutor(3) as pool:
        races.check_races(pool, threading, save, read, races.race_count(3))
    assert client().list(f"{hdfs[0]}/swaps") == [folder]
