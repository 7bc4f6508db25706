"""The explored space as tables, a stretch of ranks at a time.

Exploration keeps no transitions: they outnumber the states tenfold, and most runs only count them.
They are fired again here, and looked up in the finished directories.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Shards
from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array
from dphv.jit import kernel
from dphv.states.directory import Table
from dphv.states.lookup import serving_copy
from dphv.states.rounds import Shard, Space, replacing, stuck
from dphv.states.rows import RANK_SHIFT, Rows, deal, homes, in_order, sites_of
from dphv.states.search import Scope, Search

Ranks = tuple[int, int]


def listings(space: Space) -> Iterator[tuple[str, Shards[pa.Table]]]:
    """Pieces of "states" and "transitions". Each is released when the next is asked for."""
    search, shards, counts = space
    size = counts.round_size()
    for first in range(0, counts.stored, size):
        ranks = first, first + size
        tables = shards.map(_states, ranks, search)
        yield "states", tables
        tables.release()
        inboxes = shards.exchange(_to_homes, in_order, len(shards), ranks, search)
        tables = replacing(inboxes, shards.zip_map(inboxes, _transitions, search))
        yield "transitions", tables
        tables.release()


def _states(shard: Shard, ranks: Ranks, search: Search) -> pa.Table:
    states = shard.directory.window(*ranks)
    return pa.table(
        {
            "id": arrow_array(_ids(shard, states, search)[0]),
            "state": search.model.state_column(states),
            "deadlock": _flags(stuck(states, search.model.fire(states))),
            "replica": _flags(states.tags & 1),
            "site": _sites(states.tags),
        }
    )


def _to_homes(shard: Shard, count: int, ranks: Ranks, search: Search) -> list[tuple[int, Rows]]:
    """A firing's tag has its source's id in place of the rank. They differ only for a replica."""
    states = shard.directory.window(*ranks)
    tags = _ids(shard, states, search)[0] << RANK_SHIFT | states.tags % (1 << RANK_SHIFT)
    firings = search.model.fire(states._replace(tags=tags))
    return deal(firings, homes(firings, count), count)


def _transitions(shard: Shard, firings: Rows, search: Search) -> pa.Table:
    ids, copies = _ids(shard, firings, search)
    return pa.table(
        {
            "src": arrow_array(firings.tags >> RANK_SHIFT),
            "dst": arrow_array(ids),
            "transition": search.model.label_column(firings.labels),
            "dst_site": _sites(copies),
            "replica": _flags(firings.tags & 1),
            "site": _sites(firings.tags),
        }
    )


def _ids(shard: Shard, rows: Rows, search: Search) -> tuple[np.ndarray, np.ndarray]:
    """Each row's id, which is the rank of its oldest copy, and the tag of the copy it reaches."""
    directory = shard.directory
    ids, copies = _found(directory.with_room(0, 0), directory.count, rows, search.scope)
    if (copies < 0).any():
        raise InputError(
            "the successor function gave two answers for one state; "
            "make it depend on the state alone"
        )
    return ids, copies


@kernel
def _found(table: Table, count: int, rows: Rows, scope: Scope) -> tuple[np.ndarray, np.ndarray]:
    ids, copies = np.empty(len(rows.tags), np.int64), np.empty(len(rows.tags), np.int64)
    for i in range(len(ids)):
        oldest, slot = serving_copy(table, count, rows, i, scope)
        ids[i] = copies[i] = -1
        if table.slots[slot] < count:
            ids[i] = table.tags[table.slots[oldest]] >> RANK_SHIFT
            copies[i] = table.tags[table.slots[slot]]
    return ids, copies


def _sites(tags: np.ndarray) -> pa.Array:
    return arrow_array(sites_of(tags).astype(np.int32))


def _flags(values: np.ndarray) -> pa.Array:
    return arrow_array(values.astype(np.int8)).cast(pa.bool_())
