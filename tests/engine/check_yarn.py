"""spark-submit with the archive on a real YARN, from HDFS to HDFS. Run it by scripts/check-yarn.

There are two NodeManagers, since Spark never runs a speculative task on its original's host.
"""

import json
import os
import socket
import subprocess
import sys
import tarfile
from pathlib import Path

import networkx as nx
import pyarrow.parquet as pq
import pyspark
import pytest

import dphv
from tests.graphs import ROOT
from tests.states import reference
from tests.storage.hadoop import HDFS, configure, free_address, hdfs_in, running

NODES = {"node1": "127.0.0.2", "node2": "127.0.0.3"}
SPARK = Path(pyspark.__file__).parent
PYTHON = "./env/bin/python"
DISTRIBUTED = ["-k", "4", "--local-edges", "8000"]
# Both modes of the recipe in docs/cluster.md, on a cluster that is small and has Spark's jars.
SETTINGS = {
    "pyspark.python": PYTHON,
    "yarn.maxAppAttempts": 1,
    "yarn.jars": f"local:{SPARK}/jars/*",
    "yarn.am.waitTime": "600s",
    "executor.instances": 2,
    "executor.memory": "512m",
    "driver.memory": "512m",
    "ui.enabled": "false",
    "eventLog.enabled": "true",
    "eventLog.compress": "false",
    "eventLog.rolling.enabled": "false",
}


class Yarn:
    def __init__(self, folder, hdfs_jars):
        """Nothing here can import dphv but through the archive, and names resolve from a file."""
        self.folder = folder
        names = {"localhost": "127.0.0.1", socket.gethostname(): "127.0.0.1"} | NODES
        (folder / "hosts").write_text("".join(f"{ip} {name}\n" for name, ip in names.items()))
        java = os.environ["JAVA_TOOL_OPTIONS"] + f" -Djdk.net.hosts.file={folder}/hosts"
        self.inherited = {
            "PATH": f"{Path(sys.executable).resolve().parent}:{os.defpath}",
            "JAVA_HOME": java_home(),
            "JAVA_TOOL_OPTIONS": java + " -Djava.net.preferIPv4Stack=true",
            "SPARK_LOCAL_IP": "127.0.0.1",
            "DPHV_CACHE_DIR": str(folder / "compiled"),
        }
        own = {
            "HADOOP_CONF_DIR": f"{folder}/conf",
            "HDFS_JARS": hdfs_jars,
            "SPARK_HOME": str(SPARK),
        }
        self.environment = self.inherited | own

    def daemons(self, jars):
        roles = ("", "scheduler.", "resource-tracker.", "admin.", "webapp.")
        shared = {f"yarn.resourcemanager.{role}address": free_address() for role in roles} | {
            "yarn.scheduler.minimum-allocation-mb": 128,
            "yarn.scheduler.capacity.root.queues": "default",
            "yarn.scheduler.capacity.root.default.capacity": 100,
            "yarn.scheduler.capacity.maximum-am-resource-percent": 1,
            "yarn.nodemanager.env-whitelist": ",".join(self.inherited),
            "yarn.nodemanager.resource.memory-mb": 8192,
            "yarn.nodemanager.pmem-check-enabled": "true",
            "yarn.nodemanager.resource.memory.enforced": "false",  # True leaves it to cgroups.
            "yarn.nodemanager.vmem-check-enabled": "false",
            "yarn.nodemanager.disk-health-checker.enable": "false",
        }
        configure(self.folder, "yarn", shared)
        yield self.java(self.folder, jars, "resourcemanager.ResourceManager")
        for node in NODES:
            folder = self.folder / node
            folder.mkdir()
            own = {f"{role}address": f"{node}:0" for role in ("", "localizer.", "webapp.")}
            own |= {"hostname": node, "local-dirs": folder / "local", "log-dirs": folder / "logs"}
            configure(folder, "yarn", shared | {f"yarn.nodemanager.{k}": v for k, v in own.items()})
            yield self.java(folder, jars, "nodemanager.NodeManager")

    def java(self, folder, jars, main):
        options = ["-Xmx256m", "--add-opens=java.base/java.lang=ALL-UNNAMED"]
        path = f"{folder}/conf:{self.folder}/conf:{jars}/*"
        return ["java", *options, "-cp", path, f"org.apache.hadoop.yarn.server.{main}"]

    def dfs(self, *arguments):
        return subprocess.run([HDFS, "dfs", *arguments], env=self.environment).returncode == 0

    def get(self, uri, folder):
        assert self.dfs("-get", uri, folder / "fetched")
        return folder / "fetched"

    def submit(self, folder, mode, job, *arguments, status=0, settings=None):
        """Gives what spark-submit printed, and Spark's events."""
        command = [SPARK / "bin/spark-submit", "--master", "yarn", "--deploy-mode", mode]
        command += ["--archives", "hdfs:///dphv.tar.gz#env"]
        chosen = SETTINGS | {"eventLog.dir": folder.as_uri()} | (settings or {})
        for name, value in chosen.items():
            command += ["--conf", f"spark.{name}={value}"]
        command += [f"env/jobs/{job}.py", *arguments]
        options = {"env": self.environment, "capture_output": True, "text": True, "timeout": 1200}
        run = subprocess.run(command, cwd=self.folder, **options)
        assert run.returncode == status, run.stdout[-3000:] + run.stderr[-3000:]
        lines = [line for log in folder.glob("application_*") for line in log.open()]
        return run, list(map(json.loads, lines))

    def compiled(self):
        """The kernels that a driver or an executor has had to compile."""
        return sorted(path.name for path in self.folder.glob("compiled/*/*.nbi"))


