"""A real Spark Connect server on loopback, and a home for Spark's local clusters."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyspark

ROOT = Path(__file__).parents[2]


def spark_environment(folder: Path) -> dict[str, str]:
    """Workers keep their files under SPARK_HOME, so it is a folder of links to the real one."""
    real, home = Path(pyspark.__file__).parent, folder / "spark"
    home.mkdir()
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(real / name)
    (home / "RELEASE").touch()
    scala = next(real.glob("jars/scala-library-*")).name.split("-")[2].rpartition(".")[0]
    return {
        "PYSPARK_PYTHON": sys.executable,
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_SCALA_VERSION": scala,
    }


@contextmanager
def server(folder: Path, master: str = "local[2]", memory: str = "3g") -> Iterator[str]:
    """The address of a new server, which keeps all its files in `folder`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = {
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.log.level": "WARN",
    }
    environment = os.environ | spark_environment(folder)
    environment |= {"PYTHONPATH": str(ROOT), "SPARK_LOCAL_DIRS": str(folder / "local")}
    command = [f"{folder}/spark/bin/spark-submit", "--master", master, "--driver-memory", memory]
    command += [word for pair in settings.items() for word in ("--conf", "{}={}".format(*pair))]
    command += ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer"]
    with open(folder / "log", "w") as log:
        process = subprocess.Popen(
            [*command, "spark-internal"], cwd=folder, env=environment, stdout=log, stderr=log
        )
    try:
        while not _listens(port):
            if process.poll() is not None:
                raise RuntimeError((folder / "log").read_text())
            time.sleep(0.2)
        yield f"sc://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def left_in(folder: Path, *patterns: str) -> list[Path]:
    """What a job left with the server: cached blocks, and files or folders of its own."""
    return [path for pattern in ("rdd_*", "dphv-*", *patterns) for path in folder.rglob(pattern)]


def left_at_last(folder: Path, *patterns: str) -> list[Path]:
    """The same, once the server has had time to delete them in the background."""
    deadline = time.monotonic() + 30
    while (left := left_in(folder, *patterns)) and time.monotonic() < deadline:
        time.sleep(0.2)
    return left
