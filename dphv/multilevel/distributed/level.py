"""A level whose edges are with the engine."""

from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph


class DistributedLevel(NamedTuple):
    graph: BlockGraph
    vertex_weights: np.ndarray  # int64[n, c]
    fixed: np.ndarray  # int32[n]
    communities: np.ndarray  # int32[n]: vertices merge only within a community
