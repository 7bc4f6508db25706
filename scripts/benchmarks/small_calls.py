"""Whole warm calls on small meshes, beside both of pymetis's methods. Times are medians."""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pymetis
from scipy.spatial import Delaunay

import dphv
from scripts.benchmarks.common import markdown_table
from scripts.benchmarks.many_parts import csr_of

SEEDS = range(41)


def measured(cut_for: Callable[[int], float]) -> tuple[float, float]:
    """Milliseconds, and the mean cut."""
    cuts, seconds = [], []
    for seed in SEEDS:
        start = time.perf_counter()
        cuts.append(cut_for(seed))
        seconds.append(time.perf_counter() - start)
    return 1000 * float(np.median(seconds)), float(np.mean(cuts))


def row(n: int, k: int) -> list[str]:
    corners = Delaunay(np.random.default_rng(0).random((n, 2))).simplices
    graph = csr_of(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]))
    arrays = graph.offsets, graph.targets.astype(np.int64)
    ours = measured(
        lambda seed: dphv.partition(dphv.from_csr(*arrays), k, preset="fast", seed=seed).cut
    )
    cells = [f"{n:,}", f"{ours[0]:.1f}"]
    for recursive in (False, True):

        def theirs(seed: int, recursive: bool = recursive) -> int:
            given, options = pymetis.CSRAdjacency(*arrays), pymetis.Options(seed=seed + 1)
            return pymetis.part_graph(k, given, recursive=recursive, options=options).edge_cuts

        cells.append("{1:.2f} ({0:.1f})".format(*np.divide(ours, measured(theirs))))
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-k", type=int, default=8)
    k = parser.parse_args().k
    header = ["Vertices", "`fast`, ms", "Cut (time) ÷ k-way", "÷ recursive bisection"]
    print(markdown_table(header, [row(n, k) for n in (100, 300, 1000, 5000)]))


if __name__ == "__main__":
    main()
