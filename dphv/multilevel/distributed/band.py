"""The band: the vertices near the boundary as a small graph, with a fixed anchor for each part."""

from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import joined
from dphv.engine.threads import parallel_for, spans, thread_count
from dphv.graph.blocks import Block, Rows, concatenated, weight_of
from dphv.graph.csr import Csr
from dphv.graph.sorting import sort
from dphv.jit import kernel, loop
from dphv.jit.casts import u32, u64
from dphv.multilevel import cycles
from dphv.multilevel.coarsening.clustering import Span
from dphv.multilevel.distributed.contraction import ordered
from dphv.multilevel.distributed.level import DistributedLevel
from dphv.multilevel.distributed.moves import DEGREE, MOVABLE
from dphv.multilevel.level import Level
from dphv.multilevel.presets import Context
from dphv.multilevel.refinement.gains import GainTable, add_edge, finish_row, new_gain_table
from dphv.problem.problem import group_weights

_MAX_GROWTH = 3  # Skip a layer with so many times the arcs inside it, or hubs would pull in all.
# A layer below this share of the edges is cheap, and small bands need it to improve.
_CHEAP_SHARE = 0.04


class Band(NamedTuple):
    level: Level  # `vertices`, and then the k anchors, which are fixed
    vertices: np.ndarray  # int32, ascending
    parts: np.ndarray  # int32, of the level


def gathered_band(
    whole: DistributedLevel,
    parts: np.ndarray,
    loads: np.ndarray,
    codes: np.ndarray,
    layers: int,
    most_arcs: int,
) -> Band:
    """The movable vertices, and as many layers of neighbours as fit. It overwrites `codes`."""
    frontier, pieces, arcs = np.flatnonzero(codes >= MOVABLE).astype(np.int32), [], 0
    for _ in range(layers + 1):
        layer = concatenated(whole.graph.superstep(_rows_of, frontier))
        pieces.append(layer)
        arcs += len(layer.targets)
        frontier, further = _beyond(layer.targets, codes)
        if not len(frontier) or further > min(
            max(_MAX_GROWTH * arcs, _CHEAP_SHARE * whole.graph.m), most_arcs - arcs
        ):
            break
    rows = concatenated(pieces)
    order = np.argsort(rows.vertices, kind="stable")
    vertices, anchors = rows.vertices[order], np.arange(len(loads), dtype=np.int32)
    vertex_weights, inner = whole.vertex_weights[vertices], parts[vertices].astype(np.int32)
    level = Level(
        *_anchored(rows, order, parts, len(loads)),
        np.vstack([vertex_weights, loads - group_weights(vertex_weights, inner, len(loads))]),
        np.concatenate([whole.fixed[vertices], anchors]),
    )
    return Band(level, vertices, np.concatenate([inner, anchors]))


