"""The executors' side of a placement: supersteps that sum up a batch's edges.

A vertex's neighbours outside its batch do not move while the batch is placed, so those in one
part merge into a single edge. Edges inside the batch are kept as they are. On that digest the
coordinator decides exactly as it would on the whole graph, so batching never changes the answer.
"""

from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from dphv.engine import progress
from dphv.engine.block_graph import BlockGraph, joined
from dphv.engine.protocol import Shards
from dphv.graph.blocks import Block, Rows, narrowed, weight_of
from dphv.graph.csr import Csr
from dphv.graph.sorting import sort
from dphv.jit import loop

# A batch's work is its vertices plus their degrees, which bounds the size of its digest.
_BATCHES = 64  # A pass has about so many supersteps. Fewer would leave more edges inside a batch.
_LEAST_WORK = 16_384  # A batch has at least this much work. Less is not worth a superstep.
_MOST_WORK = 4_000_000  # A batch has at most this much, or its digest could exhaust the driver.

_IN_BATCH = -2


class SortedBlock(NamedTuple):
    """A block whose share of any batch is a slice of `rows`."""

    block: Block
    rows: np.ndarray  # int32: its rows in the order of placement
    turns: np.ndarray  # int32, ascending: their positions in that order; -1 for a fixed vertex


class Partitioners:
    """Holds the graph sorted in the order of placement, until its `with` block ends."""

    def __init__(self, graph: BlockGraph, order: np.ndarray, k: int, local_edges: int) -> None:
        self.order = order
        self.graph = graph
        self._k = k
        self._work = np.concatenate(([0], np.cumsum(graph.degrees[order] + 1, dtype=np.int64)))
        even = -(-int(self._work[-1]) // _BATCHES)
        self._quota = min(max(even, min(_LEAST_WORK, local_edges)), _MOST_WORK)
        self._blocks: Shards[SortedBlock] | None = None
        self._snapshot = narrowed(np.zeros(graph.n, np.int8), k)
        self._held = ExitStack()

    def __enter__(self) -> "Partitioners":
        self._held.enter_context(self.graph.engine.sharing(self._snapshot))
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def position(self, share: float) -> int:
        """Where in the order this share of the work is done."""
        return int(np.searchsorted(self._work, int(share * self._work[-1])))

    def batch_end(self, start: int) -> int:
        end = np.searchsorted(self._work, self._work[start] + self._quota)
        return min(int(end), len(self.order))

    def digest(self, parts: np.ndarray, start: int, stop: int, at_once: bool = False) -> Csr:
        """A superstep. Row i stands for the edges of `order[start + i]` to placed vertices.

        Vertices that are placed `at_once` do not see one another, so their edges are left out.
        """
        progress.advance(self._work[start] / self._work[-1])
        snapshot = self._snapshot
        snapshot[:] = parts
        if not at_once:
            snapshot[self.order[start:stop]] = _IN_BATCH
        shares = self._sorted_blocks().run(_digest_share, snapshot, start, stop, self._k)
        return joined(shares, stop - start)

    def _sorted_blocks(self) -> Shards[SortedBlock]:
        if self._blocks is None:
            turns = np.full(self.graph.n, -1, np.int32)
            turns[self.order] = np.arange(len(self.order), dtype=np.int32)
            self._blocks = self.graph.blocks.map(_sorted, turns)
            self._held.callback(self._blocks.release)
        return self._blocks


def _sorted(block: Block, turns: np.ndarray) -> SortedBlock:
    # Sorting packed pairs is several times quicker than argsort.
    pairs = turns[block.vertices].astype(np.int64) << 32 | np.arange(len(block.vertices))
    sort(pairs)
    return SortedBlock(block, pairs.astype(np.int32), (pairs >> 32).astype(np.int32))


def _digest_share(held: SortedBlock, snapshot: np.ndarray, start: int, stop: int, k: int) -> Block:
    low, high = np.searchsorted(held.turns, np.array([start, stop], np.int32))
    rows = held.rows[low:high]
    room = int((held.block.offsets[rows + 1] - held.block.offsets[rows]).sum())
    offsets = np.zeros(len(rows) + 1, np.int64)
    digest = Rows(
        held.turns[low:high] - start, offsets, np.empty(room, np.int32), np.empty(room, np.int64)
    )
    _merge_edges(held.block, rows, snapshot, np.full(k, -1, np.int64), digest)
    return digest.packed()


@loop
def _merge_edges(
    block: Block, rows: np.ndarray, snapshot: np.ndarray, slots: np.ndarray, digest: Rows
) -> None:
    """Fill the digest. `slots` is int64[k]: where in it each part's latest edge is."""
    size = 0
    for i in range(len(rows)):
        for e in range(block.offsets[rows[i]], block.offsets[rows[i] + 1]):
            part = snapshot[block.targets[e]]
            if part >= 0 and slots[part] >= digest.offsets[i]:
                digest.weights[slots[part]] += weight_of(block, e)
            elif part != -1:
                if part >= 0:
                    slots[part] = size
                digest.targets[size] = block.targets[e]
                digest.weights[size] = weight_of(block, e)
                size += 1
        digest.offsets[i + 1] = size
