import numpy as np
import pytest

from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.errors import InfeasibleError
from dphv.multilevel.migration import Moves, rebalance
from dphv.problem.settings import Settings
from tests.graphs import plain_cost
from tests.multilevel.cases import FAMILIES, FEW, even, family, obeys, solved

pytestmark = pytest.mark.parametrize("local_edges", [10**6, FEW], ids=["local", "distributed"])


def rebalanced(graph, k, old, most, local_edges, width=2, imbalance=0.03):
    problem = even(graph, k, imbalance)
    blocks = BlockGraph.of(LocalEngine(width), graph)
    parts = rebalance(blocks, problem, old, Moves(most), Settings(local_edges=local_edges))
    assert obeys(problem, parts)
    return parts, np.count_nonzero((parts != old) & (old >= 0))


@pytest.mark.parametrize("name", FAMILIES)
def test_new_vertices_move_few_old_ones(name, local_edges):
    graph = family(name)
    fresh = solved(graph, even(graph, 8))
    old = np.where(np.random.default_rng(0).random(graph.n) < 0.05, -1, fresh).astype(np.int32)
    parts, moved = rebalanced(graph, 8, old, None, local_edges)
    assert moved <= 0.05 * (old >= 0).sum()
    assert plain_cost(graph, parts) <= 1.1 * plain_cost(graph, fresh) + 5
    assert (parts == rebalanced(graph, 8, old, None, local_edges, width=5)[0]).all()


@pytest.mark.parametrize("k", [24, 26])
def test_parts_come_and_go(k, local_edges):
    graph = family("power-law")
    parts, moved = rebalanced(graph, k, solved(graph, even(graph, 25)), None, local_edges)
    assert moved <= 0.1 * graph.n
    assert plain_cost(graph, parts) <= 1.15 * plain_cost(graph, solved(graph, even(graph, k)))


@pytest.mark.parametrize("most", [0, 10, 400])
def test_keeps_to_the_budget_and_never_raises_the_cut(most, local_edges):
    graph = family("communities")
    old = (np.arange(graph.n) % 8).astype(np.int32)
    parts, moved = rebalanced(graph, 8, old, most, local_edges)
    assert moved <= most
    assert plain_cost(graph, parts) <= plain_cost(graph, old) - most // 2


def test_says_how_many_moves_feasibility_needs(local_edges):
    graph = family("grid")
    old = (np.arange(graph.n) >= 1000).astype(np.int32)
    with pytest.raises(InfeasibleError, match="needs 200 vertices"):
        rebalanced(graph, 2, old, 199, local_edges, imbalance=0.0)
    assert rebalanced(graph, 2, old, 200, local_edges, imbalance=0.0)[1] == 200
