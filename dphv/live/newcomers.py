"""A first part for vertices that are added, until the next rebalancing places them properly."""

from fractions import Fraction

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Shards
from dphv.graph.csr import Csr
from dphv.ingest.arrays import pair_keys
from dphv.live.block import Layout, ends
from dphv.live.layout import by_ids
from dphv.placement.hub_first import place
from dphv.problem.constraints import Constraints
from dphv.problem.problem import part_limit


def placed(layout: Layout, edges: Shards[pa.Table] | None) -> np.ndarray:
    """The layout's parts, with each -1 put near its neighbours where there is room, hubs first.

    The driver sees only a count for each newcomer and part. It places them in a small graph
    where each part is one vertex, as heavy as the part.
    """
    parts, k = layout.parts.copy(), layout.k
    new = np.flatnonzero(parts < 0)
    if not len(new):
        return parts
    found = [] if edges is None else edges.run(_connections, layout)
    weights = np.append(np.ones(len(new), np.int64), np.bincount(parts[parts >= 0], minlength=k))
    limits = np.full((k, 1), part_limit(len(parts), Fraction(1, k), Constraints.imbalance))
    start = np.append(np.full(len(new), -1), np.arange(k)).astype(np.int32)
    graph = _quotient_graph(found, new, k)
    parts[new] = place(graph, weights.reshape(-1, 1), limits, start, seed=0, passes=1)[: len(new)]
    return parts


def _connections(rows: pa.Table, layout: Layout) -> np.ndarray:
    """Rows of a key for a newcomer and a part, and the number of edges between them."""
    (src, dst), parts = ends(by_ids(rows, layout)), layout.parts
    here, there = np.append(src, dst), parts[np.append(dst, src)]
    known = (parts[here] < 0) & (there >= 0)
    return np.column_stack(np.unique(pair_keys(here[known], there[known]), return_counts=True))


def _quotient_graph(found: list[np.ndarray], new: np.ndarray, k: int) -> Csr:
    """The newcomers, then the parts. Only the newcomers' edges are listed."""
    links = np.concatenate([np.empty((0, 2), np.int64), *found])
    keys, places = np.unique(links[:, 0], return_inverse=True)
    counts = np.bincount(places, links[:, 1], len(keys)).astype(np.int64)
    offsets = np.append(np.searchsorted(keys >> 32, new), np.full(k + 1, len(keys)))
    return Csr(offsets, ((keys & 0xFFFFFFFF) + len(new)).astype(np.int32), counts)
