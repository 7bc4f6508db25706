"""--balance-by. Every count here is made from the written parts and the test's own columns."""

import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dphv
from dphv.methods.table import methods
from tests.files import parts_in, quickly, write, write_graph

N = 400
GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
EDGES = np.array(GRID.edges)
SPLIT = ["train"] * 80 + ["validation"] * 40 + ["test"] * 280  # each in one region


def table(**columns):
    return pd.DataFrame({"id": range(N), **columns})


def files(**columns):
    table(**columns).to_csv("v.csv", index=False)
    return write_graph("g.csv", GRID), "--vertices", "v.csv"


def counts(parts, column, k):
    held = Counter(zip(column, (parts[v] for v in range(N)), strict=True))
    return {value: [held[value, part] for part in range(k)] for value in set(column)}


def assert_spread(parts, column, shares, imbalance=0.03):
    for values in (column, [0] * N):
        for value, sizes in counts(parts, values, len(shares)).items():
            limits = [int((1 + imbalance) * math.ceil(share * sum(sizes))) for share in shares]
            assert value is None or np.less_equal(sizes, limits).all(), (value, sizes, limits)


def values_of(column):
    result = dphv.evaluate(EDGES, [0] * N, vertices=table(c=column), balance_by="c")
    return {each["value"]: each["part_sizes"][0] for each in result.report["classes"]}


def test_each_value_of_each_column_is_spread_and_reported(cli):
    kind = ["user" if v % 20 < 5 else "item" for v in range(N)]
    flags = [
        "--balance-by",
        "split",
        "--balance-by",
        "kind",
        "--balance-by",
        "Split",
        "-k",
        "4",
        "-o",
        "p.csv",
    ]
    report = cli.report("partition", *files(split=SPLIT, kind=kind), *flags)
    parts, told = parts_in("p.csv", int), report["classes"]
    assert [each["column"] for each in told] == ["split"] * 3 + ["kind"] * 2
    assert {each["value"]: each["part_sizes"] for each in told} == (
        counts(parts, SPLIT, 4) | counts(parts, kind, 4)
    )
    assert [each["part_limits"] for each in told] == [[most] * 4 for most in (72, 20, 10, 77, 25)]
    assert report["part_weights"] == counts(parts, [0] * N, 4)[0]
    assert_spread(parts, SPLIT, [1 / 4] * 4)
    assert_spread(parts, kind, [1 / 4] * 4)


@pytest.mark.parametrize(("k", "local_edges"), [(2, 10**6), (16, 10**6), (2, 200)])
def test_rare_values_get_a_limit_that_is_met(k, local_edges):
    a, b = np.minimum(np.random.default_rng(k).zipf(1.5, (2, N)), 32).tolist()
    options = {"balance_by": ["a", "b"], "imbalance": 0, "local_edges": local_edges}
    result = dphv.partition(EDGES, k, vertices=table(a=a, b=b), **options)
    assert_spread(result.parts, a, [1 / k] * k, 0)
    assert_spread(result.parts, b, [1 / k] * k, 0)
    assert result.balance == 1


def test_evaluate_names_the_value_and_rebalance_mends_it(cli):
    graph, *flags = *files(split=SPLIT), "--balance-by", "split"
    old = write("old.part", "0\n" * 200 + "1\n" * 200)
    told = cli("evaluate", graph, old, *flags).out
    assert "part 0 is over the limit for split = 'train'" in told
    assert "split = 'test': the fullest part has 200 of 144 allowed, and the lightest 80" in told
    assert cli("evaluate", graph, old, *flags, "--strict").status == 3
    assert cli.report("rebalance", graph, old, *flags, "-o", "new.csv")["moved"] < 140
    assert_spread(parts_in("new.csv", int), SPLIT, [0.5, 0.5])


@pytest.mark.parametrize("method", methods())
def test_a_method_keeps_the_classes_or_says_that_it_cannot(cli, method):
    command = "partition", *files(s=SPLIT), "--balance-by", "s", "-k", 4, *quickly(method)
    if "weights" in methods()[method].honours:
        cli.report(*command, "-o", "p.csv")
        assert_spread(parts_in("p.csv", int), SPLIT, [1 / 4] * 4)
    else:
        assert "--balance-by" in cli.refusal(*command)


def test_compare_holds_every_method_to_the_classes(cli):
    flags = "--balance-by", "s", "-k", 4, "--methods", "multilevel,dphv"
    results = cli.report("compare", *files(s=SPLIT), *flags)["results"]
    assert [result["classes"][1]["part_sizes"] for result in results] == [[20] * 4] * 2


@pytest.mark.parametrize(
    "options",
    [
        {"k": 3, "target_weights": [0.75, 0.125, 0.125]},
        {"machines": {"machines": [{"capacity": amount} for amount in (900, 150, 150)]}},
        {
            "machines": {
                "machines": [{"capacity": c} for c in ([600, 1600], [100, 9000], [999, 200])]
            },
            "vertex_weight": ["one", "two"],
        },
    ],
)
def test_unequal_parts_take_each_value_in_proportion(options):
    result = dphv.partition(EDGES, vertices=table(s=SPLIT, one=1, two=2), balance_by="s", **options)
    assert result.report["classes"][1]["part_limits"] == [61, 10, 10]
    assert_spread(result.parts, SPLIT, [0.75, 0.125, 0.125], 0.04)