def java_home():
    java = Path(subprocess.check_output(["sh", "-c", "command -v java"], text=True).strip())
    return os.environ.get("JAVA_HOME") or str(java.resolve().parents[1])


@pytest.fixture(scope="module")
def yarn(jars, tmp_path_factory):
    folder = tmp_path_factory.mktemp("yarn")
    archive = os.environ.get("DPHV_CHECK_ARCHIVE") or folder / "dphv.tar.gz"
    if not os.path.exists(archive):
        building = os.environ | {"PYTHON": sys.executable}
        subprocess.run([ROOT / "scripts/archive", archive], env=building, check=True)
    with tarfile.open(archive) as packed:
        packed.extractall(folder / "env", filter="tar")
    graph = nx.powerlaw_cluster_graph(4000, 3, 0.3, seed=1)
    nx.write_edgelist(graph, folder / "graph.txt", data=False)
    dphv.partition(folder / "graph.txt", 4, local_edges=8000, output=folder / "embedded.csv")
    cluster = Yarn(folder, jars("hdfs"))
    daemons = cluster.daemons(jars("yarn"))
    with hdfs_in(folder, jars("hdfs")), running(daemons, cluster.environment) as managers:
        assert any(cluster.dfs("-put", "-f", archive, "/dphv.tar.gz") for _ in range(20))
        assert cluster.dfs("-mkdir", "/out")
        assert cluster.dfs("-put", folder / "graph.txt", folder / "embedded.csv", "/")
        assert all(manager.poll() is None for manager in managers), "a YARN daemon ended"
        yield cluster


def of_kind(events, kind):
    return [event for event in events if event["Event"] == f"SparkListener{kind}"]


def test_client_mode_with_speculation(yarn, tmp_path):
    eager = {"multiplier": 0, "quantile": 0.1, "minTaskRuntime": "1ms", "interval": "10ms"}
    eager |= {"efficiency.enabled": "false"}
    settings = {f"speculation.{name}": value for name, value in eager.items()}
    settings |= {"speculation": "true", "locality.wait": 0, "executor.instances": 3}
    # The job could end on one node while the other still unpacks the archive.
    settings |= {"scheduler.minRegisteredResourcesRatio": 1}
    settings |= {"scheduler.maxRegisteredResourcesWaitingTime": "600s"}
    job = ["partition", "hdfs:///graph.txt", *DISTRIBUTED, "-o", "hdfs:///client.csv", "--json"]
    run, events = yarn.submit(tmp_path, "client", *job, settings=settings)
    assert json.loads(run.stdout)["engine"] == "spark"
    assert "coarsening level 0" in run.stderr
    written = yarn.get("/client.csv", tmp_path)
    assert written.read_bytes() == (yarn.folder / "embedded.csv").read_bytes()
    tasks = [event["Task Info"] for event in of_kind(events, "TaskEnd")]
    assert {task["Host"] for task in tasks} == set(NODES)
    assert any(task["Speculative"] for task in tasks)
    assert yarn.compiled() == []


