"""The gain table: one vertex's connections to the parts, and the gain of moving it."""

from typing import NamedTuple

import numpy as np

from dphv.jit import inline, kernel
from dphv.jit.casts import i64, trailing_zeros, u32

_PADDING = 32  # Spare entries keep threads' tables off each other's cache lines, which is slow.


class GainTable(NamedTuple):
    """Holds one vertex at a time, so its size is k and not n x k. Each thread has its own."""

    by_part: np.ndarray  # int64[k], zero between vertices
    parts: np.ndarray  # int32: the adjacent parts
    weights: np.ndarray  # int64: the edge weight to each of those; 0 for the vertex's own


class Row(NamedTuple):
    own: int  # the vertex's part
    adjacent: int  # how many entries of `GainTable.parts` are in use
    inside: int  # the edge weight to its own part
    outside: int  # the edge weight to all other parts
    top: int  # the largest edge weight to one other part


@kernel
def new_gain_table(k: int) -> GainTable:
    room = k + _PADDING
    return GainTable(np.zeros(room, np.int64), np.empty(room, np.int32), np.empty(room, np.int64))


@inline
def is_masked(table: GainTable) -> bool:
    """Whether k is at most 64, so that the set of adjacent parts is kept as one word's bits."""
    return len(table.by_part) <= 64 + _PADDING


@inline
def add_edge(table: GainTable, seen: int, part: int, weight: int) -> int:
    """Add an edge. `seen` begins at 0: it has a bit for each adjacent part, or else counts them."""
    before = table.by_part[u32(part)]
    table.by_part[u32(part)] = before + weight
    if is_masked(table):
        return seen | 1 << part
    table.parts[u32(seen)] = part
    return seen + ((before == 0) & (weight != 0))


@inline
def finish_row(table: GainTable, seen: int, own: int) -> Row:
    inside, table.by_part[u32(own)] = table.by_part[u32(own)], 0
    count, outside, top = 0, 0, 0
    masked = is_masked(table)
    seen &= ~(1 << own) if masked else -1
    while seen:
        if masked:
            part, seen = trailing_zeros(seen), seen & seen - 1
        else:
            part, seen = i64(table.parts[count]), seen - 1
        weight, table.by_part[u32(part)] = table.by_part[u32(part)], 0
        table.parts[count], table.weights[count] = part, weight
        count, outside, top = count + 1, outside + weight, max(top, weight)
    return Row(i64(own), count, inside, outside, top)


@inline
def link_cost(costs: np.ndarray, table: GainTable, row: Row, part: int) -> int:
    """What the vertex's edges would cost under a cost matrix, were it in `part`."""
    total = row.inside * costs[part, row.own]
    for i in range(row.adjacent):
        total += table.weights[i] * costs[part, u32(table.parts[i])]
    return total


@inline
def gain(costs: np.ndarray, table: GainTable, row: Row, part: int) -> int:
    """By how much the objective falls if the vertex moves to another part."""
    if len(costs):
        return link_cost(costs, table, row, row.own) - link_cost(costs, table, row, part)
    there = 0
    for i in range(row.adjacent):
        if table.parts[i] == part:
            there = table.weights[i]
            break
    return there - row.inside
