"""dphv.order and dphv.separator, and what they return."""

import os
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from dphv.api.arguments import checked
from dphv.api.keywords import ReadKeywords, explained, read_options, settings_for
from dphv.engine.choice import open_engine
from dphv.errors import InputError
from dphv.graph.csr import Csr
from dphv.ingest.arrays import arrow_array
from dphv.ingest.id_types import IdType
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.weights import in_integers
from dphv.io.files.sources import paths_among
from dphv.io.load import load_graph
from dphv.io.write.outputs import Outputs
from dphv.io.write.partition import check_layout, write_positions
from dphv.ordering.dissection import balanced_separator, dissect
from dphv.ordering.fill import factor_size
from dphv.problem.constraints import imbalances_of
from dphv.problem.settings import LOCAL_EDGES
from dphv.report.recount import Report, describe
from dphv.report.stopwatch import Stopwatch
from dphv.report.text import ordering_summary


class Ordering:
    """A fill-reducing ordering: `A[perm][:, perm]` is the matrix to factorize.

    Vertices count from 0 in the order of `ids`. `perm[i]` is the one at position i, and `iperm[v]`
    is the position of v. `tree` has a row (start, stop, parent) for each separator and leaf: its
    positions, and the row of the separator above it or -1. Children come before their parent.
    """

    def __init__(
        self, loaded: LoadedGraph, perm: np.ndarray, tree: np.ndarray, inputs: tuple[str, ...]
    ) -> None:
        self.perm, self.iperm, self.tree = perm, np.empty_like(perm), tree
        self.iperm[perm] = np.arange(len(perm))
        self.report: Report = describe(loaded)
        self._ids, self._types, self._inputs = loaded.ids, loaded.id_type.types, inputs

    @property
    def ids(self) -> np.ndarray:
        return self._ids.to_numpy(zero_copy_only=False)

    def to_arrow(self) -> pa.Table:
        """The columns `id` and `position`."""
        return IdType(self._types).table(self._ids, {"position": arrow_array(self.iperm)})

    @checked
    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write `id,position` as .csv or .parquet, or else the file that `ndmetis` writes."""
        with open_engine(path) as engine:
            outputs = Outputs(engine, [path], overwrite, self._inputs)
            write_positions(os.fspath(path), self._ids, IdType(self._types), self.iperm, outputs)

    def __str__(self) -> str:
        return ordering_summary(self.report)

    def __repr__(self) -> str:
        return f"<dphv.Ordering vertices={len(self.perm):,} nonzeros={self.report['nonzeros']:,}>"


@dataclass(frozen=True, repr=False)
class Separator:
    """No edge joins `left` and `right`. `parts` has 0, 1, or 2 for the separator, for each id."""

    ids: np.ndarray
    parts: np.ndarray
    report: Report

    @property
    def left(self) -> np.ndarray:
        return self.ids[self.parts == 0]

    @property
    def right(self) -> np.ndarray:
        return self.ids[self.parts == 1]

    @property
    def separator(self) -> np.ndarray:
        return self.ids[self.parts == 2]

    def __repr__(self) -> str:
        return "<dphv.Separator left={:,} right={:,} separator={:,}>".format(*self.report["sizes"])


@explained
def order(
    graph: Any,
    *,
    preset: str = "default",
    seed: int = 0,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    local_edges: int = LOCAL_EDGES,
    **options: Unpack[ReadKeywords],
) -> Ordering:
    """Order a sparse matrix or graph by nested dissection, so that its factor has little fill.

    Only the pattern of A + Aᵀ counts. `output` gets id,position as .csv or .parquet, or else the
    file that `ndmetis` writes. The report has the Cholesky factor's `nonzeros` below the diagonal.
    """
    watch, reading = Stopwatch("read", "order", "write"), read_options(options)
    settings, sources = settings_for(seed, local_edges, preset), (graph, reading.vertices)
    with open_engine(*sources, output) as engine:
        outputs = Outputs(engine, [output], overwrite, sources)
        with watch.timing("read"):
            loaded = load_graph(graph, reading, engine)
            whole, weights = _held(loaded, "an ordering", settings.local_edges)
        if output is not None:
            check_layout(os.fspath(output), loaded.ids)
        with watch.timing("order"), engine.phase("ordering"):
            perm, bounds, parents = dissect(whole, weights, preset, settings.seed)
        tree = np.column_stack([bounds[:-1], bounds[1:], parents])
        found = Ordering(loaded, perm, tree, (*outputs.inputs, *paths_among([graph])))
        nonzeros, operations = factor_size(whole, perm, found.iperm)
        if output is not None:
            with watch.timing("write"):
                write_positions(os.fspath(output), loaded.ids, loaded.id_type, found.iperm, outputs)
    found.report |= {"nonzeros": nonzeros, "operations": operations, "preset": preset}
    found.report |= {"seed": settings.seed, "written": outputs.paths, "seconds": watch.seconds()}
    return found


@explained
def separator(
    graph: Any,
    *,
    imbalance: float | str = 0.03,
    preset: str = "default",
    seed: int = 0,
    local_edges: int = LOCAL_EDGES,
    **options: Unpack[ReadKeywords],
) -> Separator:
    """Few vertices whose removal leaves two sides with no edge between them.

    Neither side weighs more than half of both, rounded up, times 1 + `imbalance`.
    """
    watch, reading = Stopwatch("read", "separate"), read_options(options)
    settings, slack = settings_for(seed, local_edges, preset), imbalances_of(imbalance)
    if isinstance(slack, tuple):
        raise InputError("a separator balances one weight; give one imbalance")
    with open_engine(graph, reading.vertices) as engine, watch.timing("read"):
        loaded = load_graph(graph, reading, engine)
        whole, weights = _held(loaded, "a separator", settings.local_edges)
    with watch.timing("separate"):
        parts = balanced_separator(whole, weights, slack, preset, settings.seed)
    given = loaded.vertex_weights[0] if loaded.vertex_weights else weights[:, 0]
    report = describe(loaded) | {"sizes": np.bincount(parts, minlength=3).tolist()}
    report["weights"] = [given[parts == side].sum().item() for side in range(3)]
    ids = loaded.ids.to_numpy(zero_copy_only=False)
    return Separator(ids, parts, report | {"seconds": watch.seconds()})


def _held(loaded: LoadedGraph, job: str, local_edges: int) -> tuple[Csr, np.ndarray]:
    """The graph without edge weights in this process, and its vertex weights as int64[n, 1]."""
    loaded.require_graph(job)
    graph, own = loaded.graph, loaded.vertex_weights
    if graph.engine.session and graph.m > local_edges:
        raise InputError(
            f"{job} needs the whole graph in one process, and the {graph.m:,} edges of"
            f" {loaded.name} are more than --local-edges ({local_edges:,}); raise that"
        )
    if len(own) > 1:
        raise InputError(f"{loaded.name} has {len(own)} weights a vertex, and {job} takes one")
    weights = in_integers("", own[0])[1] if own else np.ones(graph.n, np.int64)
    whole = graph.gather()
    return whole._replace(weights=np.ones_like(whole.weights)), np.maximum(weights, 1).reshape(
        -1, 1
    )