def test_cluster_mode_with_dynamic_allocation_from_no_executors(yarn, tmp_path):
    dynamic = {"enabled": "true", "shuffleTracking.enabled": "true", "executorIdleTimeout": "5s"}
    dynamic |= {"minExecutors": 0, "initialExecutors": 0, "maxExecutors": 2}
    settings = {f"dynamicAllocation.{name}": value for name, value in dynamic.items()}
    job = ["partition", "hdfs:///graph.txt", *DISTRIBUTED, "-o", "hdfs:///out/cluster.parquet"]
    _, events = yarn.submit(
        tmp_path, "cluster", *job, settings=settings | {"executor.instances": 0}
    )
    rows = pq.read_table(yarn.get("/out/cluster.parquet", tmp_path)).sort_by("id").to_pylist()
    lines = [f"{row['id']},{row['part']}" for row in rows]
    assert lines == (yarn.folder / "embedded.csv").read_text().splitlines()[1:]
    asked, added = of_kind(events, "JobStart")[0], of_kind(events, "ExecutorAdded")[0]
    assert asked["Submission Time"] < added["Timestamp"]
    assert yarn.compiled() == []


def test_cluster_mode_refuses_output_that_would_vanish_with_the_container(yarn, tmp_path):
    job = ["partition", "hdfs:///graph.txt", "-k", "2", "-o", "parts.csv"]
    run, _ = yarn.submit(tmp_path, "cluster", *job, status=1, settings={"executor.instances": 1})
    assert "exited with status 2" in run.stderr
    logs = [log.read_text() for log in yarn.folder.glob("node*/logs/*/*/stderr")]
    assert any("parts.csv would be on the driver's own disk" in log for log in logs)


def test_a_large_graph_fits_the_memory_that_the_manual_advises(yarn, tmp_path):
    if not (graph := os.environ.get("DPHV_CHECK_GRAPH")):
        pytest.skip("set DPHV_CHECK_GRAPH to the 200 million rows of docs/benchmarks.md")
    vertices = 20_000_000
    settings = {"executor.memory": "2g", "driver.memory": "1g", "executor.maxNumFailures": 1}
    settings["executor.memoryOverhead"] = f"{400 + 800 + 10 * vertices // 10**6}m"
    settings["driver.memoryOverhead"] = f"{400 + 500 + 50 * vertices // 10**6}m"
    job = ["partition", Path(graph).as_uri(), "-k", "25", "-o", "hdfs:///out/large.parquet"]
    _, events = yarn.submit(tmp_path, "cluster", *job, settings=settings)
    assert not of_kind(events, "ExecutorRemoved")
    assert pq.read_table(yarn.get("/out/large.parquet", tmp_path)).num_rows == vertices
    too_little = settings | {"executor.memory": "512m", "executor.memoryOverhead": "1m"}
    yarn.submit(tmp_path, "cluster", *job, "--overwrite", status=1, settings=too_little)
    logs = [log.read_text() for log in yarn.folder.glob("node*/logs/*/*/stderr")]
    assert any("exceeding physical memory limits" in log for log in logs)


def test_split(yarn, tmp_path):
    job = ["split", "hdfs:///graph.txt", "hdfs:///embedded.csv", "-o", "hdfs:///out/stored"]
    yarn.submit(tmp_path, "cluster", *job)
    stored = yarn.get("/out/stored", tmp_path)
    dphv.split(yarn.folder / "graph.txt", yarn.folder / "embedded.csv", tmp_path / "embedded")
    for name in ("vertices", "edges", "halo"):
        ours, theirs = (pq.read_table(root / name) for root in (stored, tmp_path / "embedded"))
        assert len(theirs) and sorted(map(str, ours.to_pylist())) == sorted(
            map(str, theirs.to_pylist())
        )


def test_explore(yarn, tmp_path):
    assert yarn.dfs("-put", ROOT / "examples/pipeline.pnml", "/")
    job = ["explore", "hdfs:///pipeline.pnml", "-k", "5", "-o", "hdfs:///out/space"]
    yarn.submit(tmp_path, "client", *job)
    dphv.explore(ROOT / "examples/pipeline.pnml", 5, output=tmp_path / "embedded")
    space = yarn.get("/out/space", tmp_path)
    assert reference.written(space) == reference.written(tmp_path / "embedded")
