"""URIs keep their slashes on a system whose separator is another."""

import ntpath
import os
from types import SimpleNamespace

import pytest

from dphv.storage import leftovers, paths
from tests.graphs import ROOT


@pytest.fixture
def windows(monkeypatch):
    for module in (paths, leftovers):
        monkeypatch.setattr(module, "os", SimpleNamespace(**vars(os) | {"path": ntpath}))


def test_names_in_a_uri(windows):
    assert paths.joined("hdfs://host/a", "b") == "hdfs://host/a/b"
    assert paths.below_host("s3a://bucket/a//b/") == "/a/b"
    assert paths.parent_of("s3a://bucket/a") == "s3a://bucket/"
    assert leftovers.aside("hdfs://host/a/p.csv", "new").startswith("hdfs://host/a/.dphv-")


def test_local_names(windows):
    assert paths.file_uri(r"C:\data\g.csv") == "file:///C:/data/g.csv"
    assert paths.base_name("C:\\data\\edges\\") == "edges"


def test_nothing_that_may_be_a_uri_is_joined_with_the_systems_separator():
    folders = ("storage", "io/files", "io/write", "live", "problem", "states")
    files = [file for folder in folders for file in (ROOT / "dphv" / folder).rglob("*.py")]
    assert [file.name for file in files if "os.path.join" in file.read_text("utf-8")] == []
