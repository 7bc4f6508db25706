"""What `partition_edges` returns."""

from typing import TYPE_CHECKING, Any

import pyarrow as pa

from dphv.api.arguments import checked
from dphv.engine.spark.installation import use_spark_home
from dphv.engine.spark.versions import collected
from dphv.errors import InputError
from dphv.report.edges import summary

if TYPE_CHECKING:
    import pandas
    from pyspark.sql import DataFrame, SparkSession


class EdgeResult:
    """A part for every edge, as the columns `src`, `dst` and `part`, and the report on it.

    `report` is the dictionary that `--json` prints, and `print(result)` words it. After a Spark
    job on more than `local_edges`, the edges stay on the executors while the result is in use.
    """

    def __init__(self, report: dict[str, Any], edges: "pa.Table | DataFrame | None") -> None:
        self.report = report
        self._edges = edges

    @property
    def replication_factor(self) -> float:
        """How many parts hold a vertex, on average over the vertices that have an edge."""
        return self.report["replication_factor"]

    @property
    def balance(self) -> float:
        """The edges of the fullest part ÷ the mean."""
        return self.report["edge_balance"]

    @property
    def feasible(self) -> bool:
        return self.report["feasible"]

    def to_arrow(self) -> pa.Table:
        edges = self._kept()
        return edges if isinstance(edges, pa.Table) else collected(edges)

    def to_pandas(self) -> "pandas.DataFrame":
        return self.to_arrow().to_pandas()

    @checked
    def to_spark(self, spark: "SparkSession | None" = None) -> "DataFrame":
        """Edges that this process holds go to `spark`, else to the running session or a new one."""
        use_spark_home()
        from dphv.engine.choice import session_for
        from dphv.engine.spark.frames import frame_of_table

        edges = self._kept()
        if isinstance(edges, pa.Table):
            return frame_of_table(session_for(None, spark), edges)
        return edges

    def _kept(self) -> Any:
        if self._edges is None:
            raise InputError("this result has only the report; leave keep_edges=False out")
        return self._edges

    def __str__(self) -> str:
        return summary(self.report)

    def __repr__(self) -> str:
        size = f"edges={self.report['edges']:,} k={self.report['k']}"
        measures = f"replication_factor={self.replication_factor:.3f} balance={self.balance:.3f}"
        return f"<dphv.EdgeResult {size} {measures}>"
