import json
import tomllib
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import dphv
from dphv.methods.table import methods
from tests.files import (
    EXAMPLE,
    cut_of,
    parts_in,
    quick_parameters,
    rows_of,
    write,
    write_graph,
)
from tests.graphs import ROOT, shared_file

MACHINES = ROOT / "conf" / "machines"
SIZES = EXAMPLE.with_name("service-sizes.csv")
GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, 10))
PAIR = '"machines": [{"name": "a"}, {"name": "b"}]'


def example_graph():
    graph = nx.Graph()
    graph.add_weighted_edges_from((r["src"], r["dst"], int(r["weight"])) for r in rows_of(EXAMPLE))
    return graph


@pytest.mark.parametrize(("name", "parse"), [("racks.toml", tomllib), ("unequal.json", json)])
def test_the_cost_is_recounted_and_capacities_hold(cli, name, parse):
    content = parse.loads((MACHINES / name).read_text())
    report = cli.report("partition", EXAMPLE, "--machines", MACHINES / name, "-o", "parts.csv")
    parts = parts_in("parts.csv")
    assert report["cost"] == cut_of(example_graph(), parts, content["costs"]) > report["cut"]
    assert report["machines"] == [machine["name"] for machine in content["machines"]]
    for part, size in Counter(parts.values()).items():
        assert size <= content["machines"][part].get("capacity", 3)


def test_a_capacity_for_each_weight(cli):
    weights = ["--vertices", SIZES, "--vertex-weight", "cores", "--vertex-weight", "memory"]
    machines = ["--machines", MACHINES / "cores-and-memory.toml"]
    report = cli.report("partition", EXAMPLE, *machines, *weights, "-o", "parts.csv")
    parts, loads = parts_in("parts.csv"), np.zeros((3, 2), int)
    for row in rows_of(SIZES):
        loads[parts[row["id"]]] += int(row["cores"]), int(row["memory"])
    assert report["part_weights"] == loads.tolist()
    assert (loads <= [[64, 96], [32, 128], [32, 64]]).all()


def test_machines_may_stay_unused_and_outnumber_the_vertices():
    result = dphv.partition(nx.path_graph(3), machines={"machines": [{"capacity": 3}] * 5})
    assert (result.k, result.cost, result.feasible) == (5, 0, True)


@pytest.mark.parametrize("link", [0.1 + 0.2, 7, 1e-9])
def test_costs_and_capacities_are_in_the_users_units(cli, link):
    write("g.csv", "src,dst,weight\na,b,9\nb,c,0.5\nc,d,9\n")
    write("v.csv", "id,size\na,0.1\nb,0.2\nc,0.1\nd,0.2\n")
    machines = {"machines": [{"capacity": 0.3}] * 2, "costs": [[0, link], [link, 0]]}
    result = dphv.partition("g.csv", vertices="v.csv", vertex_weight="size", machines=machines)
    assert result.cost == pytest.approx(0.5 * link, rel=1e-12)
    assert result.report["part_weights"] == result.report["part_limits"] == [0.3, 0.3]


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ('{"machines": [\n{"name": "a",}]}', "line 2"),
        ("[[machines]\n", "TOML"),
        ("", "no machines"),
        ('{"machines": [3]}', "machine 0"),
        ('{"machines": [{"capacty": 3}]}', "'capacty'"),
        ('{"machines": [{"capacity": -1}]}', "from 0 up"),
        ('{"machines": [{"capacity": NaN}]}', "from 0 up"),
        ('{"machines": [{"capacity": "40"}]}', "from 0 up"),
        ('{"machines": [{"capacity": [40, 2]}]}', "one for each weight"),
        ('{"machines": [{"capacity": 40}, {"name": "b"}]}', "'b' has no capacity"),
        ('{"machines": [{"name": "a"}, {"name": "a"}]}', "named 'a'"),
        ("{" + PAIR + ', "cost": []}', "'cost'"),
        ("{" + PAIR + ', "costs": [[0, 1], [1]]}', "2 rows of 2"),
        ("{" + PAIR + ', "costs": [[0, -1], [-1, 0]]}', "from 'a' to 'b'"),
        ("{" + PAIR + ', "costs": [[0, 1], [2, 0]]}', "the same cost"),
        ("{" + PAIR + ', "costs": [[0, 1], [1, 3]]}', "'b' to itself"),
        ("{" + PAIR + ', "costs": [[0, 9e15], [9e15, 0]]}', "larger units"),
    ],
)
def test_a_wrong_machines_file_is_refused(cli, content, told):
    message = cli.refusal("partition", EXAMPLE, "--machines", write("mine.conf", content))
    assert told in message and "mine.conf" in message


