"""A whole graph as METIS or as tables, with the files that belong beside it."""

from contextlib import ExitStack

import numpy as np
import pyarrow as pa

from dphv.ingest.arrays import arrow_array
from dphv.ingest.loaded import LoadedGraph
from dphv.io.write.edge_table import vertex_table, write_edges
from dphv.io.write.metis import write_metis
from dphv.io.write.names import layout_of, stem_of
from dphv.io.write.nets import write_hmetis, write_pins
from dphv.io.write.outputs import Outputs
from dphv.io.write.tables import warn_of_formulas, write_table
from dphv.storage.paths import is_table


def write_graph(loaded: LoadedGraph, path: str, outputs: Outputs, staging: ExitStack) -> list[str]:
    """Its files take their names when `staging` closes. Returns notes for the report."""
    if layout_of(path) == "metis":
        write = write_hmetis if loaded.nets else write_metis
        write(loaded, path, staging.enter_context(outputs.staged(path)))
        return []
    notes = lost_sizes(loaded)
    if (vertices := vertex_table(loaded, path)) is not None:
        stem = stem_of(path)
        beside = f"{stem}.vertices{path[len(stem) :].rstrip('/')}"
        outputs.add(beside := f"{path}_vertices" if is_table(path) else beside)
        write_table(vertices, beside, staging.enter_context(outputs.staged(beside)), outputs.engine)
        weights = "".join(f" --vertex-weight {name}" for name in vertices.column_names[1:])
        notes.append(f"edges alone are not the whole graph; add --vertices {beside}{weights}")
    if loaded.nets:
        notes.append("read it with --net net --vertex vertex")
    (write_pins if loaded.nets else write_edges)(
        loaded, path, staging.enter_context(outputs.staged(path))
    )
    return notes


def lost_sizes(loaded: LoadedGraph) -> list[str]:
    """The note for any output but METIS's."""
    note = "the vertex sizes are left out, since only a METIS file keeps them"
    return [] if loaded.vertex_sizes is None else [note]


def id_map_path(path: str) -> str:
    return f"{path}.ids.csv"


def write_id_map(loaded: LoadedGraph, path: str, outputs: Outputs, staging: ExitStack) -> None:
    numbers = arrow_array(np.arange(1, loaded.graph.n + 1))
    table = pa.Table.from_arrays([numbers, loaded.ids], ["vertex", "id"])
    write_table(table, path, staging.enter_context(outputs.staged(path)), outputs.engine)
    warn_of_formulas(loaded.ids, path)
