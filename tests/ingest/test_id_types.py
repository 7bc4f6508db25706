"""Ids of any type come back in that type, and are found again in tables of either kind."""

import pickle
import uuid
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dphv
from dphv.ingest.id_text import parsed, spelled

N = 10
TEXTS = ["a", "a, b", "%2C", "(", "", "é\n", "007", "7", ",", "%"]
KEYS = {
    "26 digits": pa.array([Decimal(10**25 + v) for v in range(N)], pa.decimal128(38, 0)),
    "short decimal": pa.array([Decimal(v) for v in range(N)], pa.decimal128(9, 0)),
    "scaled decimal": pa.array([Decimal(v) / 4 for v in range(N)], pa.decimal128(38, 10)),
    "binary": pa.array(
        [b"a", b"\xff", b"\\xff", b"", b"\xc3\xa9", b"\xc3", b"1", b"34", b"7", b"\xed\xa0\x80"]
    ),
    "uuid": pa.array(
        [uuid.UUID(int=7**40 * v).bytes for v in range(N - 1)] + [b"sixteen letters!"],
        pa.binary(16),
    ),
    "date": pa.array([date(1999, 12, 1 + v) for v in range(N)]),
    "timestamp": pa.array([datetime(2020, 1, 1, v, 0, 0, v, UTC) for v in range(N)]),
    "struct": pa.array(
        [
            {"tenant": text, "key": {"n": v % 2, "day": date(2020, 1, 1)}}
            for v, text in enumerate(TEXTS)
        ]
    ),
}


def ring(keys):
    return pa.table({"src": keys, "dst": keys.take(np.roll(np.arange(len(keys)), 1))})


def cut_by(table, edges):
    part = {repr(row["id"]): row["part"] for row in table.to_pylist()}
    return sum(part[repr(row["src"])] != part[repr(row["dst"])] for row in edges.to_pylist())


@pytest.mark.parametrize("name", KEYS)
def test_ids_come_back_in_their_type(name, tmp_path):
    keys, edges = KEYS[name], ring(KEYS[name])
    pq.write_table(edges, tmp_path / "g.parquet")
    result = dphv.partition(tmp_path / "g.parquet", 2, output=tmp_path / "p.parquet")
    table = pickle.loads(pickle.dumps(result)).to_arrow()
    assert table == pq.read_table(tmp_path / "p.parquet") == dphv.partition(edges, 2).to_arrow()
    assert sorted(map(repr, table["id"].to_pylist())) == sorted(map(repr, keys.to_pylist()))
    assert name == "struct" or table["id"].type == keys.type
    assert cut_by(table, edges) == result.cut == 2
    assert result.ids.tolist() == sorted(result.ids.tolist())
    result.save(tmp_path / "p.csv")
    for given in (result, table, tmp_path / "p.parquet", tmp_path / "p.csv"):
        assert dphv.evaluate(edges, given).to_arrow() == table
    listed = dphv.partition_edges(edges, 2, input_rows=True).to_arrow()
    assert listed.select(["src", "dst"]).to_pylist() == edges.to_pylist()
    dphv.convert(edges, tmp_path / "copy.parquet")
    assert dphv.partition(tmp_path / "copy.parquet", 2).to_arrow() == table


def test_ids_keeps_its_integers_and_text():
    ids = {name: dphv.partition(ring(KEYS[name]), 2).ids.tolist() for name in KEYS}
    assert ids["short decimal"] == list(range(N))
    assert ids["26 digits"] == [str(10**25 + v) for v in range(N)]
    assert ids["date"][0] == "1999-12-01"


def test_random_bytes_are_text_exactly_where_python_decodes_them():
    random = np.random.default_rng(0)
    alphabet = np.frombuffer(b"a\n\0\x80\x9f\xa0\xbf\xc0\xc2\xe0\xed\xf0\xf4\x90\x8f", np.uint8)
    values = [random.choice(alphabet, size).tobytes() for size in random.integers(1, 5, 20_000)]
    text = spelled(pa.array(values)[1:])
    for value, found in zip(values[1:], text.to_pylist(), strict=True):
        is_text = value.decode(errors="ignore").encode() == value
        assert found == (value.decode() if is_text else f"\\x{value.hex()}")
    assert parsed(text[1:], pa.binary()).to_pylist() == values[2:]


def test_one_number_is_one_vertex_whatever_its_scale():
    src = pa.array([Decimal("1.00"), Decimal("2.50")], pa.decimal128(9, 2))
    edges = pa.table({"src": src, "dst": pa.array([3, 1], pa.int32())})
    result = dphv.partition(edges, 2, vertices=[1, 4], fixed={3: 1})
    parts = {row["id"]: row["part"] for row in result.to_arrow().to_pylist()}
    assert sorted(parts) == [1, Decimal("2.5"), 3, 4] and parts[3] == 1


