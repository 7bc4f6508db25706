"""A version as the partitioner sees a graph: undirected, without repeats, in whole weights."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from dphv.engine.block_graph import BlockGraph
from dphv.graph.blocks import Block, Rows
from dphv.ingest.arrays import pair_keys
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.weights import (
    MergeRule,
    Summary,
    edge_scale,
    scaled,
    summarize,
    unscaled,
    vertex_weights,
)
from dphv.jit import kernel
from dphv.live.block import Adjacency, PartBlock, ends, weights_of
from dphv.live.layout import released
from dphv.live.version import Version


def merge_rule(version: Version) -> MergeRule:
    weighted = "weight" in version.layout.schema.names
    summaries = version.blocks.run(_summary) if weighted else []
    return MergeRule(edge_scale(summaries, "the edge weights"), version.add_directions)


def _summary(block: PartBlock) -> Summary:
    src, dst = ends(block.rows)
    return summarize(weights_of(block.rows)[src != dst])


@contextmanager
def merged_graph(version: Version, name: str) -> Iterator[LoadedGraph]:
    """A block has all its own vertices' edges, so this takes no shuffle."""
    rule, own = merge_rule(version), version.vertex_weights.values()
    weights = tuple(vertex_weights(column, "the vertex weights") for column in own)
    with released(version.blocks.map(merged_block, rule)) as blocks:
        graph = BlockGraph(version.engine, blocks)
        loaded = LoadedGraph(graph, version.ids, name, "split", weights).scaled_by(rule.scale)
        with released(loaded.graph.blocks):
            yield loaded


def merged_block(block: PartBlock, rule: MergeRule) -> Block:
    arcs, given = block.arcs, scaled(block.arcs.weights, rule.scale)
    if rule.scale is None:  # Repeats are added lightest first, so that their order is no matter.
        begins = np.diff(arcs.neighbours, prepend=-1, append=-1) != 0
        begins[np.concatenate([arcs.offsets, arcs.loops, arcs.incoming])] = True
        given = unscaled(given[np.lexsort((given, np.cumsum(begins[:-1])))], None)
    rows = _merge(arcs, given, block.numbers, block.size, rule.add_directions)
    return rows._replace(weights=rows.weights.view(np.int64)).packed()


@kernel
def _merge(
    arcs: Adjacency, given: np.ndarray, numbers: np.ndarray, size: int, add_directions: bool
) -> Rows:
    """Walk each vertex's outgoing and incoming arcs together. `given` has the arcs' weights."""
    offsets = np.zeros(size + 1, np.int64)
    targets, weights = (
        np.empty(arcs.offsets[size], np.int32),
        np.empty(arcs.offsets[size], given.dtype),
    )
    count = 0
    for v in range(size):
        out, back, end = arcs.offsets[v], arcs.incoming[v], arcs.offsets[v + 1]
        while out < arcs.loops[v] or back < end:
            u = numbers[arcs.neighbours[out if out < arcs.loops[v] else back]]
            if back < end:
                u = min(u, numbers[arcs.neighbours[back]])
            there = here = 0
            while out < arcs.loops[v] and numbers[arcs.neighbours[out]] == u:
                there, out = there + given[out], out + 1
            while back < end and numbers[arcs.neighbours[back]] == u:
                here, back = here + given[back], back + 1
            targets[count], weights[count] = u, there + here if add_directions else max(there, here)
            count += 1
        offsets[v + 1] = count
    return Rows(numbers[:size].copy(), offsets, targets, weights)


def connections(version: Version) -> Any:
    """Each vertex's edges to each part. There can be as many, so they stay with the engine."""
    rule = merge_rule(version)
    weight = pa.int64() if rule.scale == 1 else pa.float64()
    types = [version.ids.type, pa.int32(), pa.int32(), pa.int64(), weight]
    schema = pa.schema(zip(["id", "part", "to_part", "neighbours", "weight"], types, strict=True))
    table = version.blocks.table(schema, _connections, rule, version.parts, schema.names)
    return table.to_pandas() if isinstance(table, pa.Table) else table


def _connections(
    block: PartBlock, rule: MergeRule, parts: np.ndarray, names: list[str]
) -> pa.Table:
    merged = merged_block(block, rule)
    slots = np.repeat(np.arange(block.size), np.diff(merged.offsets))
    keys, places, counts = np.unique(
        pair_keys(slots, parts[merged.targets]), return_inverse=True, return_counts=True
    )
    terms = merged.weights.astype(np.int64).view(np.float64 if rule.scale is None else np.int64)
    sums = np.zeros(len(keys), terms.dtype)
    np.add.at(sums, places, terms)
    columns = [
        block.ids.take(keys >> 32),
        np.full(len(keys), block.part, np.int32),
        (keys & 0xFFFFFFFF).astype(np.int32),
        counts.astype(np.int64),
        unscaled(sums.view(np.int64), rule.scale),
    ]
    return pa.table(columns, names)
