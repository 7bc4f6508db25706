import pickle

import igraph
import meshio
import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import Delaunay

import dphv
from tests.files import weighted_graph, write

GRAPH = weighted_graph(60, 150, 0)
GRAPH.add_node(60)
MATRIX = sparse.csr_array(nx.to_scipy_sparse_array(GRAPH, range(61)))
POINTS = np.random.default_rng(0).random((150, 3))
TETRAHEDRA = Delaunay(POINTS)


def test_every_form_means_the_same_graph():
    entries, upper = MATRIX.tocoo(), sparse.triu(MATRIX).tocsr()
    lists = [list(GRAPH[v])[::-1] for v in range(61)]
    weights = [[GRAPH[v][u]["weight"] for u in own] for v, own in enumerate(lists)]
    padded = [np.array([[*row, *[-1] * (20 - len(row))] for row in it]) for it in (lists, weights)]
    expected = dphv.partition(GRAPH, 4)
    for graph in (
        dphv.from_csr(MATRIX.indptr, MATRIX.indices, MATRIX.data),
        dphv.from_csr(upper.indptr.tolist(), upper.indices, upper.data.astype(float)),
        dphv.from_adjacency(lists, weights),
        dphv.from_edge_index(np.stack([entries.col, entries.row]), 61, entries.data),
        dphv.from_neighbours(*padded),
        igraph.Graph.from_networkx(GRAPH),
    ):
        result = dphv.partition(graph, 4)
        assert (result.parts == expected.parts).all() and result.cut == expected.cut
        assert result.ids.tolist() == list(range(61))


def test_arrays_that_are_not_symmetric_are_not_taken_as_they_are():
    cycle = dphv.from_csr([0, 1, 2, 3], [1, 2, 0])
    uneven = dphv.from_csr([0, 1, 2], [1, 0], [2, 5])
    repeated = dphv.from_csr([0, 3, 5], [0, 1, 1, 0, 0])
    cuts = [
        dphv.partition(graph, len(graph.offsets) - 1).cut for graph in (cycle, uneven, repeated)
    ]
    assert cuts == [3, 5, 2]


@pytest.mark.parametrize(
    ("make", "told"),
    [
        (lambda: dphv.from_csr([1, 2, 3], [2, 1]), "take 1 off"),
        (lambda: dphv.from_csr([0, 1, 2], [1, 2]), "vertex 1 the neighbour 2"),
        (lambda: dphv.from_csr([0, 1, 2], [1, 0.5]), "whole numbers"),
        (lambda: dphv.from_csr([0, 1, 2], [1, 0], [1]), "a number for each"),
        (lambda: dphv.from_csr([0, 1, 2], [1, 0], [1, -1]), "the edge from 1 to 0"),
        (lambda: dphv.from_adjacency({1: [2], 2: [1]}), "each of 0 to n - 1"),
        (lambda: dphv.from_edge_index([[0, 1], [1, 2], [2, 0]]), "transpose"),
        (lambda: dphv.from_edge_index([[0], [5]], 3), "num_nodes is 3"),
        (lambda: dphv.from_neighbours([[1], [-2]]), "the neighbour -2"),
        (lambda: dphv.from_cells([[0, 1, 2], []]), "some nodes for each cell"),
    ],
)
def test_bad_arrays_are_refused(make, told):
    with pytest.raises(dphv.InputError, match=told):
        dphv.partition(make(), 2)


def test_vertex_weights_as_an_array():
    weights = np.column_stack([np.arange(61) % 7, np.linspace(0.5, 2, 61)])
    result = dphv.partition(MATRIX, 3, vertex_weight=weights)
    loads = np.array([weights[result.parts == part].sum(axis=0) for part in range(3)])
    assert np.allclose(result.report["part_weights"], loads) and result.balance < 1.05
    assert dphv.partition([(0, 1), (1, 2)], 2, vertex_weight=[1, 1, 2]).parts.tolist() in (
        [0, 0, 1],
        [1, 1, 0],
    )
    for graph, given, told in (
        (MATRIX, np.ones(60), "61 vertices"),
        (MATRIX, -np.arange(61), r"vertex_weight\[1\]"),
        ([(0, 5)], np.ones(2), "not consecutive"),
    ):
        with pytest.raises(dphv.InputError, match=told):
            dphv.partition(graph, 2, vertex_weight=given)


