"""Hadoop's real daemons on loopback, from Maven's jars."""

import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager

from tests.graphs import ROOT

HDFS = ROOT / "docker/bin/hdfs"
ANY_PORT = "127.0.0.1:0"


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return f"127.0.0.1:{server.getsockname()[1]}"


def configure(folder, name, settings):
    rows = [f"<property><name>{k}</name><value>{v}</value></property>" for k, v in settings.items()]
    (folder := folder / "conf").mkdir(exist_ok=True)
    (folder / f"{name}-site.xml").write_text(f"<configuration>{''.join(rows)}</configuration>")
    shutil.copy(ROOT / "conf/hadoop/log4j.properties", folder)


@contextmanager
def running(commands, environment):
    with ExitStack() as stack:
        daemons = []
        for command in commands:
            daemons.append(stack.enter_context(subprocess.Popen(command, env=environment)))
            stack.callback(daemons[-1].terminate)  # so that YARN ends its containers
        yield daemons


@contextmanager
def hdfs_in(folder, jars):
    """A NameNode and a DataNode that are starting. Gives their address and their processes."""
    address = f"hdfs://{free_address()}"
    configure(folder, "core", {"fs.defaultFS": address, "hadoop.tmp.dir": folder})
    listeners = ("namenode.http-", "datanode.", "datanode.http.", "datanode.ipc.")
    settings = {f"dfs.{name}address": ANY_PORT for name in listeners} | {
        "dfs.datanode.hostname": "127.0.0.1",
        "dfs.datanode.du.reserved": 0,
        "dfs.namenode.datanode.registration.ip-hostname-check": "false",
    }
    configure(folder, "hdfs", settings)
    environment = os.environ | {"HADOOP_CONF_DIR": f"{folder}/conf", "HDFS_JARS": jars}
    subprocess.run([HDFS, "namenode", "-format"], env=environment, check=True)
    with running([[HDFS, "namenode"], [HDFS, "datanode"]], environment) as daemons:
        yield address, daemons