def test_weights_and_minimums_keep_their_meaning_and_a_class_counts_vertices():
    size = 1 + np.arange(N) % 3
    options = {"vertex_weight": "size", "balance_by": "s", "min_weight": 198}
    result = dphv.partition(EDGES, 4, vertices=table(s=SPLIT, size=size), **options)
    assert result.report["part_weights"] == np.bincount(result.parts, size).tolist()
    assert min(result.report["part_weights"]) >= 198
    assert counts(result.parts, SPLIT, 4)["train"] == [20] * 4


def test_a_small_machine_has_room_for_the_classes_of_its_minimum():
    machines = {"machines": [{"capacity": amount} for amount in (900, 150, 150)]}
    options = {"machines": machines, "balance_by": "s", "min_weight": 100}
    result = dphv.partition(EDGES, vertices=table(s=SPLIT), **options)
    assert np.bincount(result.parts).min() >= 100
    assert_spread(result.parts, SPLIT, [0.75, 0.25, 0.25])


def test_a_proof_names_the_value():
    pins = dict.fromkeys(range(30), 1)
    with pytest.raises(dphv.InfeasibleError, match=r"proved.*\(s = 'train'\).*part 1 weigh 30"):
        dphv.partition(EDGES, 4, vertices=table(s=SPLIT), balance_by="s", fixed=pins)


def test_vertices_without_a_value_are_in_no_class(cli):
    graph = write_graph("g.csv", GRID)
    write("v.csv", "id,s\n" + "".join(f"{v},{'train' * (v < 40)}\n" for v in range(100)))
    report = cli.report("partition", graph, "--vertices", "v.csv", "--balance-by", "s", "-k", 4)
    assert [(each["value"], each["part_sizes"]) for each in report["classes"]] == [
        ("train", [10] * 4)
    ]
    assert "column 's' has no value for 360 vertices" in report["notes"][-1]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([10, 9, 9, -1], {"-1": 100, "9": 200, "10": 100}),
        ([1.0, math.nan, 0.5, -0.0], {"0": 100, "0.5": 100, "1": 100}),
        (["1", "1.0", "NA", "01"], {"01": 100, "1": 200}),
        (["1.1", "1.10", "", None], {"1.1": 100, "1.10": 100}),
        ([True, False, None, True], {"false": 100, "true": 200}),
        (["TRUE", "False", "nan", "true"], {"false": 100, "true": 200}),
        (["\u00e9", "e\u0301", "e", ""], {"e": 100, "\u00e9": 200}),
        (["NA", "EU", "eu", "1.0"], {"1.0": 100, "EU": 100, "NA": 100, "eu": 100}),
    ],
)
def test_how_values_are_told_apart(cells, expected):
    assert list(values_of(cells * 100).items()) == list(expected.items())
    assert values_of(pd.Categorical(cells * 100)) == expected


def test_values_that_look_alike_are_pointed_out():
    column = ["train", "Train ", "test", "1", "-1"] * 80
    notes = dphv.partition(EDGES, 2, vertices=table(s=column), balance_by="s").report["notes"]
    assert notes == ["in column 's', 'Train ', 'train' look alike, but each is a class of its own"]


def test_a_vertex_file_as_a_spreadsheet_saves_it(cli, tmp_path):
    text = "Who;;Task\r\nid;size;s\r\n1;2,5;поезд\r\n2;1;тест\r\n3;1;поезд\r\n"
    (tmp_path / "v.csv").write_bytes(text.encode("cp1251"))
    command = "partition", write("g.csv", "1,2\n2,3\n"), "-k", 2, "--vertices", "v.csv"
    assert "line 3: this is not UTF-8" in cli.refusal(*command, "--balance-by", "s")
    classes = cli.report(*command, "--balance-by", "s", "--encoding", "cp1251")["classes"]
    assert {each["value"]: sum(each["part_sizes"]) for each in classes} == {"поезд": 2, "тест": 1}


def test_every_source_of_the_column_gives_one_answer(cli, spark):
    column = [1.0] * 80 + [math.nan] * 20 + [0.0] * 300
    frame = table(c=column, other="x").sample(frac=1, random_state=0)
    frame.to_csv("v.csv", index=False)
    frame.to_parquet("v.parquet")
    graph = nx.Graph(GRID)
    nx.set_node_attributes(graph, {v: int(c) for v, c in enumerate(column) if c == c}, "c")
    nx.write_graphml(graph, "g.graphml")
    expected = dphv.partition(EDGES, 4, vertices=frame, balance_by="c").parts
    assert np.bincount(expected[:80]).tolist() == [20] * 4
    on_spark = spark.createDataFrame(pd.DataFrame(EDGES, columns=["src", "dst"]))
    for edges, vertices in [
        *((EDGES, each) for each in ("v.csv", "v.parquet", pa.table(frame), frame.set_index("id"))),
        (graph, None),
        ("g.graphml", None),
        ("g.graphml", [0, 1]),
        (on_spark, spark.createDataFrame(frame)),
    ]:
        assert (dphv.partition(edges, 4, vertices=vertices, balance_by="c").parts == expected).all()


