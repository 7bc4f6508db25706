"""Graphs and partitions in the forms that networkx and plain Python give them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dphv
from tests.io.samples import edges_of, load, refusal

GRAPH = nx.karate_club_graph()
WEIGHTED = {(u, v): weight for u, v, weight in GRAPH.edges(data="weight")}
PLAIN = dict.fromkeys(WEIGHTED, 1)
MULTI = nx.MultiGraph(GRAPH)
GRID = nx.grid_2d_graph(4, 4)


@pytest.mark.parametrize(
    ("source", "edges"),
    [
        (GRAPH.edges, PLAIN),
        (GRAPH.edges(), PLAIN),
        (set(GRAPH.edges), PLAIN),
        (MULTI.edges, PLAIN),
        (MULTI.edges(keys=True), PLAIN),
        (nx.to_dict_of_lists(GRAPH), PLAIN),
        ({u: {v for v in GRAPH[u] if v > u} for u in GRAPH}, PLAIN),
        (GRAPH.edges(data=True), WEIGHTED),
        (GRAPH.edges(data="weight"), WEIGHTED),
        (list(GRAPH.edges(data=True)), WEIGHTED),
        (MULTI.edges(keys=True, data="weight"), WEIGHTED),
        (GRAPH.adj, WEIGHTED),
        ({u: {v: data["weight"] for v, data in GRAPH[u].items()} for u in GRAPH}, WEIGHTED),
        (nx.to_pandas_edgelist(GRAPH).to_dict(), WEIGHTED),
        ({"a": ["b"], "b": ["a"]}, {("a", "b"): 1}),
        ({"first": [1, 2], "second": [2, 3]}, {(1, 2): 1, (2, 3): 1}),
    ],
)
def test_edges_and_neighbours(source, edges):
    assert edges_of(load(source)) == edges


def test_doubts_are_noted_or_refused():
    assert "G.edges(data=True)" in load(GRAPH.edges).notes[0]
    assert "read as columns" in load({0: [1, 2], 1: [0, 2]}).notes[0]
    assert "{neighbour: weight}" in refusal({0: [(1, 5)], 1: [], 2: []})
    assert "multigraph" in refusal(MULTI.adj)
    graph = nx.path_graph(2)
    assert not load(graph).notes
    nx.set_node_attributes(graph, 5, "weight")
    assert "--vertex-weight weight" in load(graph).notes[0]


@pytest.mark.parametrize("source", [GRID, GRID.edges, list(GRID.edges), nx.to_dict_of_lists(GRID)])
def test_nodes_that_are_tuples(source):
    result = dphv.partition(source, 2, fixed={(0, 0): 1, (3, 3): 0})
    parts = dict(zip(result.ids, result.parts, strict=True))
    assert (len(parts), parts["(0, 0)"], parts["(3, 3)"]) == (16, 1, 0)


def test_a_partition_of_tuples_or_as_sets():
    parts = {node: int(node[0] > 0) + int(node[1] > 2) for node in GRID}
    sets = [{node for node in GRID if parts[node] == part} for part in range(3)]
    cut = sum(parts[u] != parts[v] for u, v in GRID.edges)
    for partition in (parts, pd.Series(parts), sets, iter(sets), list(map(list, sets))):
        result = dphv.evaluate(GRID, partition)
        assert (result.cut, result.report["part_sizes"]) == (cut, list(map(len, sets)))
    with pytest.raises(dphv.InputError, match="further down in part 1"):
        dphv.evaluate(nx.path_graph(3), [{0, 1}, {1, 2}])


def grid_triangles(side):
    cells = np.arange(side * side).reshape(side, side)
    a, b, c, d = (cells[i : side - 1 + i, j : side - 1 + j].ravel() for i in (0, 1) for j in (0, 1))
    return np.r_[np.c_[a, b, c], np.c_[b, d, c]]


def nearest(n, count):
    points = np.random.default_rng(0).random((n, 2))
    return np.linalg.norm(points[:, None] - points, axis=2).argsort()[:, :count]


RING = [[(v - 1) % 12, (v + 1) % 12] for v in range(12)]
DOUBLED = nx.MultiGraph([*GRAPH.edges, (0, 1), (0, 1)])
CSR = nx.to_scipy_sparse_array(GRAPH)


@pytest.mark.parametrize(
    ("source", "doubt"),
    [
        (list(MULTI.edges), "multigraph"),
        (np.array(list(DOUBLED.edges)), "multigraph"),
        (list(nx.MultiGraph(GRID).edges), "multigraph"),
        (grid_triangles(2), "transpose"),
        (grid_triangles(3), "triangles"),
        (np.random.default_rng(0).permutation(900)[grid_triangles(30)] + 1.0, "triangles"),
        (nearest(200, 3), "neighbours"),
        (nearest(200, 4)[:, 1:], "neighbours"),
        (list(nx.to_dict_of_lists(nx.petersen_graph()).values()), "neighbours of vertex i"),
        (pd.DataFrame(RING), "neighbours of vertex i"),
        ([[0, 1, 1], [1, 0, 0], [1, 0, 0]], "adjacency matrix"),
        (RING, "neighbours of vertex i"),
        (np.array(RING) + 1, "neighbours of vertex i"),
        (np.array([[0, 1, 2], [1, 2, 3]]), "transpose"),
        ([(0, 1, 2), (1, 2, 0)], "transpose"),
        (np.array([[0, 1], [2, 3]]), "transpose"),
        (nx.to_numpy_array(nx.complete_graph(3)), "adjacency matrix"),
        ({"xadj": CSR.indptr, "adjncy": CSR.indices}, "'xadj' points into 'adjncy'"),
        ({"xadj": [0, 1, 3, 4], "adjncy": [1, 0, 2, 1]}, "'xadj' points into 'adjncy'"),
        ({"left": [1, 2, 5], "right": [2, 3]}, "'left' is a vertex"),
        (dict(GRAPH.edges), "(0, 1) is a vertex"),
    ],
)
def test_a_second_reading_is_noted(source, doubt):
    assert doubt in " ".join(load(source).notes)


@pytest.mark.parametrize(
    "source",
    [
        list(GRAPH.edges(data="weight")),
        np.array(list(GRAPH.edges)),
        [(0, 1), (2, 3)],
        [(0, 1, 5), (1, 2, 7)],
        [(v, (v + 1) % 12) for v in range(12)],
        [(v, (v + 1) % 12, 1 + v % 3) for v in range(12)],
        np.random.default_rng(0).integers(100, size=(1000, 3)),
        nx.to_dict_of_lists(GRID),
        {"a": ["b", "c"], "d": ["e"]},
        {0: [1, 2, 3]},
        {"src": [0, 1, 3], "dst": [1, 2, 0]},
    ],
)
def test_plain_edges_draw_no_note(source):
    assert load(source).notes == ()


def test_a_masked_end_is_missing():
    assert "missing" in refusal(np.ma.masked_equal([[0, 1], [1, 2], [2, 9]], 9))


def test_naming_the_weight_settles_the_doubt():
    assert load(list(MULTI.edges), weight="none").notes == ()
