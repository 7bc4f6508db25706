from collections import Counter

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

from dphv.edges import replicas
from dphv.edges.runner import assign
from dphv.edges.table import EDGE_METHODS
from dphv.engine.block_graph import BlockGraph
from dphv.engine.local import LocalEngine
from dphv.graph.hashing import shuffled
from dphv.ingest.loaded import LoadedGraph
from dphv.problem.settings import Settings
from scripts.benchmarks.common import read_metis
from tests.edges import reference
from tests.graphs import csr_of, shared_file


def loaded(graph, ids=None, width=3):
    ids = pa.array(range(graph.n) if ids is None else ids)
    return LoadedGraph(BlockGraph.of(LocalEngine(width), graph), ids, "the graph", "test")


def run(graph, k, method, imbalance=0.03, width=3):
    """Each edge's part, and the report, for a networkx graph."""
    ids = sorted(graph)
    rule, report = assign(loaded(csr_of(graph), ids, width), k, method, imbalance, Settings())
    edges = sorted(tuple(sorted(edge)) for edge in graph.edges)
    sources, targets = np.searchsorted(ids, edges).astype(np.int32).T
    assert (rule(sources, targets) == rule(targets, sources)).all()
    return dict(zip(edges, rule(sources, targets).tolist(), strict=True)), report


def social(seed=0):
    return nx.powerlaw_cluster_graph(120, 3, 0.5, seed=seed)


@pytest.mark.parametrize("method", EDGE_METHODS)
def test_the_report_is_true_on_any_number_of_blocks(method):
    graph = nx.disjoint_union_all([social(), nx.empty_graph(5), nx.path_graph(4), nx.star_graph(9)])
    parts, report = run(graph, 6, method)
    sizes = Counter(parts.values())
    assert report["part_edges"] == [sizes[part] for part in range(6)]
    assert sum(report["part_edges"]) == len(graph.edges)
    assert report["edge_balance"] == pytest.approx(max(sizes.values()) * 6 / len(parts))
    assert report["replication_factor"] == pytest.approx(reference.replication_factor(parts))
    assert run(graph, 6, method, width=1)[0] == parts


@pytest.mark.parametrize("k", [1, 2, 3, 6, 7, 16, 25, 30])
def test_hash2d_is_graphx_on_the_users_ids(k):
    graph = nx.relabel_nodes(social(), lambda v: (v - 40) * (2**55 + 12345))
    parts, _ = run(graph, k, "hash2d")
    assert parts == {edge: reference.hash2d(*edge, k) for edge in parts}


@pytest.mark.parametrize("k", [2, 5, 40])
def test_greedy_is_powergraphs(k):
    parts, _ = run(social(k), k, "greedy")
    edges = list(parts)
    assert parts == reference.greedy([edges[i] for i in shuffled(0, len(edges))], k)


@pytest.mark.parametrize("k", [2, 5, 12])
def test_dfep_is_the_plain_auction(k):
    parts, _ = run(social(k), k, "dfep")
    edges = list(parts)
    assert parts == reference.dfep(edges, [edges[i] for i in shuffled(0, len(edges))[:k]])


@pytest.mark.parametrize(
    ("graph", "k"),
    [
        (nx.path_graph(2), 1),
        (nx.path_graph(3), 2),
        (nx.star_graph(50), 7),
        (nx.complete_graph(12), 9),
        (nx.complete_graph(12), 30),
        (nx.complete_graph(12), 66),
        (social(), 100),
    ],
)
def test_multilevel_keeps_the_limit_even_where_vertices_must_split(graph, k):
    sizes = Counter(run(graph, k, "multilevel", imbalance=0)[0].values())
    assert sorted(sizes) == list(range(k))
    assert max(sizes.values()) == -(-len(graph.edges) // k)


def test_multilevel_copies_only_the_hub_that_joins_cliques():
    graph = nx.windmill_graph(8, 10)
    assert run(graph, 8, "multilevel")[1]["replicas"] == len(graph) + 7


@pytest.mark.parametrize("name", ["4elt", "as-22july06", "ca-condmat"])
def test_multilevel_replicates_less_than_its_rivals(name):
    graph = loaded(read_metis(shared_file(f"data/suite/{name}.graph.xz")))
    ours, *rivals = (assign(graph, 25, method, 0.03, Settings())[1] for method in EDGE_METHODS)
    assert ours["edge_balance"] <= 1.05
    assert ours["replication_factor"] < min(rival["replication_factor"] for rival in rivals)


@pytest.mark.parametrize(("local_edges", "share"), [(10**6, 0.93), (1500, 0.99)])
def test_refinement_lowers_the_replicas(monkeypatch, local_edges, share):
    graph = nx.powerlaw_cluster_graph(600, 4, 0.9, seed=0)

    def copies(preset="default", width=3):
        settings = Settings(0, preset, local_edges)
        rule, _ = assign(loaded(csr_of(graph), width=width), 8, "multilevel", 0.03, settings)
        parts = rule(*np.array(graph.edges, np.int32).T).tolist()
        assert max(Counter(parts).values()) <= 1.03 * -(-len(parts) // 8)
        return len({(v, part) for edge, part in zip(graph.edges, parts, strict=True) for v in edge})

    found = copies()
    assert copies("strong") < copies("fast") and copies(width=1) == found
    monkeypatch.setattr(replicas, "improve", lambda hypergraph, problem, parts, *_, **__: parts)
    assert found < share * copies()
