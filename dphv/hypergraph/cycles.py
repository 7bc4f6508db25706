"""What a task does with its piece: V-cycles, which anneal clusters first and single nodes last."""

from typing import NamedTuple

import numpy as np

from dphv.graph.hashing import derive
from dphv.hypergraph.annealing import Schedule, anneal
from dphv.hypergraph.bounds import Bounds
from dphv.hypergraph.coarsening import clusters_of, contracted
from dphv.hypergraph.pieces import Piece
from dphv.hypergraph.state import cost, new_state
from dphv.problem.problem import group_weights

# Shares of the sweeps and temperature, coarsest level first. Hot fine levels would undo the rest.
_LEVELS = (0.8, 1.0), (0.5, 0.8), (0.5, 0.6), (1.0, 0.5)
# Cycles cool, then reheat, or later ones would stay stuck.
_TEMPERATURES = 1.0, 0.7, 0.5, 0.5, 2.0, 4.0
# Rebalancing gives up after so many sweeps, as it may never end.
_CLOSING, _COARSE_CLOSING = 150, 20


class Effort(NamedTuple):
    cycles: int
    sweeps: int  # on the finest level
    hot: float  # the first temperature on the coarsest
    pins: float = np.inf  # A band with more gets fewer sweeps, down to half.

    def on(self, pins: int) -> "Effort":
        return self._replace(sweeps=int(self.sweeps * min(max(self.pins / pins, 0.5), 1)))


def improved(
    piece: Piece, bounds: Bounds, parts: np.ndarray, effort: Effort, seed: int
) -> np.ndarray:
    """Parts within the bounds that cost no more. `bounds` hold none of the piece's nodes."""
    lowest = cost(new_state(piece, parts, len(bounds.loads)))
    for cycle in range(effort.cycles):
        hot = effort.hot * _TEMPERATURES[cycle % len(_TEMPERATURES)]
        *coarse, fine = (Schedule(int(effort.sweeps * s), hot * h) for s, h in _LEVELS)
        if len(bounds.homes):  # Moves are counted node by node.
            coarse, fine = [], fine._replace(sweeps=2 * fine.sweeps)
        bold = _from_clusters(piece, bounds, parts, coarse, derive(seed, cycle))
        cautious = Schedule(effort.sweeps // 2, fine.hot / 4, strict=True)
        for start, schedule in ((bold, fine), (bold, cautious), (parts, cautious)):
            state, held = new_state(piece, start, len(bounds.loads)), bounds.holding(start)
            if (
                anneal(state, held, schedule, _CLOSING, derive(seed, cycle))
                and cost(state) <= lowest
            ):
                parts, lowest = state.parts, cost(state)
                break
    return parts


def _from_clusters(
    piece: Piece, bounds: Bounds, parts: np.ndarray, schedules: list[Schedule], seed: int
) -> np.ndarray:
    """Anneal a coarser level for each schedule. What is left outside the bounds is mended later."""
    if not schedules:
        return parts
    clusters, seed = clusters_of(piece, parts, seed), derive(seed, 0)
    places = np.empty(clusters.max() + 1, np.int32)
    places[clusters] = parts
    piece = contracted(piece, clusters)
    bounds = bounds._replace(sizes=group_weights(bounds.sizes, clusters, len(places)))
    places = _from_clusters(piece, bounds, places, schedules[:-1], seed)
    state = new_state(piece, places, len(bounds.loads))
    before = cost(state)
    anneal(state, bounds.holding(places), schedules[-1], _COARSE_CLOSING, seed)
    return (state.parts if cost(state) <= before else places)[clusters]
