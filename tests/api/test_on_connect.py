"""What a user's job does around a partition, against a real Spark Connect server."""

# ruff: noqa: F811 (the fixtures are imported)

import os
import time
from concurrent.futures import CancelledError

import networkx as nx
import pandas as pd
import pytest

import dphv
from dphv.live.store import saving
from tests.api import joining
from tests.engine.test_connect import address, home, pytestmark, remote  # noqa: F401


@pytest.mark.parametrize("name", joining.KEY_TYPES)
def test_each_type_of_id_joins_back(remote, name):
    joining.check_key_type(remote, name)


def test_composite_and_bipartite_ids(remote):
    joining.check_composite_and_bipartite_ids(remote)


def test_dataframes_as_partition_and_fixed(remote):
    joining.check_dataframes_as_partition_and_fixed(remote)


def test_the_nightly_job(remote, monkeypatch, tmp_path):
    joining.check_the_nightly_job(remote, monkeypatch, tmp_path)


GRAPH = nx.lollipop_graph(4, 3)
EDGES = pd.DataFrame(GRAPH.edges, columns=["src", "dst"])
PARTS = [0, 0, 0, 0, 1, 1, 1]


def distances(graph):
    return graph.query("shortest-path", source=0, directed=False).value["distance"].tolist()


def test_a_graph_is_split_updated_and_saved_at_a_uri(remote, tmp_path, monkeypatch):
    uri = (tmp_path / "g").as_uri()
    dphv.split(remote.createDataFrame(EDGES), PARTS, uri, k=3)
    with pytest.raises(dphv.InputError, match="exists"):
        dphv.split(EDGES, PARTS, uri, spark=remote)
    assert len(pd.read_parquet(tmp_path / "g/edges")) == len(EDGES)
    with dphv.PartitionedGraph.open(uri, spark=remote) as graph:
        assert distances(graph) == [0, 1, 1, 1, 2, 3, 4]
        graph.add_edges([(0, 6)])

        def failing(path, *others):
            if path.endswith("/g/_dphv.json"):
                raise OSError("the disk is full")
            write(path, *others)

        write = saving.write_manifest
        with monkeypatch.context() as patch, pytest.raises(dphv.DphvError, match="is whole in"):
            patch.setattr(saving, "write_manifest", failing)
            graph.save()
        with dphv.PartitionedGraph.open(tmp_path / "g") as embedded:
            assert distances(embedded) == [0, 1, 1, 1, 2, 2, 1]
        graph.save(overwrite=True)
    assert os.listdir(tmp_path) == ["g"]
    with dphv.PartitionedGraph.open(tmp_path / "g") as embedded:
        assert (embedded.version, embedded.num_edges) == (1, len(EDGES) + 1)
        embedded.save()


def test_a_graph_of_another_engine_is_queried_and_a_task_is_cancelled(remote, tmp_path):
    class Stuck(dphv.VertexProgram):
        def start(self, part):
            (tmp_path / "stuck").touch()
            time.sleep(200 * (part.index == 0))

    dphv.split(EDGES, PARTS, tmp_path / "g")
    path = (tmp_path / "g").as_uri() if remote.version >= "4.3" else tmp_path / "g"
    with dphv.PartitionedGraph.open(path, spark=remote) as graph:
        task = graph.submit(Stuck())
        while not (tmp_path / "stuck").exists() and task.status != "failed":
            time.sleep(0.1)
        task.cancel()
        with pytest.raises(CancelledError):
            task.result(120)
        assert graph.submit("heaviest-edge").result().value["weight"] == 1
        graph.save(tmp_path / "copy")
    assert len(pd.read_parquet(tmp_path / "copy/edges")) == len(EDGES)


def test_a_state_space_is_the_embedded_one(remote, tmp_path):
    dphv.explore("philosophers:2", 2, output=tmp_path / "here")
    dphv.explore("philosophers:2", 2, output=(tmp_path / "there").as_uri(), spark=remote)
    for table in ("states", "transitions"):
        here, there = (pd.read_parquet(tmp_path / side / table) for side in ("here", "there"))
        assert sorted(map(str, here.to_numpy())) == sorted(map(str, there.to_numpy())) != []
    with pytest.raises(dphv.InputError, match="replace it with --overwrite"):
        dphv.explore("philosophers:2", 2, output=(tmp_path / "there").as_uri(), spark=remote)
