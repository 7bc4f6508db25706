"""Arrays whose meaning the caller has stated, so that nothing is guessed."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.errors import InputError
from dphv.graph.csr import MAX_TOTAL_WEIGHT, Csr, as_undirected
from dphv.graph.sorting import sort
from dphv.ingest.arrays import arrow_array, table_of
from dphv.ingest.mesh import CellNodes
from dphv.io.formats.numbered import check_size
from dphv.io.reading import Reading, Request, held_table


@dataclass(frozen=True, repr=False)
class ArrayGraph:
    """A graph on the vertices 0 to n - 1, which any function takes in place of a path."""

    offsets: np.ndarray  # int64[n + 1]
    targets: np.ndarray  # int32
    weights: np.ndarray | None = None  # int64 or float64, checked when they are read
    cells: CellNodes | None = None  # where the vertices are the cells of a mesh
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<dphv graph of {len(self.offsets) - 1:,} vertices>"


def array_in(given: Any, what: str) -> np.ndarray:
    """Any sequence or tensor as a numpy array."""
    if hasattr(given, "detach"):
        given = given.detach().cpu().numpy()
    try:
        return np.asarray(given)
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} is no array ({error})") from None


def integers_in(given: Any, what: str, dimensions: int = 1) -> np.ndarray:
    """As int64. Floats will do if they are whole."""
    array = array_in(given, what)
    if array.ndim != dimensions:
        raise InputError(f"{what} has the shape {array.shape}; give an array of {dimensions} axes")
    kind = array.dtype.kind if array.size else "i"
    if kind not in "iuf" or (kind != "i" and not ((array % 1 == 0) & (abs(array) < 2**62)).all()):
        raise InputError(f"{what} holds values of the type {array.dtype}; give whole numbers")
    return np.ascontiguousarray(array, np.int64)


def checked_graph(offsets: np.ndarray, targets: np.ndarray, weights: Any, what: str) -> ArrayGraph:
    """`what` names `targets` in messages."""
    check_size(n := len(offsets) - 1, what)
    if len(targets) and not 0 <= targets.min() <= targets.max() < n:
        at = int(np.argmax((targets < 0) | (targets >= n)))
        raise InputError(
            f"{what} gives vertex {np.searchsorted(offsets, at, 'right') - 1} the neighbour"
            f" {targets[at]}, but the vertices are 0 to {n - 1}; number them from 0"
        )
    if weights is not None:
        weights = array_in(weights, "weights")
        if weights.shape != targets.shape or weights.dtype.kind not in "biuf":
            raise InputError(
                f"weights has the shape {weights.shape} and the type {weights.dtype}; give a number"
                f" for each of the {len(targets):,} entries of {what}"
            )
        weights = weights.astype(np.int64 if np.can_cast(weights.dtype, np.int64) else np.float64)
    return ArrayGraph(offsets, targets.astype(np.int32), weights)


def with_edge_index(edge_index: Any, n: int | None, weights: Any) -> ArrayGraph:
    ends = integers_in(edge_index, "edge_index", 2)
    if len(ends) != 2:
        raise InputError(f"edge_index has the shape {ends.shape}; give 2 rows, or transpose it")
    highest = int(ends.max(initial=-1))
    if ends.min(initial=0) < 0 or not (n is None or (isinstance(n, Integral) and highest < n)):
        raise InputError(
            f"edge_index has the vertices {ends.min(initial=0)} to {highest}, and num_nodes is {n};"
            " number them from 0 up to below that"
        )
    check_size(count := highest + 1 if n is None else int(n), "edge_index", ends.shape[1])
    sort(sources := ends[0].copy(), order := np.arange(ends.shape[1]))
    if weights is not None and (weights := array_in(weights, "weights")).shape == order.shape:
        weights = weights[order]
    offsets = np.searchsorted(sources, np.arange(count + 1))
    return checked_graph(offsets, ends[1][order], weights, "edge_index")


def read_arrays(graph: ArrayGraph, request: Request, format: str = "arrays") -> Reading:
    n, options = len(graph.offsets) - 1, request.options
    if (
        options.src is not None
        or options.dst is not None
        or options.weight not in (None, "none", "weight")
    ):
        raise InputError(f"{request.name} has no columns; leave out src, dst and weight")
    weights = None if options.unweighted else graph.weights
    if (reading := as_it_is(graph.offsets, graph.targets, weights, format, request)) is None:
        sources = np.arange(n).repeat(np.diff(graph.offsets))
        columns = {"src": sources, "dst": graph.targets, "weight": weights}
        table = table_of({name: arrow_array(it) for name, it in columns.items() if it is not None})

        def place(at: int) -> str:
            return f"{request.name}, at the edge from {sources[at]} to {graph.targets[at]}"

        reading = held_table(format, table, request, place)
    reading.columns = {} if weights is None else {"weight": "weights"}
    reading.numbered, reading.cell_nodes, reading.notes = range(n), graph.cells, [*graph.notes]
    reading.undirected = graph.cells is not None
    return reading


def as_it_is(
    offsets: np.ndarray, targets: np.ndarray, weights: Any, format: str, request: Request
) -> Reading | None:
    """The graph, if its arrays are as METIS wants them, which spares sorting the edges."""
    if request.options.directed or request.keep or request.engine.session or len(offsets) < 2:
        return None
    weights = np.ones(len(targets), np.int64) if weights is None else weights
    if weights.dtype.kind == "f" or weights.min(initial=0) < 0:
        return None
    if int(weights.max(initial=0)) * len(weights) > MAX_TOTAL_WEIGHT:
        return None
    whole, is_undirected = as_undirected(Csr(offsets, targets, weights))
    if not is_undirected:
        return None
    graph = BlockGraph.of(request.engine, whole)
    return Reading(format, graph, numbered=range(whole.n), merged=whole.m)