def test_machines_that_contradict_the_rest(cli):
    command = ["partition", EXAMPLE, "--machines"]
    small = write("small.json", '{"machines": [{"capacity": 20}, {"capacity": 27}]}')
    assert "sum to 47" in cli.refusal(*command, small, status=3)
    assert "lists 2 machines" in cli.refusal(*command, small, "-k", 3)
    assert "leave one out" in cli.refusal(*command, small, "--target-weights", write("t", "0=.5"))
    assert "no such file" in cli.refusal(*command, "absent.toml")


def test_balancing_both_weights():
    graph = nx.barabasi_albert_graph(400, 3, 1)
    result = dphv.partition(graph, 4, balance="both", imbalance=0.05)
    degrees = [degree for _, degree in graph.degree]
    loads = np.column_stack([np.bincount(result.parts), np.bincount(result.parts, degrees)])
    assert result.report["part_weights"] == loads.tolist()
    assert (loads <= 1.05 * np.ceil(loads.mean(0))).all()


def test_metis_files_with_two_weights_are_balanced_in_both():
    report = dphv.partition(shared_file("data/files/test.mgraph"), 8).report
    loads = np.array(report["part_weights"])
    assert loads.shape == (8, 2) and (loads <= 1.03 * np.ceil(loads.mean(0))).all()


def test_fixed_vertices_by_number_or_machine_name(cli):
    write("pins.csv", "id,part\nshop-web,remote\nshop-catalog,0\n")
    machines = ["--machines", MACHINES / "unequal.json"]
    cli.report("partition", EXAMPLE, *machines, "--fixed", "pins.csv", "-o", "parts.csv")
    assert parts_in("parts.csv").items() >= {"shop-web": 3, "shop-catalog": 0}.items()


@pytest.mark.parametrize(
    ("rows", "told"),
    [("1,2", "no part 2"), ("100,0", "not a vertex"), ("1,0\n1,1", "keep one"), ("1,x", "'x'")],
)
def test_wrong_pins_are_refused(cli, rows, told):
    pins = write("pins.csv", f"id,part\n{rows}\n")
    message = cli.refusal("partition", write_graph("g.csv", GRID), "-k", 2, "--fixed", pins)
    assert told in message and "pins.csv, line 2" in message


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        ("0 = .5\n", [[50, 180], [25, 90], [25, 90]]),
        ("% racks\r\n0-1 = 0.1\r\n2=0.2\r\n", [[25, 90], [25, 90], [50, 180]]),
        ("1:0 = .6\n0-1:1-1 = .25\n", [[20, 90], [60, 90], [20, 180]]),
    ],
)
def test_target_weights_are_read_as_metis_reads_them(cli, text, limits):
    flags = {"target_weights": write("shares", text), "balance": "both", "imbalance": 0}
    assert dphv.evaluate(GRID, [0] * 100, 3, **flags).report["part_limits"] == limits


@pytest.mark.parametrize(
    "text", ["0 = half", "3 = .1", "0:1 = .1", "1-0 = .1", "0 = 0", "0-1=.5", ""]
)
def test_wrong_target_weights_are_refused(cli, text):
    flags = ["-k", 3, "--target-weights", write("shares.txt", text)]
    assert "shares.txt" in cli.refusal("partition", EXAMPLE, *flags)


def _connected(parts):
    return all(nx.is_connected(GRID.subgraph(np.flatnonzero(parts == p))) for p in range(3))


FEATURES = {
    "limits": (
        {"target_weights": [1, 1, 2]},
        lambda parts: (np.bincount(parts) <= [25, 25, 51]).all(),
    ),
    "minimums": ({"min_weight": 31, "imbalance": 1}, lambda parts: np.bincount(parts).min() >= 31),
    "fixed": ({"fixed": {0: 2, 1: 0, 99: 2}}, lambda parts: [*parts[[0, 1, 99]]] == [2, 0, 2]),
    "connected": ({"connected": True}, _connected),
}


@pytest.mark.parametrize("method", methods())
@pytest.mark.parametrize("feature", FEATURES)
def test_a_method_honours_a_constraint_or_refuses_it(method, feature):
    options, holds = FEATURES[feature]
    options = options | quick_parameters(method) | {"method": method}
    if feature in methods()[method].honours:
        result = dphv.partition(GRID, 3, **options)
        assert holds(result.parts) and result.feasible
    else:
        assert method != "multilevel"
        with pytest.raises(dphv.InputError, match="cannot honour"):
            dphv.partition(GRID, 3, **options)


def test_evaluate_names_each_broken_constraint():
    constraints = {"min_weight": 2, "connected": True, "fixed": {0: 1}, "imbalance": 1}
    assert dphv.evaluate(nx.path_graph(4), [0, 1, 0, 0], **constraints).report["violations"] == [
        "part 1 is under the minimum",
        "part 0 is in several pieces",
        "1 of the fixed vertices moved",
    ]
