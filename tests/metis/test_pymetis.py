"""Each program runs on pymetis too, which is the reference for the interface."""

import inspect
from array import array

import networkx as nx
import numpy as np
import pymetis
import pytest

import dphv.metis as ours

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
LISTS = [list(GRID[v]) for v in GRID]
XADJ, ADJNCY = np.cumsum([0, *map(len, LISTS)]), np.concatenate(LISTS)
QUADS = [[v, v + 1, v + 10, v + 9] for v in range(72) if v % 9 < 8]
BOTH = pytest.mark.parametrize("metis", [pymetis, ours])
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def cut_of(parts, graph=GRID):
    return sum(w for u, v, w in graph.edges(data="weight", default=1) if parts[u] != parts[v])


def test_names_signatures_and_codes_are_those_of_pymetis():
    for name in [*pymetis.__all__, "CSRAdjacency"]:
        theirs, own = getattr(pymetis, name), getattr(ours, name)
        if inspect.isfunction(theirs):
            shapes = (inspect.signature(it).parameters.values() for it in (theirs, own))
            first, second = ([(p.name, p.kind, p.default) for p in it] for it in shapes)
            assert first == second
        for code in filter(str.isupper, dir(theirs)):
            assert getattr(own, code) == getattr(theirs, code)
        assert getattr(own, "_fields", None) == getattr(theirs, "_fields", None)


@BOTH
def test_every_way_to_give_a_graph(metis):
    csr = metis.CSRAdjacency(XADJ, ADJNCY)
    for given in (LISTS, dict(enumerate(LISTS)), list(map(np.array, LISTS)), csr, GRID.adj):
        cut, parts = metis.part_graph(4, adjacency=given)
        assert cut == cut_of(parts) <= 30 and np.bincount(parts).tolist() == [36] * 4
        assert isinstance(parts, array) and type(cut) is int
    assert metis.part_graph(4, xadj=XADJ.tolist(), adjncy=ADJNCY.tolist()).edge_cuts == cut
    assert metis.part_graph(1, LISTS) == (0, [0] * 144)


@BOTH
def test_weights_shares_and_options(metis):
    weighted, sizes = GRID.copy(), [1 + v % 3 for v in GRID]
    nx.set_edge_attributes(weighted, {(u, v): 1 + (u + v) % 5 for u, v in GRID.edges}, "weight")
    eweights = [weighted[v][u]["weight"] for v in GRID for u in LISTS[v]]
    options = metis.Options(seed=3, ufactor=50, ncuts=2, contig=1)
    keywords = {"vweights": sizes, "eweights": eweights, "tpwgts": [0.25, 0.75], "recursive": False}
    cut, parts = metis.part_graph(2, metis.CSRAdjacency(XADJ, ADJNCY), options=options, **keywords)
    assert cut == cut_of(parts, weighted) and (np.bincount(parts, sizes) <= [76, 227]).all()
    assert all(nx.is_connected(GRID.subgraph(v for v in GRID if parts[v] == p)) for p in range(2))
    options = metis.Options(objtype=metis.ObjType.VOL)
    volume, parts = metis.part_graph(4, LISTS, options=options, recursive=False)
    assert volume == sum(len({parts[u] for u in [v, *GRID[v]]}) - 1 for v in GRID)


@BOTH
def test_it_answers_where_no_partition_is_balanced(metis):
    path = [[1], [0, 2], [1, 3], [2]]
    assert max(metis.part_graph(6, path).vertex_part) < 6
    parts = metis.part_graph(2, path, vweights=[100, 1, 1, 1]).vertex_part
    assert parts.count(parts[0]) == 1 or metis is pymetis


@BOTH
@pytest.mark.parametrize("gtype", [None, 0, 1])
def test_a_mesh_gets_parts_for_cells_and_nodes(metis, gtype):
    cut, cells, nodes = metis.part_mesh(4, QUADS, None, None, gtype, 2)
    assert (len(cells), len(nodes)) == (64, 81) and np.bincount(cells).min() >= 10
    if gtype == metis.GType.DUAL:
        pairs = [(a, b) for a in range(64) for b in range(a) if len({*QUADS[a]} & {*QUADS[b]}) == 2]
        assert cut_of(cells, nx.Graph(pairs)) == 16 and cut == 16 * (metis is ours)  # It gives 0.
        assert all(
            any(v in q and cells[at] == nodes[v] for at, q in enumerate(QUADS)) for v in range(81)
        )
    else:
        assert cut == cut_of(nodes, nx.Graph((u, v) for q in QUADS for u in q for v in q if u < v))
        assert all(cells[at] in [nodes[v] for v in quad] for at, quad in enumerate(QUADS))


@BOTH
def test_nested_dissection_puts_a_hub_last(metis):
    perm, iperm = metis.nested_dissection([list(nx.wheel_graph(300)[v]) for v in range(300)])
    assert iperm[0] > 295 and perm[iperm[0]] == 0 and pymetis.verify_nd(perm, iperm) == 0
    assert metis.verify_nd(perm, iperm) == 0 != metis.verify_nd([0, 1], [1, 0])


def test_what_cannot_be_honoured_is_refused_by_name():
    for name in ("minconn", "numbering"):
        with pytest.raises(ValueError, match=name):
            ours.part_graph(2, LISTS, options=ours.Options(**{name: 1}))
    with pytest.raises(RuntimeError, match="components"):
        ours.part_graph(2, [[], [], []], options=ours.Options(contig=1))
    with pytest.raises(RuntimeError, match="vertex 1 the neighbour 2"):
        ours.part_graph(2, [[1], [2]])
    with pytest.raises(AttributeError, match="colour"):
        ours.Options(colour=1)
