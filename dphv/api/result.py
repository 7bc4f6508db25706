"""What `partition` and `evaluate` return."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dphv.engine.choice import open_engine
from dphv.engine.protocol import Engine
from dphv.engine.spark.installation import use_spark_home
from dphv.io.files.sources import paths_among
from dphv.io.write.partition import partition_table, write_partition
from dphv.report.text import number, summary
from dphv.storage.paths import is_remote

if TYPE_CHECKING:
    import pandas
    from pyspark.sql import DataFrame, SparkSession


class Result:
    """A part for every vertex, and the report on it. It holds nothing on the executors.

    `report` is the dictionary that `--json` prints, and `print(result)` words it.
    """

    _mesh: Any = None  # An older pickle has none.
    _scratch: str | None = None

    def __init__(
        self,
        ids: pa.Array,
        parts: np.ndarray,
        report: dict[str, Any],
        graph: Any = None,
        inputs: tuple[str, ...] = (),
        engine: Engine | None = None,
        mesh: Any = None,
    ) -> None:
        self.parts = parts  # int32[n], in the order of `ids`
        self.report = report
        self._ids, self._mesh = ids, mesh
        self._graph = graph if hasattr(graph, "triplets") or _is_frame(graph) else None
        self._inputs = (*inputs, *paths_among([graph]))
        self._session: Any = getattr(engine, "session", None)
        self._scratch = getattr(engine, "scratch", None)

    @property
    def ids(self) -> np.ndarray:
        """The input's own ids, ascending."""
        return self._ids.to_numpy(zero_copy_only=False)

    @property
    def k(self) -> int:
        return self.report["k"]

    @property
    def cut(self) -> float:
        """The weight of the edges between parts."""
        return self.report["cut"]

    @property
    def cost(self) -> float:
        """The sum of edge weight times link cost, which is the cut where links cost 1."""
        return self.report.get("cost", self.cut)

    @property
    def balance(self) -> float:
        """The heaviest part ÷ the mean; of several kinds of weight, the worst."""
        return self.report["balance"]

    @property
    def feasible(self) -> bool:
        return self.report["feasible"]

    def to_arrow(self) -> pa.Table:
        """The columns `id` and `part`."""
        return partition_table(self._ids, self.parts)

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns `id` and `part`."""
        return self.to_arrow().to_pandas()

    def to_spark(self, spark: "SparkSession | None" = None) -> "DataFrame":
        """The columns `id` and `part`, in `spark`, else in the job's session, else in any."""
        use_spark_home()
        from dphv.engine.spark.frames import frame_of_table
        from dphv.engine.spark.session import session_for

        return frame_of_table(session_for(None, spark or self._live_session()), self.to_arrow())

    def to_graphframe(self) -> Any:
        """The GraphFrame that went in, with a `part` column on its vertices."""
        from dphv.engine.spark.graphframes import to_graphframe

        return to_graphframe(self._graph, self.to_spark())

    def repartition(self, df: "DataFrame", on: str = "id") -> "DataFrame":
        """`df` in k Spark partitions, where partition p holds exactly the rows of part p.

        `on` is the column of vertex ids. An id that is not in the graph is an InputError.
        """
        from dphv.engine.spark.repartitioning import repartition

        return repartition(df, on, self.to_arrow(), self.k)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write `id,part` as .csv or .parquet, a mesh as .vtu, or else METIS's file."""
        path = os.fspath(path)
        session = self._live_session()
        with open_engine(path, spark=session, scratch=session and self._scratch) as engine:
            write_partition(
                path, self._ids, self.parts, engine, overwrite, self._inputs, mesh=self._mesh
            )

    def _live_session(self) -> "SparkSession | None":
        if is_remote(session := self._session):
            return None if session.is_stopped else session
        return None if session is None or session.sparkContext._jsc is None else session

    def __getstate__(self) -> dict[str, Any]:
        """A result can be pickled, but a session and its DataFrames cannot."""
        return self.__dict__ | {"_session": None, "_graph": None}

    def __str__(self) -> str:
        return summary(self.report)

    def __repr__(self) -> str:
        measures = f"cut={number(self.cut)} balance={self.balance:.3f} feasible={self.feasible}"
        return f"<dphv.Result vertices={len(self.parts):,} k={self.k} {measures}>"


def _is_frame(graph: Any) -> bool:
    return type(graph).__module__.startswith("pyspark.")
