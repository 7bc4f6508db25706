"""What shows only in a process of its own: imports, signals, pipes and terminals."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import dphv
from dphv.cli.failures import exit_status
from dphv.cli.main import COMMANDS, build_parser
from dphv.methods.table import methods
from tests.files import EXAMPLE, parts_in, python

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
HASHING = ["-m", "dphv", "partition", str(EXAMPLE), "-k", "4", "--method", "hash"]
HEAVY = {"pandas", "pyspark", "py4j", "jinja2", "rich", "networkx"}


def imported_by(*commands):
    script = (
        "import json, sys; from dphv.cli.main import main\n"
        "assert not any(main(command) for command in json.loads(sys.argv[1]))\n"
        "print(*sys.modules)"
    )
    run = python("-c", script, json.dumps(commands, default=str))
    assert run.returncode == 0, run.stderr
    return set(run.stdout.splitlines()[-1].split())


def test_help_imports_nothing_heavy():
    loaded = imported_by(["--help"], ["--version"], *([name, "--help"] for name in COMMANDS))
    assert not loaded & {"numba", "pyarrow", *HEAVY}


def test_a_small_job_imports_only_what_it_needs(tmp_path):
    (metis := tmp_path / "g.graph").write_text("3 2\n2\n1 3\n2\n")
    jobs = [(EXAMPLE, "a.csv"), (EXAMPLE, "a.parquet"), (metis, "g.part")]
    commands = [["partition", graph, "-k", "2", "-o", tmp_path / out] for graph, out in jobs]
    assert not imported_by(*commands) & HEAVY


@pytest.mark.parametrize("command", ["partition", "compare"])
def test_help_is_short_and_help_all_has_every_parameter(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    short, text = cli(command, "--help").out, cli(command, "--help-all").out
    assert len(short.splitlines()) <= 55
    assert all(f"\n  {flag}" in short for flag in ("-k", "--imbalance", "--master", "--help-all"))
    assert "--particles" not in short
    for method in methods().values():
        assert f"\n  {method.name} " in text
        for name in method.defaults():
            assert text.index(f"\n  --{name.replace('_', '-')}") > text.index("\n  --json")


def test_no_command_is_a_usage_error(cli):
    status, _, err = cli()
    assert status == 2 and "COMMAND" in err
    assert cli("--version").out == f"dphv {dphv.__version__}\n"


@pytest.mark.parametrize(
    ("command", "rest", "remedy"),
    [
        ("partition", "g.csv --prest fast", "did you mean --preset?"),
        ("partition", "g.csv --local_edges=9", "did you mean --local-edges?"),
        ("partition", "g.csv 4", "see dphv partition --help-all"),
        ("evaluate", "g.csv p.csv --particles 3", "see dphv evaluate --help"),
        ("generate grid", "-o g.csv --colums 3", "did you mean --columns?"),
    ],
)
def test_an_unknown_argument_gets_its_commands_usage_and_a_remedy(cli, command, rest, remedy):
    status, _, err = cli(*command.split(), *rest.split())
    assert status == 2
    assert err.startswith(f"usage: dphv {command} ") and err.endswith(f"; {remedy}\n")


def test_max_moved_takes_a_percentage_as_imbalance_does(cli):
    command = ["rebalance", "g.csv", "p.csv", "--max-moved"]
    for text, share in (("0.05", 0.05), ("5%", 0.05), ("0.7 %", 0.007), ("100%", 1)):
        assert build_parser("rebalance").parse_args([*command, text]).max_moved == share
    status, _, err = cli(*command, "%")
    assert status == 2 and "such as 0.05 or 5%" in err


def test_a_first_run_says_that_it_is_compiling(tmp_path):
    command = ["-m", "dphv", "generate", "grid", "-o", tmp_path / "g.graph", "--overwrite"]
    fresh = os.environ | {"DPHV_CACHE_DIR": str(tmp_path / "kernels")}
    assert "compiling" in python(*command, env=fresh).stderr
    assert "compiling" not in python(*command, env=fresh).stderr


@posix
def test_a_closed_pipe_is_silent():
    reading, writing = os.pipe()
    os.close(reading)
    run = python(*HASHING, "--quiet", stdout=writing)
    os.close(writing)
    assert (run.returncode, run.stderr) == (1, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_under_the_report():
    with open("/dev/full", "w") as full:
        run = python(*HASHING, "--quiet", stdout=full)
    assert run.returncode == 1 and len(run.stderr.splitlines()) == 1
    assert "No space left" in run.stderr


@posix
def test_a_write_that_fails_midway_leaves_the_earlier_output(tmp_path):
    (output := tmp_path / "grid.csv").write_text("earlier")
    script = (
        "import resource, sys; from dphv.cli.main import main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)); sys.exit(main())"
    )
    run = python("-B", "-c", script, "generate", "grid", "-o", output, "--overwrite", "-q")
    assert run.returncode == 1 and len(run.stderr.splitlines()) == 1
    assert "cannot write" in run.stderr
    assert output.read_text() == "earlier" and os.listdir(tmp_path) == [output.name]


def interrupted(flags, after, sign):
    """Run `partition`, and signal it once a line of progress holds `after`."""
    command = [sys.executable, *HASHING[:-2], *map(str, flags)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test run in the background would hand down its own deafness to Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, **pipes) as process:
        signal.signal(signal.SIGINT, before)
        try:
            assert any(after in line for line in process.stderr)
            time.sleep(0.3)
            process.send_signal(sign)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    return process.returncode, out, err


@posix
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_traceback_and_no_output(tmp_path, sign):
    flags = ["--method", "pso", "--iterations", 10**9, "-o", tmp_path / "parts.csv"]
    status, out, err = interrupted(flags, "swarm", sign)
    assert (status, out) == (1, "") and err.endswith("dphv: interrupted\n")
    assert "Traceback" not in err and os.listdir(tmp_path) == []


def test_an_interrupt_inside_a_finalizer_still_stops_the_command(capsys):
    class Unlucky:
        def __del__(self):
            raise KeyboardInterrupt

    def command():
        Unlucky()
        for _ in range(3000):
            time.sleep(0.01)

    assert exit_status(command) == 1
    assert capsys.readouterr().err == "dphv: interrupted\n"


@posix
def test_an_interrupted_timed_search_writes_its_best(tmp_path):
    flags = ["--method", "memetic", "--time-limit", 600, "-o", tmp_path / "parts.csv", "--json"]
    status, out, err = interrupted(flags, "evolving", signal.SIGINT)
    assert status == 0, err
    assert json.loads(out)["feasible"] and len(parts_in(tmp_path / "parts.csv")) == 48


@posix
def test_progress_on_a_terminal_is_one_live_line():
    ours, theirs = os.openpty()
    terminal = os.environ | {"TERM": "xterm"}
    run = python(*HASHING, "--json", stderr=theirs, env=terminal)
    shown = os.read(ours, 1 << 16).decode(errors="replace")
    os.close(ours)
    os.close(theirs)
    assert json.loads(run.stdout)["feasible"]
    assert "\x1b[2K" in shown and "dphv: [" not in shown
