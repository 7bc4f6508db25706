"""Kill executors, Python workers and the driver at random moments, and check every output.

    python -m scripts.soak FOLDER --kills 100 --seed 0

A local-cluster of two executors partitions a small graph on the distributed path, again and again.
A killed driver starts again from its checkpoint. Each finished run must equal the embedded
engine's, and so must whatever can be seen under the output's name at any moment. FOLDER keeps a
ledger, so the counts add up over several invocations.
"""

import argparse
import itertools
import json
import logging
import os
import queue
import random
import shutil
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

import dphv
from scripts.benchmarks.connect import spark_environment

K = 4
OPTIONS: dict[str, Any] = {"preset": "fast", "local_edges": 4000}
# A dead driver costs three JVMs, and a dead executor one.
VICTIMS = {"worker": 0.72, "executor": 0.23, "driver": 0.05}
# The most kills in one phase. Spark gives up on a task that has failed four times.
KILLS = {"reading": 1, "partitioning": 2, "writing": 3}
LONGEST_WAIT = 20.0  # seconds into a phase; only a recovery makes one take longer
SILENCE = 600  # seconds without a word from the driver that count as a hang
SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.executor.memory": "512m",
    "spark.default.parallelism": "2",
    "spark.shuffle.io.maxRetries": "0",  # A killed executor does not come back.
}


def output_of(folder: Path, run: int) -> Path:
    """The executors write the Parquet folders, and the driver the CSV files."""
    return folder / f"parts-{run}.{'csv' if run % 2 else 'parquet'}"


def drive(folder: Path, first: int) -> None:
    """The driver. It prints each phase as it begins."""
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.master("local-cluster[2,1,512]")
    spark = builder.config(map=SETTINGS).getOrCreate()
    logging.getLogger("dphv").addHandler(logging.StreamHandler(sys.stdout))
    logging.getLogger("dphv").setLevel(logging.INFO)
    for run in itertools.count(first):
        scheme, checkpoint = "" if run % 2 else "file://", folder / f"checkpoint-{run}"
        graph, output = f"{scheme}{folder}/graph.csv", f"{scheme}{output_of(folder, run)}"
        dphv.partition(
            graph, K, output=output, overwrite=True, checkpoint=checkpoint, spark=spark, **OPTIONS
        )
        print("finished", flush=True)


@contextmanager
def driver(folder: Path, first: int) -> Iterator[tuple[psutil.Process, "queue.Queue[str]"]]:
    """The process and its lines. All that it started ends with it."""
    command = [sys.executable, "-m", "scripts.soak", str(folder), "--drive", str(first)]
    lines: queue.Queue[str] = queue.Queue()
    with open(folder / "driver.log", "a") as log:
        process = psutil.Popen(
            command,
            env=_environment(folder),
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            start_new_session=True,
        )

    def relay() -> None:
        for line in itertools.chain(process.stdout, ["ended"]):
            lines.put(line.strip())

    threading.Thread(target=relay, daemon=True).start()
    try:
        yield process, lines
    finally:
        for member in _session(process):
            with suppress(psutil.Error):
                member.kill()
        process.wait()
        shutil.rmtree(folder / "spark", ignore_errors=True)


def _environment(folder: Path) -> dict[str, str]:
    shutil.rmtree(folder / "spark", ignore_errors=True)
    own = {
        "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",  # for short lives
        "PYTHONPATH": str(Path(dphv.__file__).parents[1]),
        "SPARK_LOCAL_DIRS": str(folder / "spark/scratch"),
    }
    return os.environ | spark_environment(folder) | own


def _session(leader: psutil.Process) -> Iterator[psutil.Process]:
    """Unlike its children, its session keeps the processes whose parents have died."""
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) == leader.pid and psutil.Process(pid).status() != "zombie":
                yield psutil.Process(pid)


def _role(process: psutil.Process) -> str | None:
    with suppress(psutil.Error):
        if "ExecutorBackend" in " ".join(process.cmdline()):
            return "executor"
        if all("pyspark.daemon" in each.cmdline() for each in (process, process.parent())):
            return "worker"
    return None


