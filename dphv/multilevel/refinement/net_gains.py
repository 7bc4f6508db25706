"""The gain table in a hypergraph. A vertex is connected to a part by the nets that touch it."""

import numpy as np

from dphv.graph.hashing import below
from dphv.hypergraph.pin_counts import (
    FIRST,
    LARGE,
    SIZE,
    TOUCHED,
    WEIGHT,
    PinCounts,
    connection,
    counter,
)
from dphv.jit import inline
from dphv.jit.casts import i64, u32, u64
from dphv.multilevel.refinement.gains import GainTable, Row, add_edge, finish_row

_CANDIDATES = 64  # A large net is asked about so many parts. Asking about all could cost k.
_FEW_PINS = 4  # With so few pins in a part, a large net may soon leave it, which bounds allow for.


@inline
def rate_nets(
    counts: PinCounts, parts: np.ndarray, table: GainTable, v: int, seed: int
) -> tuple[Row, int, int]:
    """v's row, the weight of its nets, and by how much large ones may raise its gain unnoticed.

    A large net offers only the part of one random pin, and is then asked about all on offer.
    """
    heads, own = counts.heads, i64(parts[u32(v)])
    seen = total = inside = large = doubt = 0
    first, stop = counts.starts[u32(v)], counts.starts[u32(v + 1)]
    for e in range(first, stop):
        net = u32(counts.incident[u64(e)])
        total += heads[net, WEIGHT]
        if heads[net, TOUCHED] == 1:
            inside += connection(counts, net, heads[net, SIZE] - 1)
        elif heads[net, SIZE] <= LARGE:
            for at in range(heads[net, FIRST], heads[net, FIRST] + heads[net, TOUCHED]):
                part, pins = counts.slots[u64(at)] >> 32, counts.slots[u64(at)] & 0xFFFFFFFF
                seen = add_edge(table, seen, part, connection(counts, net, pins - (part == own)))
        else:
            pin = counts.pins[u64(counts.offsets[net] + below(seed, e, heads[net, SIZE]))]
            seen, large = add_edge(table, seen, parts[u32(pin)], 1), large + 1
    row = finish_row(table, seen, own)
    outside, top = row.outside, row.top
    for e in range(first, stop if large else first):
        net = u32(counts.incident[u64(e)])
        if heads[net, SIZE] > LARGE and heads[net, TOUCHED] > 1:
            others = counts.slots[counter(counts, net, own)] - 1
            inside += connection(counts, net, others)
            doubt += heads[net, WEIGHT] * (0 < others < _FEW_PINS)
            for i in range(min(row.adjacent, _CANDIDATES)):
                there = counts.slots[counter(counts, net, table.parts[i])]
                table.weights[i] += connection(counts, net, there) * (table.parts[i] != own)
                top = max(top, table.weights[i])
    return Row(own, row.adjacent, row.inside + inside, outside, top), total, doubt
