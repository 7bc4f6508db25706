"""Communication volume and replication factor at k=25 and 3%, beside the peers.

    python -m scripts.benchmarks.volume SUITE
    python -m scripts.benchmarks.volume --large EDGES.parquet ... --release CLONE --master MASTER

Times are warm and without reading. `gpmetis` must be on the path. Each graph's own figures go to
standard error as they are found.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq
from scipy import sparse

import dphv
from dphv.graph.csr import Csr
from scripts.benchmarks import peers
from scripts.benchmarks.common import (
    geomean,
    graphs_in,
    markdown_table,
    name_of,
    read_metis,
    within_limit,
    write_metis,
)

K = 25
# Our run, the other's, and the field of their scores.
RATIOS = {
    "Volume/Mt-KaHyPar's": ("volume", "Mt-KaHyPar", 0),
    "Volume/gpmetis's": ("volume", "gpmetis", 0),
    "Volume/cut objective's": ("volume", "cut", 0),
    "Time/cut objective's": ("volume", "cut", 1),
    "Replication/Mt-KaHyPar's": ("edges", "Mt-KaHyPar edges", 0),
    "Time/Mt-KaHyPar's": ("edges", "Mt-KaHyPar edges", 1),
}
Ends = tuple[np.ndarray, np.ndarray]


class Score(NamedTuple):
    value: float
    seconds: float
    feasible: bool


def touched(ends: Ends, *parts: np.ndarray) -> np.ndarray:
    """bool[n, K]: the pairs of a vertex and a part, given a part for each end of each edge."""
    pairs = np.zeros((max(map(np.max, ends)) + 1, K), bool)
    for vertices, there in zip(ends, parts, strict=True):
        pairs[vertices, there] = True
    return pairs


def volume_of(ends: Ends, parts: np.ndarray) -> int:
    """The pairs of a vertex and another part that holds a neighbour of it."""
    pairs = touched(ends, parts[ends[1]], parts[ends[0]])
    pairs[np.arange(len(pairs)), parts[: len(pairs)]] = False
    return int(np.count_nonzero(pairs))


def replication_of(ends: Ends, parts: np.ndarray) -> float:
    """`parts` has a part for each edge."""
    pairs = touched(ends, parts, parts)
    return np.count_nonzero(pairs) / np.count_nonzero(pairs.any(1))


def ends_of(graph: Csr) -> Ends:
    sources = np.repeat(np.arange(graph.n), np.diff(graph.offsets))
    return sources[sources < graph.targets], graph.targets[sources < graph.targets]


def scored(measure: Callable[..., float], ends: Ends, parts: np.ndarray, seconds: float) -> Score:
    return Score(measure(ends, parts), seconds, within_limit(parts, K, peers.IMBALANCE))


def our_vertices(graph: Any, **options: Any) -> tuple[np.ndarray, float]:
    result = dphv.partition(graph, K, **options)
    return np.asarray(result.parts), result.report["seconds"]["partition"]


def our_edges(graph: Any, **options: Any) -> tuple[Score, dict[str, Any]]:
    result = dphv.partition_edges(graph, K, **options)
    sources, targets, parts = (column.to_numpy() for column in result.to_arrow().columns)
    seconds = result.report["seconds"]["partition"]
    return scored(replication_of, (sources, targets), parts, seconds), result.report


def gpmetis(graph: Csr, seed: int) -> tuple[np.ndarray, float]:
    with tempfile.TemporaryDirectory() as folder:
        write_metis(graph, path := Path(folder) / "graph")
        command = ["gpmetis", "-objtype=vol", "-ufactor=30", f"-seed={seed + 1}", str(path), str(K)]
        _, seconds = peers.timed(subprocess.run, command, capture_output=True, check=True)
        return np.loadtxt(f"{path}.part.{K}", np.int64), seconds


def mtkahypar(nodes: int, nets: list[np.ndarray], seed: int) -> tuple[np.ndarray, float]:
    import mtkahypar as peer

    library = peers._mtkahypar()
    context = library.context_from_preset(peer.PresetType.DEFAULT)
    context.set_partitioning_parameters(K, peers.IMBALANCE, peer.Objective.KM1)
    context.logging = False
    listed = [net.tolist() for net in nets if len(net) > 1]
    hypergraph = library.create_hypergraph(context, nodes, len(listed), listed)
    peer.set_seed(seed)
    result, seconds = peers.timed(hypergraph.partition, context)
    return np.asarray(result.get_partition()), seconds


def neighbourhoods(graph: Csr) -> list[np.ndarray]:
    """For each vertex, itself and its neighbours."""
    members = np.insert(graph.targets, graph.offsets[:-1], np.arange(graph.n))
    return np.split(members, (graph.offsets + np.arange(graph.n + 1))[1:-1])


def incident_edges(graph: Csr, ends: Ends) -> list[np.ndarray]:
    """For each vertex, the numbers of its edges."""
    return np.split(np.argsort(np.concatenate(ends)) % graph.m, graph.offsets[1:-1])


def peers_on(graph: Csr, seed: int) -> dict[str, Score]:
    ends = ends_of(graph)
    vertices = mtkahypar(graph.n, neighbourhoods(graph), seed)
    edges = mtkahypar(graph.m, incident_edges(graph, ends), seed)
    return {
        "gpmetis": scored(volume_of, ends, *gpmetis(graph, seed)),
        "Mt-KaHyPar": scored(volume_of, ends, *vertices),
        "Mt-KaHyPar edges": scored(replication_of, ends, *edges),
    }


def ours_on(graph: Csr, seed: int) -> dict[str, Score]:
    matrix = sparse.csr_array((graph.weights, graph.targets, graph.offsets), (graph.n, graph.n))
    scores = {}
    for objective in ("cut", "volume"):
        found = our_vertices(matrix, objective=objective, seed=seed)
        scores[objective] = scored(volume_of, ends_of(graph), *found)
    return scores | {"edges": our_edges(matrix, seed=seed)[0]}


def ratios(scores: dict[str, dict[str, Score]], ours: str, other: str, field: int) -> list[str]:
    found = {name: own[ours][field] / own[other][field] for name, own in scores.items()}
    worst = max(found, key=found.__getitem__)
    return [f"{geomean(found.values()):.3f}", f"{found[worst]:.3f} ({worst})"]


def suite(folder: str, names: list[str] | None, seed: int) -> None:
    scores: dict[str, dict[str, Score]] = {}
    for path in graphs_in(folder):
        if (name := name_of(path)) in (names or [name]):
            graph = read_metis(path)
            for _ in range(1 + (not scores)):  # The first run loads the kernels.
                scores[name] = ours_on(graph, seed)
            scores[name] |= peers_on(graph, seed)
            told = (f"{who} {s.value:.6g} in {s.seconds:.2f} s" for who, s in scores[name].items())
            print(f"{name}:", ", ".join(told), file=sys.stderr)
    rows = [[title, *ratios(scores, *of)] for title, of in RATIOS.items()]
    print(markdown_table(["Ratio", "Mean", "Worst"], rows))
    over = [f"{who} on {n}" for n, found in scores.items() for who, s in found.items() if not s[2]]
    print("\nOver the limit:", ", ".join(over) or "none")


def released(clone: Path, command: str, path: Path) -> dict[str, Any]:
    """The report of another checkout. Its `partition` may leave the volume to `evaluate`."""

    def run(verb: str, *flags: str) -> dict[str, Any]:
        job = [sys.executable, "-m", "dphv", verb, path.resolve(), *flags, f"-k{K}", "--json", "-q"]
        environment = os.environ | {"PYTHONPATH": str(clone.resolve())}
        return json.loads(subprocess.check_output(list(map(str, job)), cwd=clone, env=environment))

    if command != "partition":
        return run(command)
    with tempfile.TemporaryDirectory() as folder:
        run(command, "-o", parts := f"{folder}/parts.parquet")
        return run("evaluate", parts)


def large_volume(path: Path, master: str | None) -> tuple[Score, bool]:
    """The file's first two columns are the edges."""
    result = dphv.partition(path, K, objective="volume")
    numbers = np.zeros(result.ids[-1] + 1, np.int32)
    numbers[result.ids] = np.arange(len(result.ids))
    sources, targets = (numbers[column.to_numpy()] for column in pq.read_table(path).columns[:2])
    seconds = result.report["seconds"]["partition"]
    score = scored(volume_of, (sources, targets), result.parts, seconds)
    there = our_vertices(path, objective="volume", master=master)[0] if master else result.parts
    return score, np.array_equal(result.parts, there)


