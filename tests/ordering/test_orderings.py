import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

import dphv
from dphv.engine import threads
from tests.files import rows_of, write_graph
from tests.graphs import shared_file


def numbered(graph):
    return nx.convert_node_labels_to_integers(graph)


GRAPHS = {
    "grid": numbered(nx.grid_2d_graph(30, 25)),
    "solid": numbered(nx.grid_graph((8, 8, 8))),
    "twins": numbered(nx.strong_product(nx.grid_2d_graph(15, 14), nx.complete_graph(3))),
    "hubs": nx.powerlaw_cluster_graph(500, 2, 0.5, seed=0),
    "scraps": nx.gnm_random_graph(700, 600, seed=0),
    "dense": nx.gnp_random_graph(150, 0.97, seed=0),
    "bipartite": nx.complete_bipartite_graph(130, 20),
    "tree": nx.balanced_tree(3, 5),
    "edgeless": nx.empty_graph(5),
    "one": nx.empty_graph(1),
}


def column_counts(graph, iperm):
    """By eliminating the vertices one by one."""
    later = {iperm[v]: {iperm[u] for u in graph[v] if iperm[u] > iperm[v]} for v in graph}
    for v in range(len(graph)):
        if later[v]:
            later[min(later[v])] |= later[v] - {min(later[v])}
    return [len(own) for own in later.values()]


@pytest.mark.parametrize("name", GRAPHS)
def test_the_report_counts_the_true_fill_and_the_tree_separates(name):
    graph, found = GRAPHS[name], dphv.order(GRAPHS[name])
    assert (found.perm[found.iperm] == np.arange(len(graph))).all()
    counts = column_counts(graph, found.iperm.tolist())
    assert found.report["nonzeros"] == sum(counts)
    assert found.report["operations"] == sum(count * (count - 1) for count in counts)
    starts, stops, parents = found.tree.T
    assert (
        starts.tolist() == [0, *stops[:-1]] and stops[-1] == len(graph) and (starts < stops).all()
    )
    blocks = np.searchsorted(stops, found.iperm, "right")
    for lower, upper in (sorted(blocks[list(edge)]) for edge in graph.edges):
        while 0 <= lower < upper:
            lower = parents[lower]
        assert lower == upper


def test_a_chordal_graph_gets_no_fill():
    graph = nx.complete_to_chordal_graph(numbered(nx.grid_2d_graph(7, 7)))[0]
    for chordal in (graph, GRAPHS["tree"]):
        assert dphv.order(chordal).report["nonzeros"] == len(chordal.edges)


def test_a_solve_in_our_order_has_the_same_solution_and_the_reported_fill():
    matrix = sparse.csc_array(nx.laplacian_matrix(GRAPHS["solid"]) + sparse.eye_array(512))
    found, right = dphv.order(matrix), np.arange(512.0)
    exactly = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    factor = splu(sparse.csc_array(matrix[found.perm][:, found.perm]), **exactly)
    assert np.allclose(factor.solve(right[found.perm])[found.iperm], splu(matrix).solve(right))
    filled = np.count_nonzero(factor.L.data) - 512
    assert filled == found.report["nonzeros"] < 0.6 * splu(matrix, **exactly).L.nnz


def test_threads_do_not_change_the_order(monkeypatch):
    graph, orders = numbered(nx.grid_2d_graph(130, 130)), []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        orders.append(dphv.order(graph, preset="fast").perm.tolist())
    assert orders[0] == orders[1]


def test_the_command_writes_ndmetis_layout_or_a_table(cli):
    write_graph("g.csv", GRAPHS["grid"])
    report = cli.report("order", "g.csv", "-o", "g.iperm")
    assert "nonzeros" in cli("order", "g.csv", "-o", "o.csv").out and "order" in report["seconds"]
    iperm = np.loadtxt("g.iperm", int).tolist()
    assert rows_of("o.csv") == [{"id": str(v), "position": str(at)} for v, at in enumerate(iperm)]
    assert report["nonzeros"] == sum(column_counts(GRAPHS["grid"], iperm))
    assert "--overwrite" in cli.refusal("order", "g.csv", "-o", "g.iperm")


@pytest.mark.parametrize("imbalance", [0, 0.2])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_separator_separates_balanced_sides(name, imbalance):
    graph, found = GRAPHS[name], dphv.separator(GRAPHS[name], imbalance=imbalance)
    assert not any({*found.parts[list(edge)]} == {0, 1} for edge in graph.edges)
    left, right = len(found.left), len(found.right)
    assert max(left, right) <= (1 + imbalance) * -(-(left + right) // 2)
    assert len(found.separator) <= {"grid": 25, "solid": 64, "twins": 45}.get(name, len(graph))


@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_separator_is_the_smallest(seed):
    graph = nx.connected_watts_strogatz_graph(9, 3, 0.4, seed=seed)
    fewest = min(
        sides.count(2)
        for sides in itertools.product(range(3), repeat=9)
        if abs(sides.count(0) - sides.count(1)) < 2
        and all(sides[u] + sides[v] != 1 for u, v in graph.edges)
    )
    assert len(dphv.separator(graph).separator) == fewest


@pytest.mark.parametrize(("name", "peer"), [("4elt", 330_974), ("fe_body", 913_678)])
def test_the_factor_is_smaller_than_ndmetis(name, peer):
    assert dphv.order(shared_file(f"data/suite/{name}.graph.xz")).report["nonzeros"] < 0.97 * peer
