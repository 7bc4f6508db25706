"""From the rows of a hypergraph's pins to its nets on dense ids."""

from contextlib import ExitStack

import numpy as np
import pyarrow as pa

from dphv.engine import progress
from dphv.hypergraph.assembly import GivenNets, from_lists, from_pins
from dphv.hypergraph.hypergraph import Hypergraph, weight_scale
from dphv.hypergraph.nets import Nets
from dphv.ingest.loaded import LoadedNets
from dphv.ingest.search import index_of
from dphv.ingest.survey import Survey, survey
from dphv.ingest.weights import check_total
from dphv.io.reading import Reading, Request


def load_nets(
    reading: Reading, ids: pa.Array, surveys: list[Survey], request: Request
) -> tuple[Hypergraph, LoadedNets, float]:
    """The hypergraph, its nets as given, and the factor on its weights. It releases the rows.

    `surveys` are of the rows' vertices.
    """
    engine, index, rows = request.engine, index_of(ids), reading.rows
    summaries = [each.weights for each in surveys if each.weights]
    check_total(summaries, f"the net weights of {request.name}, counted for each pin,")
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
        graph = Hypergraph(engine, given.map(_scaled, scale), len(ids))
        on_failure.pop_all()
    is_whole = not any(summary.decimals for summary in summaries)
    return graph, LoadedNets(given, sum(nets), sum(pins), is_whole), scale


def _outline(given: GivenNets) -> tuple[int, int, float, float]:
    """The nets, the pins, the lightest weight above 0 and the heaviest."""
    weights = given.nets.weights.astype(np.float64)
    lightest = float(weights[weights > 0].min(initial=np.inf))
    return len(weights), len(given.nets.pins), lightest, float(weights.max(initial=0))


def _scaled(given: GivenNets, scale: float) -> Nets:
    return given.nets._replace(weights=np.ceil(given.nets.weights * scale).astype(np.int64))