def test_a_checkpoint_of_other_classes_is_refused(tmp_path):
    options = {"balance_by": "s", "checkpoint": tmp_path / "kept"}
    first = dphv.partition(EDGES, 4, vertices=table(s=SPLIT), **options)
    assert (dphv.partition(EDGES, 4, vertices=table(s=SPLIT), **options).parts == first.parts).all()
    with pytest.raises(dphv.InputError, match="weights"):
        dphv.partition(EDGES, 4, vertices=table(s=SPLIT[::-1]), **options)


def test_names_stay_text(cli):
    graph = files(**{"<i>c": ["<script>{0}", "a\nFeasible\x1b[2J"] * 200})
    out = cli("partition", *graph, "--balance-by", "<i>c", "-k", 2, "--report", "r.html").out
    assert "<i>c = '<script>{0}'" in out and "\x1b" not in out and out.count("\nFeasible") == 1
    with open("r.html", encoding="utf-8") as file:
        page = file.read()
    assert "&lt;i&gt;c = &#39;&lt;script&gt;" in page and "<i>c" not in page


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("id,other\n1,a\n", "v.csv has no column 's'; give --balance-by one of 'id', 'other'"),
        ("id,s\n1,\n2,\n", "column 's' of v.csv is empty"),
        ("id,s\n", "column 's' of v.csv is empty"),
        ("id,s\n1,a\n```\n", "v.csv, line 3: ``` ends a block of Markdown"),
        ("id,s\n1,a\n2,b\n1,b\n", "v.csv, line 2: vertex 1 has another value in column 's'"),
        ("id,s\n1,a\n2,#N/A\n", "v.csv, line 3: #N/A is a spreadsheet's error, not a class"),
        ("s\ntrain\ntest\n", "holds the vertices' ids"),
        ("id,s\n" + "".join(f"{v},t{v}\n" for v in range(65)), "has 65 values"),
        (None, "--balance-by names a column, but g.csv has no table of vertices"),
    ],
)
def test_a_column_that_cannot_serve_is_refused(cli, text, told):
    vertices = ["--vertices", write("v.csv", text)] if text else []
    graph = write_graph("g.csv", GRID)
    assert told in cli.refusal("partition", graph, *vertices, "--balance-by", "s", "-k", 2)


@pytest.mark.parametrize("given", [{0: "a"}, 1.5, pd.Series(SPLIT), np.zeros(N)])
def test_values_in_place_of_a_name_are_refused(given):
    with pytest.raises(dphv.InputError, match="takes the names of columns"):
        dphv.partition(EDGES, 2, vertices=table(s=SPLIT), balance_by=given)


def test_numbers_are_in_one_order_however_a_format_spells_them(cli):
    column = [1e-5, 0.5, 10.0, 2.0] * 100
    assert list(values_of(column)) == ["0.00001", "0.5", "2", "10"]
    assert list(values_of(["1e400", "1,5", "-inf", "1."] * 100)) == ["-inf", "1.", "1,5", "1e400"]
    report = cli.report("partition", *files(c=column), "--balance-by", "c", "-k", 4)
    assert [each["value"] for each in report["classes"]] == ["1e-05", "0.5", "2", "10"]


def test_a_set_of_columns_has_one_order():
    columns = dict.fromkeys("abcdefgh", "x")
    result = dphv.evaluate(EDGES, [0] * N, vertices=table(**columns), balance_by=set(columns))
    assert [each["column"] for each in result.report["classes"]] == list(columns)


def test_amounts_that_pandas_has_grouped_are_classes():
    grouped = pd.cut(np.arange(N), [99, 199, 399])
    assert values_of(grouped.rename_categories(str)) == values_of(grouped)
    assert values_of(grouped) == {"(99, 199]": 100, "(199, 399]": 200}


@pytest.mark.parametrize("gap", [pd.NA, pd.NaT, np.float32("nan")])
def test_a_gap_among_mixed_values_is_no_value_and_no_id(gap):
    assert values_of([1, "a", gap, "a"] * 100) == {"1": 100, "a": 200}
    with pytest.raises(dphv.InputError):
        dphv.partition(pd.DataFrame({"src": [1, "a", gap], "dst": ["a", 2, 2]}), 2)


def test_an_attribute_need_not_be_unicode():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict(enumerate(["\udc80", "\udc81"] * 2)), "file")
    classes = dphv.partition(graph, 2, balance_by="file").report["classes"]
    assert [each["part_sizes"] for each in classes] == [[1, 1]] * 2


def test_values_may_happen_to_equal_the_ids():
    vertices = pd.DataFrame({"id": range(4), "rack": range(4)})
    result = dphv.partition(nx.path_graph(4), 2, vertices=vertices, balance_by="rack")
    assert len(result.report["classes"]) == 4
