"""From rows of pins to blocks of nets. A row's `dst` is the vertex.

In a table of pins, `src` names the net, and one shuffle brings each net's rows together. Where the
input lists each net whole, `src` is 1 on a net's first row and 0 on the others.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.engine.block_graph import block_count
from dphv.engine.protocol import Engine, Shards
from dphv.errors import InputError
from dphv.graph.sorting import sort
from dphv.hypergraph.nets import Nets, renamed
from dphv.ingest.arrays import TEXT, arrow_array, numpy_of, whole
from dphv.ingest.search import IdIndex
from dphv.ingest.survey import Survey, homes_among, range_marks


class GivenNets(NamedTuple):
    nets: Nets  # whose weights are the user's: int64 or float64
    names: pa.Array | None  # ascending; None where the input names no nets


class _Pins(NamedTuple):
    names: pa.Array
    vertices: np.ndarray  # int32
    weights: np.ndarray  # It is empty where the rows have none.


def from_lists(rows: Shards[pa.Table], index: IdIndex) -> Shards[GivenNets]:
    return rows.map(_listed, index)


def from_pins(
    rows: Shards[pa.Table], index: IdIndex, names: list[Survey], origin: str, engine: Engine
) -> Shards[GivenNets]:
    """`names` is the survey of the nets' names. Each block gets a range of them."""
    count = block_count(engine, sum(each.rows for each in names))
    return rows.exchange(_by_net, _grouped, count, range_marks(names, count), index, origin)


def _weights(rows: pa.Table) -> np.ndarray:
    return numpy_of(rows["weight"]) if "weight" in rows.column_names else np.empty(0, np.int64)


def _listed(rows: pa.Table, index: IdIndex) -> GivenNets:
    firsts = np.flatnonzero(numpy_of(rows["src"]))
    return GivenNets(_nets(firsts, index.find(whole(rows["dst"])), _weights(rows)), None)


def _nets(firsts: np.ndarray, vertices: np.ndarray, weights: np.ndarray) -> Nets:
    ones = np.ones(len(firsts), np.int64)
    nets = renamed(Nets(np.append(firsts, len(vertices)), vertices, ones), vertices)
    return nets._replace(weights=weights[firsts]) if len(weights) else nets


def _by_net(
    rows: pa.Table, count: int, marks: pa.Array, index: IdIndex, origin: str
) -> Iterator[tuple[int, _Pins]]:
    names, vertices, weights = whole(rows["src"]), index.find(whole(rows["dst"])), _weights(rows)
    is_narrow = marks.type != TEXT and names.type == pa.uint32()
    homes = homes_among(marks, wide := names.cast(marks.type)).astype(np.int64)
    sort(homes, order := np.arange(len(homes)))
    for home, span in enumerate(pairwise(np.searchsorted(homes, np.arange(count + 1)).tolist())):
        if len(own := order[slice(*span)]):
            taken = (names if is_narrow else wide).take(arrow_array(own))
            yield home, _Pins(taken, vertices[own], weights[own[: len(weights)]])


def _grouped(
    pieces: list[_Pins], home: int, count: int, marks: pa.Array, index: IdIndex, origin: str
) -> GivenNets:
    names = pa.concat_arrays([marks[:0], *(piece.names.cast(marks.type) for piece in pieces)])
    vertices = np.concatenate([np.empty(0, np.int32), *(piece.vertices for piece in pieces)])
    weights = np.concatenate([np.empty(0, np.int64), *(piece.weights for piece in pieces)])
    pieces.clear()
    ranks = pc.rank(names, tiebreaker="dense") if names.type == TEXT else names
    keys, order = numpy_of(ranks).astype(np.int64), np.arange(len(names))
    sort(keys, order)
    opens = np.append(True, keys[1:] != keys[:-1])[: len(keys)]
    weights = weights[order[: len(weights)]]
    for at in np.flatnonzero((weights[1:] != weights[:-1]) & ~opens[1 : len(weights)])[:1]:
        raise InputError(
            f"{origin}: the rows of net {names[int(order[at])].as_py()!r} weigh {weights[at]} and"
            f" {weights[at + 1]}; give a net's weight on all its rows, or give --weight none"
        )
    firsts = np.flatnonzero(opens)
    return GivenNets(
        _nets(firsts, vertices[order], weights), names.take(arrow_array(order[firsts]))
    )
