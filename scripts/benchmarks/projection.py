"""A projection of a larger run on a larger cluster, from the event log of `scale --events`.

Tasks grow with the rows, and are shared evenly among the cores. The driver's time between jobs and
in taking their results grows with the rows too, and is not shared. Only its initial partitioning
does not grow. Shuffles cross every machine's link, and results and broadcasts cross the driver's.
"""

import argparse
import json
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

from scripts.benchmarks.common import markdown_table

JOB_SECONDS, TASK_SECONDS = 0.1, 0.002  # The scheduler starts a stage's tasks one by one.
RESULT_BYTES = 512 * 2**20  # A superstep takes another job for each so many bytes of results.


def last_run(log: Path) -> list[dict]:
    """The jobs after the last one that is not dphv's, each with its tasks by stage."""
    jobs, stages = {}, {}
    for event in map(json.loads, log.read_text().splitlines()):
        if event["Event"] == "SparkListenerJobStart":
            phase = event["Properties"].get("spark.job.description", "")
            job = {"phase": phase, "start": event["Submission Time"], "stages": defaultdict(list)}
            jobs = jobs | {event["Job ID"]: job} if phase.startswith("dphv") else {}
            stages |= dict.fromkeys(event["Stage IDs"], job)
        elif event["Event"] == "SparkListenerTaskEnd":
            stages[event["Stage ID"]]["stages"][event["Stage ID"]].append(event)
        elif event["Event"] == "SparkListenerJobEnd" and event["Job ID"] in jobs:
            jobs[event["Job ID"]]["end"] = event["Completion Time"]
    return list(jobs.values())


def projected(jobs: list[dict], args: argparse.Namespace) -> dict[str, float]:
    """Seconds, by what they go to."""
    seconds, link = defaultdict(float), args.gigabits * 1e9 / 8
    for job, following in pairwise(jobs):
        growth = 1 if "gathering" in job["phase"] else args.times
        seconds["The driver"] += growth * (following["start"] - job["end"]) / 1000
    for job in jobs:
        growth = 1 if "gathering" in job["phase"] else args.times
        for tasks in job["stages"].values():
            metrics = [task["Task Metrics"] for task in tasks]
            results = growth * sum(each["Result Size"] for each in metrics)
            written = sum(m["Shuffle Write Metrics"]["Shuffle Bytes Written"] for m in metrics)
            work = growth * sum(each["Executor Run Time"] for each in metrics) / 1000
            last = max(tasks, key=lambda task: task["Task Info"]["Finish Time"])
            span = last["Task Info"]["Finish Time"] - last["Task Info"]["Launch Time"]
            fetching = (span - last["Task Metrics"]["Executor Run Time"]) / 1000
            seconds["The driver"] += growth * fetching * (results > 2**20 * growth)
            seconds["Tasks"] += work / args.cores
            stages = 1 + results // RESULT_BYTES
            seconds["Starting jobs"] += stages * (JOB_SECONDS + TASK_SECONDS * args.cores)
            seconds["The network"] += (results + growth * written / args.machines) / link
    seconds["The network"] += args.broadcast_gb * 1e9 / link
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--times", type=float, required=True, help="so many times the rows")
    parser.add_argument("--broadcast-gb", type=float, required=True, help="see `work --master`")
    parser.add_argument("--cores", type=int, default=288)
    parser.add_argument("--machines", type=int, default=9)
    parser.add_argument("--gigabits", type=float, default=10, help="a second, on each link")
    args = parser.parse_args()
    seconds = projected(last_run(args.log), args)
    cells = [f"{spent / 60:.1f}" for spent in (*seconds.values(), sum(seconds.values()))]
    print(markdown_table([*seconds, "All, minutes"], [cells]))


if __name__ == "__main__":
    main()