def test_cells_are_neighbours_by_their_sides():
    result = dphv.partition(dphv.from_cells(TETRAHEDRA.simplices), 4)
    assert result.report["edges"] == (TETRAHEDRA.neighbors >= 0).sum() // 2
    assert (
        result.parts == dphv.partition(dphv.from_neighbours(TETRAHEDRA.neighbors), 4).parts
    ).all()
    quads = [[v, v + 1, v + 4, v + 3] for v in (0, 1, 3, 4)]
    assert [dphv.partition(dphv.from_cells(quads, it), 4).cut for it in (None, 1)] == [4, 6]


def product_by_parts(result, values, **halo):
    """Each part multiplies its own rows, after receiving its halo's values."""
    pieces, product = [result.local(p, **halo) for p in range(result.k)], np.zeros(len(values))
    for piece in pieces:
        own = np.append(values[piece.ids], np.full(len(piece.halo), np.nan))
        for other, numbers in piece.receive.items():
            own[numbers] = values[pieces[other].ids][pieces[other].send[piece.part]]
        assert (own == values[piece.global_ids]).all()
        assert (piece.owners == result.parts[piece.halo]).all() and (
            np.diff(piece.owners) >= 0
        ).all()
        local = sparse.csr_array((piece.weights, tuple(piece.edges)), (len(own), len(own)))
        assert (local != local.T).nnz == 0
        for _ in range(halo["layers"]):
            own = local @ own
        product[piece.ids] = own[: len(piece.ids)]
    return product


@pytest.mark.parametrize("layers", [1, 2])
def test_a_halo_exchange_gives_the_serial_product(layers):
    values, matrix = np.random.default_rng(0).random(61), MATRIX / 4
    result = dphv.partition(matrix, 5, weight="value")
    serial = matrix @ (matrix @ values if layers == 2 else values)
    assert np.allclose(product_by_parts(result, values, layers=layers), serial)
    near = nx.multi_source_dijkstra_path_length(GRAPH, {*result.local(0).ids}, layers, lambda *_: 1)
    assert sorted(result.local(0, layers).global_ids) == sorted(near)
    perm, ptr = result.permutation()
    assert all((perm[ptr[p] : ptr[p + 1]] == result.local(p, 0).ids).all() for p in range(5))
    with pytest.raises(dphv.InputError, match="evaluate"):
        pickle.loads(pickle.dumps(result)).local(0)


@pytest.mark.parametrize("through", ["edges", "nodes"])
def test_a_meshs_halo_and_its_nodes_owners(through):
    cells, sides = TETRAHEDRA.simplices, TETRAHEDRA.neighbors
    result, values = dphv.partition(dphv.from_cells(cells), 4), np.arange(len(cells)) ** 0.5
    serial = (values[sides] * (sides >= 0)).sum(axis=1)
    assert np.allclose(product_by_parts(result, values, layers=1, through=through), serial)
    piece = result.local(2, through=through)
    touching = np.isin(cells, cells[piece.ids]).any(axis=1)
    assert (len(piece.global_ids) == touching.sum()) == (through == "nodes")
    assert sorted(piece.nodes) == np.unique(cells[piece.global_ids]).tolist()
    assert (piece.node_owners == result.node_parts[piece.nodes]).all()
    assert all(result.node_parts[v] in result.parts[(cells == v).any(axis=1)] for v in range(150))


def test_a_meshs_fields_weigh_its_cells_and_are_kept(cli):
    cells = TETRAHEDRA.simplices
    cost, flow = 1 + 9 * (np.arange(len(cells)) < 100), POINTS[cells[:, 0]]
    fields = {"cost": [cost], "flow": [flow]}
    meshio.Mesh(POINTS, [("tetra", cells)], {"heat": POINTS[:, 0]}, fields).write("m.vtu")
    job = ["partition", "m.vtu", "-k", 3, "--vertex-weight", "cost", "-o"]
    report, _ = cli.report(*job, "out.vtu"), cli(*job, "m.npart")
    out = meshio.read("out.vtu")
    parts = out.cell_data["part"][0]
    assert report["part_weights"] == np.bincount(parts, cost).tolist() and report["balance"] < 1.04
    assert (out.cell_data["flow"][0] == flow).all() and (
        out.point_data["heat"] == POINTS[:, 0]
    ).all()
    nodes = np.loadtxt("m.npart", int)
    assert len(nodes) == 150 and all(nodes[v] in parts[(cells == v).any(1)] for v in range(150))
    assert "'cost'" in cli.refusal(*job[:5], "price")
    write("t.mesh", "2\n1 2 3\n2 3 5\n")
    cli("partition", "t.mesh", "-k", 2, "-o", "t.mesh.npart.2")
    assert np.loadtxt("t.mesh.npart.2", int)[[0, 4]].sum() == 1
