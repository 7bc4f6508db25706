"""Text that could be read in two ways gives the graph that it means, a note or a refusal."""

import json
from itertools import permutations

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import dphv
from tests.io.samples import edges_of, lines, load, meaning, refusal, written

TREES = ["ash", "birch", "cedar", "elm", "fir", "oak"]
PAIRS = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]
NAMED = [(TREES[u], TREES[v]) for u, v in PAIRS]


def notes(loaded):
    return " ".join(loaded.notes)


@pytest.mark.parametrize(("mark", "inner"), [*list(permutations("\t;,|", 2)), (" ", ";")])
@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("pairs", [PAIRS, NAMED])
def test_another_mark_inside_a_field_of_every_row(tmp_path, mark, inner, header, pairs):
    text = f"from{mark}to{mark}tags\n" * header + lines(pairs, f"{{}}{mark}{{}}{mark}p{inner}q")
    assert edges_of(load(written(tmp_path, "g.csv", text))) == meaning(pairs)


@pytest.mark.parametrize("name", ["{}, Texas, USA", "0,1,{}", "Lee, {}", "Ann {} Lee"])
@pytest.mark.parametrize("mark", "\t;|")
def test_commas_inside_the_ids(tmp_path, name, mark):
    pairs = [(name.format(u), name.format(v)) for u, v in NAMED]
    assert edges_of(load(written(tmp_path, "g.txt", lines(pairs, f"{{}}{mark}{{}}")))) == meaning(
        pairs
    )


@pytest.mark.parametrize("mark", [", ", " ; ", " | "])
def test_blanks_beside_the_delimiter(tmp_path, mark):
    rows = [(u, v, 2) for u, v in NAMED]
    loaded = load(written(tmp_path, "g.txt", lines(rows, mark.join(["{}"] * 3))))
    assert edges_of(loaded) == meaning(rows) and not loaded.notes


def test_decimal_commas_beside_names(tmp_path):
    table = written(tmp_path, "v.csv", "".join(f"{tree};1,5;2,5\n" for tree in TREES))
    assert load(NAMED, vertices=table, vertex_weight=("2",)).vertex_weights[0].sum() == 9


def test_a_delimiter_that_nothing_settles_is_told(tmp_path):
    loaded = load(written(tmp_path, "g.csv", "ann,book,x;y\nbob,film,z;w\n"), header=False)
    assert edges_of(loaded) == {("ann", "book"): 1, ("bob", "film"): 1}
    assert "--delimiter ';'" in notes(loaded)


def sheet(folder, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "g.xlsx")
    return folder / "g.xlsx"


def test_a_sheets_cells_are_its_fields_unless_it_has_one_column(tmp_path):
    pairs = [(f"{u};1|a", f"{v};1|a") for u, v in NAMED]
    assert edges_of(load(sheet(tmp_path, pairs))) == meaning(pairs)
    assert edges_of(load(sheet(tmp_path, [[f"{u};{v}"] for u, v in PAIRS]))) == meaning(PAIRS)


@pytest.mark.parametrize("delimiter", [None, "\x01", "^A", "\\001"])
def test_hives_text(tmp_path, delimiter):
    path = written(tmp_path, "000000_0", lines(NAMED, "{}\x01{}\x01a\x02b\x01\\N"))
    assert edges_of(load(path, delimiter=delimiter)) == meaning(NAMED)


@pytest.mark.parametrize("null", ["NULL", "None", "nan", "<NA>"])
def test_an_id_that_may_be_a_null_is_told(tmp_path, null):
    path = written(tmp_path, "g.csv", "src,dst\n" + lines([*NAMED, ("ash", null)], "{},{}"))
    assert f"'{null}'" in notes(load(path)) and not load(path, text_ids=True).notes


def test_two_kinds_of_thing(tmp_path):
    frame = pd.DataFrame({"userId": [1, 2, 2], "movieId": [2, 2, 3]})
    frame.to_parquet(path := tmp_path / "g.parquet")
    assert "--bipartite" in notes(load(path)) and "--bipartite" in notes(load(frame))
    assert set(edges_of(load(path, bipartite=True))) == {("L1", "R2"), ("L2", "R2"), ("L2", "R3")}
    assert edges_of(load(frame, bipartite=True)) == edges_of(load(path, bipartite=True))
    assert not load(frame.add([0, 10])).notes
    assert not load(frame.set_axis(["follower_id", "followee_id"], axis=1)).notes


