"""An edge partition as a function that gives any edge's part, to apply where the edges are."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dphv.graph.blocks import Block, as_block
from dphv.graph.csr import Csr
from dphv.ingest.arrays import pair_keys

# From the dense ids of some edges' ends, in either direction, to their parts as int32.
EdgeAssignment = Callable[[np.ndarray, np.ndarray], np.ndarray]


def arcs_of(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Sources and targets, as int32, row by row."""
    sources = np.repeat(block.vertices, np.diff(block.offsets))
    return sources, block.targets


def edges_of(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """The arcs that go up in id. Over all blocks, that is each edge once."""
    sources, targets = arcs_of(block)
    upward = sources < targets
    return sources[upward], targets[upward]


def all_edges(graph: Csr) -> tuple[np.ndarray, np.ndarray]:
    """Each edge once, in ascending order."""
    return edges_of(as_block(graph))


@dataclass(frozen=True)
class ListedAssignment:
    """That of a method that holds the whole graph: a part for each edge."""

    edges: np.ndarray  # int64[m]: the pair keys of `all_edges`
    parts: np.ndarray  # int32[m]

    def __call__(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        wanted = pair_keys(np.minimum(sources, targets), np.maximum(sources, targets))
        return self.parts[np.searchsorted(self.edges, wanted)]
