"""Splitting nets among groups of vertices, so that a task can work on one group alone.

A net's km1 is a sum over the parts, so while vertices stay in their groups, the gains of all
groups add up exactly. Under the cut objective, a net that spans groups is cut whatever they do.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dphv.hypergraph.nets import Nets, renamed


def by_group(
    nets: Nets, ids: np.ndarray, starts: np.ndarray, cut_only: bool
) -> Iterator[tuple[int, Nets]]:
    """Each group's share of the nets, with its vertices numbered from 0.

    `ids` is int32[n], a vertex's new id. Those of group g run from `starts[g]` to `starts[g + 1]`.
    """
    nets = renamed(nets, ids[nets.pins])
    groups = np.searchsorted(starts, nets.pins, "right") - 1
    begins = np.diff(groups, prepend=-1) != 0
    begins[nets.offsets[:-1][nets.sizes > 0]] = True
    firsts = np.flatnonzero(begins)
    owners = np.searchsorted(nets.offsets, firsts, "right") - 1
    pins = (nets.pins - starts[groups]).astype(np.int32)
    shares, groups = Nets(np.append(firsts, len(pins)), pins, nets.weights[owners]), groups[firsts]
    kept = np.flatnonzero(shares.sizes >= (np.maximum(nets.sizes[owners], 2) if cut_only else 2))
    kept = kept[np.argsort(groups[kept], kind="stable")]
    present, marks = np.unique(groups[kept], return_index=True)
    for group, (low, high) in zip(present.tolist(), pairwise([*marks, len(kept)]), strict=False):
        yield group, shares.taking(kept[low:high])
