"""Seeded random graphs come back from every format as a plain reference reads their rows."""

import csv
import io
import random

import numpy as np
import pyarrow as pa
import pytest

from dphv.engine.local import LocalEngine
from dphv.ingest.ids import positions
from dphv.io.load import load_rows
from dphv.io.options import ReadOptions
from tests.io import samples
from tests.io.samples import PACKERS, WRITERS, edges_of, lines, load, meaning, random_rows, written

ID_FAMILIES = {
    "scattered": [v * 0x9E3779B97F4A7C15 % 2**62 for v in range(15)],
    "signed": [-(2**63), -5, 0, 3, 2**53 + 1, 2**63 - 1],
    "unsigned": [0, 7, 2**63, 2**64 - 1],
    "names": [
        "NA",
        "007",
        "7",
        "Den Haag",
        'say "hi"',
        "a,b",
        "a;b",
        "#tag",
        "Zoë",
        "北京",
        "x\ny",
    ],
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("seed", range(4))
def test_a_format_is_told_by_its_content(tmp_path, kind, seed):
    content, options, expected = samples.sample(kind, seed)
    loaded = load(written(tmp_path, "graph", content), **options)
    assert (loaded.format, edges_of(loaded)) == (WRITERS[kind][0], expected)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("packer", [None, *PACKERS])
def test_archives_and_shards_change_nothing(tmp_path, tiny_shards, kind, packer):
    content, options, expected = samples.sample(kind, 9)
    path = written(tmp_path, "graph.dat", PACKERS[packer](content) if packer else content)
    assert edges_of(load(path, **options)) == expected


@pytest.mark.parametrize("family", ID_FAMILIES)
@pytest.mark.parametrize("delimiter", ",;\t|")
def test_ids_stay_exact_in_csv(tmp_path, tiny_shards, family, delimiter):
    rows, text = random_rows(1, ID_FAMILIES[family]), io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("src", "dst", "weight"), *rows])
    assert edges_of(load(written(tmp_path, "g.csv", text.getvalue()))) == meaning(rows)


def test_shards_with_different_kinds_of_id_agree_on_text(tmp_path):
    written(tmp_path, "a.txt", "1 2\n2 -3\n")
    written(tmp_path, "b.txt", f"2 {2**64 - 1}\n")
    assert load(tmp_path).ids.to_pylist() == ["-3", "1", str(2**64 - 1), "2"]


@pytest.mark.parametrize("directed", [False, True])
def test_what_was_dropped_and_merged_is_counted(tmp_path, directed):
    rows = [(1, 2, 3), (1, 2, 4), (2, 1, 5), (3, 3, 1), (2, 4, 10**12)]
    loaded = load(written(tmp_path, "g.txt", lines(rows, "{} {} {}")), directed=directed)
    assert edges_of(loaded) == {(1, 2): 12 if directed else 7, (2, 4): 10**12}
    assert (loaded.ids.to_pylist(), loaded.self_loops, loaded.merged) == ([1, 2, 3, 4], 1, 2)


@pytest.mark.parametrize("digits", [2, 17])
def test_fractional_weights_do_not_depend_on_order_or_files(tmp_path, digits):
    rng = random.Random(digits)
    rows = [(u, v, round(rng.random() * w, digits)) for u, v, w in random_rows(3, range(9), 200)]
    first = load(written(tmp_path, "one.txt", lines(rows, "{} {} {}")), LocalEngine(1))
    rng.shuffle(rows)
    for at in range(7):
        written(tmp_path, f"many/{at}.txt", lines(rows[at::7], "{} {} {}"))
    second = load(tmp_path / "many", LocalEngine(5))
    assert edges_of(first) == edges_of(second) == pytest.approx(meaning(rows), rel=1e-14)
    assert first.edge_scale == second.edge_scale == {2: 100, 17: None}[digits]


def test_tiny_weights_keep_their_proportions():
    table = pa.table({"src": [0, 1], "dst": [1, 2], "weight": [1e-30, 3e-30]})
    assert edges_of(load(table)) == pytest.approx({(0, 1): 1e-30, (1, 2): 3e-30}, abs=0, rel=1e-8)


def test_rows_keep_their_direction_and_other_columns(tmp_path, tiny_shards):
    rows = [(u, v, w / 2, f"{w:03}", w or "") for u, v, w in random_rows(5, range(9))]
    path = written(
        tmp_path, "g.csv", "to,from,weight,zip,hops\n" + lines(rows, "{1},{0},{2},{3},{4}")
    )
    _, shards = load_rows(path, ReadOptions(), LocalEngine(2))
    table = pa.concat_tables(shards.run(lambda table: table))
    assert table.column_names == ["src", "dst", "weight", "zip", "hops"]
    assert [tuple(row.values()) for row in table.to_pylist()] == [
        (*r[:4], r[4] or None) for r in rows
    ]


def test_metis_rows_hold_each_edge_once(tmp_path):
    content, _, expected = samples.sample("metis", 2)
    loaded, shards = load_rows(written(tmp_path, "g.graph", content), ReadOptions(), LocalEngine(2))
    rows = [tuple(row.values()) for piece in shards.run(pa.Table.to_pylist) for row in piece]
    assert loaded.undirected and sorted(rows) == sorted((*e, w) for e, w in expected.items())


@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
@pytest.mark.parametrize("spread", ["even", "clustered"])
def test_positions_agree_with_a_dictionary(dtype, spread):
    rng, limits = np.random.default_rng(0), np.iinfo(dtype)
    drawn = rng.integers(limits.min, limits.max, 3000, dtype)
    ids = np.unique(drawn if spread == "even" else np.append(drawn % 9000, drawn[:3]))
    values = rng.choice(np.concatenate([ids, ids + 1, drawn // 3]), 60_000)
    known = {value: at for at, value in enumerate(ids.tolist())}
    found = positions(pa.array(ids), pa.array(values))
    assert found.tolist() == [known.get(value, -1) for value in values.tolist()]


def test_positions_match_an_integer_with_its_plain_spelling():
    numbers, names = pa.array([-1, 7, 9]), pa.array(["007", "7"], pa.large_string())
    assert positions(numbers, pa.array(["7", "007", None, "x", "-1"])).tolist() == [
        1,
        -1,
        -1,
        -1,
        0,
    ]
    assert positions(numbers, pa.array([9.0, 7.5, None])).tolist() == [2, -1, -1]
    assert positions(numbers, pa.array([2**64 - 1, 7], pa.uint64())).tolist() == [-1, 1]
    assert positions(names, pa.array([7, 8])).tolist() == [1, -1]


def test_many_rows_agree_with_the_reference():
    """Enough of them for the hash table, the directory and several passes of the radix sort."""
    rng = np.random.default_rng(1)
    ids = np.append(rng.integers(-(2**62), 2**62, 9000), 0)
    rows = np.column_stack([rng.choice(ids, (60_000, 2)), rng.integers(0, 9, 60_000)])
    assert edges_of(load(rows)) == meaning(rows.tolist())
