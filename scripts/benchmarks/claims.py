"""The tables of docs/papers.md on DPHV and JA-BE-JA, and of docs/benchmarks.md on the baselines.

    python -m scripts.benchmarks.claims TABLE FOLDER [FOLDER ...]

Every figure is recounted here from the assignment. Times are of warm, embedded runs.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from dphv.edges.assignment import all_edges
from dphv.edges.table import EDGE_METHODS
from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.graph.csr import Csr
from dphv.ingest.loaded import LoadedGraph
from dphv.methods.runner import solve
from dphv.problem.problem import Problem
from dphv.problem.settings import Settings
from scripts.benchmarks.common import (
    cost_of,
    geomean,
    graphs_in,
    markdown_table,
    name_of,
    read_metis,
)

K = 25
SMALL = 25_000  # vertices
# With the time that the DPHV paper gives each, as a multiple of DPHV's.
RIVALS = {"dphv": 1.0, "greedy": 1 / 1.2, "dfep": 1 / 1.5, "jabeja": 2.53}
JABEJA_MEANS = {
    "add20": 1376,
    "data": 974,
    "3elt": 516,
    "4elt": 1690,
    "vibrobox": 24501,
    "twitter": 41251,
}
Graphs = dict[str, Path]


def timed(run: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return run(*arguments, **keywords), time.perf_counter() - start


def vertex_parts(
    graph: Csr, method: str, k: int = K, seed: int = 0, **parameters: Any
) -> np.ndarray:
    problem = Problem.balanced(np.ones(graph.n, np.int64), k, 0.03)
    blocks = BlockGraph.of(LocalEngine(), graph)
    return solve(blocks, problem, method, Settings(seed, parameters=parameters))


def edge_parts(graph: Csr, method: str) -> np.ndarray:
    """In the order of `all_edges`, with METIS's ids."""
    blocks = BlockGraph.of(LocalEngine(), graph)
    loaded = LoadedGraph(blocks, pa.array(np.arange(1, graph.n + 1)), "the graph", "metis")
    limit = int(1.03 * -(-graph.m // K))
    return EDGE_METHODS[method].load()(loaded, K, limit, Settings())(*all_edges(graph))


def edges_held(graph: Csr, parts: np.ndarray) -> Any:
    """How many of each vertex's edges each part holds, as a sparse n x k matrix."""
    places = np.concatenate(all_edges(graph)), np.tile(parts, 2)
    return scipy.sparse.csr_array((np.ones(2 * graph.m), places), (graph.n, K))


def connectivity(graph: Csr, parts: np.ndarray) -> float:
    """The share of a part's vertices that its largest piece holds, averaged over the parts."""
    sources, targets = all_edges(graph)
    inside = parts[sources] == parts[targets]
    edges = np.ones(inside.sum()), (sources[inside], targets[inside])
    _, pieces = connected_components(scipy.sparse.coo_array(edges, (graph.n, graph.n)))
    return float(
        np.mean(
            [
                np.bincount(pieces[parts == p]).max() / (parts == p).sum()
                for p in set(parts.tolist())
            ]
        )
    )


def raw_parts(graph: Csr, method: str) -> np.ndarray:
    return (edge_parts if method in EDGE_METHODS else vertex_parts)(graph, method)


def quality(graph: Csr, method: str) -> tuple[float, float, float]:
    """An edge partition is judged with each vertex in the part that holds most of its edges."""
    parts = raw_parts(graph, method)
    if method in EDGE_METHODS:
        luck = np.random.default_rng(0).random((graph.n, K))  # settles ties
        parts = (edges_held(graph, parts).toarray() + luck).argmax(1)
    balance = np.bincount(parts).max() * K / graph.n
    return cost_of(graph, parts) / graph.m, balance, connectivity(graph, parts)


def districts(graphs: Graphs) -> list[Csr]:
    """The vertices nearest the first of each road-* graph. JA-BE-JA is too slow for the whole."""
    found = []
    for graph in (read_metis(path) for name, path in graphs.items() if name.startswith("road")):
        matrix = scipy.sparse.csr_array(graph[::-1])
        near = breadth_first_order(matrix, 0, return_predecessors=False)[:SMALL]
        piece = matrix[near][:, near].sorted_indices()
        found.append(Csr(piece.indptr.astype(np.int64), piece.indices.astype(np.int32), piece.data))
    return found


def rivals(graphs: Graphs) -> str:
    """DPHV beside its rivals: geometric means over road districts, and over small graphs."""
    small = [graph for graph in map(read_metis, graphs.values()) if graph.n <= SMALL]
    rows = []
    for kind, group in {"Road districts": districts(graphs), "Other graphs": small}.items():
        for method in RIVALS if group else ():
            cut, balance, joined = map(geomean, np.transpose([quality(g, method) for g in group]))
            rows.append(
                [
                    f"{kind} ({len(group)})",
                    f"`{method}`",
                    f"{cut:.1%}",
                    f"{balance:.2f}",
                    f"{joined:.1%}",
                ]
            )
    return markdown_table(["Graphs", "Method", "Edges cut", "Balance", "Connectivity"], rows)


def pace(graphs: Graphs) -> str:
    """The rivals' times on the road districts, beside the ratios in DPHV's paper."""
    group, seconds = districts(graphs), {}
    if not group:
        raise SystemExit("no graph is named road-*")
    for method in RIVALS:
        raw_parts(group[0], method)  # to load the kernels
        seconds[method] = geomean(timed(raw_parts, graph, method)[1] for graph in group)
    rows = [
        [
            f"`{method}`",
            f"{seconds[method]:.3f}",
            f"{seconds[method] / seconds['dphv']:,.2f}",
            f"{claimed:.2f}",
        ]
        for method, claimed in RIVALS.items()
    ]
    return markdown_table(["Method", "Seconds", "Time ÷ DPHV's", "In the paper"], rows)


def cuts(graphs: Graphs) -> str:
    """The share of edges that each one-pass method cuts."""
    runs = [
        ("hash", {}),
        ("dphv", {}),
        ("ldg", {}),
        ("fennel", {}),
        ("dphv", {"passes": 5}),
    ]
    rows = []
    for name, path in graphs.items():
        graph = read_metis(path)
        found = (vertex_parts(graph, method, **parameters) for method, parameters in runs)
        rows.append([name, *(f"{cost_of(graph, parts) / graph.m:.1%}" for parts in found)])
    return markdown_table(["Graph", *(f"`{m}{' --passes 5' * bool(p)}`" for m, p in runs)], rows)


def speed(graphs: Graphs) -> str:
    """DPHV's time beside METIS's: the best of three runs each, turn about."""
    import pymetis

    rows = []
    for name, path in graphs.items():
        graph = read_metis(path)
        adjacency = pymetis.CSRAdjacency(graph.offsets, graph.targets.astype(np.int64))
        options = {"recursive": False, "options": pymetis.Options(ufactor=30)}
        pairs = [
            (
                timed(vertex_parts, graph, "dphv")[1],
                timed(pymetis.part_graph, K, adjacency, **options)[1],
            )
            for _ in range(3)
        ]
        ours, theirs = np.min(pairs, axis=0)
        rows.append([name, f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.2f}"])
    return markdown_table(["Graph", "`dphv`, seconds", "METIS, seconds", "Ratio"], rows)


def jabeja(graphs: Graphs) -> str:
    """The mean cut of five seeds at k=4, beside the paper's."""
    rows = []
    for name in filter(graphs.__contains__, JABEJA_MEANS):
        graph, published = read_metis(graphs[name]), JABEJA_MEANS[name]
        mean = np.mean(
            [cost_of(graph, vertex_parts(graph, "jabeja", 4, seed)) for seed in range(5)]
        )
        rows.append([name, f"{published:,}", f"{mean:,.0f}", f"{mean / published:.2f}"])
    return markdown_table(["Graph", "The paper's mean", "Our mean", "Ratio"], rows)


def edges(graphs: Graphs) -> str:
    """Each edge partitioner's replication factor and, in brackets, edge balance."""
    figures = {}
    for name, path in graphs.items():
        graph = read_metis(path)
        linked = np.count_nonzero(np.diff(graph.offsets))
        found = (edge_parts(graph, method) for method in EDGE_METHODS)
        figures[name] = [
            (edges_held(graph, parts).nnz / linked, np.bincount(parts).max() * K / graph.m)
            for parts in found
        ]
    figures["**Mean**"] = np.mean(list(figures.values()), axis=0)
    rows = [[name, *(f"{a:.3f} ({b:.2f})" for a, b in row)] for name, row in figures.items()]
    return markdown_table(["Graph", *(f"`{method}`" for method in EDGE_METHODS)], rows)


def main() -> None:
    tables = {table.__name__: table for table in (rivals, pace, cuts, speed, jabeja, edges)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=tables)
    parser.add_argument("folders", nargs="+", metavar="FOLDER", help="of METIS graphs")
    args = parser.parse_args()
    print(tables[args.table]({name_of(path): path for f in args.folders for path in graphs_in(f)}))


if __name__ == "__main__":
    main()
