"""Fractional weights are partitioned, limited and reported as the user gave them."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dphv


def weighted_path(weights):
    graph = nx.path_graph(len(weights))
    nx.set_node_attributes(graph, dict(enumerate(weights)), "w")
    return {"graph": graph, "vertex_weight": "w"}


def machines(*capacities):
    return {"machines": [{"capacity": capacity} for capacity in capacities]}


@pytest.mark.parametrize("weight", [2 / 3, 0.6666666667, 0.6666666672])
def test_three_times_two_thirds_fit_in_two(weight):
    result = dphv.partition(**weighted_path([weight] * 6), machines=machines(2, 2), min_weight=2)
    assert (result.feasible, result.cut, result.report["part_limits"]) == (True, 1, [2, 2])
    assert result.report["part_weights"] == [3 * weight] * 2


def test_a_load_beyond_the_tolerance_does_not_fit():
    job = weighted_path([0.666666668] * 6) | {"machines": machines(2, 2)}
    with pytest.raises(dphv.InfeasibleError, match=r"proved.* sum to 4, less than .* 4\.00000001"):
        dphv.partition(**job)
    assert not dphv.evaluate(partition=[0, 0, 0, 1, 1, 1], **job).feasible


@pytest.mark.parametrize(
    ("weights", "limit"),
    [
        ([0.5] * 3, 1.03),
        ([1 / 3] * 3, 1.03 * 2 / 3),
        ([0.001] * 100, 0.0515),
        ([1e-300] * 100, 5.15e-299),
        ([1.5] * 3, 3.09),
        ([0.25, 0, 0.5, 1], 1.03),
        ([2.0] * 4, 4),
    ],
)
def test_the_limit_is_the_documented_one(weights, limit):
    result = dphv.partition(**weighted_path(weights), k=2)
    assert result.report["part_limits"] == pytest.approx([limit] * 2, rel=1e-12, abs=0)
    loads = np.bincount(result.parts, weights)
    assert result.report["part_weights"] == pytest.approx(loads, rel=1e-12, abs=0)
    assert result.feasible and loads.max() <= limit


def test_a_huge_vertex_does_not_make_the_others_weightless():
    job = weighted_path([1e12, *[1 / 3] * 30]) | {"machines": machines(1e12, 2.1, 2.1)}
    result = dphv.partition(**job, fixed={0: 0, 15: 1, 30: 2}, min_weight=1.5)
    assert sorted(result.report["part_sizes"])[:2] in ([5, 5], [5, 6], [6, 6])


def test_what_rounding_hides_is_not_called_proved():
    job = weighted_path([1e14, *[2 / 3] * 3]) | {"machines": machines(1e14, 2)}
    job["fixed"] = {1: 1, 2: 1, 3: 1}
    with pytest.raises(dphv.InfeasibleError, match="though one may exist"):
        dphv.partition(**job)
    assert dphv.evaluate(partition=[0, 1, 1, 1], **job).feasible


@pytest.mark.parametrize("method", ["dphv", "hash", "ldg", "fennel", "jabeja", "psogd"])
def test_other_methods_balance_fractions(method):
    weights = np.random.default_rng(0).random(300) / 7
    result = dphv.partition(**weighted_path(weights), k=4, method=method)
    assert np.bincount(result.parts, weights).max() <= 1.03 * (weights.sum() / 4 + weights.min())


def test_vertex_weights_are_written_as_they_came(tmp_path):
    weights = [1e12, 1 / 3, 1e-7, math.pi]
    dphv.convert(**weighted_path(weights), output=tmp_path / "g.parquet")
    assert pd.read_parquet(tmp_path / "g.vertices.parquet").weight.tolist() == weights
    dphv.split(**weighted_path(weights), partition=[0] * 4, output=tmp_path / "store")
    assert pd.read_parquet(tmp_path / "store/vertices").weight.tolist() == weights


def test_a_checkpoint_tells_fractional_problems_apart(tmp_path):
    dphv.partition(**weighted_path([1 / 3] * 8), k=2, checkpoint=tmp_path)
    with pytest.raises(dphv.InputError, match="limits"):
        dphv.partition(**weighted_path([1 / 3] * 8), k=2, imbalance=0.5, checkpoint=tmp_path)
