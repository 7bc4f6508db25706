"""dphv-core and the wheels' tags, as far as they show without a build."""

import platform
import runpy
import sys
import sysconfig
import tomllib

import pytest
from packaging import tags

from dphv.building.tags import wheel_tag
from tests.files import EXAMPLE, python
from tests.graphs import ROOT

WITHOUT_SPARK = """
import sys
sys.modules.update(dict.fromkeys(["pyspark", "py4j", "findspark", "osmium"]))
import dphv

graph, folder = sys.argv[1:]
result = dphv.partition(graph, 4, output=f"{folder}/p.parquet", html_report=f"{folder}/r.html")
dphv.split(graph, result, f"{folder}/stored")
with dphv.PartitionedGraph.open(f"{folder}/stored") as stored:
    print(stored.submit("components").result().version, result.cut)
open(f"{folder}/map.osm", "w").write('<osm version="0.6"></osm>')
for ask in (
    lambda: dphv.partition(graph, 4, master="local"),
    lambda: dphv.partition("hdfs:///graph.csv", 4),
    lambda: dphv.partition("table:edges", 4),
    result.to_spark,
    result.to_graphframe,
    dphv.partition_edges(graph, 4, method="hash2d").to_spark,
    lambda: dphv.partition(f"{folder}/map.osm", 2),
):
    try:
        ask()
    except dphv.InputError as error:
        print(error)
"""


def test_without_pyspark_embedded_jobs_run_and_the_others_say_what_to_install(tmp_path):
    run = python("-c", WITHOUT_SPARK, EXAMPLE, tmp_path)
    assert run.returncode == 0, run.stderr
    answer, *refusals, of_maps = run.stdout.splitlines()
    assert answer.startswith("0 ") and "needs osmium" in of_maps
    assert len(refusals) == 6 and all("pip install pyspark" in line for line in refusals)


def test_the_core_needs_all_that_dphv_does_but_spark_and_osmium():
    whole = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    backend = runpy.run_path(str(ROOT / "conf/core/core_backend.py"))
    core = tomllib.loads(f"it = {backend['_toml'](backend['settings']())}")["it"]["project"]
    assert (core["name"], core["version"]) == ("dphv-core", whole["version"])
    left_out = set(whole["dependencies"]) - set(core["dependencies"])
    names = {line.partition(">")[0] for line in left_out}
    assert names == {"findspark", "osmium", "pyspark", "setuptools"}
    extras = [line for lines in core["optional-dependencies"].values() for line in lines]
    assert not [line for line in extras if line.startswith(("dphv[", "pyspark[", "pyspark>"))]


def test_this_python_accepts_the_tag_and_another_would_not():
    assert tags.Tag(*wheel_tag()) in set(tags.sys_tags())
    assert wheel_tag()[0] == "cp{}{}".format(*sys.version_info)


@pytest.mark.parametrize(
    ("built_for", "machine", "library", "tag"),
    [
        ("linux-x86_64", "x86_64", "glibc", "manylinux_2_17_x86_64"),
        ("linux-aarch64", "aarch64", "", "musllinux_1_1_aarch64"),
        ("macosx-14.5-arm64", "arm64", "", "macosx_11_0_arm64"),
        ("macosx-10.9-universal2", "x86_64", "", "macosx_11_0_x86_64"),
        ("win-amd64", "AMD64", "", "win_amd64"),
    ],
)
def test_the_platforms_tag(monkeypatch, built_for, machine, library, tag):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: built_for)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setattr(platform, "libc_ver", lambda: (library, ""))
    assert wheel_tag()[2] == tag
    assert not tag.startswith("macosx") or tag in tags.mac_platforms((14, 5), machine)
