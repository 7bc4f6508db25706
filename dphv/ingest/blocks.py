"""The one shuffle of the edges, into blocks of consecutive vertices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dphv.engine import progress
from dphv.engine.block_graph import BlockGraph, even_bounds
from dphv.engine.protocol import Engine, Shards
from dphv.graph.blocks import NO_WEIGHTS, Block
from dphv.ingest.arcs import Arcs, arc_bits, block_of, dealt
from dphv.ingest.arrays import arrow_array, numpy_of, table_of, whole
from dphv.ingest.ids import positions
from dphv.ingest.rows import ENDS
from dphv.ingest.search import IdIndex, index_of
from dphv.ingest.survey import Survey, sampled_ids
from dphv.ingest.weights import MergeRule, scaled


class DenseRows(NamedTuple):
    sources: np.ndarray  # int32
    targets: np.ndarray  # int32
    weights: np.ndarray  # of the narrowest type; empty where there are none


def densified(rows: Shards[pa.Table], ids: pa.Array, scale: int | None) -> Shards[DenseRows]:
    """A step of its own, so that the input's wider ids can be freed before the shuffle."""
    return rows.map(_dense, index_of(ids), scale)


def _dense(rows: pa.Table, index: IdIndex, scale: int | None) -> DenseRows:
    weights = NO_WEIGHTS
    if "weight" in rows.column_names:
        weights = scaled(numpy_of(rows["weight"]), scale)
        weights = weights.astype(np.min_scalar_type(weights.max(initial=0)))
    return DenseRows(index.find(whole(rows["src"])), index.find(whole(rows["dst"])), weights)


def block_bounds(ids: pa.Array, surveys: list[Survey], engine: Engine) -> np.ndarray:
    sample, arcs = sampled_ids(surveys, ids.type)
    return even_bounds(engine, len(ids), positions(ids, sample), arcs)


def shuffled(
    rows: Shards[DenseRows], bounds: np.ndarray, rule: MergeRule, engine: Engine
) -> BlockGraph:
    with progress.spanning(0.6, 1):
        blocks = rows.exchange(_by_owner, _merged, len(bounds) - 1, bounds, rule)
    return BlockGraph(engine, blocks)


def _by_owner(
    rows: DenseRows, count: int, bounds: np.ndarray, _: MergeRule
) -> Iterator[tuple[int, Arcs]]:
    pieces = dealt(rows.sources, rows.targets, rows.weights.astype(np.int64), bounds)
    narrow = np.min_scalar_type(int(np.diff(bounds).max()) << arc_bits(bounds) >> 32)
    for owner, (lower, upper, weights) in enumerate(pieces):
        if len(lower):  # Copies, so that each piece's memory goes when it has been merged.
            yield (
                owner,
                Arcs(lower.copy(), upper.astype(narrow), weights.astype(rows.weights.dtype)),
            )


def _merged(
    pieces: list[Arcs], index: int, count: int, bounds: np.ndarray, rule: MergeRule
) -> Block:
    halves = np.empty((sum(len(piece.lower) for piece in pieces), 2), np.uint32)
    for at in range(2 * bool(pieces)):
        np.concatenate([piece[at] for piece in pieces], out=halves[:, at])
    weights = [NO_WEIGHTS, *(piece.weights for piece in pieces)]
    joined = np.concatenate(weights, dtype=np.int64, casting="unsafe")
    del pieces[:], weights
    arcs, rows = halves.reshape(-1).view(np.int64), range(*bounds[index : index + 2])
    if rule.one_way:
        arcs, joined = arcs[arcs & 1 == 0], NO_WEIGHTS
    return block_of(arcs, arc_bits(bounds), joined, rows, rule).packed()


def rows_of_block(block: Block, first_id: int, weighted: bool) -> pa.Table:
    """Each edge once, where ids are consecutive."""
    sources = np.repeat(block.vertices, np.diff(block.offsets))
    once = sources < block.targets
    ends = sources[once], block.targets[once]
    columns = {end: at.astype(np.int64) + first_id for end, at in zip(ENDS, ends, strict=True)}
    if weighted:
        columns["weight"] = block.weights[once].astype(np.int64)
    return table_of({name: arrow_array(values) for name, values in columns.items()})
