"""What reading gives."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dphv.engine.block_graph import BlockGraph
from dphv.engine.protocol import Shards
from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.ingest.id_types import PLAIN, IdType
from dphv.ingest.mesh import CellNodes, Mesh
from dphv.ingest.originals import Originals
from dphv.ingest.weights import unscaled
from dphv.problem.rules import Values


class VertexClass(NamedTuple):
    """The vertices that share a value of a column."""

    column: str
    value: str
    members: np.ndarray  # bool[n]

    @property
    def name(self) -> str:
        return f"{self.column} = {shown(self.value)}"


class LoadedNets(NamedTuple):
    blocks: Shards[Any]  # of `GivenNets`
    nets: int
    pins: int
    is_whole: bool  # whether all the weights are


@dataclass(frozen=True)
class LoadedGraph:
    """A graph on dense ids, with all that leads back to the user's own.

    Edge weights inside are integers: the user's times `edge_scale`, or rounded from `originals`.
    """

    graph: BlockGraph
    ids: pa.Array  # [n], ascending: int64, uint64 or large_string
    name: str  # the input, as messages call it
    format: str
    vertex_weights: tuple[np.ndarray, ...] = ()  # [c][n], as given: int64 if whole, or float64
    vertex_sizes: np.ndarray | None = None  # int64[n]: what sending a vertex costs, where given
    edge_scale: float | None = 1  # None where no power of ten makes the weights whole
    originals: Originals | None = None  # in that case alone
    coordinates: np.ndarray | None = None  # float64[n, 2], x and y; NaN where unknown
    columns: dict[str, str] = field(default_factory=dict)  # role (src, dst, weight) to column
    self_loops: int = 0  # rows dropped
    merged: int = 0  # rows that repeated or reversed another
    notes: tuple[str, ...] = ()  # for the report, such as a column that could be a weight
    undirected: bool = False  # whether the format says that rows have no direction
    mesh: Mesh | None = None  # whose cells have the ids 1, 2 and so on
    cell_nodes: CellNodes | None = None  # in its place, where the cells have no coordinates
    classes: tuple[VertexClass, ...] = ()  # in a Problem, these are the last kinds of weight
    id_type: IdType = PLAIN  # what output turns `ids` back into
    together: Values | None = None
    apart: Values | None = None
    nets: LoadedNets | None = None  # as given, where `graph` is a Hypergraph
    arcs: BlockGraph | None = None  # under --directed: the targets of each vertex's own rows

    def scaled_by(self, scale: int | None) -> "LoadedGraph":
        """Take in that the graph was built from `scaled(weights, scale)`."""
        if scale is not None:
            return replace(self, edge_scale=scale)
        originals = Originals(self.graph)
        return replace(self, graph=originals.rounded(), edge_scale=None, originals=originals)

    @property
    def cells(self) -> Mesh | CellNodes | None:
        return self.mesh or self.cell_nodes

    @property
    def exact(self) -> BlockGraph:
        """The graph whose weights `unscaled` turns into the user's."""
        return self.originals.graph if self.originals else self.graph

    def weighed(self, measure: Callable[[BlockGraph], Any]) -> np.ndarray:
        """In the user's units, a sum of edge weights or an array of such sums."""
        if self.originals:
            return self.originals.weighed(measure)
        return unscaled(np.asarray(measure(self.graph)), self.edge_scale)

    def release(self) -> None:
        self.graph.release()
        if self.originals:
            self.originals.graph.release()
        if self.nets:
            self.nets.blocks.release()
        if self.arcs:
            self.arcs.release()

    def require_graph(self, job: str) -> None:
        if self.nets:
            raise InputError(f"{self.name} is a hypergraph, and {job} needs a graph; give edges")

    @property
    def class_names(self) -> list[str]:
        return [each.name for each in self.classes]

    def id_text(self, vertex: int) -> str:
        """Messages name a vertex by the user's own id."""
        return repr(self.ids[vertex].as_py())