def test_graphs_and_kinds_that_each_count_from_zero(tmp_path):
    frame = pd.DataFrame({"graph_id": [0, 1], "src": [0, 2], "dst": [1, 3]})
    assert "one graph" in notes(load(frame))
    assert len(edges_of(load(written(tmp_path, "g.csv", frame.to_csv(index=False))))) == 2
    written(tmp_path, "dgl/edges_0.csv", "src_id,dst_id\n0,1\n")
    written(tmp_path, "dgl/meta.yaml", "node_data:\n- ntype: user\n- ntype: item\n")
    assert "kinds of vertices" in refusal(tmp_path / "dgl")


@pytest.mark.parametrize(("row", "column"), [(True, True), (True, False), (False, True)])
def test_a_pivot_tables_totals(tmp_path, row, column):
    table = nx.to_pandas_adjacency(nx.Graph(NAMED)) * 2.5
    if column:
        table["Grand Total"] = table.sum(axis=1)
    if row:
        table.loc["Grand Total"] = table.sum()
    loaded = load(written(tmp_path, "m.csv", table.to_csv()), weight="value")
    assert edges_of(loaded) == dict.fromkeys(NAMED, 2.5) and "sums the others" in notes(loaded)


def test_totals_under_another_name_are_told(tmp_path):
    table = nx.to_pandas_adjacency(nx.Graph(NAMED), dtype=int)
    table["degree"] = table.sum(axis=1)
    table.loc["degree"] = table.sum()
    assert "'degree' is read as a vertex" in notes(load(written(tmp_path, "m.csv", table.to_csv())))


def test_a_header_file_that_sorts_last(tmp_path):
    written(tmp_path, "g/a1.csv", lines(NAMED[:4], "NEAR,{},{}"))
    written(tmp_path, "g/a2.csv", lines(NAMED[4:], "NEAR,{},{}"))
    written(tmp_path, "g/z_header.csv", ":TYPE,:START_ID,:END_ID\n")
    assert edges_of(load(tmp_path / "g")) == meaning(NAMED)
    written(tmp_path, "g/b.csv", "from,to,kind\na,b,c\n")
    assert "same header" in refusal(tmp_path / "g")


def test_apocs_exports_keep_lone_nodes_and_weights(tmp_path):
    nodes = [{"type": "node", "id": str(at), "labels": ["T"]} for at in range(3)]
    link = {"type": "relationship", "start": nodes[0], "end": nodes[1], "properties": {"weight": 4}}
    texts = {
        "g.jsonl": "\n".join(map(json.dumps, [*nodes, link])),
        "a.json": json.dumps([*nodes, link]),
        "b.json": json.dumps({"nodes": nodes, "rels": [link]}),
        "g.csv": "_id,_labels,_start,_end,_type,weight\n0,:T,,,,\n1,:T,,,,\n2,:T,,,,\n,,0,1,R,4\n",
    }
    for name, text in texts.items():
        loaded = load(written(tmp_path, name, text))
        assert (loaded.graph.n, edges_of(loaded)) == (3, {(0, 1): 4})


