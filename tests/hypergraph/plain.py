"""Hypergraphs as lists of sets, and their measures by definition."""

import numpy as np


def random_nets(seed, n, large=True):
    """Nets of nearby vertices and perhaps a few large ones, with their weights."""
    rng = np.random.default_rng(seed)
    nets = [
        sorted({v, *((v + rng.integers(0, 9, rng.integers(0, 5))) % n).tolist()}) for v in range(n)
    ]
    nets += [sorted(rng.choice(n, n // by, replace=False).tolist()) for by in (1, 2, 5) if large]
    return nets, rng.integers(0, 6, len(nets)).tolist()


def fanouts(nets, parts):
    return [len({parts[v] for v in net}) for net in nets]


def km1(nets, weights, parts):
    return sum(w * (f - 1) for w, f in zip(weights, fanouts(nets, parts), strict=True))


def cut_nets(nets, weights, parts):
    return sum(w * (f > 1) for w, f in zip(weights, fanouts(nets, parts), strict=True))


def pin_table(nets, weights):
    """The keywords of a table of pins, with the table as `graph`."""
    rows = [(e, v, weights[e]) for e, net in enumerate(nets) for v in net]
    table = dict(zip(("order", "item", "weight"), map(list, zip(*rows, strict=True)), strict=True))
    return {"graph": table, "net": "order", "vertex": "item"}
