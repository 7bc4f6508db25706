import functools
import itertools
import json
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dphv.generate import planted
from tests.files import cut_of, parts_in, rows_of


def rows(name):
    return [(int(row["src"]), int(row["dst"])) for row in rows_of(name)]


def test_grid(cli):
    cli.report("generate", "grid", "--rows", 3, "--columns", 5, "-o", "g.csv")
    expected = nx.relabel_nodes(nx.grid_2d_graph(3, 5), lambda at: 5 * at[0] + at[1])
    assert nx.utils.edges_equal(rows("g.csv"), expected.edges)


def test_de_bruijn_keeps_its_directions(cli):
    cli.report("generate", "de-bruijn", "--symbols", 3, "--length", 3, "-o", "g.csv")
    words = ["".join(word) for word in itertools.product("012", repeat=3)]
    arcs = [(int(a, 3), int(b, 3)) for a in words for b in words if a[1:] == b[:-1]]
    assert rows("g.csv") == arcs


def test_power_law_is_connected_and_has_hubs(cli):
    cli.report("generate", "power-law", "--vertices", 3000, "--edges", 12000, "-o", "g.csv")
    graph = nx.Graph(rows("g.csv"))
    degrees = sorted(degree for _, degree in graph.degree)
    assert (len(graph), graph.number_of_edges(), nx.number_of_selfloops(graph)) == (3000, 12000, 0)
    assert nx.is_connected(graph) and degrees[-1] > 40 * degrees[1500]


def test_rmat_has_the_sizes_that_its_probabilities_predict(cli):
    cli.report("generate", "rmat", "--scale", 10, "-o", "g.csv")
    chance = functools.reduce(np.kron, [np.array([[0.57, 0.19], [0.19, 0.05]])] * 10)
    chance = (chance + chance.T) * (1 - np.eye(1024))
    degrees = (1 - (1 - chance) ** (16 * 1024)).sum(axis=1)
    present = 1 - (1 - chance.sum(axis=1)) ** (16 * 1024)
    graph = nx.Graph(rows("g.csv"))
    assert graph.number_of_edges() == len(rows("g.csv")) and not nx.number_of_selfloops(graph)
    assert sorted(graph) == list(range(len(graph)))
    assert len(graph) == pytest.approx(present.sum(), rel=0.03)
    assert graph.number_of_edges() == pytest.approx(degrees.sum() / 2, rel=0.02)
    found = [graph.degree[v] for v in sorted(graph)]
    assert max(found) == pytest.approx(degrees.max(), rel=0.08)
    assert abs(np.corrcoef(found, range(len(found)))[0, 1]) < 0.1  # The ids give nothing away.


def test_the_seed_decides_an_rmat_graph(cli):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli.report("generate", "rmat", "--scale", 6, "--seed", seed, "-o", name)
    assert Path("a").read_bytes() == Path("b").read_bytes() != Path("c").read_bytes()


def test_planted_communities_have_the_cut_asked_for(cli):
    flags = ["--vertices", 501, "--edges", 4000, "--communities", 5, "--mixing", 0.05]
    cli.report("generate", "planted", *flags, "-o", "g.csv", "--truth", "truth.csv")
    assert cut_of(nx.Graph(rows("g.csv")), parts_in("truth.csv", int)) == 200
    cli.report("generate", "planted", *flags, "-o", "g.graph", "--truth", "metis.csv")
    report = cli.report("evaluate", "g.graph", "metis.csv")
    assert (report["cut"], report["pieces"], report["feasible"]) == (200, [1] * 5, True)


def planted_by_blocks(cli, flags):
    flags = f"--vertices 50000 --edges 500000 {flags} -o g.parquet --truth t.csv".split()
    report = cli.report("generate", "planted", *flags)
    return report, pd.read_parquet("g.parquet"), pd.read_csv("t.csv").set_index("id").part


@pytest.mark.parametrize("flags", ["-k 8", "--scatter", "--exponent 2.5 --community-sizes 20 500"])
def test_blocks_have_every_vertex_and_the_cut_reported(cli, flags):
    report, table, parts = planted_by_blocks(cli, flags)
    assert (len(table), len(parts), parts.nunique()) == (500_000, 50_000, report["k"])
    assert np.array_equal(np.unique(table), np.sort(parts.index))
    assert list(table.dtypes) == ["int32", "int32"]
    assert parts.index.max() > 2**30 if "scatter" in flags else parts.index.max() == 49_999
    assert (parts[table.src].values != parts[table.dst].values).sum() == report["planted_cut"]
    assert report["planted_cut"] == pytest.approx(50_000, rel=0.02)


