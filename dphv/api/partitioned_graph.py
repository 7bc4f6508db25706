"""dphv.PartitionedGraph"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Unpack

import numpy as np

from dphv.api.arguments import checked
from dphv.api.keywords import (
    ConstraintKeywords,
    RowKeywords,
    constraints_in,
    explained,
    read_options,
    settings_for,
)
from dphv.api.migration import Allowance, migrate
from dphv.api.result import Result
from dphv.engine.choice import open_engine
from dphv.io.formats.constraints.machines import with_machines
from dphv.io.write.partition import partition_table
from dphv.live import updates
from dphv.live.answering import Answer, answer, prepare
from dphv.live.cancellation import Cancellation
from dphv.live.changes import given_edges, given_vertices
from dphv.live.merging import connections, merged_graph
from dphv.live.program import VertexProgram
from dphv.live.store.folder import StoredVersion, check_store_target, read_store
from dphv.live.store.manifest import Manifest
from dphv.live.store.opening import open_version
from dphv.live.store.saving import save_version
from dphv.live.tasks import Task, TaskTable
from dphv.live.version import History, Version
from dphv.problem.settings import LOCAL_EDGES
from dphv.report.stopwatch import Stopwatch
from dphv.storage import storage_for


class PartitionedGraph:
    """A graph laid out with one block for each part, to update and to query.

    Each update makes a new version, or fails and changes nothing. A query sees throughout the
    version that was current when it was asked. Any thread may call any method. The folder
    changes only on `save`.
    """

    @checked
    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        master: str | None = None,
        spark: Any = None,
        scratch: str | None = None,
    ) -> None:
        path = os.fspath(path)
        with ExitStack() as opening:
            self._engine = opening.enter_context(
                open_engine(path, master=master, spark=spark, scratch=scratch)
            )
            self._storage = storage_for(path, self._engine)
            self._path = self._storage.resolve(path)
            self._base: Manifest  # what the folder held when this was opened, or last saved
            self._history = History(read_store(self._storage, path, self._open))
            self._closing = opening.pop_all()
        self._tasks = TaskTable(self._history)
        self._writer = threading.Lock()

    @classmethod
    @checked
    def open(
        cls,
        path: str | os.PathLike[str],
        *,
        master: str | None = None,
        spark: Any = None,
        scratch: str | None = None,
    ) -> "PartitionedGraph":
        """Open a folder that `split` or `save` wrote: on Spark given a master, session or URI."""
        return cls(path, master=master, spark=spark, scratch=scratch)

    @property
    def version(self) -> int:
        """0 after `split`, and one more after each update. It is saved with the graph."""
        return self._history.current.number

    @property
    def k(self) -> int:
        return self._history.current.layout.k

    @property
    def num_vertices(self) -> int:
        return len(self._history.current.ids)

    @property
    def num_edges(self) -> int:
        """Rows of edges, repeats and self-loops included."""
        return sum(self._history.current.edge_counts)

    def assignment(self) -> Any:
        """A pandas DataFrame of `id` and `part`."""
        version = self._history.current
        return partition_table(version.ids, version.parts).to_pandas()

    def connections(self) -> Any:
        """`id`, `part`, `to_part`, `neighbours` and `weight`: a vertex's edges to each part.

        It is a pandas DataFrame on the embedded engine, and a Spark DataFrame on Spark.
        """
        with self._history.reading() as version:
            return connections(version)

    @checked
    def add_vertices(self, vertices: Any) -> None:
        """Add a list of ids, or a table or file of `id` and perhaps weights."""
        with self._updating() as version:
            names = version.vertex_weights or ["weight"]
            ids, weights = given_vertices(vertices, names, self._engine)
            self._commit(updates.add_vertices(version, ids, weights))

    @checked
    def remove_vertices(self, vertices: Any) -> None:
        """Remove vertices with their edges. Ids that the graph lacks are ignored."""
        with self._updating() as version:
            ids, _ = given_vertices(vertices, (), self._engine)
            self._commit(updates.remove_vertices(version, ids))

    @explained
    def add_edges(self, edges: Any, **options: Unpack[RowKeywords]) -> None:
        """Add (src, dst) or (src, dst, weight) tuples, or any graph that `partition` reads.

        Ends that the graph lacks are added too.
        """
        with self._updating() as version, self._given(edges, options) as given:
            self._commit(updates.add_edges(version, *given) if given else version)

    @explained
    def remove_edges(self, edges: Any, **options: Unpack[RowKeywords]) -> None:
        """Remove all rows from each src to its dst, given as for `add_edges`. Vertices stay."""
        with self._updating() as version, self._given(edges, options) as given:
            self._commit(updates.remove_edges(version, given[1]) if given else version)

    @explained
    def rebalance(
        self,
        k: int | None = None,
        *,
        objective: str = "cut",
        max_moved: float | None = None,
        max_moved_weight: float | None = None,
        move_cost: float | None = None,
        seed: int = 0,
        local_edges: int = LOCAL_EDGES,
        **constraints: Unpack[ConstraintKeywords],
    ) -> Result:
        """Do as `dphv.rebalance`, and move the vertices. Those added since the last are new."""
        watch, rules = Stopwatch("partition", "move"), constraints_in(constraints)
        allowance = Allowance(max_moved, max_moved_weight, move_cost, objective)
        settings = settings_for(seed, local_edges)
        with self._updating() as version:
            rules = with_machines(rules, self._engine)
            k = version.layout.k if k is None and not rules.machines else k
            old = np.where(version.provisional, -1, version.parts)
            with watch.timing("partition"), merged_graph(version, self._path) as loaded:
                parts, report = migrate(loaded, old, k, rules, allowance, settings)
            with watch.timing("move"):
                self._commit(updates.reassign(version, parts, report["k"]))
        report["seconds"] = watch.seconds()
        return Result(version.ids, parts.copy(), report, inputs=(self._path,), engine=self._engine)

    @checked
    def query(
        self,
        program: str | VertexProgram,
        *,
        directed: bool | None = None,
        weight: str | None = "weight",
        **arguments: Any,
    ) -> Answer:
        """Run a VertexProgram, or one of these by name, and wait for its answer.

            heaviest-edge
            shortest-path   source, target=None
            components
            pagerank        damping=0.85, tolerance=1e-6

        Edges are followed from src to dst, unless the input had no directions or `directed` is
        False. `weight` names their column; with None, or in a graph without weights, each is 1.
        """
        with self._history.reading() as version:
            return answer(
                version, prepare(program, directed, weight, arguments, version), Cancellation()
            )

    @checked
    def submit(
        self,
        program: str | VertexProgram,
        *,
        directed: bool | None = None,
        weight: str | None = "weight",
        **arguments: Any,
    ) -> Task:
        """Start a `query` in the background, and return at once."""
        return self._tasks.submit(partial(prepare, program, directed, weight, arguments))

    def tasks(self) -> list[Task]:
        """Those that have not ended, and the ended ones that the caller still holds."""
        return self._tasks.listed()

    @checked
    def save(self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> None:
        """Write the current version over the one that was opened, or as a copy at `path`.

        A kill at any moment leaves the former version or the new one. `overwrite` is needed to
        replace any other graph, such as one that another process has saved here meanwhile.
        """
        target = self._path if path is None else os.fspath(path)
        with self._updating() as version:
            is_copy = storage_for(target, self._engine).resolve(target) != self._path
            base = None if is_copy else self._base
            check_store_target(target, self._engine, overwrite, base=base)
            saved = save_version(version, target, overwrite, base)
            if is_copy:
                return
            self._base = saved
            if self._engine.recomputes:  # Lost blocks were to be rebuilt from the old files.
                self._commit(read_store(self._storage, target, self._reopen))

    def close(self) -> None:
        """Cancel the tasks and free the blocks, without saving. A Spark session stays open."""
        self._tasks.close()
        with self._writer:
            self._history.advance(None)
            self._closing.close()

    def __enter__(self) -> "PartitionedGraph":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _updating(self) -> Iterator[Version]:
        with self._writer, self._history.reading() as version:
            yield version

    def _given(self, edges: Any, options: RowKeywords) -> Any:
        return given_edges(edges, read_options(options), self._engine)

    def _commit(self, version: Version) -> None:
        if version is not self._history.current:
            self._history.advance(version)

    def _open(self, stored: StoredVersion) -> Version:
        self._base = stored.manifest
        return open_version(stored, self._engine)

    def _reopen(self, stored: StoredVersion) -> Version:
        """Another process may already have saved over this one's version."""
        return self._open(stored) if stored.manifest == self._base else self._history.current
