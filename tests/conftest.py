import json
import os
import subprocess
from typing import NamedTuple

import pytest
from filelock import FileLock

from dphv.cli.main import main
from dphv.engine.local import LocalEngine
from tests.graphs import ROOT

# The tests' JVMs are short-lived, so the optimizing compiler would cost more than it saves.
os.environ.setdefault("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip what needs a JVM or a wheel")


def pytest_runtest_setup(item):
    if any(map(item.get_closest_marker, ("jvm", "wheel"))) or "jars" in item.fixturenames:
        skip_if_quick(item.config)


def skip_if_quick(config):
    if config.getoption("quick"):
        pytest.skip("needs a JVM or a wheel")


@pytest.fixture(scope="session")
def spark(pytestconfig):
    """One session for all tests of a process, since starting one takes ten seconds."""
    skip_if_quick(pytestconfig)
    from dphv.engine.spark.session import new_session

    session = new_session("local[2]")
    yield session
    session.stop()


@pytest.fixture
def spark_engine(spark):
    from dphv.engine.spark.engine import SparkEngine

    engine = SparkEngine(spark)
    yield engine
    engine.close()


@pytest.fixture(params=["local", "spark"])
def engine(request):
    if request.param == "local":
        return LocalEngine(3)
    return request.getfixturevalue("spark_engine")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Command:
    """The command line, in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *self._capsys.readouterr())

    def report(self, *arguments):
        status, out, err = self(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    def refusal(self, *arguments, status=2):
        """The message of a run that must fail."""
        outcome = self(*arguments, "--quiet")
        assert (outcome.status, outcome.out) == (status, ""), outcome.err
        assert "Traceback" not in outcome.err
        return outcome.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """It runs in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Command(capsys)


@pytest.fixture(scope="session")
def jars():
    """Gives the folder of some jars. Where Maven cannot supply them, tests skip, but not in CI."""

    def fetch(name):
        with FileLock(ROOT / ".cache/jars.lock"):  # Two Mavens must not fill one repository.
            answer = subprocess.run([ROOT / "scripts/jars", name], capture_output=True, text=True)
        if answer.returncode:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up(f"needs the {name} jars from Maven: {answer.stderr[-300:]}")
        return answer.stdout.strip()

    return fetch
