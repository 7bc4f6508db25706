"""Rebalancing beside partitioning afresh, from k=25."""

import argparse

import numpy as np
import scipy.sparse

from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.graph.csr import Csr
from dphv.multilevel.migration import Moves, rebalance
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings
from scripts.benchmarks.common import (
    cost_of,
    geomean,
    graphs_in,
    markdown_table,
    name_of,
    read_metis,
    within_limit,
)
from scripts.benchmarks.peers import IMBALANCE, ours, timed


def before_growth(graph: Csr) -> np.ndarray:
    """A partition of the graph without a random 5% of its vertices, which are -1."""
    kept = np.random.default_rng(0).random(graph.n) >= 0.05
    matrix = scipy.sparse.csr_array((graph.weights, graph.targets, graph.offsets))[kept][:, kept]
    smaller = Csr(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data)
    old = np.full(graph.n, -1, np.int32)
    old[kept] = ours(smaller)(25, 0)[0]
    return old


def contest(graph: Csr, old: np.ndarray, k: int) -> tuple[float, float, float]:
    """Cut and time ÷ a fresh run's, and the share of old vertices moved."""
    problem = Problem.balanced(np.ones(graph.n, np.int64), k, IMBALANCE)
    fresh, fresh_seconds = ours(graph)(k, 0)
    parts, seconds = timed(
        rebalance, BlockGraph.of(LocalEngine(), graph), problem, old, Moves(), Settings()
    )
    if not within_limit(parts, k, IMBALANCE):
        raise SystemExit("rebalancing broke the limit")
    moved = float(np.mean((parts != old)[old >= 0]))
    return cost_of(graph, parts) / cost_of(graph, fresh), seconds / fresh_seconds, moved


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="METIS files")
    graphs = {name_of(path): read_metis(path) for path in graphs_in(parser.parse_args().folder)}
    whole = {name: ours(graph)(25, 0)[0] for name, graph in graphs.items()}
    grown = {name: before_growth(graph) for name, graph in graphs.items()}
    rows = []
    for title, olds, k in (
        ("5% new vertices", grown, 25),
        ("k to 26", whole, 26),
        ("k to 24", whole, 24),
    ):
        first = next(iter(graphs))
        contest(graphs[first], olds[first], k)
        cuts, times, moved = zip(
            *(contest(g, olds[name], k) for name, g in graphs.items()), strict=True
        )
        worst = f"{max(cuts):.2f} ({list(graphs)[np.argmax(cuts)]})"
        rows.append(
            [title, f"{geomean(cuts):.3f}", worst, f"{geomean(times):.2f}", f"{max(moved):.1%}"]
        )
    print(markdown_table(["Change", "Cut ÷ fresh", "Worst", "Time ÷ fresh", "Most moved"], rows))


if __name__ == "__main__":
    main()
