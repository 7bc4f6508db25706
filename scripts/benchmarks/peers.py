"""Each partitioner behind one call: `run(k, seed)` gives parts and the seconds to partition alone.

The peers come with `pip install ".[bench]"`.
"""

import functools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.engine.machine import cores
from dphv.graph.csr import Csr
from dphv.methods.runner import solve
from dphv.problem.problem import Problem
from dphv.problem.settings import LOCAL_EDGES, Settings
from scripts.benchmarks.common import write_metis

IMBALANCE = 0.03
Run = Callable[[int, int], tuple[np.ndarray, float]]


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return result, time.perf_counter() - start


def solved(
    graph: Csr, problem: Problem, method: str = "multilevel", settings: Settings | None = None
) -> np.ndarray:
    return solve(BlockGraph.of(LocalEngine(), graph), problem, method, settings or Settings())


def ours(graph: Csr, preset: str = "default", local_edges: int = LOCAL_EDGES) -> Run:
    def partition(k: int, seed: int) -> np.ndarray:
        problem = Problem.balanced(np.ones(graph.n, np.int64), k, IMBALANCE)
        return solved(graph, problem, settings=Settings(seed, preset, local_edges))

    return functools.partial(timed, partition)


def metis(graph: Csr) -> Run:
    import pymetis

    adjacency = pymetis.CSRAdjacency(graph.offsets, graph.targets.astype(np.int64))
    weights = None if (graph.weights == 1).all() else graph.weights

    def run(k: int, seed: int) -> tuple[np.ndarray, float]:
        options = pymetis.Options(ufactor=round(1000 * IMBALANCE), seed=seed + 1)
        result, seconds = timed(
            pymetis.part_graph, k, adjacency, eweights=weights, recursive=False, options=options
        )
        return np.asarray(result[1]), seconds

    return run


def kaminpar(graph: Csr) -> Run:
    import kaminpar as peer

    loaded = _through_file(graph, lambda path: peer.load_graph(path, peer.GraphFileFormat.METIS))

    def run(k: int, seed: int) -> tuple[np.ndarray, float]:
        peer.reseed(seed)
        instance = peer.KaMinPar(cores(), peer.default_context())
        parts, seconds = timed(instance.compute_partition, loaded, k, IMBALANCE)
        return np.asarray(parts), seconds

    return run


def mtkahypar(graph: Csr, preset: str) -> Run:
    import mtkahypar as peer

    def context(k: int) -> Any:
        made = _mtkahypar().context_from_preset(getattr(peer.PresetType, preset.upper()))
        made.set_partitioning_parameters(k, IMBALANCE, peer.Objective.CUT)
        made.logging = False
        return made

    loaded = _through_file(graph, lambda path: _mtkahypar().graph_from_file(path, context(2)))

    def run(k: int, seed: int) -> tuple[np.ndarray, float]:
        peer.set_seed(seed)
        result, seconds = timed(loaded.partition, context(k))
        return np.asarray(result.get_partition()), seconds

    return run


@functools.cache
def _mtkahypar() -> Any:
    import mtkahypar as peer

    return peer.initialize(cores(), False)


def _through_file(graph: Csr, load: Callable[[str], Any]) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        write_metis(graph, Path(folder) / "graph")
        return load(str(Path(folder) / "graph"))


CONTENDERS: dict[str, Callable[[Csr], Run]] = {
    "METIS": metis,
    "dphv fast": functools.partial(ours, preset="fast"),
    "dphv default": ours,
    "dphv strong": functools.partial(ours, preset="strong"),
    "dphv default, local-edges 20000": functools.partial(ours, local_edges=20_000),
    "KaMinPar": kaminpar,
    "Mt-KaHyPar default": functools.partial(mtkahypar, preset="default"),
    "Mt-KaHyPar quality": functools.partial(mtkahypar, preset="quality"),
}
