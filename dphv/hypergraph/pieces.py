"""The piece of a hypergraph that a group's task is sent: the pins that may move, net by net."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dphv.graph.blocks import Block
from dphv.hypergraph.groups import Groups
from dphv.jit import kernel
from dphv.jit.casts import i64, u32, u64

# Columns of `Piece.nets`. ANCHORS has a bit for each local part with a pin that may not move.
ID, WEIGHT, SIZE, ANCHORS = range(4)


class Piece(NamedTuple):
    nets: np.ndarray  # int64[nets, 4]
    pins: np.ndarray  # int32: net after net, numbered within the group


def pieces_of(
    block: Block, groups: Groups, parts: np.ndarray, numbers: np.ndarray, weights: np.ndarray
) -> Iterator[tuple[int, Piece]]:
    """The block's nets for each group. `numbers` are those of `Groups.numbers`."""
    ends = np.zeros((groups.tasks + 1, 2), np.int64)
    whole = Piece(np.empty((0, 4), np.int64), np.empty(0, np.int32))
    _deal(block, groups, parts, numbers, weights, whole, ends[1:])
    ends = np.cumsum(ends, axis=0)
    whole = Piece(np.empty((ends[-1, 0], 4), np.int64), np.empty(ends[-1, 1], np.int32))
    _deal(block, groups, parts, numbers, weights, whole, ends[:-1].copy())
    for group in np.flatnonzero(np.diff(ends[:, 0])).tolist():
        nets, pins = (slice(*span) for span in ends[group : group + 2].T)
        yield group, Piece(whole.nets[nets], whole.pins[pins])


def joined(pieces: list[Piece]) -> Piece:
    """One piece with all the nets in order of id, whichever blocks sent them."""
    nets, pins = map(np.concatenate, zip(*pieces, strict=True))
    if (nets[1:, ID] > nets[:-1, ID]).all():
        return Piece(nets, pins)
    order = np.argsort(nets[:, ID])
    sizes = nets[order, SIZE]
    shifts = np.cumsum(nets[:, SIZE])[order] - np.cumsum(sizes)
    return Piece(nets[order], pins[np.arange(len(pins)) + shifts.repeat(sizes)])


@kernel
def _deal(
    block: Block,
    groups: Groups,
    parts: np.ndarray,
    numbers: np.ndarray,
    weights: np.ndarray,
    out: Piece,
    ends: np.ndarray,
) -> None:
    """Advance each group's `ends` of nets and pins, and fill `out` unless it is empty.

    A net is left out of a group where its one pin there costs the same in every part.
    """
    sizes, anchors = np.zeros(groups.tasks + 1, np.int64), np.zeros(groups.tasks + 1, np.int64)
    for row, net in enumerate(block.vertices):
        first, end = block.offsets[row], block.offsets[row + 1]
        free = False
        for e in range(first, end):
            free |= numbers[u32(block.targets[u64(e)])] >= 0
        if not free:
            continue
        for e in range(first, end):
            v = u32(block.targets[u64(e)])
            part = u32(parts[v])
            group = u32(groups.of_part[part] + 1)
            sizes[group] += numbers[v] >= 0
            anchors[group] |= i64(numbers[v] < 0) << (groups.local_ids[part] & 63)
        for e in range(first, end):
            v = u32(block.targets[u64(e)])
            group = u32(groups.of_part[u32(parts[v])] + 1)
            at = u32(group - 1)
            if sizes[group] > 1 or (sizes[group] == 1 and anchors[group]):
                if len(out.nets):
                    record = out.nets[ends[at, 0]]
                    record[ID], record[WEIGHT] = net, weights[net] if len(weights) else 1
                    record[SIZE], record[ANCHORS] = sizes[group], anchors[group]
                ends[at, 0] += 1
                sizes[group] = -sizes[group]  # It now counts the pins that are still to write.
            if sizes[group] >= 0:
                sizes[group] = anchors[group] = 0
            elif numbers[v] >= 0:
                if len(out.nets):
                    out.pins[ends[at, 1]] = numbers[v]
                ends[at, 1] += 1
                sizes[group] += 1
                anchors[group] = 0
