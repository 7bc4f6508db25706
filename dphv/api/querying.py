"""One built-in query on a stored graph, with a report: what `dphv query` does."""

import math
from typing import Any

import pyarrow as pa

from dphv.engine.choice import open_engine
from dphv.io.write.outputs import Outputs
from dphv.io.write.tables import warn_of_formulas, write_table
from dphv.live.answering import answer, prepare
from dphv.live.cancellation import Cancellation
from dphv.live.store.folder import read_store
from dphv.live.store.opening import open_version
from dphv.report.recount import Report
from dphv.report.stopwatch import Stopwatch
from dphv.storage import storage_for

_HIGHEST_SHOWN = 10


def query_folder(
    folder: str,
    name: str,
    arguments: dict[str, Any],
    *,
    output: str | None,
    overwrite: bool,
    master: str | None,
    scratch: str | None,
) -> Report:
    """`arguments` are the keywords of `PartitionedGraph.query`."""
    watch = Stopwatch("read", "query", "write")
    directed, weight = arguments.pop("directed", None), arguments.pop("weight", "weight")
    with open_engine(folder, output, master=master, scratch=scratch) as engine:
        outputs = Outputs(engine, [output], overwrite, [folder])
        with watch.timing("read"):
            storage = storage_for(folder, engine)
            version = read_store(storage, folder, lambda stored: open_version(stored, engine))
        with watch.timing("query"):
            found = answer(
                version, prepare(name, directed, weight, arguments, version), Cancellation()
            )
        if output is not None:
            with watch.timing("write"), outputs.staged(output) as aside:
                table = _table(name, found.value, version.ids.type)
                write_table(table, output, aside, engine)
            warn_of_formulas(table[0], output)
        return {
            "graph": folder,
            "version": found.version,
            "vertices": len(version.ids),
            "edges": sum(version.edge_counts),
            "k": version.layout.k,
            "engine": engine.name,
            "query": name,
            "directed": found.directed,
            "weight": found.weight,
            "answer": _digest(name, found.value),
            "supersteps": found.supersteps,
            "messages": found.messages,
            "written": outputs.paths,
            "seconds": watch.seconds(),
        }


def _table(name: str, value: Any, id_type: pa.DataType) -> pa.Table:
    if name == "heaviest-edge":
        schema = pa.schema([("src", id_type), ("dst", id_type), ("weight", pa.float64())])
        return pa.Table.from_pylist([value] if value else [], schema)
    if isinstance(value, dict):
        steps = pa.array(range(len(value["path"])), pa.int64())
        return pa.table({"id": pa.array(value["path"], id_type), "step": steps})
    return pa.Table.from_pandas(value, preserve_index=False)


def _digest(name: str, value: Any) -> dict[str, Any] | None:
    """A few numbers in place of a row for each vertex. JSON has no infinity."""
    if name == "heaviest-edge":
        return value
    if name == "components":
        sizes = value["component"].value_counts()
        return {"components": len(sizes), "largest": int(sizes.max())}
    if name == "pagerank":
        return {"top": value.nlargest(_HIGHEST_SHOWN, "rank").to_dict("records")}
    if isinstance(value, dict):
        return value | {"distance": None} if math.isinf(value["distance"]) else value
    reached = value[value["distance"] < math.inf]
    (far,) = reached.nlargest(1, "distance").to_dict("records")
    return {"reached": len(reached), "farthest": far["id"], "distance": far["distance"]}
