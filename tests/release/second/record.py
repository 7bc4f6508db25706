"""How `interface/` and `stored/` were written. They are never written again.

With the three packages of commit ec06ef6 in RELEASE, from the root of this checkout:

    PYTHONPATH=RELEASE:. python tests/release/second/record.py
"""

import contextlib
import os
import pickle
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import dphv
from tests.release.runs import GRID
from tests.release.second import surface
from tests.release.second.runs import CLASSES, FINISHED, INTERRUPTED, NAMED, SEARCH, SIZED, STORED


def write_inputs():
    grid, ids = pd.read_csv(GRID), np.arange(576)
    pd.DataFrame({"id": ids, "split": np.where(ids < 144, "test", "train")}).to_csv(
        CLASSES, index=False
    )
    both = pd.concat([grid, grid.rename(columns={"src": "dst", "dst": "src"})])
    rows = [[1 + v % 5, *sorted(ends + 1)] for v, ends in both.groupby("src").dst]
    SIZED.write_text("576 1104 100\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows))
    NAMED.write_text(
        "src,dst,weight,kind\nann,bob,2.5,work\nbob,cy,2,work\nann,cy,2,home\ncy,dee,0.5,work\n"
        "dee,eve,2,home\neve,flo,2,home\ndee,flo,3,work\n"
    )


def interruption(folder, step):
    """Ctrl-C, where the run would store the step after this one."""
    savez = np.savez

    def save_or_stop(*arguments, **arrays):
        if (folder / f"{step}.npz").exists():
            raise KeyboardInterrupt
        savez(*arguments, **arrays)

    return mock.patch("numpy.savez", save_or_stop)


def write_checkpoints():
    (STORED / "checkpoints").mkdir()
    answers = {
        name: dphv.partition(**arguments, checkpoint=STORED / "checkpoints" / name).parts
        for name, arguments in FINISHED.items()
    }
    np.savez_compressed(STORED / "answers.npz", **answers)
    dphv.partition(**SEARCH, checkpoint=STORED / "checkpoints" / "search")
    for name, (run, step) in INTERRUPTED.items():
        folder = STORED / "checkpoints" / name
        with interruption(folder, step), contextlib.suppress(KeyboardInterrupt):
            dphv.partition(**FINISHED[run], checkpoint=folder)
            raise RuntimeError(f"{name} was not interrupted")


def write_graphs():
    """One as `split` wrote it, and one that was changed and saved."""
    parts = {"ann": 0, "bob": 0, "cy": 0, "dee": 1, "eve": 1, "flo": 1}
    for name in ("graph", "changed-graph"):
        dphv.split("named.csv", parts, name)
    with dphv.PartitionedGraph.open("changed-graph") as graph:
        graph.add_edges([("flo", "gus", 4)])
        graph.remove_vertices(["bob"])
        graph.save()


def write_pickles():
    """Paths are relative, since a result remembers its inputs."""
    Path("squares.off").write_text(surface.SQUARES)
    grid = os.path.relpath(GRID)
    with dphv.PartitionedGraph.open("graph") as graph:
        answer = graph.query("pagerank")
    objects = {
        "classes": dphv.partition(
            grid, 4, vertices="classes.csv", balance_by="split", objective="volume"
        ),
        "names": dphv.partition("named.csv", 2),
        "targets": dphv.partition(grid, 2, target_weights=[0.25, 0.75]),
        "evaluated": dphv.evaluate("sized.graph", np.arange(576) // 144),
        "rebalanced": dphv.rebalance(grid, np.arange(576) // 200),
        "mesh": dphv.partition("squares.off", 2),
        "rows": dphv.partition_edges("named.csv", 2, input_rows=True),
        "exploration": dphv.explore("philosophers:3", 2),
        "answer": answer,
    }
    Path("pickles").mkdir()
    for name, value in objects.items():
        Path(f"pickles/{name}.pickle").write_bytes(pickle.dumps(value))


def write_interface():
    """Only the lines that the first release's lists lack."""
    (lists := STORED.with_name("interface")).mkdir()
    for section in surface.SECTIONS:
        name = f"{section.__name__}.txt"
        known = set((lists.parents[1] / "interface" / name).read_text().splitlines())
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            surface.prepare()
            lines = [line for line in dict.fromkeys(section()) if line not in known]
        (lists / name).write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    STORED.mkdir()
    write_inputs()
    write_checkpoints()
    with contextlib.chdir(STORED):
        write_graphs()
        write_pickles()
    write_interface()
