"""How many pins each net has in each part, in space that follows the pins and not k.

A small net lists the parts that it touches. A large one has a counter for each part, so that
reading or moving one of its pins takes the same time however many parts it touches.
"""

from typing import NamedTuple

import numpy as np

from dphv.hypergraph.nets import Incidence
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import u32, u64

LARGE = 64  # A net with more pins is large. Listing its parts would cost k for each pin.
_COUNTERS_PER_PIN = 8  # Beyond so many, parts share counters, which blurs a few gains.
# Under the cut objective a further part still costs this power of 1/2, to lead across plateaus.
_CUT_SHIFT = 6
# Columns of `PinCounts.heads`: a net's first slot, the parts that it touches, its weight and pins.
FIRST, TOUCHED, WEIGHT, SIZE = range(4)


class PinCounts(NamedTuple):
    offsets: np.ndarray  # The first five fields are as in Incidence.
    pins: np.ndarray
    starts: np.ndarray
    incident: np.ndarray
    cut_only: bool
    heads: np.ndarray  # int64[nets + 1, 4]
    slots: np.ndarray  # int64: of a small net, part << 32 | count; of a large one, counts


@kernel
def new_pin_counts(nets: Incidence, parts: np.ndarray, k: int) -> PinCounts:
    heads = np.zeros((len(nets.offsets), 4), np.int64)
    for net in range(len(nets.weights)):
        size, counters = nets.offsets[net + 1] - nets.offsets[net], 1
        while size > LARGE and counters < min(k, _COUNTERS_PER_PIN * size):
            counters *= 2
        heads[net, WEIGHT], heads[net, SIZE] = nets.weights[net], size
        heads[net + 1, FIRST] = heads[net, FIRST] + (counters if size > LARGE else min(size, k))
    slots = np.zeros(heads[-1, FIRST], np.int64)
    counts = PinCounts(
        nets.offsets, nets.pins, nets.starts, nets.incident, nets.cut_only, heads, slots
    )
    for net in range(len(nets.weights)):
        for e in range(nets.offsets[net], nets.offsets[net + 1]):
            change_count(counts, u32(net), parts[u32(nets.pins[u64(e)])], 1)
    return counts


@inline
def counter(counts: PinCounts, net: int, part: int) -> int:
    """The slot in which a large net counts its pins in the part."""
    first = counts.heads[net, FIRST]
    return u64(first + (part & counts.heads[u32(net + 1), FIRST] - first - 1))


@inline
def change_count(counts: PinCounts, net: int, part: int, sign: int) -> int:
    """A pin enters the part (sign 1) or leaves it (sign -1). Returns the pins there afterwards."""
    heads, slots = counts.heads, counts.slots
    if heads[net, SIZE] > LARGE:
        count = slots[counter(counts, net, part)] + sign
        slots[counter(counts, net, part)] = count
    else:
        at, stop = heads[net, FIRST], heads[net, FIRST] + heads[net, TOUCHED]
        while at < stop and slots[u64(at)] >> 32 != part:
            at += 1
        slot = (slots[u64(at)] if at < stop else part << 32) + sign
        count = slot & 0xFFFFFFFF
        slots[u64(at)] = slot if count else slots[u64(stop - 1)]
    heads[net, TOUCHED] += sign * (count == (sign > 0))
    return count


@inline
def connection(counts: PinCounts, net: int, others: int) -> int:
    """What a pin saves on this net by being in a part with so many of its other pins."""
    weight = counts.heads[net, WEIGHT]
    if not counts.cut_only:
        return weight * (others > 0)
    return (weight >> _CUT_SHIFT) * (others > 0) + weight * (others == counts.heads[net, SIZE] - 1)


@loop
def cost(counts: PinCounts) -> int:
    total = 0
    for net in range(len(counts.heads) - 1):
        weight, further = counts.heads[net, WEIGHT], counts.heads[net, TOUCHED] - 1
        total += (weight >> _CUT_SHIFT * counts.cut_only) * further
        total += weight * (counts.cut_only and further > 0)
    return total