PARALLEL = [(1, 2, 2), (2, 1, 3), (2, 3, 1)]
DOCUMENTS = {
    "g.net": ("*Vertices 3\n*Edges\n", "{} {} {}", ""),
    "g.gexf": ("<gexf><graph>", '<edge source="{}" target="{}" weight="{}"/>', "</graph></gexf>"),
    "g.graphml": (
        '<graphml><graph edgedefault="undirected">',
        '<edge source="{}" target="{}"><data key="weight">{}</data></edge>',
        "</graph></graphml>",
    ),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_parallel_edges_without_a_direction_add_up(tmp_path, name):
    start, edge, end = DOCUMENTS[name]
    path = written(tmp_path, name, start + lines(PARALLEL, edge) + end)
    assert edges_of(load(path)) == {(1, 2): 5, (2, 3): 1}
    mirrored = [(1, 2, 2), (2, 1, 2), (2, 3, 1), (3, 2, 1)]
    loaded = load(written(tmp_path, name, start + lines(mirrored, edge) + end))
    assert edges_of(loaded) == {(1, 2): 2, (2, 3): 1} and "--directed" in notes(loaded)


def test_each_file_has_its_own_blank_nodes(tmp_path):
    for name in "ab":
        written(tmp_path, f"g/{name}.nt", f"_:b0 <p> <{name}> .\n<{name}> <p> <c> .\n")
    loaded = load(tmp_path / "g")
    assert {("<a>", "_:1.b0"), ("<b>", "_:2.b0")} < set(edges_of(loaded))
    assert "blank nodes" in notes(loaded)
    assert "_:b0" in load(tmp_path / "g/a.nt").ids.to_pylist()


@pytest.mark.parametrize("comment", ["# Nodes: 6 Edges: {}\n", "% sym unweighted\n% {} 6 6\n"])
def test_a_comments_count_of_the_edges(tmp_path, comment):
    short, whole = (comment.format(count) + lines(PAIRS, "{}\t{}") for count in (5000, 7))
    assert "5,000 edges, but there are 7" in notes(load(written(tmp_path, "g.txt", short)))
    assert not load(written(tmp_path, "g.txt", whole)).notes


def test_tables_of_thousands_of_columns(tmp_path):
    names, cells = "".join(f"f{at}," for at in range(2500)), "0.5," * 2500
    for name in "ab":
        written(tmp_path, f"g/{name}.csv", f"{names}src,dst\n" + lines(NAMED, cells + "{},{}"))
    rows = "".join(f"{tree},{cells}{at}\n" for at, tree in enumerate(TREES))
    vertices = written(tmp_path, "v.csv", f"id,{names}size\n{rows}")
    loaded = load(tmp_path / "g", vertices=vertices, vertex_weight=("size",))
    assert edges_of(loaded) == meaning(NAMED * 2)
    assert loaded.vertex_weights[0].tolist() == list(range(6))


def test_chacos_decimals_stay_the_users(tmp_path):
    path = written(tmp_path, "g.graph", "3 2 11 % v1.23456\n4 2 .25\n5 1 0.250 3 7\n6 2 7.\n")
    assert edges_of(load(path)) == {(1, 2): 0.25, (2, 3): 7}
    dphv.split(path, {1: 0, 2: 0, 3: 1}, tmp_path / "stored")
    assert sorted(pd.read_parquet(tmp_path / "stored/edges")["weight"].unique()) == [0.25, 7]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("# a\nb 1\nc 2\n# b\nc 3\n", "LGL"),
        ('{"id":1}\n{"id":2,"inE":{"knows":[{"outV":1}]}}\n', "GraphSON"),
        ("c x\np cnf 3 2\n1 -2 0\n2 3 0\n", "CNF"),
        ("*KEYWORD\n*NODE\n1,0,0,0\n", "LS-DYNA"),
        ("<< <a> <p> <b> >> <q> <c> .\n", "RDF-star"),
    ],
)
def test_a_kind_that_is_not_read_is_named(tmp_path, text, kind):
    assert kind in refusal(written(tmp_path, "g.txt", text))


# Each of these would take minutes or gigabytes if the work grew with the square of its size.
MANY = range(20_000)


def each(pattern):
    return "".join(map(pattern.format, MANY))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "g.graphml",
            "<graphml>"
            + each('<key id="{}"><default>1</default></key>')
            + "<graph>"
            + each('<node id="{}"/>'),
        ),
        (
            "g.gexf",
            "<gexf><attributes>"
            + each('<attribute id="{}"><default>1</default></attribute>')
            + "</attributes>"
            + each('<node id="{}"/>'),
        ),
        ("g.dot", "graph {" + each("edge [a{0}=1] {0} -- x\n")),
    ],
    ids=["graphml", "gexf", "dot"],
)
def test_defaults_that_multiply_are_refused(tmp_path, name, text):
    assert "default" in refusal(written(tmp_path, name, text))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.dot", "graph { a -- b " + each("subgraph s {{ {} }}") + "}"),
        ("g.net", "*Vertices 2\n1 a " + '"x ' * 300_000 + "\n2 b\n*Edges\n1 2\n"),
        ("g.net", "*Vertices 2\n*Matrix\n0 " + "0" * 500_000 + "1\n0 0\n"),
        ("g.off", f"# {'A' * 500_000}\nOFF\n4 2 0\n" + "0 0 0\n" * 4 + "3 0 1 2\n3 1 2 3\n"),
    ],
    ids=["subgraph", "quotes", "zeros", "capitals"],
)
def test_long_runs_are_read(tmp_path, name, text):
    assert load(written(tmp_path, name, text)).graph.m == 1
