"""What `partition` and `evaluate` return."""

import os
from collections.abc import Sequence
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dphv.api.arguments import checked
from dphv.engine.choice import open_engine
from dphv.engine.protocol import Engine
from dphv.engine.spark.installation import use_spark_home
from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array, table_of, where
from dphv.ingest.id_types import PLAIN, SIDES, IdType
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.weights import unscaled
from dphv.io.files.sources import paths_among
from dphv.io.write.partition import partition_table, write_partition
from dphv.report.text import number, objective_key, summary
from dphv.storage.paths import is_remote

if TYPE_CHECKING:
    import pandas
    from pyspark.sql import DataFrame, SparkSession

    from dphv.api.local import LocalPart, Numbering
    from dphv.api.rekeying import Lookup


class Result:
    """A part for every vertex, and the report on it. It holds nothing on the executors.

    `report` is the dictionary that `--json` prints, and `print(result)` words it.
    """

    _mesh: Any = None  # An older pickle has none.
    _scratch: str | None = None
    _loaded: LoadedGraph | None = None  # with its edges, where this process holds them
    _types: tuple[pa.DataType, ...] = ()

    def __init__(
        self,
        ids: pa.Array,
        parts: np.ndarray,
        report: dict[str, Any],
        graph: Any = None,
        inputs: tuple[str, ...] = (),
        engine: Engine | None = None,
        mesh: Any = None,
        id_type: IdType = PLAIN,
    ) -> None:
        self.parts = parts  # int32[n], in the order of `ids`
        self.report = report
        self._ids, self._mesh, self._types = ids, mesh, id_type.types
        self._graph = graph if hasattr(graph, "triplets") or _is_frame(graph) else None
        self._inputs = (*inputs, *paths_among([graph]))
        self._session: Any = getattr(engine, "session", None)
        self._scratch = getattr(engine, "scratch", None)

    @property
    def ids(self) -> np.ndarray:
        """The input's own ids, ascending, as integers or text. The tables have their own type."""
        return self._ids.to_numpy(zero_copy_only=False)

    @property
    def k(self) -> int:
        return self.report["k"]

    @property
    def cut(self) -> float:
        """The weight of the edges between parts, or of a hypergraph's nets that are cut."""
        return self.report["cut"]

    @property
    def cost(self) -> float:
        """The sum of edge weight times link cost, which is the cut where links cost 1.

        Of a hypergraph it is the objective: km1, or the cut.
        """
        if "nets" in self.report:
            return self.report[objective_key(self.report)]
        return self.report.get("cost", self.cut)

    @property
    def balance(self) -> float:
        """The fullest part ÷ its share, usually the mean; of several kinds of weight, the worst."""
        return self.report["balance"]

    @property
    def feasible(self) -> bool:
        return self.report["feasible"]

    @property
    def node_parts(self) -> np.ndarray | None:
        """For a mesh, each node's owner: a part that has one of its cells. Otherwise None."""
        return self._mesh and self._mesh.cell_nodes.node_parts(self.parts)

    def permutation(self) -> tuple[np.ndarray, np.ndarray]:
        """`perm, ptr`: part p has the vertices `perm[ptr[p]:ptr[p + 1]]`, as places in `ids`."""
        sizes = np.bincount(self.parts, minlength=self.k)
        return np.argsort(self.parts, kind="stable"), np.append(0, np.cumsum(sizes))

    def local(self, part: int, layers: int = 1, through: str = "edges") -> "LocalPart":
        """A part in its own numbering, with a halo of so many `layers` of neighbours.

        In a mesh, `through="nodes"` makes neighbours of all cells that share a node.
        """
        if not (isinstance(part, Integral) and 0 <= part < self.k):
            raise InputError(f"the parts are 0 to {self.k - 1}, not {part!r}")
        if not isinstance(layers, Integral) or layers < 0:
            raise InputError(f"layers must be a whole number from 0 up, not {layers!r}")
        if through not in ("edges", "nodes")[: 1 + (self._mesh is not None)]:
            raise InputError(f'through is "edges", or for a mesh "nodes", not {through!r}')
        return self._numbering.local(int(part), int(layers), through == "nodes")

    @cached_property
    def _numbering(self) -> "Numbering":
        from dphv.api.local import Numbering

        if (loaded := self._loaded) is None:
            raise InputError(
                "this result has no edges, as it is from Spark or was pickled; use dphv.split, or"
                " dphv.evaluate(graph, result).local() on a graph that this process can hold"
            )
        loaded.require_graph("local numbering")
        graph = loaded.exact.gather()
        graph = graph._replace(weights=unscaled(graph.weights, loaded.edge_scale))
        return Numbering(graph, self.ids, self.parts, self.k, self._mesh and self._mesh.cell_nodes)

    def to_arrow(self) -> pa.Table:
        """The columns `id` and `part`, with `side` or `level_1` and so on where they apply."""
        return partition_table(
            self._ids, self.parts, IdType(self._types), self.report.get("levels", ())
        )

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns of `to_arrow`."""
        return self.to_arrow().to_pandas()

    @checked
    def to_spark(self, spark: "SparkSession | None" = None, *, keys: bool = False) -> "DataFrame":
        """The columns of `to_arrow`, in `spark`, else in the job's session, else in any.

        `keys` adds the column `key`, with what `rekey` puts in place of each id.
        """
        use_spark_home()
        from dphv.engine.choice import session_for
        from dphv.engine.spark.frames import frame_of_table

        table = self.to_arrow()
        table = table.add_column(2, "key", self._keys()) if keys else table
        return frame_of_table(session_for(None, spark or self._live_session()), table)

    def to_graphframe(self) -> Any:
        """The GraphFrame that went in, with a `part` column on its vertices."""
        from dphv.api.graphframes import to_graphframe

        if IdType(self._types).bipartite or ", " in self.report["columns"].get("src", ""):
            raise InputError(
                "a GraphFrame has one column of ids for all vertices; make it from"
                " to_spark(keys=True) and from the edges that rekey gives"
            )
        return to_graphframe(self._graph, self.to_spark())

    @checked
    def rekey(
        self, df: "DataFrame", *columns: str | Sequence[str], side: str | None = None
    ) -> "DataFrame":
        """`df` with 64-bit keys in these columns of ids, such that pmod(hash(key), k) is the part.

        So `bucketBy(k, column)` holds a part in each bucket, and Spark knows it. A list of columns
        is one composite id. In a bipartite graph, `side` is "src" or "dst" for columns that are
        not named as the graph's were. An id that is not in the graph is an InputError.
        """
        from dphv.api.rekeying import rekey

        if not columns:
            raise InputError('name the columns that hold ids, as in rekey(df, "src", "dst")')
        return rekey(df, self._lookups(columns, side))

    @checked
    def repartition(
        self, df: "DataFrame", on: str | Sequence[str] = "id", *, side: str | None = None
    ) -> "DataFrame":
        """`df` in k Spark partitions, where partition p holds exactly the rows of part p.

        Spark does not know this layout, so a later join shuffles as before: see `rekey`.
        `on` is the column of vertex ids. An id that is not in the graph is an InputError.
        """
        from dphv.api.rekeying import repartition

        return repartition(df, self._lookups([on], side)[0], self.k)

    def _keys(self) -> pa.Array:
        from dphv.ingest.hash_keys import hash_keys

        return arrow_array(hash_keys(self._ids, self.parts, self.k))

    def _lookups(self, wanted: Sequence[str | Sequence[str]], side: str | None) -> list["Lookup"]:
        from dphv.api.rekeying import Lookup

        id_type, keys, lookups = IdType(self._types), self._keys(), []
        if side not in ((None, *SIDES) if id_type.bipartite else (None,)):
            raise InputError(f'side is "src" or "dst", and only for a bipartite graph: {side!r}')
        for given in wanted:
            names = list(map(str, given)) if isinstance(given, list | tuple) else [str(given)]
            rows, own = table_of({"id": self._ids, "key": keys}), None
            if id_type.bipartite:
                own = SIDES.index(side or self._side_of(", ".join(names)))
                rows = rows.filter(where(id_type.on_side(self._ids, own)))
            lookups.append(Lookup(names, rows.set_column(0, "id", id_type.own(rows["id"], own))))
        return lookups

    def _side_of(self, column: str) -> str:
        for side in SIDES:
            if self.report["columns"].get(side, side) == column:
                return side
        raise InputError(
            f'the graph is bipartite; say with side="src" or "dst" what {column} holds'
        )

    @checked
    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write `id,part` as .csv or .parquet, a mesh as .vtu, or else METIS's file."""
        path = os.fspath(path)
        session = self._live_session()
        with open_engine(path, spark=session, scratch=session and self._scratch) as engine:
            write_partition(
                path,
                self._ids,
                self.parts,
                engine,
                overwrite,
                self._inputs,
                self._mesh,
                IdType(self._types),
                self.report.get("levels", ()),
            )

    def _live_session(self) -> "SparkSession | None":
        if is_remote(session := self._session):
            return None if session.is_stopped else session
        return None if session is None or session.sparkContext._jsc is None else session

    def __getstate__(self) -> dict[str, Any]:
        """A result can be pickled, but a session and its DataFrames cannot. Edges stay behind."""
        kept = {
            name: it for name, it in vars(self).items() if name not in ("_loaded", "_numbering")
        }
        return kept | {"_session": None, "_graph": None}

    def __str__(self) -> str:
        return summary(self.report)

    def __repr__(self) -> str:
        measures = f"cut={number(self.cut)} balance={self.balance:.3f} feasible={self.feasible}"
        if "km1" in self.report:
            measures = f"km1={number(self.report['km1'])} {measures}"
        return f"<dphv.Result vertices={len(self.parts):,} k={self.k} {measures}>"


def result_of(
    loaded: LoadedGraph,
    parts: np.ndarray,
    report: dict[str, Any],
    source: Any,
    inputs: tuple[str, ...],
) -> Result:
    engine = loaded.graph.engine
    result = Result(loaded.ids, parts, report, source, inputs, engine, loaded.cells, loaded.id_type)
    result._loaded = None if engine.session else loaded
    return result


def _is_frame(graph: Any) -> bool:
    return type(graph).__module__.startswith("pyspark.")
