"""Folders, objects in memory, tables of vertices, and published files."""

import csv
import gzip
import os
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse

from dphv.engine.local import LocalEngine
from dphv.io.formats.constraints.tables import read_table
from tests.graphs import shared_file
from tests.io import samples
from tests.io.samples import edges_of, lines, load, meaning, random_rows, refusal, written

ROWS = random_rows(0, range(10))


def test_published_files_have_the_manifests_counts():
    with shared_file("data/MANIFEST.tsv").open() as file:
        entries = [row for row in csv.DictReader(file, delimiter="\t") if row["vertices"]]
    entries = [row for row in entries if row["path"].startswith(("files/", "small/"))]
    graphs = {row["path"]: load(shared_file(f"data/{row['path']}")).graph for row in entries}
    assert len(graphs) > 30
    assert {path: (graph.n, graph.m) for path, graph in graphs.items()} == {
        row["path"]: (int(row["vertices"]), int(row["edges"])) for row in entries
    }
    assert "truncated" in refusal(shared_file("data/files/soc-Epinions1.truncated.txt.gz"))


def test_a_folder_as_spark_writes_it(tmp_path):
    header = "src,dst,weight\n"
    written(tmp_path, "part-0.csv", header)
    written(tmp_path, "part-1.csv", header + lines(ROWS[:20], "{},{},{}"))
    written(
        tmp_path, "part-2.csv.gz", gzip.compress((header + lines(ROWS[20:], "{},{},{}")).encode())
    )
    for name, content in {"part-3.csv": "", "_SUCCESS": "x", ".part-1.csv.crc": "\0"}.items():
        written(tmp_path, name, content)
    assert edges_of(load(tmp_path)) == edges_of(load(tmp_path / "*")) == meaning(ROWS)
    written(tmp_path, "part-4.csv", "dst,src,weight\n1,2,3\n")
    assert "part-4.csv, line 1: the columns are" in refusal(tmp_path)


@pytest.mark.parametrize(("edges", "vertices"), [("edges", "vertices"), ("transitions", "states")])
def test_nested_folders_of_edges_beside_vertices(tmp_path, edges, vertices):
    for part in range(2):
        written(tmp_path, f"{edges}/part={part}/0.parquet", samples.parquet(ROWS[part::2]))
    (tmp_path / vertices / "part=0").mkdir(parents=True)
    pq.write_table(pa.table({"id": [3, 99]}), tmp_path / vertices / "part=0/0.parquet")
    assert edges_of(load(tmp_path)) == edges_of(load(tmp_path / edges)) == meaning(ROWS)
    assert load(tmp_path).ids.to_pylist() == [*range(10), 99]


def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=(lines(ROWS, "{} {} {}"),), daemon=True).start()
    assert edges_of(load(pipe)) == meaning(ROWS)


def test_gradoop_properties_are_columns(tmp_path):
    written(tmp_path, "metadata.csv", "v;Host;name:string,bytes:int\ne;calls;note:string,n:int\n")
    written(tmp_path, "vertices.csv/1", "01;[0];Host;a\\|b|5\n02;[0];Host;c\\;d|7\n")
    written(tmp_path, "edges.csv", "0e;[0];01;02;calls;x\\\\|3\n")
    loaded = load(tmp_path, weight="n", vertex_weight=("bytes",))
    assert (edges_of(loaded), loaded.vertex_weights[0].tolist()) == ({("01", "02"): 3}, [5, 7])


def test_roads_have_lengths_and_positions(tmp_path):
    text = samples.osm([(1, 2, 0)], 3).replace('"1.2" lon="2.2"', '"2.1" lon="2.1"')
    loaded = load(written(tmp_path, "map.osm", text), weight="length")
    assert edges_of(loaded) == {(1, 2): pytest.approx(111_195, abs=1)}  # a degree of latitude
    assert loaded.coordinates.tolist() == [[2.1, 1.1], [2.1, 2.1]]


def test_graphml_as_networkx_writes_it(tmp_path):
    graph = nx.Graph([("a", "b", {"weight": 0.25}), ("b", "c", {})])
    graph.add_nodes_from([("a", {"x": 1.5, "y": 2}), ("alone", {})])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    for loaded in (load(tmp_path / "g.graphml"), load(graph)):
        assert edges_of(loaded) == {("a", "b"): 0.25, ("b", "c"): 1} and loaded.undirected
        assert loaded.ids.to_pylist() == ["a", "alone", "b", "c"]
        assert loaded.coordinates[0].tolist() == [1.5, 2] and np.isnan(loaded.coordinates[1]).all()


@pytest.mark.parametrize(
    ("fmt", "rows", "vertex_weights", "weight"),
    [
        ("", ["2", "1", ""], None, 1),
        ("001", ["2 4", "1 4", ""], None, 4),
        ("10", ["5 2", "6 1", "0"], [[5], [6], [0]], 1),
        ("100", ["9 2", "9 1", "9"], None, 1),
        ("111 2", ["9 5 1 2 4", "9 6 2 1 4", "9 7 3"], [[5, 1], [6, 2], [7, 3]], 4),
    ],
)
def test_every_metis_fmt(tmp_path, fmt, rows, vertex_weights, weight):
    loaded = load(written(tmp_path, "g.graph", "\n".join([f"3 1 {fmt}", *rows, ""])))
    found = np.transpose(loaded.vertex_weights).tolist() or None
    assert (edges_of(loaded), loaded.graph.n, found) == ({(1, 2): weight}, 3, vertex_weights)


