"""DFEP (Guerrieri and Montresor, Euro-Par 2015): parts spread money and buy edges at auction.

Each round, a part's money at a vertex is shared among the edges there that are free or its own. A
free edge goes for one unit to the highest bid, and the change goes to its two ends. Then every
part gets a grant at each of its vertices, larger the smaller the part is.
"""

from typing import NamedTuple

import numpy as np

from dphv.edges import greedy
from dphv.edges.assignment import EdgeAssignment, ListedAssignment, all_edges
from dphv.graph.hashing import shuffled
from dphv.ingest.arrays import pair_keys
from dphv.ingest.loaded import LoadedGraph
from dphv.jit import inline, inner, loop
from dphv.problem.settings import Settings

_LARGEST_GRANT = 10.0  # Else a part that starts small would be flooded with money.
# Parts advance less than a hop a round, so a long chain would otherwise cost n rounds.
_MOST_ROUNDS = 2000


class Edges(NamedTuple):
    ends: np.ndarray  # int32[m, 2]
    parts: np.ndarray  # int32[m]; -1 while free
    accounts: np.ndarray  # int64[m, 2]: the owner's, at each end
    free: np.ndarray  # int64[n]: free edges at each vertex
    sizes: np.ndarray  # int64[k]


class Accounts(NamedTuple):
    """A part has one at each vertex where it owns an edge. A vertex's are a linked list."""

    opened: np.ndarray  # int64[1]: how many there are
    first: np.ndarray  # int64[n]; -1 ends a list
    next: np.ndarray  # int64
    vertex: np.ndarray  # int32
    part: np.ndarray  # int32
    owned: np.ndarray  # int32: the part's edges at the vertex
    money: np.ndarray  # float64
    stake: np.ndarray  # float64: what it puts on each edge this round


def partition(loaded: LoadedGraph, k: int, limit: int, settings: Settings) -> EdgeAssignment:
    graph = loaded.graph.gather()
    sources, targets = all_edges(graph)
    m, degrees = graph.m, np.diff(graph.offsets)
    parts, sizes = np.full(m, -1, np.int32), np.zeros(k, np.int64)
    ends = np.column_stack([sources, targets])
    accounts = _no_accounts(graph.n, int(np.minimum(degrees, k).sum()))
    edges = Edges(ends, parts, np.empty((m, 2), np.int64), degrees, sizes)
    _trade(edges, accounts, shuffled(settings.seed, m)[:k], np.zeros((k, 2)), np.empty(k))
    left = parts < 0  # The paper's graphs are connected; here money may never reach an edge.
    if left.any():
        parts[left] = greedy.place(sources[left], targets[left], sizes)
    return ListedAssignment(pair_keys(sources, targets), parts)


def _no_accounts(n: int, room: int) -> Accounts:
    kinds = (np.int64, np.int32, np.int32, np.int32, np.float64, np.float64)
    columns = [np.zeros(room, kind) for kind in kinds]
    return Accounts(np.zeros(1, np.int64), np.full(n, -1, np.int64), *columns)


@loop
def _trade(
    edges: Edges, accounts: Accounts, seeds: np.ndarray, bids: np.ndarray, grants: np.ndarray
) -> None:
    m, k = len(edges.parts), len(seeds)
    for part in range(k):
        _sell(edges, accounts, seeds[part], part, m / k)
    sold, boost = k, 1.0
    for _ in range(_MOST_ROUNDS):
        if not _set_stakes(edges, accounts):
            return
        before = sold
        for e in range(m):
            if edges.parts[e] >= 0:
                a, b = edges.accounts[e, 0], edges.accounts[e, 1]
                half = (accounts.stake[a] + accounts.stake[b]) / 2
                accounts.money[a] += half
                accounts.money[b] += half
            elif accounts.first[edges.ends[e, 0]] >= 0 or accounts.first[edges.ends[e, 1]] >= 0:
                sold += _auction(edges, accounts, e, bids)
        # At a hub, it would take as many rounds as it has edges to save up a unit for each.
        boost = 1.0 if sold > before else 2 * boost
        for part in range(k):
            grants[part] = boost * min(_LARGEST_GRANT, sold / k / edges.sizes[part])
        for a in range(accounts.opened[0]):
            accounts.money[a] += grants[accounts.part[a]]


@inner
def _set_stakes(edges: Edges, accounts: Accounts) -> bool:
    """Put all money on the edges. Says whether any part is next to a free edge."""
    reach = False
    for a in range(accounts.opened[0]):
        free = edges.free[accounts.vertex[a]]
        accounts.stake[a] = accounts.money[a] / (free + accounts.owned[a])
        accounts.money[a] = 0
        reach |= free > 0
    return reach


@inner
def _auction(edges: Edges, accounts: Accounts, e: int, bids: np.ndarray) -> bool:
    """`bids` is float64[k, 2], zero between uses: each part's stake from each end."""
    winner, highest = -1, 0.0
    for side in range(2):
        a = accounts.first[edges.ends[e, side]]
        while a >= 0:
            part = accounts.part[a]
            bids[part, side] = accounts.stake[a]
            bid = bids[part, 0] + bids[part, 1]
            if bid >= 1 and (bid > highest or (bid == highest and part < winner)):
                winner, highest = part, bid
            a = accounts.next[a]
    for side in range(2):
        a = accounts.first[edges.ends[e, side]]
        while a >= 0:
            part = accounts.part[a]
            if part != winner and accounts.stake[a] > 0:  # Refund the ends that gave, equally.
                other = bids[part, 1 - side]
                accounts.money[a] += (accounts.stake[a] + other) / (2 if other > 0 else 1)
            a = accounts.next[a]
    for side in range(2):
        a = accounts.first[edges.ends[e, side]]
        while a >= 0:
            bids[accounts.part[a], side] = 0
            a = accounts.next[a]
    if winner >= 0:
        _sell(edges, accounts, e, winner, highest - 1)
    return winner >= 0


@inner
def _sell(edges: Edges, accounts: Accounts, e: int, part: int, change: float) -> None:
    edges.parts[e] = part
    edges.sizes[part] += 1
    for side in range(2):
        a = edges.accounts[e, side] = _account(accounts, edges.ends[e, side], part)
        edges.free[edges.ends[e, side]] -= 1
        accounts.owned[a] += 1
        accounts.money[a] += change / 2


@inline
def _account(accounts: Accounts, v: int, part: int) -> int:
    """The part's account at v, opened if it has none."""
    a = accounts.first[v]
    while a >= 0 and accounts.part[a] != part:
        a = accounts.next[a]
    if a < 0:
        a = accounts.opened[0]
        accounts.opened[0] += 1
        accounts.vertex[a], accounts.part[a] = v, part
        accounts.next[a], accounts.first[v] = accounts.first[v], a
    return a
