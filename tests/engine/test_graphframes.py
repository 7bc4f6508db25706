"""A GraphFrame goes in and comes out, with the real jar. Without it, a message says what to add."""

import json
import subprocess
import sys

import pyspark
import pytest

from dphv.api.graphframes import to_graphframe
from dphv.errors import DphvError, InputError
from tests.engine.drivers import with_graphframes


@pytest.fixture(scope="module")
def seen(jars, tmp_path_factory):
    """Jars are given when a JVM starts, so this has one of its own."""
    profiles = "graphframes,spark3" if pyspark.__version__ < "4" else "graphframes"
    command = [sys.executable, with_graphframes.__file__, jars(profiles)]
    output = subprocess.check_output(command, cwd=tmp_path_factory.mktemp("user"), timeout=600)
    return json.loads(output.splitlines()[-1])


def test_vertices_gain_their_part_and_all_columns_stay(seen):
    assert sorted(seen["vertices"], key=lambda row: row["id"]) == [
        {"full.name": name, "id": id, "part": seen["parts"][id]}
        for name, id, _ in with_graphframes.VERTICES
    ]
    assert sorted(map(tuple, seen["edges"])) == sorted(with_graphframes.EDGES)


def test_graphframes_itself_finds_the_reported_cut(seen):
    assert (seen["cut"], seen["crossing"]) == (1, [["link cd"]])


def test_a_callers_session_is_left_as_it_was(seen):
    assert (seen["untouched"], seen["cached"]) == (True, 0)


def test_what_is_missing_is_named(spark, monkeypatch):
    edges = spark.range(1).selectExpr("id as src", "id + 1 as dst")
    parts = spark.range(2).selectExpr("id", "id as part")
    with pytest.raises(DphvError, match=r"--packages .* io.graphframes:graphframes-spark"):
        to_graphframe(edges, parts)
    with pytest.raises(InputError, match="came as a GraphFrame"):
        to_graphframe(None, parts)
    monkeypatch.setitem(sys.modules, "graphframes", None)
    with pytest.raises(DphvError, match=r"pip install 'dphv\[graphframes\]'"):
        to_graphframe(edges, parts)
