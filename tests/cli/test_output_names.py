"""An output is what its name says, or a warning tells what it is."""

import os

import pandas as pd
import pyarrow as pa
import pytest

import dphv
from tests.files import EXAMPLE

PATH = [(v, v + 1) for v in range(1, 6)]


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz"])
def test_a_compressed_table(tmp_path, suffix):
    result = dphv.partition(EXAMPLE, 2, output=(path := tmp_path / f"p.csv.{suffix}"))
    assert pd.read_csv(path).values.tolist() == result.to_pandas().values.tolist()
    assert dphv.evaluate(EXAMPLE, path).cut == result.cut


@pytest.mark.parametrize("name", ["g.graph.gz", "g.CSV.zst", "g.parquet.gz"])
def test_a_compressed_graph(tmp_path, name):
    dphv.convert(PATH, tmp_path / name)
    plain = dphv.convert(PATH, tmp_path / name.rpartition(".")[0])["written"][0]
    with pa.input_stream(tmp_path / name) as unpacked, open(plain, "rb") as expected:
        assert unpacked.read() == expected.read()


def test_the_table_of_vertices_is_named_and_compressed_alike(tmp_path):
    dphv.convert(PATH, tmp_path / "a.b.csv.gz", vertices=[9])
    assert pd.read_csv(tmp_path / "a.b.vertices.csv.gz").id.max() == 9


@pytest.mark.parametrize(
    ("command", "told"),
    [
        ("partition g.csv -k 2 -o p.xlsx", "p.xlsx gets METIS's plain text"),
        ("partition g.csv -k 2 -o p.json.gz", "p.json.gz gets METIS's plain text"),
        ("partition g.csv -k 2 --report r.pdf", "r.pdf gets HTML"),
        ("convert g.csv -o g.graphml", "g.graphml gets METIS's plain text"),
        ("generate grid --rows 2 -o grid.tsv", "grid.tsv gets METIS's plain text"),
        ("rebalance g.csv p.csv --moves m.json", "m.json gets CSV"),
        ("partition g.csv -k 2 -o g.part.2 --report r.htm", None),
        ("rebalance g.csv p.csv -o parts.txt --moves m.txt", None),
    ],
)
def test_the_name_of_another_format_draws_a_warning(cli, command, told):
    dphv.convert(PATH, "g.csv")
    dphv.partition(PATH, 2, output="p.csv")
    status, _, err = cli(*command.split(), "--quiet")
    assert status == 0 and (told in err if told else err == "")


@pytest.mark.parametrize("flags", ["-o -", "--report -"])
def test_a_dash_is_no_file(cli, flags):
    assert "/dev/stdout" in cli.refusal("partition", EXAMPLE, "-k", 2, *flags.split())
    assert os.listdir() == []


def test_a_tilde_is_the_home_folder(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    dphv.convert(PATH, "~/g.csv")
    cli.report("partition", "~/g.csv", "-k", 2, "--output=~/p.csv")
    assert os.listdir() == ["home"] and sorted(os.listdir("home")) == ["g.csv", "p.csv"]
