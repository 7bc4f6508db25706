"""GML, GEXF, Pajek, DOT, JSON and Scotch: as networkx writes them, and with published quirks."""

import io
import json
import random
from contextlib import suppress

import networkx as nx
import pytest

import dphv
from dphv.engine.local import LocalEngine
from dphv.errors import InputError
from dphv.io.load import load_rows
from dphv.io.options import ReadOptions
from tests.io.samples import PACKERS, edges_of, load, refusal, written
from tests.io.test_mutations import MUTATIONS, mutated

GRAPH = nx.relabel_nodes(nx.les_miserables_graph(), {"Valjean": "Jean Valjéan & co"})
GRAPH.add_node("alone")
EDGES = {(min(u, v), max(u, v)): w for u, v, w in GRAPH.edges(data="weight")}


def by(write):
    def content(graph):
        write(graph, file := io.BytesIO())
        return file.getvalue()

    return content


def dot(graph):
    nodes = "".join(f'"{v}";\n' for v in graph)
    edges = "".join(f'"{u}" -- "{v}" [weight={w}]\n' for u, v, w in graph.edges(data="weight"))
    return f"graph {{\n{nodes}{edges}}}\n".encode()


WRITERS = {
    "gml": by(nx.write_gml),
    "gexf-1.1": by(lambda graph, file: nx.write_gexf(graph, file, version="1.1draft")),
    "gexf-1.2": by(nx.write_gexf),
    "pajek": by(nx.write_pajek),
    "dot": dot,
    "json-links": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")).encode(),
    "json-edges": lambda g: json.dumps(nx.node_link_data(g, edges="edges"), indent=1).encode(),
    "json-adjacency": lambda graph: json.dumps(nx.adjacency_data(graph)).encode(),
    "json-cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)).encode(),
    "json-neighbours": lambda graph: json.dumps(nx.to_dict_of_dicts(graph)).encode(),
}
FORMS = {
    "plain": bytes,
    "gzip": PACKERS["gz"],
    "windows": lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", WRITERS)
def test_what_networkx_writes(tmp_path, kind, form):
    loaded = load(written(tmp_path, "graph", FORMS[form](WRITERS[kind](GRAPH))))
    assert loaded.format == kind.partition("-")[0]
    assert loaded.ids.to_pylist() == sorted(GRAPH)
    assert edges_of(loaded) == EDGES


def pairs(text):
    """`ab bc3` is the edges a-b of weight 1 and b-c of weight 3."""
    ends = lambda word: tuple(int(end) if end.isdigit() else end for end in word[:2])  # noqa: E731
    return {ends(word): float(word[2:] or 1) for word in text.split()}


NODES = 'node [ id 1 label "a" ] node [ id 2 label "b" ]'
QUIRKS = [
    (f"graph [ {NODES} edge [ source 1 target 2 ] edge [ source 1 target 2 ] ]", "ab2"),
    (f'graph [ {NODES} node [ id 3 label "a" ] edge [ source 1 target 3 ] ]', "13"),
    ('Creator "x"\nVersion 1.0\ngraph\n[\n edge [source n target m] node [id n] node[id m]]', "mn"),
    (
        '# c\ngraph [ comment "two\nlines ]" node [ id 1 label "a" graphics [ x 1 Line [ id 9 ] ] ]'
        ' node [ id 2 label "b" note "say \\"hi\\" 5"x" dir "C:\\"\n]'
        " edge [ source 2 target 1 ] ]",
        "ab",
    ),
    ("*Vertices 4\n*Arcs\n1 2\n*Edges\n2 3 2.5 c Blue\n3 4 c Red\n", "12 232.5 34"),
    (
        '% c\n*Network x.net\n*vertices 4\n*Edgeslist\n1 2 3\n*Arcslist :2 "r"\n4 1 -2\n',
        "12 13 14 24",
    ),
    (
        '*Vertices 3\n1 "a"\n2 b 0.1 0.2\n3 "c" [1-2]\n*Matrix\n0 2 0\n2 0 0.5\n0.000 0.5 0\n',
        "ab2 bc0.5",
    ),
    ('*Network "x"\n*Date "8/1/2008"\n*Vertices 2\n\n*Edges\n1 2\n', "12"),
    ("*Vertices 5 2\n*Matrix\n1 0 1\n0 1 0\n", "13 15 24"),
    ('*Vertices 3\n0 "a"\n1 "b"\n2 "c"\n*Edges 2\n0 1\n3: 1 2 4\n', "ab bc4"),
    ('*Vertices 3\n1 "2"\n2 "3"\n3 "1"\n*Edges\n1 2\n', "23"),
    ('*Vertices 3\n1 "a"\n*Edges\n1 3\n*Partition p\n*Vertices 3\n1\n1\n2\n', "13"),
    ("digraph { a -> b -> c; a -> {d e} [weight=2] }", "ab bc ad2 ae2"),
    ("graph { a:p:n -- b:s; c, d -- e; rankdir = LR; graph [x=1] }", "ab ce de"),
    ("graph { edge [weight=2] a--b; subgraph s { edge [weight=3] b--c } c--d }", "ab2 bc3 cd2"),
    ("graph { subgraph s { a -- b } c -- subgraph s { d } }", "ab ac bc cd"),
    ("strict graph { a -- b; b -- a [weight=4]; a -- b }", "ab4"),
    ('/* x -> y */ DiGraph "a {" {\n# 1 "f"\n"a" -> "" + "b" // c -> d\n}', "ab"),
    ('digraph g\n{ a [label=<<b>x -- y</b>>]; a->b [label="c -> d; \\" }"][weight=5] }', "ab5"),
    ('{"nodes":[{"name":"a"},{"name":"b"},{"name":"c"}],"links":[{"source":2,"target":0}]}', "ac"),
    ('{"nodes":[{"id":1},{"id":2},{"id":3}],"links":[{"source":0,"target":2}]}', "13"),
    ('{"nodes":[{"id":1},{"id":2},{"id":3}],"links":[{"source":1,"target":3}]}', "13"),
    ('{"graph":[],"nodes":[{"id":2},{"id":0},{"id":1}],"links":[{"source":0,"target":1}]}', "02"),
    ('{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":{"id":"a"},"target":{"id":"b"}}]}', "ab"),
    ('{"nodes":[{"id":1},{"id":2}],"edges":[{"from":1,"to":2,"id":"e"}]}', "12"),
    ('{"graph":{"nodes":{"a":{},"b":{}},"edges":[{"source":"a","target":"b"}]}}', "ab"),
    (
        '{"nodes":[{"key":"a"},{"key":"b"}],'
        '"edges":[{"source":"a","target":"b","attributes":{"weight":3}}]}',
        "ab3",
    ),
    ('[{"src": 1, "dst": 2},\n{"src": 2, "dst": 3}]', "12 23"),
    ("[[1, 2, 0.5], [2, 3, 2]]", "120.5 232"),
    ('{"src": {"0": 5, "1": 6}, "dst": {"0": 6, "1": 7}}', "56 67"),
    ('{"from":1,"to":2,"weight":2,"x":[1]}\n\n{"to":"3","from":2.0,"weight":0.5}\n', "122 230.5"),
    ('["a", "b", 2]\n["b", "c", {"weight": 3}]\n', "ab2 bc3"),
    ('{"src": "a", "dst": "b"}\n', "ab"),
    (
        '<gexf><graph><attributes class="edge"><attribute id="0" title="Weight">'
        "<default>2</default>"
        '</attribute></attributes><nodes><node id="a"><nodes><node id="b"/></nodes></node></nodes>'
        '<edges><edge source="a" target="b"/><edge source="b" target="c"><attvalues>'
        '<attvalue id="0" value="3"/></attvalues></edge></edges></graph></gexf>',
        "ab2 bc3",
    ),
    ("0\n3 4\n1 011\n5 1 7 2\n6 2 7 1 8 3\n4 1 8 2\n", "127 238"),
    ("0\n3\t4\n0\t100\n9 1 5\n5 2 9\n7\n7 1 5\n", "59 57"),
]


@pytest.mark.parametrize(("text", "edges"), QUIRKS)
def test_quirks(tmp_path, text, edges):
    path = written(tmp_path, "graph", text)
    assert edges_of(load(path)) == pairs(edges)
    assert edges_of(load_rows(path, ReadOptions(), LocalEngine(1))[0]) == pairs(edges)


GROUPS = ["{" + " ".join(f"{side}{at}" for at in range(2000)) + "}" for side in "ab"]
RARE = "".join(f"node [ id {at} a{at} 1 ]" for at in range(6000))
REFUSALS = [
    (f"graph [\n{NODES}\nedge [ source 1 target 3 ] ]", "line 3: no node has the id '3'"),
    (f"graph [\n{NODES}\nnode [ id 1 ] ]", "line 3: two nodes"),
    (f"graph [\n{NODES}\nedge [ source 1 ", "line 3: the [ is never closed"),
    (f"graph [ {NODES} ]\ngraph [ ]", "line 2: a second graph"),
    ("graph [ " + "a [ " * 5000, "nest over 100"),
    (f"graph [ {RARE} ]", "names of attributes"),
    ("*Vertices 3\n*Edges\n1 4\n", "line 3: '4' is none of the 3"),
    ("*Vertices 2\n*Arcs\n1 2 -1\n", "line 3: the weight"),
    ("*Vertices 2\n*Events\nAE 1 2\n", "line 3: 'AE 1 2' is under no"),
    ("*Vertices 2\n*Matrix\n0 1\n1\n", "3 entries, not 4"),
    ('*Vertices 9\n1 "a"\n2 "b"\n', "cut short"),
    ("*Vertices 2000000000\n*Edges\n1 2\n", "for only 1 edges"),
    ("*Network a\n*Vertices 2\n*Arcs\n1 2\n*Network b\n*Vertices 2\n", "line 6: a second network"),
    ("digraph {\na -> b\nb ->", "line 4: DOT needs a name"),
    ("graph { a -- b }\ngraph { c }", "line 2: more follows"),
    ("graph " + "{" * 5000, "nest over 100"),
    (f"graph {{ {' -- '.join(GROUPS)} }}", "multiply"),
    ('{"nodes": [{"id": "a"}],\n"links": [{"source": "a"', "line 3: the JSON is not valid"),
    ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "z"}]}', "edge 1 ends at 'z'"),
    ('{"links": [{"source": 1, "target": 2, "weight": -1}]}', "edge 1: the weight"),
    ('{"a": ' * 100_000, "nests too deep"),
    ('{"name": "x", "tags": []}', "the keys 'name', 'tags'"),
    ('{"incidences": [{"edge": 1, "node": 2}]}', "hypergraph"),
    ("[[0, 1, 1], [1, 0, 1], [1, 1, 0]]", "matrix"),
    ("[1, 2]\n" * 2000 + "[3, 4\n", "line 2001: the line is not valid JSON"),
    ("[1, 2]\n" * 2000 + "[3, 4, 5]\n", "line 2001: the first lines have no weight"),
    ("[null, 1]\n[0, 2]\n[1, 2]\n", "line 1: the source"),
    ("[0, 1]\n[NaN, 2]\n", "line 2: the source"),
    ("[[0, 1], [NaN, 2]]", "edge 2: the source"),
    ('{"src": 1, "dst": 2}\n\n{"src": 1}\n', "line 3: the target"),
    ('{"id": 1, "neighbours": [2]}\n{"id": 2, "neighbours": [1]}\n', "several values"),
    ('<!DOCTYPE gexf [<!ENTITY a "b">]>\n<gexf></gexf>', "entity"),
    (
        '<gexf><graph><edges><edge source="a" target="b"><attvalue for="weight" value="1"/>'
        '<attvalue for="weight" value="2"/></edge></edges></graph></gexf>',
        "changing over time",
    ),
    ("0\n3 4\n0 000\n1 1\n2 0 2\n1 0\n", "line 6: vertex 2 lists 0"),
    ("0\n900000000 4\n0 000\n1 1\n", "do not hold"),
    ("graph { \u041c\u043e\u0441\u043a\u0432\u0430 -- b }".encode("cp1251"), "--encoding"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(written(tmp_path, "graph", text))


def test_a_text_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("dphv.io.formats.documents.LARGEST_TEXT", 2**20)
    packed = PACKERS["gz"](b"graph [\n" + b"a 1\n" * 2**19 + b"]")
    assert "more than 1 MiB" in refusal(written(tmp_path, "g.gml.gz", packed))


def test_json_on_one_long_line(tmp_path):
    text = '{"links": [[1, 2]], "about": "' + "x" * 2**25 + '"}'
    assert edges_of(load(written(tmp_path, "graph", text))) == pairs("12")


def test_vertex_weights(tmp_path):
    scotch = written(tmp_path, "g.grf", "0\n2 2\n0 101\n9 3 1 5\n5 4 1 9\n")
    assert load(scotch).vertex_weights[0].tolist() == [4, 3]
    graph = written(tmp_path, "g.dot", "graph { node [weight=2] a; b [weight=5]; a -- b -- c }")
    assert load(graph, vertex_weight=("weight",)).vertex_weights[0].tolist() == [2, 5, 2]
    assert "--vertex-weight weight" in load(graph).notes[-1]


def test_edges_among_arcs_lead_both_ways(tmp_path):
    path = written(tmp_path, "g.net", "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n")
    dphv.split(path, [0, 0, 0], tmp_path / "store")
    with dphv.PartitionedGraph.open(tmp_path / "store") as graph:
        distances = graph.query("shortest-path", source=3).value["distance"].tolist()
    assert distances == [float("inf"), 1, 0]


@pytest.mark.parametrize("pattern", ['{{"src": {}, "dst": {}, "weight": {}}}', "[{}, {}, {}]"])
def test_json_lines_in_many_pieces(tmp_path, tiny_shards, pattern):
    rows = [(v, v + 1, v % 5) for v in range(200)] + [(2**63 + 1, 0, 0.5)]
    path = written(tmp_path, "g", "".join(pattern.format(*row) + "\n" for row in rows))
    assert edges_of(load(path)) == {(min(u, v), max(u, v)): w for u, v, w in rows}


def test_each_format_through_a_uri(tmp_path, spark_engine):
    lines = "".join(json.dumps([*ends, weight]) + "\n" for ends, weight in EDGES.items())
    kinds = ("gml", "gexf-1.2", "pajek", "dot", "json-links")
    for at, content in enumerate([lines, *(WRITERS[kind](GRAPH) for kind in kinds)]):
        assert edges_of(load(written(tmp_path, f"g{at}", content).as_uri(), spark_engine)) == EDGES
    scotch = written(tmp_path, "g.grf", QUIRKS[-2][0])
    assert edges_of(load(scotch.as_uri(), spark_engine)) == pairs(QUIRKS[-2][1])


def test_mutated_files_give_a_sound_graph_or_a_refusal(tmp_path):
    for at, (text, _) in enumerate(QUIRKS):
        format = load(written(tmp_path, "graph", text)).format
        for seed in range(MUTATIONS // 2):
            path = written(tmp_path, "graph", mutated(text.encode(), random.Random(f"{at} {seed}")))
            with suppress(InputError):
                edges_of(load_rows(path, ReadOptions(format), LocalEngine(1))[0])
