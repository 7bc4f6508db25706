"""Jobs through Hadoop's S3A connector, against moto's server on loopback: scripts/check-s3."""

import http.client
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dphv
from dphv.errors import DphvError, InputError
from tests.live import stores
from tests.storage.hadoop import free_address

EDGES = nx.to_pandas_edgelist(nx.powerlaw_cluster_graph(300, 3, 0.3, seed=1), "src", "dst")
PATIENCE = 15  # seconds: the shortest timeout that S3A accepts


class Gate(BaseHTTPRequestHandler):
    """Passes requests on to moto, but denies or ignores those that `server.faults` names."""

    protocol_version = "HTTP/1.1"

    def answer(self):
        if self.headers.get("Transfer-Encoding") == "chunked":
            return self.send_error(411)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        faults = self.server.faults.items()
        fault = next(
            (f for (verb, name), f in faults if verb == self.command and name in self.path), None
        )
        if fault == "silence":
            self.close_connection = True
            return time.sleep(PATIENCE + 2)
        if fault == "denial":
            content = b"<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>"
            status, headers = 403, [("Content-Length", len(content))]
        else:
            status, headers, content = request(
                self.server.moto, self.command, self.path, body, self.headers
            )
        self.send_response_only(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_PUT = do_POST = do_HEAD = do_DELETE = answer

    def log_message(self, *_):
        pass


def request(address, verb, path, body=b"", headers=()):
    connection = http.client.HTTPConnection(address)
    connection.request(verb, path, body, {k: v for k, v in dict(headers).items() if k != "Expect"})
    with connection.getresponse() as answer:
        return answer.status, answer.getheaders(), answer.read()


@pytest.fixture(scope="module")
def server():
    address, python = free_address(), os.environ.get("DPHV_MOTO_PYTHON", sys.executable)
    command = [python, "-m", "moto.server", "-H", "127.0.0.1", "-p", address.partition(":")[2]]
    with (
        subprocess.Popen(command, stderr=subprocess.DEVNULL) as moto,
        ThreadingHTTPServer(("127.0.0.1", 0), Gate) as gate,
    ):
        try:
            while True:
                assert moto.poll() is None, "moto's server ended"
                with suppress(ConnectionError):
                    request(address, "GET", "/")
                    break
                time.sleep(0.2)
            gate.moto = address
            threading.Thread(target=gate.serve_forever, daemon=True).start()
            yield gate
        finally:
            moto.kill()


@pytest.fixture(scope="module")
def spark(server, jars):
    """With a region and keys of its own, the connector asks nobody else for them."""
    from pyspark.sql import SparkSession

    connector = {
        "endpoint": f"http://127.0.0.1:{server.server_port}",
        "endpoint.region": "us-east-1",
        "path.style.access": "true",
        "aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
        "access.key": "test",
        "secret.key": "test",
        "connection.timeout": f"{PATIENCE}s",
        "attempts.maximum": "0",
        "retry.limit": "0",
    }
    settings = {f"spark.hadoop.fs.s3a.{name}": value for name, value in connector.items()}
    settings |= {"spark.driver.extraClassPath": f"{jars('s3')}/*", "spark.ui.enabled": "false"}
    settings |= {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1"}
    os.environ |= {"PYSPARK_PYTHON": sys.executable, "AWS_EC2_METADATA_DISABLED": "true"}
    with SparkSession.builder.master("local[2]").config(map=settings).getOrCreate() as session:
        yield session


class Bucket:
    """As a plain S3 client sees it."""

    def __init__(self, server, name):
        self.moto, self.name, self.uri, self.faults = server.moto, name, f"s3a://{name}", {}
        server.faults = self.faults
        self.put("", b"")
        self.put("g.csv", EDGES.to_csv(index=False).encode())
        self.put("g.parquet", EDGES.to_parquet())

    def _request(self, verb, key, body=b""):
        headers = {"Content-Type": "application/octet-stream", "Authorization": "AWS test:test"}
        status, _, content = request(self.moto, verb, f"/{self.name}/{key}", body, headers)
        assert status == 200, content
        return content

    def put(self, key, content):
        self._request("PUT", key, content)

    def get(self, key):
        return self._request("GET", key)

    def names(self):
        return [piece.partition("<")[0] for piece in self.get("").decode().split("<Key>")[1:]]


@pytest.fixture
def bucket(server, tmp_path):
    return Bucket(server, tmp_path.name.replace("_", "-"))


def test_a_job_writes_at_a_buckets_root_and_resumes(spark, bucket, caplog):
    expected = dphv.partition(EDGES, 4, method="dphv").to_arrow()
    caplog.set_level("INFO", "dphv")
    for resumes, kind in enumerate(["csv", "parquet", "parquet"]):
        places = {"output": f"{bucket.uri}/p.{kind}", "checkpoint": f"{bucket.uri}/saved"}
        source = f"{bucket.uri}/g.{kind}"
        dphv.partition(source, 4, method="dphv", overwrite=resumes > 1, spark=spark, **places)
        assert ("from the checkpoint" in caplog.text) == bool(resumes)
    assert bucket.get("p.csv").decode() == expected.to_pandas().to_csv(index=False)
    files = [key for key in bucket.names() if key.startswith("p.parquet/part-")]
    pieces = [pq.read_table(pa.py_buffer(bucket.get(key))) for key in files]
    assert pa.concat_tables(pieces).sort_by("id").to_pylist() == expected.to_pylist()
    assert ".dphv" not in " ".join(bucket.names())


def test_a_graph_is_stored_and_saved_at_a_buckets_root(spark, bucket):
    folder = stores.store(f"{bucket.uri}/g", EDGES, 2, spark=spark)
    with dphv.PartitionedGraph.open(folder, spark=spark) as graph:
        graph.add_edges([(0, 1000)])
        graph.save()
    files = [key for key in bucket.names() if key.startswith("g/edges/part=")]
    rows = [len(pq.read_table(pa.py_buffer(bucket.get(key)))) for key in files if key[-1] != "/"]
    assert sum(rows) == len(EDGES) + 1
    assert " ." not in " " + " ".join(bucket.names())
    folder = stores.store(f"{bucket.uri}/g", EDGES, 2, overwrite=True, spark=spark)  # not cached
    bucket.faults["GET", "/edges/part"] = "denial"
    with pytest.raises(InputError, match=r"cannot read .*/g.*Permission denied"):
        dphv.PartitionedGraph.open(folder, spark=spark)


def test_output_that_cannot_be_written_is_refused_before_the_work(spark, bucket):
    """The input does not exist, so it was not looked at."""
    bucket.faults["PUT", "/closed/"] = "denial"
    for output, message in {
        f"{bucket.uri}/closed/p.csv": "cannot write .*Permission denied",
        "s3a://no-such-bucket/p.csv": "cannot write .*no-such-bucket",
        f"{bucket.uri}/": "root of its file system",
    }.items():
        with pytest.raises(DphvError, match=message):
            dphv.partition("absent.csv", 2, output=output, overwrite=True, spark=spark)


@pytest.mark.parametrize("name", ["g.csv", "g.parquet"])
@pytest.mark.parametrize("reader", ["driver", "executors"])
@pytest.mark.parametrize(("fault", "words"), [("denial", "denied"), ("silence", "timed out")])
def test_a_failed_read_is_not_called_damage(spark, bucket, name, reader, fault, words):
    """The driver reads the start of a folder's first file, and only executors read the others."""
    for copy in "12":
        bucket.put(f"in/{copy}{name}", bucket.get(name))
    bucket.faults["GET", f"/in/{1 if reader == 'driver' else 2}{name}"] = fault
    with pytest.raises(DphvError, match=words) as failure:
        dphv.partition(f"{bucket.uri}/in", 2, spark=spark)
    assert "damaged" not in str(failure.value) and f"{bucket.uri}/in" in str(failure.value)
