"""A hypergraph whose pins stay with the engine, and the search for its nodes near the cut."""

from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.blocks import Block
from dphv.graph.hashing import below
from dphv.jit import kernel
from dphv.jit.casts import u32, u64


class Hypergraph(NamedTuple):
    """A net costs its weight for each part that it touches beyond the first."""

    nets: BlockGraph  # a row of distinct pins for each net
    nodes: BlockGraph  # a row of nets for each node
    weights: np.ndarray  # int64[nets], or empty where all are 1


class Band(NamedTuple):
    nodes: np.ndarray  # int32, ascending
    pairs: np.ndarray  # int32[cut nets, 2]: two of the parts that each touches


def band(hypergraph: Hypergraph, parts: np.ndarray, depth: int, seed: int) -> Band:
    """The pins of the cut nets, and the nodes that are fewer than `depth` nets away from those."""
    nets, nodes, _ = hypergraph
    cut = np.concatenate(nets.superstep(_cut_nets, parts, seed))
    reached = cut[:, 0]
    for rows, others in ([(nodes, nets), (nets, nodes)] * depth)[:-1]:
        marks = np.zeros(others.n, np.int8)
        marks[reached] = 1
        reached = np.concatenate(rows.superstep(_touching, marks))
    return Band(np.sort(reached), cut[:, 1:])


@kernel
def _cut_nets(block: Block, parts: np.ndarray, seed: int) -> np.ndarray:
    """Rows of a net, the part of a random pin, and the next part that differs, as int32[_, 3]."""
    found, count = np.empty((len(block.vertices), 3), np.int32), 0
    for row, net in enumerate(block.vertices):
        first, end = block.offsets[row], block.offsets[row + 1]
        if first == end:
            continue
        e = first + below(seed, net, end - first)
        one = parts[u32(block.targets[u64(e)])]
        for _ in range(end - first - 1):
            e = e + 1 if e + 1 < end else first
            other = parts[u32(block.targets[u64(e)])]
            if other != one:
                found[count, 0], found[count, 1], found[count, 2] = net, one, other
                count += 1
                break
    return found[:count].copy()


@kernel
def _touching(block: Block, marks: np.ndarray) -> np.ndarray:
    """The rows that list something marked, as int32."""
    found, count = np.empty(len(block.vertices), np.int32), 0
    for row in range(len(found)):
        marked = 0
        for e in range(block.offsets[row], block.offsets[row + 1]):
            marked |= marks[u32(block.targets[u64(e)])]
        found[count] = block.vertices[row]
        count += marked
    return found[:count].copy()
