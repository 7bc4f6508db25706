import networkx as nx
import numpy as np
import pytest

from dphv.graph.csr import Csr
from dphv.placement.hub_first import place
from dphv.problem.problem import Problem
from tests.graphs import csr_of
from tests.placement.reference import Placement, random_case


@pytest.mark.parametrize("seed", range(28))
def test_it_is_the_plain_placement_whatever_the_order_of_neighbours(seed):
    graph, problem = random_case(seed)
    plain = Placement(graph, problem, seed)
    for _ in range(3):
        expected = plain.stream(plain.hubs_first, plain.discounted)
    rows = np.repeat(np.arange(graph.n), np.diff(graph.offsets))
    mixed = np.lexsort((np.random.default_rng(seed).random(len(rows)), rows))
    graph, given = (
        Csr(graph.offsets, graph.targets[mixed], graph.weights[mixed]),
        problem.fixed_parts(),
    )
    assert place(graph, problem.weights, problem.limits, given, seed, 3).tolist() == expected
    assert given.tolist() == plain.fixed


def test_new_vertices_join_their_neighbours():
    graph = csr_of(nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5)))
    problem = Problem.balanced(np.ones(10, np.int64), 2, 0)
    given = np.array([1, 1, -1, -1, -1, 0, -1, -1, -1, -1], np.int32)
    assert place(graph, problem.weights, problem.limits, given, 0, 1).tolist() == [1] * 5 + [0] * 5
