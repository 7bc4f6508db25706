"""Choosing the engine, and what a user is told when Spark cannot run."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyspark
import pytest

from dphv.engine.choice import open_engine
from dphv.engine.spark.installation import require_java
from dphv.errors import DphvError


def python(code, **environment):
    options = {"env": os.environ | environment, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, "-c", code], **options)


def fake_java(home, script):
    (home / "bin").mkdir()
    (home / "bin/java").write_text(f"#!/bin/sh\n{script}\n")
    (home / "bin/java").chmod(0o755)
    return str(home)


def test_local_inputs_never_import_pyspark():
    code = """
import sys
from dphv.engine.choice import open_engine
with open_engine("graph.csv", None, [(1, 2)]) as engine:
    print(engine.name, "pyspark" in sys.modules)"""
    assert python(code).stdout == "local False\n"


def test_uris_and_spark_frames_take_the_running_session(spark):
    for source in ("hdfs:///graph", spark.range(1)):
        with open_engine(None, source) as engine:
            assert engine.session.sparkContext is spark.sparkContext
    with open_engine(pd.DataFrame({"sparkSession": [1]})) as engine:
        assert engine.name == "local"


def test_a_running_session_outranks_another_master(spark, caplog):
    before = spark.sparkContext.getConf().getAll()
    with open_engine(master="local[7]") as engine:
        assert engine.width == 2
    assert "used instead of local[7]" in caplog.text
    assert spark.sparkContext.getConf().getAll() == before
    assert spark.range(3).count() == 3


@pytest.mark.parametrize(
    ("script", "named"),
    [
        (None, "JAVA_HOME .* has none"),
        ("echo 'java version \"1.8.0_402\"' >&2", "is Java 8"),
        ("echo 'openjdk version \"11.0.2\" 2019-01-15' >&2", "is Java 11"),
        ("exit 1", "does not run"),
    ],
)
def test_a_missing_or_old_java_is_named(tmp_path, monkeypatch, script, named):
    monkeypatch.setenv("JAVA_HOME", fake_java(tmp_path, script) if script else str(tmp_path))
    with pytest.raises(DphvError, match=f"Spark needs Java 17 or later, and .*{named}"):
        require_java(17)


OPEN = """
from dphv.engine.choice import open_engine
try:
    open_engine(master="local[1]").__enter__()
except Exception as error:
    import sys
    print(repr(error), sys.modules.get("pyspark"))"""


def test_a_jvm_that_does_not_start_has_its_say(tmp_path):
    script = """[ "$1" = -version ] && echo 'version "21"' || { echo no heap >&2; exit 1; }"""
    said = python(OPEN, JAVA_HOME=fake_java(tmp_path, script)).stdout
    assert said.startswith("DphvError('Spark did not start: no heap")


def test_a_users_spark_home_supplies_pyspark(tmp_path):
    assert "not a Spark installation" in python(OPEN, SPARK_HOME=str(tmp_path)).stdout
    installed = Path(pyspark.__file__).parent
    (tmp_path / "python").mkdir()
    for name, real in {"bin": "bin", "python/lib": "python/lib", "python/pyspark": ""}.items():
        (tmp_path / name).symlink_to(installed / real)
    said = python(OPEN, SPARK_HOME=str(tmp_path), JAVA_HOME=str(tmp_path)).stdout
    assert "Spark needs Java" in said
    assert f"{tmp_path}/python/pyspark/__init__.py" in said


def test_a_module_that_executors_lack_is_named(spark_engine, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(DphvError, match=r"executors cannot import only_here.*--archives"):
        spark_engine.tasks(__import__("only_here").double, [1])
