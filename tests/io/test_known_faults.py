"""Every row of faults/EXPECTED.tsv: inputs that were once misread or refused."""

import bz2
import csv
import json
import random
import re
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import dphv
from dphv.cli.main import main
from dphv.errors import InputError
from tests.io.samples import edges_of, followed, load, require_vtk, written

FAULTS = Path(__file__).parent / "faults"
with (FAULTS / "EXPECTED.tsv").open() as file:
    ROWS = list(csv.DictReader(file, delimiter="\t"))
CAUSES = {
    "cut-at-block.txt.bz2": "truncated",
    "path4.csv": "vertices-float-ids.csv",
    "trees.csv": "code page",
    "names-with-blanks.edgelist": "blanks",
    "flow.min": "'capacity', 'cost'",
    "weighted.lgl": "LGL",
    "unweighted.lgl": "LGL",
    "null-marker.tsv": "line 9: \\N is a database's null",
    "dgl-two-graphs": "several graphs",
    "graphson.json": "GraphSON",
    "lone-vertex-list.csv": "--format adjlist",
    "matrix-diagonal-x.csv": "line 2: a cell is 'X'",
    "matrix-empty-label.csv": "matrix-empty-label.csv, line 1",
    "counts-then-e.col": "p KIND VERTICES EDGES",
    "mfem.mesh": "MFEM",
    "scotch-mesh.msh": "Scotch",
    "triple-term.nt": "RDF 1.2",
}
_NEED_VTK = r"\.(ply|vtu|vtk|exo)$"
_ON_SPARK = r"hive|header-file|apoc-all|chaco|"
_ON_SPARK += r"globs|\.parquet|\.bz2|delta|cytoscape|dynamic|neo4j|matrix\.csv"


def rows(chosen):
    names = [f"{row['input']} {row['flags']}".strip() for row in chosen]
    return pytest.mark.parametrize("row", chosen, ids=names)


@pytest.fixture(scope="module")
def cut_at_block(tmp_path_factory):
    """A bzip2 file that ends just where its second block would start."""
    rng = random.Random(0)
    text = "".join(f"{rng.randrange(9999)} {rng.randrange(9999)}\n" for _ in range(25_000))
    packed = bz2.compress(text.encode(), compresslevel=1)
    bits = f"{int.from_bytes(packed):0{8 * len(packed)}b}"
    second = bits.index(f"{0x314159265359:048b}", 80)
    folder = tmp_path_factory.mktemp("faults")
    return written(folder, "cut-at-block.txt.bz2", packed[: -(-second // 8)])


@pytest.fixture
def path(row, cut_at_block, monkeypatch):
    monkeypatch.chdir(FAULTS)
    if re.search(_NEED_VTK, row["input"]):
        require_vtk()
    return cut_at_block if row["input"] == cut_at_block.name else FAULTS / row["input"]


def reading_options(row):
    flags = dict(re.findall(r"--(\S+) (\S+)", row["flags"]))
    options = {name: flags[name] for name in ("weight", "vertices") if name in flags}
    return options | {"vertex_weight": tuple(filter(None, [flags.get("vertex-weight")]))}


def outcome(source, engine=None, **options):
    try:
        loaded = load(source, engine, **options)
    except InputError:
        return "refused"
    return loaded.ids.to_pylist(), edges_of(loaded)


@rows(ROWS)
def test_the_command(row, path, tmp_path, capsys):
    output = tmp_path / "parts.csv"
    files = ["-o", str(output), "--json"]
    status = main(["partition", str(path), "-k", "2", *files, *row["flags"].split()])
    if status:
        assert status == 2 and "refuse" in row["must"] and not output.exists()
        assert CAUSES[row["input"]] in capsys.readouterr().err
        return
    found = json.loads(capsys.readouterr().out)
    is_right = [str(found["vertices"]), str(found["edges"])] == [row["vertices"], row["edges"]]
    assert is_right or ("note" in row["must"] and any("--" in note for note in found["notes"]))


@rows(ROWS)
def test_every_remedy_gives_the_graph_or_another_refusal(row, path):
    for loaded in followed(path, **reading_options(row)):
        if row["vertices"]:
            assert (loaded.graph.n, loaded.graph.m) == (int(row["vertices"]), int(row["edges"]))
        else:
            assert "--machines" in row["flags"] or row["input"] == "three-pins.txt"


# Each takes a second. DPHV_BOTH_WAYS runs the others, which reach Spark as one of these does.
@rows([row for row in ROWS if re.search(_ON_SPARK, row["input"])])
def test_a_uri_gives_what_its_path_gives(row, path, spark_engine):
    options = reading_options(row)
    through_uri = {**options, "vertices": f"file://{FAULTS}/{options.get('vertices')}"}
    remote = through_uri if "vertices" in options else options
    assert outcome(f"file://{path}", spark_engine, **remote) == outcome(path, **options)


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("networkx-dict-int.edgelist", 31),
        ("networkx-dict.edgelist", 31),
        ("delta", 3),
        ("parallel-undirected.gml", 6),
        ("parallel-undirected.dot", 6),
        ("chaco-decimals.graph", 3.5),
    ],
)
def test_weights(name, total):
    assert sum(edges_of(load(FAULTS / name)).values()) == total


def test_sparks_escapes():
    assert edges_of(load(FAULTS / "spark-escaped.csv")) == {("a", "b"): 2, ("b", 'the "Boss"'): 3}


def test_one_huge_weight_leaves_the_small_ones_their_value():
    report = dphv.partition(FAULTS / "one-huge-weight.csv", 2).report
    assert report["cut"] == pytest.approx(0.4 + 1 / 3)


def test_vertex_weights():
    ports = load(FAULTS / "nested.graphml", vertex_weight=("size",))
    table = FAULTS / "vertices-true-false.csv"
    flags = load(FAULTS / "trees.csv", vertices=table, vertex_weight=("train",))
    assert ports.vertex_weights[0].tolist() == [1, 1, 1]
    assert flags.vertex_weights[0].tolist() == [1, 0, 1, 0, 1, 0]


def test_a_null_name_is_no_name():
    result = dphv.partition(FAULTS / "trees.csv", machines=FAULTS / "machines-null-name.json")
    assert result.report["machines"] == ["0", "b"]


@pytest.mark.parametrize(
    ("name", "arcs"),
    [
        ("oneway.osm", {(1, 2), (3, 2), (2, 3)}),
        ("mixed.graphml", {("a", "b"), ("b", "a"), ("b", "c")}),
        ("nested.graphml", {("a", "b"), ("b", "g")}),
    ],
)
def test_split_keeps_each_edges_direction(tmp_path, name, arcs):
    report = dphv.split(FAULTS / name, dphv.partition(FAULTS / name, 2), tmp_path / "stored")
    rows = pq.read_table(tmp_path / "stored/edges").to_pylist()
    assert {(row["src"], row["dst"]) for row in rows} == arcs and not report["undirected"]


def test_split_keeps_timestamps_through_a_uri(tmp_path, spark):
    path = FAULTS / "timestamp.parquet"
    dphv.split(f"file://{path}", dphv.partition(path, 2), tmp_path / "stored", spark=spark)
    given = pq.read_table(path)
    stored = pq.read_table(tmp_path / "stored/edges", columns=given.column_names)
    assert stored.cast(given.schema).sort_by("src") == given.sort_by("src")
