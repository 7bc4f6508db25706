"""The kernels that parse and check the vertices' lines of a METIS file."""

from typing import NamedTuple

import numpy as np

from dphv.graph.blocks import Block, Rows, weight_of
from dphv.graph.hashing import mix
from dphv.io.formats.text.scanning import BLANKS, HASH, NEWLINE, SPACE, ZERO, line_end, past_blanks
from dphv.jit import inline, loop

PERCENT, POINT = ord("%"), ord(".")
FINE, NOT_A_NUMBER, OUT_OF_RANGE, NO_EDGE_WEIGHT, NO_VERTEX_WEIGHT, SURPLUS = range(6)


class Shape(NamedTuple):
    n: int
    leading: int  # numbers before the neighbours
    step: int  # 2 where each neighbour has a weight, else 1
    decimals: int  # Edge weights are multiplied by ten to this power. Chaco allows fractions.


@inline
def _is_comment(byte: int) -> bool:
    return (byte == PERCENT) | (byte == HASH)


@inline
def _with_fraction(data: np.ndarray, at: int, value: int, decimals: int) -> tuple[int, int]:
    """Append that many digits from after the point at `at`, if there is one, and pass its zeros."""
    at += data[at] == POINT
    for _ in range(decimals):
        is_digit = 0 <= data[at] - ZERO <= 9
        value, at = value * 10 + (data[at] - ZERO) * is_digit, at + is_digit
    while data[at] == ZERO:
        at += 1
    return value, at


@loop
def parse(
    data: np.ndarray, first: int, shape: Shape, block: Rows, leading: np.ndarray
) -> tuple[int, int, int]:
    """Fill the block, whose first vertex is `first`, and `leading`, int64[rows, shape.leading].

    Returns a fault, the byte where it is, and the number of self-loops, which are left out.
    """
    at = row = arcs = loops = 0
    while at < len(data):
        at = past_blanks(data, at, BLANKS)
        is_vertex, count, target = not _is_comment(data[at]), 0, 0
        while data[at] != NEWLINE and not _is_comment(data[at]):
            start, value = at, 0
            digit = data[at] - ZERO
            while 0 <= digit <= 9:
                value, at = value * 10 + digit, at + 1
                digit = data[np.uint64(at)] - ZERO
            if first + row >= shape.n:
                return SURPLUS, start, 0
            digits, is_weight = at - start, shape.step == 2 and (count - shape.leading) & 1 == 1
            if is_weight and count > shape.leading and (shape.decimals or data[at] == POINT):
                value, at = _with_fraction(data, at, value, shape.decimals)
                digits += shape.decimals
            if (data[at] > SPACE and not _is_comment(data[at])) or digits > 18:
                return NOT_A_NUMBER, start, 0
            if count < shape.leading:
                leading[row, count] = value
            elif shape.step == 1 or (count - shape.leading) & 1 == 0:
                if not 1 <= value <= shape.n:
                    return OUT_OF_RANGE, start, 0
                target = value - 1
                loops += target == first + row
                block.targets[arcs] = target
                arcs += target != first + row
            elif target != first + row:
                block.weights[arcs - 1] = value
            count, at = count + 1, past_blanks(data, at, BLANKS)
        if is_vertex and first + row < shape.n:
            if count < shape.leading:
                return NO_VERTEX_WEIGHT, at, 0
            if (count - shape.leading) % shape.step:
                return NO_EDGE_WEIGHT, at, 0
            row += 1
            block.offsets[row] = arcs
        at = line_end(data, at) + 1
    return FINE, 0, loops


@inline
def _signed_hash(u: int, v: int, weight: int) -> int:
    """It cancels with that of the arc back, and with no other."""
    value = mix(min(u, v) * 2**32 + max(u, v), 0) * (2 * weight + 1)
    return value if u < v else -value


@loop
def inspect(block: Rows) -> tuple[int, bool]:
    """A sum that is 0 over all blocks if every arc has its reverse; and whether rows ascend."""
    total, ascending = 0, True
    for row in range(len(block.vertices)):
        u, previous = block.vertices[row], -1
        for e in range(block.offsets[row], block.offsets[row + 1]):
            v = block.targets[e]
            total += _signed_hash(u, v, block.weights[e] if len(block.weights) else 1)
            ascending &= v > previous
            previous = v
    return total, ascending


@loop
def add_imbalances(block: Block, sums: np.ndarray) -> None:
    """The sum of `inspect`, kept apart by each edge's lower end. `sums` is int64[n]."""
    for row in range(len(block.vertices)):
        u = block.vertices[row]
        for e in range(block.offsets[row], block.offsets[row + 1]):
            v = block.targets[e]
            sums[min(u, v)] += _signed_hash(u, v, weight_of(block, e))
