"""From the rows of a hypergraph's pins to its nets on dense ids."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from dphv.engine import progress
from dphv.hypergraph.assembly import GivenNets, from_lists, from_pins
from dphv.hypergraph.hypergraph import Hypergraph, weight_scale
from dphv.hypergraph.nets import Nets
from dphv.ingest.loaded import LoadedGraph, LoadedNets
from dphv.ingest.search import index_of
from dphv.ingest.survey import Survey, survey
from dphv.ingest.weights import check_total
from dphv.io.reading import Reading, Request


def with_nets(
    loaded: LoadedGraph, reading: Reading, surveys: list[Survey], request: Request
) -> LoadedGraph:
    """`loaded` has the ids, and gets its hypergraph. `surveys` are of the rows' vertices."""
    engine, index, rows = request.engine, index_of(loaded.ids), reading.rows
    check_total([it.weights for it in surveys if it.weights], f"the net weights of {request.name}")
    with ExitStack() as on_failure, progress.spanning(0.45, 1):
        if reading.nets == "lists":
            given = from_lists(rows, index)
        else:
            names = survey(rows, False, engine, ("src",))
            given = from_pins(rows, index, names, request.name, engine)
        on_failure.callback(given.release)
        rows.release()
        nets, pins, lightest, heaviest = zip(*given.run(_outline), strict=True)
        scale = weight_scale(min(lightest), max(heaviest), sum(pins))
        graph = Hypergraph(engine, given.map(_scaled, scale), len(loaded.ids))
        on_failure.pop_all()
    is_whole = all(not it.weights or not it.weights.decimals for it in surveys)
    notes = sorted({note for each in surveys for note in each.notes})
    return replace(
        loaded,
        graph=graph,
        nets=LoadedNets(given, sum(nets), sum(pins), is_whole),
        edge_scale=scale,
        merged=sum(each.rows for each in surveys) - sum(pins),
        notes=(*loaded.notes, *notes),
    )


def _outline(given: GivenNets) -> tuple[int, int, float, float]:
    """The nets, the pins, the lightest weight above 0 and the heaviest."""
    weights = given.nets.weights.astype(np.float64)
    lightest = float(weights[weights > 0].min(initial=np.inf))
    return len(weights), len(given.nets.pins), lightest, float(weights.max(initial=0))


def _scaled(given: GivenNets, scale: float) -> Nets:
    return given.nets._replace(weights=np.ceil(given.nets.weights * scale).astype(np.int64))
