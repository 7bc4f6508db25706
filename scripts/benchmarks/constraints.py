"""Mapping onto racks beside Scotch, and two weights at once beside gpmetis.

Needs Debian's `scotch` and `metis` packages.
"""

import argparse
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from dphv.graph.csr import Csr
from dphv.problem.problem import Problem
from scripts.benchmarks.common import (
    cost_of,
    geomean,
    graphs_in,
    markdown_table,
    name_of,
    read_metis,
    within_limit,
    write_metis,
)
from scripts.benchmarks.peers import solved

_MACHINES = np.arange(16)
RACKS = np.where(_MACHINES[:, None] // 4 == _MACHINES // 4, 1, 10) - np.eye(16, dtype=np.int64)


def _call(folder: Path, *command: str) -> None:
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def scotch_mapping(graph: Csr, folder: Path, target: str) -> np.ndarray:
    write_metis(graph, folder / "g")
    # In a tree-leaf target, a distance is the sum of the link costs of the levels climbed.
    (folder / "racks").write_text(f"{target}\n")
    _call(folder, "gcv", "-ic", "g", "g.grf")
    _call(folder, "scotch_gmap", "-b0.03", "-cq", "-Cd", "g.grf", "racks", "map")
    pairs = np.loadtxt(folder / "map", np.int64, skiprows=1)
    return pairs[pairs[:, 0].argsort(), 1]


def racks(graph: Csr, folder: Path) -> tuple[float, bool, bool]:
    """Our cost ÷ Scotch's on 4 racks of 4 machines at 3%, and whether each is feasible."""
    theirs = scotch_mapping(graph, folder, "tleaf 2 4 9 4 1")
    ours = solved(graph, replace(Problem.balanced(np.ones(graph.n), 16, 0.03), costs=RACKS))
    ratio = cost_of(graph, ours, RACKS) / cost_of(graph, theirs, RACKS)
    return ratio, within_limit(ours, 16, 0.03), within_limit(theirs, 16, 0.03)


def two_weights(graph: Csr, folder: Path) -> tuple[float, bool, bool]:
    """Our cut ÷ gpmetis's with vertices and edges balanced, at k=8 and 5%."""
    weights = np.column_stack([np.ones(graph.n, np.int64), np.diff(graph.offsets)])
    write_metis(graph, folder / "g", weights)
    _call(folder, "gpmetis", "-ufactor=50", "g", "8")
    theirs = np.loadtxt(folder / "g.part.8", np.int64)
    ours = solved(graph, Problem.balanced(weights, 8, 0.05))
    feasible = [all(within_limit(p, 8, 0.05, w) for w in weights.T) for p in (ours, theirs)]
    return cost_of(graph, ours) / cost_of(graph, theirs), feasible[0], feasible[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="METIS files")
    graphs = {name_of(path): read_metis(path) for path in graphs_in(parser.parse_args().folder)}
    rows = []
    for title, contest in (("Racks, ÷ Scotch", racks), ("Two weights, ÷ gpmetis", two_weights)):
        with tempfile.TemporaryDirectory() as folder:
            ratios, ours, theirs = zip(
                *(contest(g, Path(folder)) for g in graphs.values()), strict=True
            )
        worst = f"{max(ratios):.3f} ({list(graphs)[np.argmax(ratios)]})"
        rows.append(
            [
                title,
                f"{geomean(ratios):.3f}",
                worst,
                *(f"{sum(f)} of {len(f)}" for f in (ours, theirs)),
            ]
        )
    print(markdown_table(["Contest", "Mean", "Worst", "dphv feasible", "Peer feasible"], rows))


if __name__ == "__main__":
    main()