def refined_band(context: Context, parts: np.ndarray, movable: int, n: int) -> np.ndarray:
    """V-cycles on a band, whose first vertices are `movable` of the n in the whole graph."""
    level, balance, config, _ = context
    share = float((level.vertex_weights[:movable].sum(axis=0) * balance.units).mean())
    context = context.tuned(graph_share=max(share, movable / n / 4))
    found = cycles.scored(context, parts)
    for cycle in range(min(max(config.band_work // level.work, 1), config.band_cycles)):
        found = cycles.combine(found, found, context.derived(cycle))
    return found.parts


def _rows_of(block: Block, vertices: np.ndarray) -> Block:
    """The block's rows for those of the ascending `vertices` that it has."""
    rows = _among(block.vertices, vertices)
    degrees = block.offsets[rows + 1] - block.offsets[rows]
    offsets = np.concatenate([[0], np.cumsum(degrees)])
    arcs = np.repeat(block.offsets[rows] - offsets[:-1], degrees) + np.arange(offsets[-1])
    chosen = Rows(block.vertices[rows], offsets, block.targets[arcs], block.weights[arcs])
    return ordered(chosen.packed())


@kernel
def _among(own: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The places in `own` of the ascending `wanted`. It searches only where `own` skips some."""
    places, count, at = np.empty(len(own), np.int64), 0, 0
    for i in range(len(own)):
        if (at < len(wanted) and wanted[at] < own[i]) or (at and wanted[at - 1] >= own[i]):
            at, stop = 0, len(wanted)
            while at < stop:
                middle = (at + stop) // 2
                at, stop = (middle + 1, stop) if wanted[middle] < own[i] else (at, middle)
        if at < len(wanted) and wanted[at] == own[i]:
            places[count] = i
            count, at = count + 1, at + 1
    return places[:count]


def _beyond(targets: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, int]:
    """The next layer and its number of arcs: the targets that are neither hubs nor in the band."""
    fresh = np.empty(len(targets), np.int32)
    count, arcs = _mark_movable(targets, codes, fresh)
    sort(fresh[:count])
    return fresh[:count], arcs


@loop
def _mark_movable(targets: np.ndarray, codes: np.ndarray, fresh: np.ndarray) -> tuple[int, int]:
    count, arcs = 0, 0
    for v in targets:
        if codes[u32(v)] < DEGREE:
            fresh[count], count, arcs = v, count + 1, arcs + codes[u32(v)]
            codes[u32(v)] |= MOVABLE
    return count, arcs


def _anchored(rows: Block, order: np.ndarray, parts: np.ndarray, k: int) -> Csr:
    """The rows in this order, with the edges that leave them merged into those to the anchors."""
    n, names = len(order), np.zeros(len(parts), np.int32)
    names[rows.vertices[order]] = np.arange(1, n + 1, dtype=np.int32)
    ranges = spans(n, thread_count(len(rows.targets)))
    pieces = parallel_for(_renamed, ranges, rows, order, parts, names, k)
    blocks, *reverse = zip(*pieces, strict=True)
    arcs, weights = map(np.concatenate, reverse)
    sort(arcs, weights)
    ids = np.arange(n, n + k + 1)
    offsets = np.searchsorted(arcs, ids << 32)
    anchors = Rows(ids[:-1].astype(np.int32), offsets, arcs.astype(np.int32), weights)
    return joined([*blocks, anchors.packed()], n + k)


def _renamed(
    span: Span, rows: Block, order: np.ndarray, parts: np.ndarray, names: np.ndarray, k: int
) -> tuple[Block, np.ndarray, np.ndarray]:
    """Some of the band's rows, and the anchors' arcs to them: anchor << 32 | vertex, and weight."""
    chosen, vertices = order[slice(*span)], np.arange(*span, dtype=np.int32)
    room = (rows.offsets[chosen + 1] - rows.offsets[chosen]).sum()
    out = Rows(
        vertices, np.zeros(len(chosen) + 1, "i8"), np.empty(room, "i4"), np.empty(room, "i8")
    )
    _fill(rows, chosen, parts, names, len(order), k, new_gain_table(k + 1), out)
    outer = np.flatnonzero(out.targets[: out.offsets[-1]] >= len(order))
    sources = np.repeat(vertices, np.diff(out.offsets))[outer]
    return out.packed(), out.targets[outer].astype(np.int64) << 32 | sources, out.weights[outer]


@loop
def _fill(
    rows: Block,
    chosen: np.ndarray,
    parts: np.ndarray,
    names: np.ndarray,
    n: int,
    k: int,
    table: GainTable,
    out: Rows,
) -> None:
    targets, weights, end = out.targets, out.weights, 0
    for at, row in enumerate(chosen):
        count = 0
        for e in range(rows.offsets[row], rows.offsets[row + 1]):
            u = u32(rows.targets[u64(e)])
            if names[u]:
                targets[end], weights[end], end = names[u] - 1, weight_of(rows, e), end + 1
            else:
                count = add_edge(table, count, parts[u], weight_of(rows, e))
        for i in range(finish_row(table, count, k).adjacent):
            if table.weights[i]:
                targets[end], weights[end], end = n + table.parts[i], table.weights[i], end + 1
        out.offsets[at + 1] = end
