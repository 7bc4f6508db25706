"""Parts of unequal size: their limits, and how the report measures them."""

import networkx as nx
import numpy as np
import pytest

import dphv

SIXTHS = [1 / 6, 2 / 6, 3 / 6]


def limits(n, shares):
    parts = np.arange(n) % 3
    result = dphv.evaluate(nx.path_graph(n), parts, target_weights=shares, imbalance=0)
    return result.report["part_limits"]


@pytest.mark.parametrize("shares", [SIXTHS, np.float32(SIXTHS), [1, 2, 3], [0.1, 0.2, 0.1 + 0.2]])
def test_the_noise_of_a_float_raises_no_limit(shares):
    assert limits(30, shares) == [5, 10, 15]


def test_nor_in_a_file_or_from_counts(tmp_path):
    (tmp_path / "shares").write_text(f"0 = {1 / 6}\n1 = {1 / 3}\n")
    assert limits(30, tmp_path / "shares") == [5, 10, 15]
    for counts in np.random.default_rng(0).integers(1, 700, (20, 3)):
        assert limits(counts.sum(), counts / counts.sum()) == counts.tolist()


def test_a_share_that_is_truly_larger_raises_its_limit():
    assert limits(30, [0.167, 0.333, 0.5]) == [6, 10, 15]


@pytest.mark.parametrize(
    "unequal",
    [
        {"target_weights": [0.1, 0.9]},
        {"machines": {"machines": [{"capacity": 11}, {"capacity": 99}]}},
    ],
)
def test_balance_and_hashing_go_by_the_shares(unequal):
    perfect = dphv.evaluate(nx.path_graph(100), [0] * 10 + [1] * 90, **unequal)
    assert (perfect.balance, perfect.report["lightest"]) == (1, 1)
    assert perfect.report["part_shares"] == [0.1, 0.9]
    assert "hashing would cut about 18.0%" in str(perfect)
    skewed = dphv.evaluate(nx.path_graph(100), [0] * 19 + [1] * 81, **unequal)
    assert skewed.balance == pytest.approx(1.9)
    assert "0.900 of its share (vertices: part 1 has 81)" in str(skewed)


def test_a_checkpoint_for_other_shares_is_refused(tmp_path):
    dphv.partition(nx.path_graph(30), 3, target_weights=SIXTHS, checkpoint=tmp_path)
    with pytest.raises(dphv.InputError, match="other options"):
        dphv.partition(nx.path_graph(30), 3, target_weights=SIXTHS[::-1], checkpoint=tmp_path)
