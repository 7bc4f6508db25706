"""The report's entries for a hypergraph, recounted in the user's own weights."""

from collections import Counter
from typing import Any

import numpy as np

from dphv.hypergraph.assembly import GivenNets
from dphv.hypergraph.nets import Nets, renamed
from dphv.ingest.loaded import LoadedNets

Sums = tuple[np.ndarray, np.ndarray]  # distinct keys, and a sum for each


def net_measures(
    nets: LoadedNets, parts: np.ndarray, k: int, shares: list[float] | None = None
) -> dict[str, Any]:
    """Pins in part -1 do not count. `shares` are the parts' chances under hashing, if unequal."""
    totals, of_parts = [Counter[int]() for _ in range(3)], np.zeros(k)
    for *sums, (touched, weights) in nets.blocks.run(_sums, parts.astype(np.int32), nets.is_whole):
        of_parts[touched] += weights
        for total, (keys, own) in zip(totals, sums, strict=True):
            total.update(dict(zip(keys.tolist(), own.tolist(), strict=True)))
    counts, by_fanout, by_size = totals
    weight, km1, cut = (
        _steady(sum(own * cost(fanout) for fanout, own in by_fanout.items() if fanout))
        for cost in (lambda _: 1, lambda fanout: fanout - 1, lambda fanout: fanout > 1)
    )
    return {
        "km1": km1,
        "cut_nets": cut,
        "fanout": 1 + km1 / (weight or 1),
        "cut": cut,
        "cut_ratio": cut / (weight or 1),
        "net_weight": weight,
        "hashing": _by_chance(by_size, shares or [1 / k] * k),
        "net_shares": (of_parts / (weight or 1)).round(9).tolist(),
        "fanout_histogram": sorted(map(list, counts.items())),
    }


def _steady(total: float) -> float:
    """The last digits of a sum of fractions depend on its order, so they are dropped."""
    return total if isinstance(total, int) else float(f"{total:.12g}")


def _by_chance(by_size: Counter[int], shares: list[float]) -> dict[str, float]:
    """What is expected if each vertex draws its part."""
    chances, parts = np.unique(shares, return_counts=True)
    total = touched = whole = 0.0
    for size, weight in sorted(by_size.items()):
        total += weight
        touched += weight * float(parts @ (1 - (1 - chances) ** size))
        whole += weight * float(parts @ chances**size)
    km1, cut = (max(float(f"{it:.9g}"), 0.0) for it in (touched - total, total - whole))
    return {"km1": km1, "cut_nets": cut, "fanout": round(1 + km1 / (total or 1), 9)}


def _sums(given: GivenNets, parts: np.ndarray, is_whole: bool) -> tuple[Sums, ...]:
    """The nets by fan-out, and their weight by fan-out, by size and by part touched."""
    (offsets, pins, weights), ones = given.nets, np.ones(len(given.nets.weights), np.int64)
    weights = weights.astype(np.int64 if is_whole else np.float64)
    touched = renamed(Nets(offsets, pins, ones), parts[pins])
    return (
        _by_key(touched.sizes, ones),
        _by_key(touched.sizes, weights),
        _by_key(given.nets.sizes, weights),
        _by_key(touched.pins, weights.repeat(touched.sizes)),
    )


def _by_key(keys: np.ndarray, weights: np.ndarray) -> Sums:
    present = np.flatnonzero(np.bincount(keys))
    sums = np.zeros(keys.max(initial=0) + 1, weights.dtype)
    np.add.at(sums, keys, weights)
    return present, sums[present]
