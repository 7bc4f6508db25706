import os
import re
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import dphv
from dphv.io.write import stretches
from tests.files import rows_of, weighted_graph, write, write_graph

needs_gpmetis = pytest.mark.skipif(not shutil.which("gpmetis"), reason="needs gpmetis")


def edges_of(rows):
    return {(frozenset((str(u), str(v))), float(weight)) for u, v, weight in rows}


def test_metis_text_and_its_id_map(cli):
    write("g.csv", "src,dst,weight\nb,007,12\n007,b,3\nb,7,100\nlone,lone,1\n")
    assert cli.report("convert", "g.csv", "-o", "g.graph")["written"][1] == "g.graph.ids.csv"
    assert Path("g.graph").read_text() == "4 2 001\n3 12\n3 100\n1 12 2 100\n\n"
    pairs = [(row["vertex"], row["id"]) for row in rows_of("g.graph.ids.csv")]
    assert pairs == [("1", "007"), ("2", "7"), ("3", "b"), ("4", "lone")]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_tables_hold_each_edge_once_however_many_stretches(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(stretches, "ARCS_PER_STRETCH", 37)
    graph = nx.les_miserables_graph()
    graph["Valjean"]["Javert"]["weight"] = 0.25
    dphv.convert(graph, path := tmp_path / f"g.{suffix}")
    frame = getattr(pd, f"read_{suffix}")(path)
    assert len(frame) == graph.number_of_edges()
    assert edges_of(frame.itertuples(index=False)) == edges_of(graph.edges(data="weight"))
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_vertex_weights_and_isolated_vertices_survive_a_table(cli, suffix):
    text = "4 2 010 2\n1 0 2\n20 5 1 3\n3 6 2\n4 7\n"
    (note,) = cli.report("convert", write("g.graph", text), "-o", f"t.{suffix}")["notes"]
    cli.report("convert", f"t.{suffix}", "-o", "back.graph", *note.partition("add ")[2].split())
    assert Path("back.graph").read_text() == text


@needs_gpmetis
@pytest.mark.parametrize("weighted", [False, True])
def test_gpmetis_accepts_it_and_evaluate_agrees_with_gpmetis(cli, monkeypatch, weighted):
    monkeypatch.setattr(stretches, "ARCS_PER_STRETCH", 500)
    graph = weighted_graph(600, 1500, 4) if weighted else nx.gnm_random_graph(600, 1500, 4)
    path = write_graph("g.csv", nx.relabel_nodes(graph, "v{}".format))
    write("v.csv", "id,size\n" + "".join(f"v{v},{1 + v % 5}\n" for v in graph))
    flags = ["--vertices", "v.csv", "--vertex-weight", "size"] * weighted
    assert cli("convert", path, "-o", "g.graph", "-q", *flags).err == ""
    said = subprocess.run(["gpmetis", "g.graph", "7"], capture_output=True, text=True).stdout
    cut, volume = re.search(r"Edgecut: (\d+), communication volume: (\d+)", said).groups()
    for source in (["g.graph"], [path, *flags]):
        report = cli.report("evaluate", source[0], "g.graph.part.7", *source[1:])
        assert (report["cut"], report["communication_volume"]) == (int(cut), int(volume))


@pytest.mark.parametrize(
    ("row", "told"),
    [
        ("a,a,1", "no edges"),
        ("a,b,0", "positive"),
        ("a,b,0.5", "multiplied by"),
        ("a,b,3000000000", "32-bit"),
        ("=a,b,1", "formulas"),
    ],
)
def test_warnings(cli, row, told):
    status, _, err = cli("convert", write("g.csv", f"src,dst,weight\n{row}\n"), "-o", "g.graph")
    assert status == 0 and told in err


def test_no_file_appears_where_a_companion_is_in_the_way(cli):
    path = write_graph("g.csv", nx.empty_graph(3))
    for output, companion in (("a.graph", "a.graph.ids.csv"), ("b.csv", "b.vertices.csv")):
        assert write(companion, "mine") in cli.refusal("convert", path, "-o", output)
        assert not Path(output).exists() and Path(companion).read_text() == "mine"
