"""What the second release added to the interface, as lines of text. It must also run on it."""

import json
from pathlib import Path

import dphv
from tests.release import surface as first
from tests.release.surface import _keys, _run, _taken, members, names

SQUARES = "OFF\n6 2 0\n0 0 0\n1 0 0\n2 0 0\n0 1 0\n1 1 0\n2 1 0\n4 0 1 4 3\n4 1 2 5 4\n"
CLASSES = "--vertices c.csv --balance-by split"
REPORTING = [
    "partition g.csv -k 2 --objective volume",
    "partition s.graph -k 2 --objective volume",
    f"partition g.csv -k 2 {CLASSES}",
    "partition squares.off -k 2 --ncommon 2 -o parts.vtu",
    f"evaluate g.csv p.csv --strict {CLASSES}",
    "compare g.csv -k 2 --methods multilevel,ldg --objective volume",
    "rebalance g.csv p.csv --objective volume",
    "partition-edges g.csv -k 2 --input-rows --preset fast -o rows.csv",
    "generate rmat --scale 4 -o rmat.csv",
    "generate planted --vertices 200 --community-sizes 10 40 --scatter -k 2 -o blocks.csv",
]
ENDING = [
    "evaluate g.csv p.csv --min-weight 4 --strict",
    "partition g.csv -k 2 --objective volume --connected",
    "partition g.csv -k 2 --objective neither",
]


def prepare():
    first.prepare()
    Path("c.csv").write_text("id,split\n" + "".join(f"{v},{'ab'[v % 2]}\n" for v in range(6)))
    Path("s.graph").write_text("4 3 100\n2 2\n1 1 3\n5 2 4\n1 3\n")
    Path("squares.off").write_text(SQUARES)


def keywords():
    classes = {"vertices": "c.csv", "balance_by": ["split"]}
    yield from _taken(dphv.partition, "g.csv", 2, **classes)
    yield from _taken(dphv.evaluate, "g.csv", "p.csv", **classes)
    yield from _taken(dphv.rebalance, "g.csv", "p.csv", **classes)
    yield from _taken(dphv.compare, "g.csv", 2, methods="multilevel", **classes)
    for function in (dphv.partition, dphv.partition_edges):
        yield from _taken(function, "squares.off", 1, ncommon=2)
    yield from _taken(dphv.convert, "squares.off", "dual.csv", ncommon=2)


def flags():
    yield from first.flags()
    text = _run("generate rmat --help")[1]
    yield from (
        f"dphv generate rmat {flag}" for flag in ("--scale", "--seed") if f"  {flag} " in text
    )
    refusal = _run("partition g.csv -k 1 --format NAME")[2]
    yield from (f"--format {name}" for name in refusal.split("one of ")[1].strip().split(", "))


def reports():
    yield from first.reports()
    for line in REPORTING:
        status, out, err = _run(f"{line} --json")
        assert status == 0, err
        yield from _keys(f"dphv {line} --json", json.loads(out))


def statuses():
    for line in ENDING:
        yield f"dphv {line} exits {_run(line)[0]}"


SECTIONS = (names, members, keywords, flags, reports, statuses)
