"""The rating graph: an edge joins two vertices that share nets, and says how much they share.

A net of s pins adds its weight ÷ (s - 1) to each pair, so parting one pin from the rest costs the
net's weight. Clustering and bisection read this graph, and refinement reads the nets themselves.
In a large net a pin is paired only with the nearest few, so no net costs the square of its pins.
"""

import numpy as np

from dphv.engine.threads import parallel_for, thread_count
from dphv.graph.blocks import even_spans
from dphv.graph.csr import Csr
from dphv.hypergraph.nets import Incidence, Nets
from dphv.jit import inline, kernel
from dphv.jit.casts import i64, u32, u64

_REACH = 6  # A pin is paired with so many on either side. More cost time and rate no better.
_MOST_PAIRS = 20_000_000  # Many pins get a shorter reach, or their pairs would fill the memory.


def reach_for(pins: int) -> int:
    return min(max(_MOST_PAIRS // max(pins, 1), 1), _REACH)


@inline
def _rating(weight: int, size: int, reach: int) -> int:
    """Pairs that are left out pass their share on, but not in a net too large to bind its pins."""
    return i64(weight / (min(size - 1, 2 * reach) * max((size - 1) / (2 * _REACH), 1))) + 1


def rating_graph(nets: Incidence) -> Csr:
    spans = even_spans(nets.starts, thread_count(len(nets.pins)))
    pieces = parallel_for(_rows, spans, nets, reach_for(len(nets.pins)))
    degrees, targets, weights = map(np.concatenate, zip(*pieces, strict=True))
    return Csr(np.append(0, np.cumsum(degrees)), targets, weights)


@kernel
def _rows(span: tuple[int, int], nets: Incidence, reach: int) -> tuple[np.ndarray, ...]:
    """The span's degrees, targets and weights. `slots[u]` locates the latest edge to u."""
    room, end = 2, 1
    for net in nets.incident[nets.starts[span[0]] : nets.starts[span[1]]]:
        room += min(nets.offsets[net + 1] - nets.offsets[net] - 1, 2 * reach)
    degrees, slots = np.empty(span[1] - span[0], np.int64), np.zeros(len(nets.starts), np.int64)
    targets, weights = np.empty(room, np.int32), np.empty(room, np.int64)
    for v in range(span[0], span[1]):
        begin, slots[v] = end, room - 1
        for e in range(nets.starts[v], nets.starts[v + 1]):
            net = u32(nets.incident[u64(e)])
            first, size = nets.offsets[net], nets.offsets[net + u32(1)] - nets.offsets[net]
            rating = _rating(nets.weights[net], size, reach)
            place = nets.places[u64(e)] - reach if size > 2 * reach + 1 else 0
            for i in range(place, place + min(size, 2 * reach + 1)):
                u = u32(nets.pins[u64(first + i + size * (i64(i < 0) - i64(i >= size)))])
                at, weights[u64(end)] = slots[u], 0
                new = at < begin
                at += (end - at) * new
                slots[u], targets[u64(at)] = at, u
                weights[u64(at)] += rating
                end += new
        degrees[v - span[0]], slots[v] = end - begin, 0
    return degrees, targets[1:end], weights[1:end]


@kernel
def rated_pairs(nets: Nets, reach: int) -> tuple[np.ndarray, ...]:
    """The same graph as rows that may repeat: both ends as int32, and the ratings as int64."""
    room, end = reach * len(nets.pins), 0
    sources, targets = np.empty(room, np.int32), np.empty(room, np.int32)
    ratings = np.empty(room, np.int64)
    for net in range(len(nets.weights)):
        first, size = nets.offsets[net], nets.offsets[net + 1] - nets.offsets[net]
        for i in range(size):
            for j in range(i + 1, i + 1 + reach if size > 2 * reach + 1 else size):
                sources[end] = nets.pins[first + i]
                targets[end] = nets.pins[first + j - size * (j >= size)]
                ratings[end] = _rating(nets.weights[net], size, reach)
                end += 1
    return sources[:end], targets[:end], ratings[:end]
