"""pymetis's functions and the types that they take and give."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dphv.api.arrays import cell_nodes_in, from_adjacency, from_cells, from_csr
from dphv.api.ordering import order
from dphv.api.partitioning import partition
from dphv.api.result import Result
from dphv.errors import DphvError, InfeasibleError
from dphv.ingest.mesh import CellNodes
from dphv.io.formats.arrays import ArrayGraph, integers_in, with_edge_index
from dphv.io.formats.meshes import dual
from dphv.metis.options import GType, ObjType, Options, Refusal, admitted

_IMBALANCE = 0.03  # METIS's default for its k-way method
_BISECTION_IMBALANCE = 0.001  # and for recursive bisection
_MOST_RECURSIVE = 8  # pymetis bisects recursively up to so many parts, unless it is told otherwise.


@dataclass(frozen=True)
class CSRAdjacency:
    """Vertex i has the neighbours `adjacent[adj_starts[i]:adj_starts[i + 1]]`."""

    adj_starts: Any
    adjacent: Any


class GraphPartition(NamedTuple):
    edge_cuts: int
    vertex_part: Sequence[int]


class MeshPartition(NamedTuple):
    edge_cuts: int
    element_part: Sequence[int]
    vertex_part: Sequence[int]


def part_graph(
    nparts: int,
    adjacency: Any = None,
    xadj: Any = None,
    adjncy: Any = None,
    *,
    vweights: Any = None,
    eweights: Any = None,
    tpwgts: Sequence[float] | None = None,
    recursive: bool | None = None,
    contiguous: bool | None = None,
    options: Options | None = None,
    warn_on_copies: bool = False,
) -> GraphPartition:
    """Split a graph into `nparts`. `recursive` only chooses the default imbalance, as in METIS."""
    with _as_builtin_errors():
        graph, options = _graph(adjacency, xadj, adjncy, eweights), admitted(options)
        if contiguous and options.contig == 0:
            raise Refusal("contiguous=True contradicts the option contig=0; give one of them")
        options = Options(**vars(options) | {"contig": 1} if contiguous else vars(options))
        if recursive is None:
            recursive = nparts <= _MOST_RECURSIVE and options.contig < 1
        default = _BISECTION_IMBALANCE if recursive else _IMBALANCE
        cut, parts = _partition(graph, nparts, _weights(vweights, graph), tpwgts, options, default)
    return GraphPartition(cut, parts.tolist() if nparts == 1 else _as_array(parts))


def part_mesh(
    n_parts: int,
    connectivity: Any,
    options: Options | None = None,
    tpwgts: Sequence[float] | None = None,
    gtype: int | None = None,
    ncommon: int = 1,
) -> MeshPartition:
    """Split a mesh by its nodes' graph (the default) or its cells'. Both get parts."""
    with _as_builtin_errors():
        if gtype not in (None, *GType):
            raise Refusal(f"gtype is GType.NODAL or GType.DUAL, not {gtype!r}")
        mesh, options = cell_nodes_in(connectivity), admitted(options)
        if gtype == GType.DUAL:
            graph = from_cells(connectivity, max(ncommon, 1))
            cut, cells = _partition(graph, n_parts, None, tpwgts, options, _IMBALANCE)
            nodes = mesh.node_parts(cells)
        else:
            edges = dual.by_nodes(mesh.nodes, mesh.cells, 1, "the mesh")
            graph = with_edge_index(edges, mesh.size, None)
            cut, nodes = _partition(graph, n_parts, None, tpwgts, options, _IMBALANCE)
            cells = CellNodes(mesh.nodes, mesh.cells, int(mesh.cells[-1]) + 1).node_parts(nodes)
    return MeshPartition(cut, _as_array(cells), _as_array(nodes))


def nested_dissection(
    adjacency: Any = None,
    xadj: Any = None,
    adjncy: Any = None,
    vweights: Any = None,
    options: Options | None = None,
) -> tuple[Sequence[int], Sequence[int]]:
    """A fill-reducing ordering as (perm, iperm): `A[perm][:, perm]` is the matrix to factorize."""
    with _as_builtin_errors():
        graph, seed = _graph(adjacency, xadj, adjncy, None), max(admitted(options).seed, 0)
        if len(graph.offsets) == 1:
            return array("q"), array("q")
        found = order(graph, seed=seed, vertex_weight=_weights(vweights, graph))
    return _as_array(found.perm), _as_array(found.iperm)


def verify_nd(perm: Sequence[int], iperm: Sequence[int]) -> int:
    """0 if the two are each other's inverse, and otherwise not."""
    forth, back = np.asarray(perm, np.int64), np.asarray(iperm, np.int64)
    identity = np.arange(len(forth))
    is_order = np.array_equal(np.sort(forth), identity) and len(back) == len(forth)
    return int(not (is_order and np.array_equal(back[forth], identity)))


