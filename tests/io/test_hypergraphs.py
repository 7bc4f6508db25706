import datetime
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import io, sparse

import dphv
from tests.files import rows_of, write

NETS = [[1, 2], [1, 7, 5, 6], [5, 6, 4], [2, 3, 4]]


def nets_in(source, **options):
    """The nets as sorted lists of text, each with its weight, by way of `convert`."""
    dphv.convert(source, "out.csv", overwrite=True, **options)
    nets = {}
    for row in rows_of("out.csv"):
        nets.setdefault(row["net"], ([], float(row.get("weight", 1))))[0].append(row["vertex"])
    return sorted((sorted(pins), weight) for pins, weight in nets.values())


def expected(nets, weights=None):
    pairs = zip(nets, weights or [1] * len(nets), strict=True)
    return sorted((sorted(map(str, net)), weight) for net, weight in pairs)


@pytest.mark.parametrize("name", ["h.hgr", "h.txt"])
@pytest.mark.parametrize("fmt", [0, 1, 10, 11])
def test_hmetis_in_every_fmt(cli, fmt, name):
    weights = [2, 3, 8, 7] if fmt % 10 else None
    lines = [[*([weights[at]] if weights else []), *net] for at, net in enumerate(NETS)]
    lines += [[v] for v in range(1, 9)] if fmt >= 10 else []
    body = "".join(" ".join(map(str, line)) + " \r\n% a comment\n\n" for line in lines)
    write(name, f"% made by hand\n4 8 {fmt}\n{body}")
    assert nets_in(name) == expected(NETS, weights)
    report = cli.report("evaluate", name, write("p", "0\n0\n0\n0\n1\n1\n1\n1\n"))
    assert (report["vertices"], report["km1"]) == (8, 11 if weights else 2)
    assert report["part_weights"] == ([10, 26] if fmt >= 10 else [4, 4])
    cli("convert", name, "-o", "again.hgr")
    assert cli.report("evaluate", "again.hgr", "p")["part_weights"] == report["part_weights"]
    assert nets_in("again.hgr") == expected(NETS, weights)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("3 4\n1 2\n3 4\n", "line 1: the header declares 3 nets, but 2 lines"),
        ("1 4\n1 2\n3 4\n", "line 1: the header declares 1 nets, but 2 lines"),
        ("2 4\n1 2\n%\n3 5\n", "line 4: a vertex is 5"),
        ("2 4\n0 2\n3 4\n", "line 2: a vertex is 0"),
        ("2 4\n1 2\n3 x\n", "line 3: a vertex is 'x'"),
        ("2 4 1\n1 2\n3\n", "line 3: the net has no vertex"),
        ("2 4 1\n1 2\n-3 1 2\n", "line 3: the net's weight is -3"),
        ("1 2 10\n1 2\n1\n1 1\n", "line 4: a vertex has one weight"),
        ("1 2 7\n1 2\n", "line 1: a hypergraph in hMETIS's format starts"),
    ],
)
def test_a_bad_hmetis_file_is_refused_at_its_line(cli, text, told):
    assert told in cli.refusal("partition", write("h.hgr", text), "-k", 2)


@pytest.mark.parametrize(
    ("text", "nets"),
    [
        ("1 2 2 3 \n\n4\n# a comment\n3  1\n", [[1, 2, 3], [4], [1, 3]]),
        (
            "whole milk,tea\ntea, rye bread,,\nsoap\n",
            [["whole milk", "tea"], ["tea", "rye bread"], ["soap"]],
        ),
        (
            '"nuts, salted",12" pizza,14" pizza\ntea,"a ""b"""\n',
            [["nuts, salted", '12" pizza', '14" pizza'], ["tea", 'a "b"']],
        ),
        ("Item 1;Item 2\na;b\nb;c\n", ["ab", "bc"]),
        ("#spark #python\n#python 007\n", [["#spark", "#python"], ["#python", "007"]]),
    ],
)
def test_baskets(cli, text, nets):
    assert nets_in(write("b.txt", text), format="baskets") == expected(nets)


def test_tables_of_pins_and_of_arrays_mean_the_same(cli):
    weights = [0.5, 3, 8, 1 / 3]
    rows = [(f"o{e}", v, weights[e]) for e, net in enumerate(NETS) for v in [*net, net[0]]]
    pins = pd.DataFrame(rows, columns=["order", "item", "price"]).sample(frac=1, random_state=0)
    lists = pd.DataFrame({"items": [*NETS, [], None], "price": [*weights, 1, 1]})
    pins.to_csv("p.csv", index=False)
    pins.to_parquet("p.parquet")
    lists.to_parquet("l.parquet")
    write("l.jsonl", "".join(json.dumps(row) + "\n" for row in lists.to_dict("records")))
    for source in (pins, "p.csv", "p.parquet"):
        assert nets_in(source, net="order", vertex="item", weight="price") == expected(
            NETS, weights
        )
        result = dphv.partition(source, 2, net="order", vertex="item")
        assert result.ids.tolist() == list(range(1, 8)) and result.report["merged"] == 4
    for source in (lists, "l.parquet", "l.jsonl"):
        assert nets_in(source, net_list="items", weight="price") == expected(NETS, weights)


def test_ids_keep_their_type_and_may_be_composite():
    days = [datetime.date(2020, 1, day) for day in (1, 2, 3, 4)]
    table = pa.table({"shop": [1, 1, 2, 2], "order": [7, 7, 7, 7], "day": days})
    result = dphv.partition(table, 2, net=["shop", "order"], vertex="day")
    assert (result.report["nets"], result.report["km1"]) == (2, 0)
    assert result.to_arrow()["id"].to_pylist() == days


@pytest.mark.parametrize("nets", ["rows", "columns"])
def test_a_matrix_of_any_shape(cli, nets):
    dense = np.array([[1, 0, 2, 0], [0, 0, 0, 0], [3, 4, 0, 0]])
    for matrix in (dense, dense[:, :3] + dense[:, :3].T):
        lines = [np.flatnonzero(line) for line in (matrix if nets == "rows" else matrix.T)]
        io.mmwrite("m.mtx", sparse.coo_array(matrix), symmetry=None)
        sparse.save_npz("m.npz", sparse.csr_array(matrix))
        for source, first in (("m.mtx", 1), ("m.npz", 0), (sparse.csc_array(matrix), 0)):
            assert nets_in(source, nets=nets) == expected([it + first for it in lines if len(it)])
            assert len(dphv.partition(source, 2, nets=nets).parts) == matrix.shape[nets == "rows"]


def test_what_is_no_hypergraph_is_refused_with_the_remedy(cli):
    write("p.csv", "order,item,weight\n1,a,2\n1,b,3\n")
    pq.write_table(pa.table({"items": [[1, 2], [3, None]]}), "l.parquet")
    for job, told in (
        ("p.csv --net order --vertex item", "net 1 weigh 2 and 3"),
        ("p.csv --net order", "give --net with --vertex"),
        ("p.csv --net order --vertex order", "name two different ones with --net and --vertex"),
        ("p.csv --net order --vertex thing", "give --vertex one of"),
        ("p.csv --net-list item", "no arrays"),
        ("p.csv --src order --dst item --nets rows", "not read by --nets and --src"),
        ("l.parquet --net-list items", "row 2: an item of column 'items' is missing"),
    ):
        assert told in cli.refusal("partition", *job.split(), "-k", 2)
