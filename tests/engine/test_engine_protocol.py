"""Both engines keep the protocol, checked against plain Python."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dphv.errors import InputError

SMALL, LARGE = 5, 200_000  # A large item is broadcast.


def arrays(size):
    return [np.arange(size) * step for step in (1, 2, 3)]


@pytest.mark.parametrize("size", [SMALL, LARGE])
def test_results_come_in_shard_order_and_outlive_their_source(engine, size):
    items, shift = arrays(size), np.arange(size)[::-1].copy()
    source = engine.scatter(items)
    shifted = source.map(np.add, shift)
    products = shifted.zip_map(source, lambda a, b, c: a * b + c, 7)
    source.release()
    shifted.release()
    found = products.run(np.copy)
    assert len(products) == 3
    for item, product in zip(items, found, strict=True):
        assert np.array_equal(product, (item + shift) * item + 7)


@pytest.mark.parametrize("size", [SMALL, LARGE])
def test_tasks_are_one_superstep(engine, size):
    before = engine.supersteps
    sums = engine.tasks(lambda item, extra: int(item.sum()) + extra, arrays(size), 1)
    assert sums == [int(item.sum()) + 1 for item in arrays(size)]
    assert engine.supersteps == before + 1
    assert engine.tasks(len, []) == []


def test_exchange_delivers_in_order_of_source(engine):
    words = engine.scatter([["bb", "a", "dd"], [], ["c", "ee"]])
    groups = words.exchange(
        lambda item, count, mark: [(len(word), word + mark) for word in item],
        lambda pieces, index, count, mark: (index, count, pieces),
        4,
        "!",
    )
    expected = [[], ["a!", "c!"], ["bb!", "dd!", "ee!"], []]
    assert groups.run(tuple) == [(index, 4, pieces) for index, pieces in enumerate(expected)]


def test_a_core_can_split_its_items_together(engine):
    totals = engine.scatter(range(9)).exchange(
        lambda items, count: [(1, sum(items))], lambda pieces, *_: pieces, 2, together=True
    )
    nothing, sums = totals.run(list)
    assert nothing == [] and sum(sums) == 36 and len(sums) <= engine.width


def test_pieces_may_be_larger_than_any_buffer(engine):
    """Each of 3 MB takes several records, and 48 MB do not wait in memory."""
    moved = engine.scatter(range(2)).exchange(
        lambda at, count: ((2 * (i % 2), np.full(3 << 17, at * 8 + i)) for i in range(8)),
        lambda pieces, *_: [(piece.min(), piece.max()) for piece in pieces],
        3,
    )
    evens, odds = ([(i, i) for i in range(first, 16, 2)] for first in (0, 1))
    assert moved.run(list) == [evens, [], odds]


def test_expanded_shards_keep_their_order_through_every_operation(engine):
    letters = engine.scatter(["abc", "", "de"]).expand(lambda word: iter(word))
    assert len(letters) == 5
    assert list(letters.map(str.upper).stream(str)) == list("ABCDE")
    joined = letters.exchange(lambda one, _: [(0, one)], lambda pieces, *_: "".join(pieces), 1)
    assert joined.run(str) == ["abcde"]


@pytest.mark.parametrize("kind", [np.int8, np.int32])
def test_a_shared_array_is_seen_as_it_is_now(engine, kind, monkeypatch):
    monkeypatch.setattr("dphv.engine.spark.mirrors._PATCH_BYTES", 2**14)
    rng, values = np.random.default_rng(0), np.zeros(50_001, kind)
    shards = engine.scatter([0, 1])
    with engine.sharing(values):
        for changes in (0, 3, 5_000, 500_000, 0):  # As indexes, as bits, and whole.
            values[rng.integers(len(values), size=changes)] = rng.integers(-9, 99, changes)
            for seen in shards.run(lambda _, held: held[0].copy(), (values,)):
                assert np.array_equal(seen, values)


def test_the_first_items_error_arrives_as_itself(engine):
    def refuse(item, *_):
        if item:
            raise InputError(f"item {item}")
        return []

    shards = engine.scatter([0, 1, 2])
    for action in (
        shards.run,
        shards.map,
        shards.expand,
        lambda f: shards.exchange(f, lambda *_: 0, 2),
    ):
        with pytest.raises(InputError, match=r"^item 1$"):
            action(refuse)
    with pytest.raises(ZeroDivisionError):
        shards.run(lambda item: 1 // item)
    assert shards.run(str) == ["0", "1", "2"]


def test_threads_share_an_engine(engine):
    graph = engine.scatter(arrays(LARGE))

    def query(number):
        state = graph.map(np.add, np.full(LARGE, number))
        try:
            return state.run(lambda item: int(item[1]))
        finally:
            state.release()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(query, range(3))) == [[1, 2, 3], [2, 3, 4], [3, 4, 5]]