def zero_copy_dtype() -> np.dtype:
    return np.dtype(np.int64)


@contextmanager
def _as_builtin_errors() -> Iterator[None]:
    try:
        yield
    except DphvError as error:
        raise Refusal(str(error)) from None


def _as_array(values: np.ndarray) -> Sequence[int]:
    return array("q", values.astype(np.int64).tobytes())


def _graph(adjacency: Any, xadj: Any, adjncy: Any, eweights: Any) -> ArrayGraph:
    if (adjacency is None) == (xadj is None) or (xadj is None) != (adjncy is None):
        raise TypeError("give either adjacency, or both xadj and adjncy")
    if hasattr(adjacency, "adj_starts"):
        xadj, adjncy = adjacency.adj_starts, adjacency.adjacent
    elif adjacency is not None:
        rows = adjacency if isinstance(adjacency, list | tuple | np.ndarray) else None
        graph = from_adjacency(
            [adjacency[v] for v in range(len(adjacency))] if rows is None else rows
        )
        xadj, adjncy = graph.offsets, graph.targets
    xadj = integers_in(xadj, "xadj")
    arcs = int(xadj[-1]) if len(xadj) else 0  # METIS reads no further, so longer arrays are fine.
    weights = None if eweights is None or not len(eweights) else np.asarray(eweights)[:arcs]
    return from_csr(xadj, np.asarray(adjncy)[:arcs], weights)


def _weights(vweights: Any, graph: ArrayGraph) -> Any:
    """Several weights for each vertex stand side by side, as in METIS."""
    if vweights is None or not len(vweights):
        return None
    n, weights = len(graph.offsets) - 1, np.asarray(vweights)
    if weights.size % max(n, 1):
        raise Refusal(f"vweights has {weights.size:,} numbers for {n:,} vertices; give one each")
    return weights.reshape(n, -1)


def _partition(
    graph: ArrayGraph, k: int, weights: Any, tpwgts: Any, options: Options, default: float
) -> tuple[int, np.ndarray]:
    """The objective and the parts. `default` is the imbalance where the options have none."""
    n = len(graph.offsets) - 1
    shares = None if tpwgts is None or not len(tpwgts) else np.asarray(tpwgts, float)
    if k < 1 or (shares is not None and (shares.shape != (k,) or not shares.min() > 0)):
        raise Refusal("nparts must be at least 1, and tpwgts must have a share above 0 for each")
    if options.objtype not in (-1, ObjType.CUT, ObjType.VOL):
        raise Refusal("the option objtype is ObjType.CUT or ObjType.VOL for a partition")
    if k == 1 or n == 0:
        return 0, np.zeros(n, np.int32)
    keywords: dict[str, Any] = {"seed": max(options.seed, 0), "connected": options.contig > 0}
    keywords |= {"objective": "volume" if options.objtype == ObjType.VOL else "cut"}
    if shares is not None and k <= n:
        keywords["target_weights"] = (shares / shares.sum()).tolist()
    imbalance = default if options.ufactor < 0 else options.ufactor / 1000
    keywords |= {"vertex_weight": weights, "local_edges": 2**62}
    result = _within_some_limit(graph, min(k, n), imbalance, keywords)
    key = "communication_volume" if options.objtype == ObjType.VOL else "cut"
    return round(result.report[key]), result.parts


def _within_some_limit(graph: ArrayGraph, k: int, imbalance: float, keywords: Any) -> Result:
    """METIS always answers. So where no partition keeps the limit, it is raised until one does."""
    while imbalance < k:
        with suppress(InfeasibleError):
            return partition(graph, k, imbalance=imbalance, **keywords)
        imbalance = max(2 * imbalance, 0.01)
    return partition(graph, k, imbalance=imbalance, **keywords)