def large_edges(path: Path, master: str | None) -> tuple[Score, bool]:
    """Spark's result is compared by each part's numbers of edges and vertices."""
    score, here = our_edges(path)
    there = (
        dphv.partition_edges(path, K, master=master, keep_edges=False).report if master else here
    )
    return score, all(here[key] == there[key] for key in ("part_edges", "part_vertices"))


def large(path: Path, release: Path | None, master: str | None) -> list[str]:
    """A row of the table. The ids are integers from 0 up."""
    row = [name_of(path)]
    for measure, command, key, form in (
        (large_volume, "partition", "communication_volume", ","),
        (large_edges, "partition-edges", "replication_factor", ".5f"),
    ):
        score, same = measure(path, master)
        if not (score.feasible and same):
            raise SystemExit(f"{command} {path}: feasible {score.feasible}, same on Spark {same}")
        before = f" ({released(release, command, path)[key]:{form}})" if release else ""
        row += [f"{score.value:{form}}{before}", f"{score.seconds:.0f}"]
        print(*row, file=sys.stderr)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="?", help="a folder of METIS graphs")
    parser.add_argument("--graphs", nargs="+", help="only these of the suite")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--large", nargs="+", type=Path, help="Parquet files of edges")
    parser.add_argument("--release", type=Path, help="a checkout, whose figures go in brackets")
    parser.add_argument("--master", help="also run the large graphs there, and stop if they differ")
    args = parser.parse_args()
    if args.suite:
        suite(args.suite, args.graphs, args.seed)
    if args.large:
        rows = [large(path, args.release, args.master) for path in args.large]
        print(markdown_table(["Graph", "Volume", "Seconds", "Replication", "Seconds"], rows))


if __name__ == "__main__":
    main()
