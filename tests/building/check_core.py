"""dphv-core from a git URL in a fresh environment. Run it by scripts/check-core."""

import json
import os
import subprocess
import sys
from importlib.metadata import version

import pytest

import dphv
from scripts.benchmarks.connect import server
from tests.building.test_install import git_url, source  # noqa: F401
from tests.files import EXAMPLE

ON_CONNECT = """
import importlib.util, json, sys
import pandas, pyspark, dphv
from pyspark.sql import SparkSession

assert pyspark.__version__.startswith("4.0.") and not importlib.util.find_spec("py4j")
address, example, folder = sys.argv[1:]
spark = SparkSession.builder.remote(address).create()
edges = spark.createDataFrame(pandas.read_csv(example))
result = dphv.partition(edges, 4, local_edges=50, output=f"file://{folder}/parts.parquet")
parts, part_of = result.to_spark(), dict(zip(result.ids, result.parts))
keyed = result.rekey(edges, "src", "dst")
laid_out = result.repartition(edges, "src").selectExpr("src", "spark_partition_id()").collect()
edges.write.csv(f"file://{folder}/edges", header=True)
print(json.dumps({
    "engine": result.report["engine"],
    "cuts": [
        result.cut,
        dphv.evaluate(f"file://{folder}/edges", f"file://{folder}/parts.parquet", spark=spark).cut,
        dphv.rebalance(edges, parts, max_moved=0).cut,
        keyed.where("pmod(hash(src), 4) != pmod(hash(dst), 4)").groupBy().sum("weight").first()[0],
    ],
    "misplaced": sum(int(part_of[src]) != part for src, part in laid_out),
    "edges": dphv.partition_edges(edges, 4, method="hash2d").to_spark().count(),
}))
spark.stop()
"""


@pytest.fixture(scope="module")
def run(source, tmp_path_factory):  # noqa: F811
    """Runs a program of the environment. The build gets the numba and NumPy that will run it."""
    home = tmp_path_factory.mktemp("core")
    (pins := home / "pins.txt").write_text(
        "".join(f"{n}=={version(n)}\n" for n in ("numba", "numpy"))
    )
    clean = {name: os.environ[name] for name in os.environ.keys() - {"PYTHONPATH", "SPARK_HOME"}}
    clean |= {"PIP_CONSTRAINT": str(pins), "PIP_BUILD_CONSTRAINT": str(pins)}
    clean |= {"DPHV_CACHE_DIR": str(home / "compiled")}

    def run(program, *arguments, status=0):
        command = [home / "venv/bin" / program, *map(str, arguments)]
        done = subprocess.run(command, cwd=home, env=clean, capture_output=True, text=True)
        assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stderr if status else done.stdout

    subprocess.run([sys.executable, "-m", "venv", home / "venv"], check=True)
    run("pip", "install", f"{git_url(source)}#subdirectory=conf/core")
    run.home = home
    return run


def test_alone(run):
    installed = {each["name"].lower() for each in json.loads(run("pip", "list", "--format=json"))}
    assert "dphv-core" in installed and not installed & {"dphv", "pyspark", "findspark", "osmium"}
    assert run("dphv", "--version") == f"dphv {dphv.__version__}\n"
    report = run(
        "dphv", "partition", EXAMPLE, "-k", 4, "-o", "p.csv", "--report", "r.html", "--json"
    )
    assert json.loads(report)["cut"] == dphv.partition(EXAMPLE, 4).cut
    run("dphv", "rebalance", EXAMPLE, "p.csv", "-k", 5)
    run("dphv", "split", EXAMPLE, "p.csv", "-o", "stored")
    if os.environ.get("DPHV_KERNELS") != "none":
        assert list(run.home.glob("compiled/*/*.nbi")) == []
    run("dphv", "query", "stored", "components")
    run("dphv", "explore", "philosophers:3", "-k", 2)
    run("python", "venv/share/dphv/jobs/partition.py", EXAMPLE, "-k", 4)
    refusal = run("dphv", "partition", EXAMPLE, "-k", 4, "--master", "local", status=2)
    assert "pip install pyspark" in refusal
    (run.home / "map.osm").write_text('<osm version="0.6"></osm>')
    assert "'dphv-core[osm]'" in run("dphv", "partition", "map.osm", "-k", 2, status=2)


def test_with_a_client_that_is_older_than_its_server(run, tmp_path):
    run("pip", "install", "pyspark-client==4.0.*")
    refusal = run("dphv", "partition", EXAMPLE, "-k", 4, "--master", "local", status=2)
    assert "sc://" in refusal
    with server(tmp_path, memory="1g") as address:
        found = json.loads(run("python", "-c", ON_CONNECT, address, EXAMPLE, tmp_path))
    expected = dphv.partition(EXAMPLE, 4, local_edges=50)
    assert found == {
        "engine": "connect",
        "cuts": [expected.cut] * 4,
        "misplaced": 0,
        "edges": expected.report["edges"],
    }