class Soak:
    def __init__(self, folder: Path, seed: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        ledger = folder / "ledger.jsonl"
        ledger.touch()
        self.folder, self.ledger = folder, ledger
        self.events = [json.loads(line) for line in ledger.read_text().splitlines()]
        self.random = random.Random(f"{seed}/{len(self.events)}")
        self.seconds: dict[str, float] = {}  # each phase's latest time
        draw = np.random.default_rng(seed)
        src = draw.integers(4000, size=20_000)
        dst = (src + draw.geometric(0.02, len(src))) % 4000
        pd.DataFrame({"src": src, "dst": dst}).to_csv(folder / "graph.csv", index=False)
        self.expected = dphv.partition(folder / "graph.csv", K, **OPTIONS).to_pandas()

    def count(self, event: str) -> int:
        return sum(each["event"] == event for each in self.events)

    def record(self, event: str, **details: Any) -> None:
        self.events.append({"event": event, "run": self.count("finished"), **details})
        with open(self.ledger, "a") as ledger:
            print(json.dumps(self.events[-1]), file=ledger)
        print(*self.events[-1].values(), flush=True)

    def is_whole(self, path: Path) -> bool:
        try:
            found = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
            return np.array_equal(found.sort_values("id"), self.expected)
        except (OSError, ValueError, KeyError):
            return False

    def watch(self, done: threading.Event) -> None:
        """Read each output the moment that it appears, and again whenever it is replaced."""
        seen = set()
        while not done.wait(0.005):
            with suppress(FileNotFoundError):
                path = output_of(self.folder, self.count("finished"))
                if (node := (path, path.stat().st_ino)) not in seen:
                    if not self.is_whole(path) and path.stat().st_ino == node[1]:
                        self.record("partial")
                    seen.add(node)

    def supervise(self, kills: int) -> bool:
        """One driver's life. Whether the soak is over, which it is only at the end of a run."""
        phase, began, due = "starting", time.monotonic(), list[float]()
        with driver(self.folder, self.count("finished")) as (process, lines):
            while True:
                try:
                    line = lines.get(timeout=max(due[0] - time.monotonic(), 0) if due else SILENCE)
                except queue.Empty:
                    line = "kill" if due else "silent"
                if line == "kill":
                    due.pop(0)
                    if self.count("kill") < kills and self.kill(process, phase) == "driver":
                        return False
                elif line in ("ended", "silent"):
                    self.record("failed", phase=phase, how=f"{line}: see driver.log")
                    return True
                elif line.startswith("resumed"):
                    self.record("resumed", step=line.split()[1])
                elif not line.startswith("compiling"):
                    now = time.monotonic()
                    self.seconds[phase] = now - began
                    span = min(self.seconds.get(line, LONGEST_WAIT), LONGEST_WAIT)
                    due = sorted(
                        now + span * self.random.random() for _ in range(KILLS[_stage(line)])
                    )
                    phase, began = line, now
                    if line == "finished":
                        self.finish()
                        due.clear()
                        if self.count("kill") >= kills:
                            return True

    def kill(self, leader: psutil.Process, phase: str) -> str | None:
        (kind,) = self.random.choices(list(VICTIMS), list(VICTIMS.values()))
        victims = (
            [leader] if kind == "driver" else [p for p in _session(leader) if _role(p) == kind]
        )
        with suppress(psutil.NoSuchProcess, IndexError):  # Some may have yet to start again.
            self.random.choice(victims).kill()
            self.record("kill", victim=kind, stage=_stage(phase), phase=phase)
            return kind
        return None

    def finish(self) -> None:
        run = self.count("finished")
        self.record("finished", equal=self.is_whole(output_of(self.folder, run)))
        shutil.rmtree(self.folder / f"checkpoint-{run}")

    def summary(self) -> bool:
        kills = Counter((e["victim"], e["stage"]) for e in self.events if e["event"] == "kill")
        print(pd.DataFrame({s: {v: kills[v, s] for v in VICTIMS} for s in KILLS}))
        equal = sum(each.get("equal", False) for each in self.events)
        print(f"{len(list(self.folder.glob('.dphv-*-*')))} half-written outputs were left hidden")
        print(
            f"{self.count('kill')} kills; {equal} of {self.count('finished')} finished runs equal;"
            f" {self.count('resumed')} steps resumed; {self.count('partial')} partial outputs;"
            f" {self.count('failed')} runs failed"
        )
        return equal == self.count("finished") and not self.count("partial") + self.count("failed")


def _stage(phase: str) -> str:
    return next((stage for stage in KILLS if phase.startswith(stage)), "partitioning")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=lambda name: Path(name).resolve())
    parser.add_argument("--kills", type=int, default=100, help="in all, with the ledger's")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--drive", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.drive is not None:
        drive(arguments.folder, arguments.drive)
    soak, done = Soak(arguments.folder, arguments.seed), threading.Event()
    threading.Thread(target=soak.watch, args=(done,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        while not soak.supervise(arguments.kills):
            pass
    done.set()
    return 0 if soak.summary() else 1


if __name__ == "__main__":
    sys.exit(main())
