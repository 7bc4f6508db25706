"""Any number of parts: large k beside the peers, growth with k, levels, and a cap on size.

`levels` needs Debian's `scotch` package. Seconds are the clock's, or with --cpu the process's.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
import scipy.spatial

import dphv
from dphv.graph.csr import Csr
from scripts.benchmarks import peers
from scripts.benchmarks.common import (
    cost_of,
    geomean,
    markdown_table,
    name_of,
    read_metis,
    read_parquet,
    within_limit,
)
from scripts.benchmarks.constraints import scotch_mapping

Table = tuple[list[str], list[list[Any]]]


def timed(args: argparse.Namespace, function: Callable[..., Any], *given: Any) -> tuple[Any, float]:
    clock = time.process_time if args.cpu else time.perf_counter
    start = clock()
    return function(*given), clock() - start


def graphs(args: argparse.Namespace) -> Iterator[tuple[str, Csr]]:
    for path in args.graphs:
        print(path.name, file=sys.stderr)
        yield name_of(path), (read_parquet if path.suffix == ".parquet" else read_metis)(path)


def matrix_of(graph: Csr) -> scipy.sparse.csr_array:
    return scipy.sparse.csr_array((graph.weights, graph.targets, graph.offsets), (graph.n, graph.n))


def csr_of(edges: np.ndarray) -> Csr:
    n = edges.max() + 1
    matrix = scipy.sparse.csr_array((np.ones(len(edges), np.int64), tuple(edges.T)), (n, n))
    matrix = matrix.maximum(matrix.T).sorted_indices()
    return Csr(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data)


def grid(n: int) -> np.ndarray:
    """The edges of a grid 100 or 1,000 vertices wide."""
    ids = np.arange(n).reshape(-1, 1000 if n >= 10**6 else 100)
    pairs = (ids[:, :-1], ids[:, 1:]), (ids[:-1], ids[1:])
    return np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])


def beside_peers(args: argparse.Namespace) -> Table:
    """METIS counts only where it keeps the limit. KaMinPar may leave parts empty; we may not."""
    rows, ratios = [], []
    peers.ours(csr_of(grid(10_000)))(500, 0)
    for name, graph in graphs(args):
        runs = [peers.ours(graph), peers.kaminpar(graph), peers.metis(graph)]
        for k in args.k:
            ((ours, _), spent), ((theirs, _), peer), ((metis, _), _) = (
                timed(args, run, k, 0) for run in runs
            )
            assert within_limit(ours, k, peers.IMBALANCE) and len(np.unique(ours)) == k
            cut, kept = cost_of(graph, ours), within_limit(metis, k, peers.IMBALANCE)
            ratios.append((cut / cost_of(graph, theirs), cut / cost_of(graph, metis), spent / peer))
            told = [f"{ratio:.3f}" for ratio in ratios[-1]]
            told[1] = told[1] if kept else "over the limit"
            rows.append([name, k, *told, k - len(np.unique(theirs))])
    cuts, _, times = zip(*ratios, strict=True)
    rows.append(["Geometric mean", "", f"{geomean(cuts):.3f}", "", f"{geomean(times):.3f}", ""])
    return [
        "Graph",
        "k",
        "Cut ÷ KaMinPar",
        "Cut ÷ METIS",
        "Time ÷ KaMinPar",
        "Its empty parts",
    ], rows


def million(args: argparse.Namespace) -> Table:
    graph = csr_of(grid(2_000_000))
    peers.ours(csr_of(grid(200_000)))(100_000, 0)
    (_, few), ((parts, _), many) = (timed(args, peers.ours(graph), k, 0) for k in (10**3, 10**6))
    assert (np.bincount(parts) == 2).all()
    over_best = cost_of(graph, parts) / (graph.m - 10**6)
    return ["Time, 10^6 ÷ 10^3 parts", "Cut ÷ the best"], [
        [f"{many / few:.1f}", f"{over_best:.3f}"]
    ]


def growth(args: argparse.Namespace) -> Table:
    def pairs(k: int) -> Any:
        return dphv.partition(grid(2 * k), k)

    def doubling(k: int) -> Any:
        return dphv.rebalance(grid(50 * k), np.arange(50 * k) // 100, k)

    def minimum(k: int) -> Any:
        return dphv.rebalance(
            grid(50 * k), np.arange(50 * k) // 100, k, imbalance="100%", min_weight=45
        )

    def hubs(edges: int) -> Any:
        path = np.arange(3, edges // 4)
        spokes = [np.column_stack([np.full(len(path), hub), path]) for hub in range(3)]
        return dphv.partition(
            np.vstack([np.column_stack([path[:-1], path[1:]]), *spokes]), 8, connected=True
        )

    rows = []
    for title, case, size in (
        ("Two vertices a part, k", pairs, 50_000),
        ("`rebalance` doubling the parts, k", doubling, 2000),
        ("`rebalance` with `min_weight`, k", minimum, 2000),
        ("`--connected` around three hubs, edges", hubs, 100_000),
    ):
        (_, _), (_, small), (result, large) = (timed(args, case, size * by) for by in (1, 1, 10))
        assert result.feasible
        rows.append([f"{title} = {size:,}", f"{small:.2f}", f"{large / small:.1f}"])
    return ["Case", "Seconds", "Time at ten times the size"], rows


def levels(args: argparse.Namespace) -> Table:
    parts = np.arange(32)
    costs = np.where(parts[:, None] // 8 == parts // 8, 1, 10) - np.eye(32, dtype=np.int64)
    machines, rows = {"machines": [{}] * 32, "costs": costs.tolist()}, []
    for name, graph in graphs(args):
        ours = dphv.partition(matrix_of(graph), (4, 8), level_costs=[10, 1]).parts
        assert within_limit(ours, 32, 0.03) and within_limit(ours // 8, 4, 0.03)
        with tempfile.TemporaryDirectory() as folder:
            scotch = scotch_mapping(graph, Path(folder), "tleaf 2 4 9 8 1")
        rivals = dphv.partition(matrix_of(graph), machines=machines).parts, scotch
        rows.append(
            [name, *(cost_of(graph, ours, costs) / cost_of(graph, p, costs) for p in rivals)]
        )
    rows.append(["Geometric mean", *map(geomean, list(zip(*rows, strict=True))[1:])])
    told = [[name, *(f"{ratio:.3f}" for ratio in ratios)] for name, *ratios in rows]
    return ["Graph", "Cost ÷ as a matrix", "Cost ÷ Scotch"], told


def meshlets(args: argparse.Namespace) -> Table:
    """The triangles of 50,000 random points. METIS gets as many parts, and the same cap."""
    sides = scipy.spatial.Delaunay(np.random.default_rng(0).random((50_000, 2))).neighbors
    edges = np.column_stack([np.arange(len(sides)).repeat(3), sides.ravel()])
    graph = csr_of(edges[edges[:, 1] >= 0])
    ours = dphv.partition(matrix_of(graph), max_size=128, connected=True)
    assert ours.feasible and np.bincount(ours.parts).max() <= 128
    theirs, _ = peers.metis(graph)(ours.k, 0)
    row = [ours.k, f"{ours.cut / cost_of(graph, theirs):.3f}", np.bincount(theirs).max()]
    return ["Meshlets", "Cut ÷ METIS", "METIS's largest"], [row]


def main() -> None:
    cases = {"peers": beside_peers} | {f.__name__: f for f in (million, growth, levels, meshlets)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=list(cases))
    parser.add_argument("graphs", type=Path, nargs="*", help="for peers and levels")
    parser.add_argument("-k", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--cpu", action="store_true")
    args = parser.parse_args()
    if not args.graphs and args.case in ("peers", "levels"):
        parser.error(f"{args.case} needs graphs")
    print(markdown_table(*cases[args.case](args)))


if __name__ == "__main__":
    main()