def test_blocks_have_the_degrees_and_communities_asked_for(cli):
    _, table, parts = planted_by_blocks(cli, "--exponent 2.5 --community-sizes 20 500 --scatter")
    degrees, sizes = np.unique(table, return_counts=True)[1], parts.value_counts(sort=False)[:-1]
    assert (degrees > 50).sum() / (degrees > 200).sum() == pytest.approx(4**1.5, rel=0.15)
    assert 20 <= sizes.min() < sizes.max() <= 500 and 80 < sizes.median() < 125
    homes = parts[table.src].values
    assert (homes[1:] == homes[:-1]).mean() < 0.01  # The order gives nothing away.
    _, _, grouped = planted_by_blocks(cli, "--community-sizes 20 500 -k 5 --overwrite")
    assert grouped.value_counts().between(9500, 10_500).all()


def test_blocks_continue_one_another(cli):
    rows = planted.ROWS_PER_BLOCK + 1000
    flags = ["--vertices", 10**6, "--edges", rows, "--scatter", "--truth", "t.parquet"]
    report = cli.report("generate", "planted", *flags, "-o", "g.parquet")
    table, parts = pd.read_parquet("g.parquet"), pd.read_parquet("t.parquet").set_index("id").part
    assert len(table) == rows and table.duplicated().sum() < 100
    assert (parts[table.src].values != parts[table.dst].values).sum() == report["planted_cut"]


@pytest.mark.parametrize("kind", ["grid", "power-law", "planted", "rmat", "de-bruijn", "egagp"])
@pytest.mark.parametrize("name", ["g.graph", "g.parquet"])
def test_what_is_written_has_the_size_reported(cli, kind, name):
    made = cli.report("generate", kind, "-o", name)
    flags = [flag for note in made["notes"] for flag in note.partition("add ")[2].split()]
    read = cli.report("partition", name, "-k", 1, *flags)
    assert (read["vertices"], read["edges"]) == (made["vertices"], made["edges"])


@pytest.mark.parametrize("kind", ["power-law", "planted", "egagp"])
def test_the_seed_decides_the_graph(cli, kind):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli.report("generate", kind, "--vertices", 200, "--seed", seed, "-o", name)
    assert Path("a").read_bytes() == Path("b").read_bytes() != Path("c").read_bytes()


def test_an_egagp_instance_fits_its_machines(cli):
    graph, machines = cli.report("generate", "egagp", "--vertices", 50, "-o", "g.graph")["written"]
    report = cli.report("partition", graph, "--machines", machines)
    capacities = [
        machine["capacity"] for machine in json.loads(Path(machines).read_text())["machines"]
    ]
    assert report["feasible"] and report["part_limits"] == capacities


@pytest.mark.parametrize(
    "arguments",
    [
        "grid --rows 0",
        "grid --rows 1000000 --columns 1000000",
        "de-bruijn --length 1000000000000",
        "power-law --vertices 10 --edges 46",
        "power-law --exponent 1",
        "rmat --scale 1",
        "rmat --scale 1000000000000",
        "planted --mixing 1.5",
        "planted --vertices 16 --edges 60",
        "planted --exponent 2",
        "planted -k 0",
        "planted --community-sizes 9 3",
        "planted --scatter --edges 5",
        "planted --scatter --truth t.part",
        "egagp --vertices 1",
    ],
)
def test_impossible_sizes_are_refused(cli, arguments):
    assert cli.refusal("generate", *arguments.split(), "-o", "g.csv")
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("flags", "sizes"),
    [
        ("--vertices 100 -k 8", [12, 13] * 4),
        ("--vertices 1001 --communities 16 -k 8", [125] * 7 + [126]),
        ("--vertices 1000 --community-sizes 1 500 -k 8", None),
        ("--vertices 1000 --community-sizes 10 900 -k 5 --seed 1", None),
    ],
)
def test_the_planted_partition_uses_every_part(cli, flags, sizes):
    report = cli.report("generate", "planted", *flags.split(), "-o", "g.csv", "--truth", "t.csv")
    parts = parts_in("t.csv", int)
    assert set(parts.values()) == set(range(report["k"]))
    assert sizes in (None, np.bincount(list(parts.values())).tolist())
    assert sum(parts[u] != parts[v] for u, v in rows("g.csv")) == report["planted_cut"]