def test_an_edge_list_under_a_metis_name(tmp_path):
    assert load(written(tmp_path, "g.graph", lines(ROWS, "{} {}"))).format == "edgelist"


@pytest.mark.parametrize(
    "make",
    [
        lambda rows: np.array(rows),
        lambda rows: np.array(rows, np.float32),
        lambda rows: rows,
        lambda rows: pd.DataFrame(rows, columns=["Source", "Target", "Weight"]).assign(x=object()),
        lambda rows: pd.DataFrame(rows, columns=["a", "b", "weight"]).astype("category"),
        lambda rows: pa.table(list(zip(*rows, strict=True)), ["src", "dst", "weight"]),
        lambda rows: nx.MultiDiGraph([(u, v, {"weight": w}) for u, v, w in rows]),
    ],
)
def test_objects_in_memory(make):
    assert edges_of(load(make(ROWS))) == meaning(ROWS)


def test_a_sparse_matrix_has_all_its_rows_and_weights_on_request():
    u, v, w = zip(*ROWS, strict=True)
    matrix = scipy.sparse.coo_array((w, (u, v)), shape=(12, 12))
    assert edges_of(load(matrix, weight="value")) == meaning(ROWS)
    assert load(matrix.tocsr()).graph.n == 12 and set(edges_of(load(matrix.tocsr())).values()) == {
        1
    }


def test_graphs_without_edges_and_with_odd_nodes():
    assert load(nx.empty_graph(3)).graph.degrees.tolist() == [0, 0, 0]
    assert edges_of(load(nx.grid_2d_graph(1, 2))) == {("(0, 0)", "(0, 1)"): 1}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (np.zeros((4, 4)), "shape"),
        (np.zeros((0, 2)), "no vertices"),
        (pd.DataFrame({"src": [1, 2], "dst": [2, None]}), "row 2: the target"),
        (pd.DataFrame({"src": [2.0**60], "dst": [1]}), "not an exact id"),
        (scipy.sparse.csr_array(np.eye(2, 3)), "square"),
        (nx.Graph([(1, "1")]), "spelled alike"),
        (nx.Graph([(1, 2, {"weight": -1})]), "edge (1, 2)"),
        (5, "no graph"),
    ],
)
def test_objects_that_are_refused(source, cause):
    assert cause in refusal(source)


def test_a_table_of_vertices(tmp_path):
    graph = written(tmp_path, "g.graph", "2 1\n2\n1\n")
    text = "Name;Id;Bytes;CPU;lat;lon\nb;2;20;0,5;3;4\nc;7;0;1;;\na;1;10;1,25;1;2\n"
    loaded = load(graph, vertices=written(tmp_path, "v.csv", text), vertex_weight=("bytes", "cpu"))
    assert (loaded.ids.to_pylist(), edges_of(loaded)) == ([1, 2, 7], {(1, 2): 1})
    assert np.transpose(loaded.vertex_weights).tolist() == [[10, 1.25], [20, 0.5], [0, 1]]
    assert loaded.coordinates[:2].tolist() == [[2, 1], [4, 3]]
    assert load(graph, vertices=["x"]).ids.to_pylist() == ["1", "2", "x"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,w\n1,5\n", "no weight to 1 of the vertices, such as 2"),
        ("id,w\n1,5\n\n2,-1\n", "line 4"),
        ("id,w\n1,5\n2,1\n1,6\n", "line 2: vertex 1 has another weight"),
        ("id,w\n1,5\n,1\n", "line 3: the id is missing"),
        ("id,size\n1,5\n2,1\n", "--vertex-weight one of 'id', 'size'"),
    ],
)
def test_bad_tables_of_vertices(tmp_path, text, cause):
    assert cause in refusal(
        [(1, 2)], vertices=written(tmp_path, "v.csv", text), vertex_weight=("w",)
    )


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("0\n1\n0\n", {"1": [0, 1, 0]}),
        ("5 0\n7\t1\n", {"1": [5, 7], "2": [0, 1]}),
        ("2\n5\t0\n7\t1\n", {"1": [5, 7], "2": [0, 1]}),
        ("ann,0\nbob,1\n", {"1": ["ann", "bob"], "2": [0, 1]}),
        ("ann,m1\nbob,m2\n", {"1": ["ann", "bob"], "2": ["m1", "m2"]}),
        ("id,part\n007,left\n1.10,right\n", {"id": ["007", "1.10"], "part": ["left", "right"]}),
        ("id\nNew York\nRome\n", {"id": ["New York", "Rome"]}),
        ("host;load\na;0,5\n", {"host": ["a"], "load": [0.5]}),
    ],
)
def test_tables_with_a_row_per_vertex(tmp_path, text, table):
    assert read_table(str(written(tmp_path, "t.csv", text)), LocalEngine()).to_pydict() == table


def test_reading_files_imports_neither_pandas_nor_spark(tmp_path):
    paths = [written(tmp_path, k, samples.sample(k, 0)[0]) for k in ("csv", "metis", "parquet")]
    paths.append(written(tmp_path, "names", "src;dst;weight\na;b;0,5\n"))
    program = (
        "import sys; from dphv.engine.local import LocalEngine; from dphv.io import load\n"
        "for path in sys.argv[1:]: load.load_graph(path, load.ReadOptions(), LocalEngine())\n"
        "print({'pandas', 'pyspark', 'osmium'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program, *paths], capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr
