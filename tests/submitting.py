"""The real spark-submit, with executors in processes of their own."""

import os
import subprocess

from scripts.benchmarks.connect import spark_environment


def submit(folder, master, settings, *job, timeout=900):
    environment = os.environ | spark_environment(folder)
    command = [folder / "spark/bin/spark-submit", "--master", master]
    for name, value in settings.items():
        command += ["--conf", f"spark.{name}={value}"]
    run = subprocess.run(
        [*command, *job],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert run.returncode == 0, run.stdout[-3000:] + run.stderr[-3000:]
    return run