def test_a_vertex_that_the_type_cannot_hold_leaves_the_ids_as_text():
    result = dphv.partition(ring(KEYS["date"]), 2, vertices=["never"])
    assert result.to_arrow()["id"].to_pylist()[-2:] == ["1999-12-10", "never"]


TENANTS = pd.DataFrame(
    [(tenant, v, (v + 1) % 4) for tenant in ("a, b", "c") for v in range(4)],
    columns=["tenant", "payer", "payee"],
)
ENDS = {"src": ["tenant", "payer"], "dst": ["tenant", "payee"]}


@pytest.mark.parametrize("form", ["frame", "csv", "parquet", "jsonl"])
def test_a_composite_id_is_a_struct(form, tmp_path):
    TENANTS.to_csv(tmp_path / "g.csv", index=False)
    TENANTS.to_parquet(tmp_path / "g.parquet")
    TENANTS.to_json(tmp_path / "g.jsonl", orient="records", lines=True)
    graph = TENANTS if form == "frame" else tmp_path / f"g.{form}"
    fixed = pd.DataFrame({"tenant": ["c"], "id": [2], "part": [0]})
    vertices = pd.DataFrame({"payer": [9, 9], "tenant": ["a, b", "c"]})
    result = dphv.partition(graph, 2, fixed=fixed, vertices=vertices, **ENDS)
    parts = {tuple(row["id"].values()): row["part"] for row in result.to_arrow().to_pylist()}
    assert (len(parts), result.cut) == (10, 0)
    assert [parts[tenant, v] for tenant in ("c", "a, b") for v in range(4)] == [0] * 4 + [1] * 4


def test_repeated_flags_make_a_composite_id(cli):
    TENANTS.to_csv("g.csv", index=False)
    ends = ["--src", "payer", "--src", "tenant", "--dst", "payee", "--dst", "tenant"]
    assert cli.report("partition", "g.csv", "-k", 2, "-o", "p.csv", *ends)["vertices"] == 8
    assert cli.report("evaluate", "g.csv", "p.csv", *ends)["cut"] == 0


@pytest.mark.parametrize("items", [[1, 2, 3, 4], ["1", "x", "L", "R"]], ids=["alike", "unlike"])
def test_the_sides_of_a_bipartite_graph_stay_apart(items, tmp_path):
    edges = pd.DataFrame({"user": [1, 1, 2, 2], "item": items})
    result = dphv.partition(edges, 2, bipartite=True, output=tmp_path / "p.csv")
    rows = result.to_pandas()
    assert (result.cut, result.report["self_loops"], list(rows)) == (0, 0, ["id", "part", "side"])
    assert sorted(rows.query("side == 'dst'")["id"]) == sorted(items)
    assert list(rows.query("side == 'src'")["id"]) == list(map(type(items[0]), (1, 2)))
    for given in (result, tmp_path / "p.csv", dict(zip(result.ids, result.parts, strict=True))):
        assert dphv.evaluate(edges, given, bipartite=True).to_arrow() == result.to_arrow()
    listed = dphv.partition_edges(edges, 2, bipartite=True).to_pandas()
    assert sorted(zip(listed.src, listed.dst, strict=True)) == sorted(edges.itertuples(index=False))
    lonely = pd.DataFrame({"id": [7], "side": ["src"]})
    assert dphv.partition(edges, 2, bipartite=True, vertices=lonely).ids[2] == "L7"


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        (TENANTS, ENDS | {"dst": "payee"}, "different numbers of columns"),
        (TENANTS, ENDS | {"src": ["nobody", "payer"]}, "no column 'nobody'"),
        (TENANTS.replace("c", None), ENDS, r"row 5: the source \(column 'tenant'\) is missing"),
        (TENANTS, ENDS | {"vertices": [1]}, "needs a struct for its id, or the columns"),
        (TENANTS[["payer", "payee"]], {"bipartite": True, "fixed": {1: 0}}, "needs a column side"),
        ({1: {2}, 2: {1}}, {"bipartite": True}, "declares one set of vertices"),
        (ring(pa.array([[1], [2]])), {}, "which no id can have"),
        (ring(pa.array([{"a": 1}, {"a": None}])), {}, "row 2: the source"),
    ],
)
def test_what_is_no_id_is_refused(graph, options, words):
    with pytest.raises(dphv.InputError, match=words):
        dphv.partition(graph, 2, **options)


@pytest.mark.parametrize("name", [int, "v{}".format], ids=["integers", "text"])
def test_many_ids_are_sorted_by_tasks_and_joined_by_a_table(name, monkeypatch):
    monkeypatch.setattr("dphv.ingest.survey._FEW_BYTES", 0)
    ids = list(map(name, range(60_000)))
    others = [*ids[::7], *map(name, (-5, 70_000, -5))]
    parts = {vertex: at % 2 for at, vertex in enumerate({*ids, *others})}
    result = dphv.evaluate(ring(pa.array(ids)), parts, vertices=others)
    assert list(zip(result.ids, result.parts, strict=True)) == sorted(parts.items())
