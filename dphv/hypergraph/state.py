"""Which parts each net of a piece touches, in space that follows the pins.

A set of parts is a word. A net's pins in each part are counted in fields just wide enough for its
size. Judging or moving a node reads its own nets and never their pins, so a hub costs its degree.
"""

from typing import NamedTuple

import numpy as np

from dphv.hypergraph.pieces import ANCHORS, SIZE, WEIGHT, Piece
from dphv.jit import inline, kernel, loop
from dphv.jit.casts import i64, trailing_zeros, u32, u64

# Columns of `State.nets`: the parts with a pin, those with just one, the net's weight, and the
# first bit of its counts times 8 plus the logarithm of a count's width.
PRESENT, SINGLE, COST, FIELDS = range(4)


class State(NamedTuple):
    offsets: np.ndarray  # int64[nodes + 1]
    incident: np.ndarray  # int32: each node's nets
    nets: np.ndarray  # int64[nets, 4]
    counts: np.ndarray  # int64: the fields, end to end
    parts: np.ndarray  # int32[nodes]


@kernel
def new_state(piece: Piece, parts: np.ndarray, k: int) -> State:
    nets, bits = np.zeros((len(piece.nets), 4), np.int64), 0
    for net in range(len(nets)):
        width = 1
        while (piece.nets[net, SIZE] + 1) >> (1 << width):
            width += 1
        nets[net, COST], nets[net, FIELDS] = piece.nets[net, WEIGHT], bits * 8 + width
        bits += ((k << width) + 63) & -64
    offsets = np.zeros(len(parts) + 2, np.int64)
    for v in piece.pins:
        offsets[u32(v + 2)] += 1
    offsets = np.cumsum(offsets)
    incident, counts = np.empty(len(piece.pins), np.int32), np.zeros(bits >> 6, np.int64)
    state, end = State(offsets[:-1], incident, nets, counts, parts.copy()), 0
    for net in range(len(nets)):
        anchors = piece.nets[net, ANCHORS]
        while anchors:
            _add(state, net, trailing_zeros(anchors))
            anchors &= anchors - 1
        first, end = end, end + piece.nets[net, SIZE]
        for e in range(first, end):
            v = u32(piece.pins[u64(e)])
            incident[u64(offsets[v + 1])] = net
            offsets[v + 1] += 1
            _add(state, net, parts[v])
    return state


@inline
def _count(state: State, fields: int, part: int, change: int) -> int:
    """Change a net's count of pins in the part. Returns the count from before."""
    bit = (fields >> 3) + (part << (fields & 7))
    word = state.counts[u64(bit >> 6)]
    state.counts[u64(bit >> 6)] = word + (change << (bit & 63))
    return word >> (bit & 63) & (1 << ((1 << (fields & 7)) & 63)) - 1


@inline
def _add(state: State, net: int, part: int) -> None:
    _count(state, state.nets[net, FIELDS], part, 1)
    present = state.nets[net, PRESENT]
    state.nets[net, SINGLE] = state.nets[net, SINGLE] & ~(1 << part) | ~present & 1 << part
    state.nets[net, PRESENT] = present | 1 << part


@inline
def move(state: State, v: int, part: int) -> None:
    own = i64(state.parts[v])
    left, entered = 1 << own, 1 << part
    for e in range(state.offsets[v], state.offsets[v + 1]):
        net = u32(state.incident[u64(e)])
        present, single = state.nets[net, PRESENT], state.nets[net, SINGLE]
        fields = state.nets[net, FIELDS]
        alone = left & -i64(_count(state, fields, own, -1) == 2)
        _count(state, fields, part, 1)
        state.nets[net, PRESENT] = present & ~(single & left) | entered
        state.nets[net, SINGLE] = single & ~(left | entered) | alone | entered & ~present
    state.parts[v] = part


@inline
def propose(state: State, v: int, targets: int, random: int) -> tuple[int, int]:
    """Some of the `targets`, and the exact gain of moving v to any of those.

    From a random net on, each net narrows the set to the parts that it touches, unless that leaves
    none. So the result leans to the best parts, and has those that add no cost if there are any.
    """
    first, end, own = state.offsets[v], state.offsets[v + 1], state.parts[v]
    e, gain = first + ((random & 0xFFFFFF) * (end - first) >> 24), 0
    for _ in range(end - first):
        net = u32(state.incident[u64(e)])
        common = targets & state.nets[net, PRESENT]
        missed = i64(common == 0)
        gain += state.nets[net, COST] * ((state.nets[net, SINGLE] >> own & 1) - missed)
        targets = common | targets & -missed
        e = e + 1 if e + 1 < end else first
    return targets, gain


@loop
def cost(state: State) -> int:
    total = 0
    for net in range(len(state.nets)):
        total += state.nets[net, COST] * (_size(state.nets[net, PRESENT]) - 1)
    return total


@inline
def any_of(parts: int, first: int) -> int:
    """The next of a set that is not empty, from `first` on and around."""
    later = parts & -(1 << first)
    return trailing_zeros(later | parts & -i64(later == 0))


@inline
def _size(parts: int) -> int:
    parts -= parts >> 1 & 0x5555555555555555
    parts = (parts & 0x3333333333333333) + (parts >> 2 & 0x3333333333333333)
    return ((parts + (parts >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56
