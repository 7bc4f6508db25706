"""The building blocks of the distributed path, against numpy and plain Python."""

import pickle

import numpy as np
import pyarrow as pa
import pytest

from dphv.engine.local import LocalEngine
from dphv.engine.slices import slices
from dphv.engine.spark import mirrors
from dphv.engine.spark.store import Store
from dphv.graph import blocks
from dphv.graph.sorting import sort
from dphv.ingest.ids import distinct
from dphv.ingest.search import index_of
from dphv.io.load import load_graph
from dphv.io.options import ReadOptions

RNG = np.random.default_rng(0)
KEYS = {
    "any": RNG.integers(-(2**63), 2**63, 60_000),
    "few": RNG.integers(5, size=60_000),
    "skewed": 1 << RNG.integers(62, size=60_000) | RNG.integers(100, size=60_000),
    "descending": np.arange(60_000)[::-1] * 3,
    "short": RNG.integers(50, size=100),
}


@pytest.mark.parametrize("name", KEYS)
def test_sorting_is_stable(name):
    keys, carried, alone = KEYS[name].copy(), np.arange(len(KEYS[name])), KEYS[name].copy()
    sort(keys, carried)
    sort(alone)
    assert np.array_equal(carried, np.argsort(KEYS[name], kind="stable"))
    assert np.array_equal(keys, KEYS[name][carried])
    assert np.array_equal(alone, keys)


@pytest.mark.parametrize(
    ("low", "high", "size"), [(7, 8, 0), (0, 256, 1), (0, 2**16, 2), (0, 2**32, 4), (0, 2**56, 8)]
)
def test_weights_take_the_bytes_that_they_need(low, high, size):
    weights = np.append(RNG.integers(low, high, 63), high - 1)
    offsets, zeros = np.arange(65), np.zeros(64, np.int32)
    block = blocks.Rows(np.arange(64, dtype=np.int32), offsets, zeros, weights).packed()
    assert block.words.nbytes == max(64 * size, 8)
    assert np.array_equal(blocks.strengths(block), weights)
    assert np.array_equal(blocks.concatenated(blocks.divided(block, 5)).weights, weights)


@pytest.mark.parametrize(
    "spell", [int, lambda v: v * v * v - 2**62, lambda v: 2**64 - 1 - 7 * v, lambda v: f"é/{v}"]
)
def test_the_index_finds_ids_and_no_others(spell):
    ids, asked = (
        sorted(map(spell, range(3000))),
        [spell(int(v)) for v in RNG.integers(4000, size=999)],
    )
    kind = pa.large_string() if isinstance(ids[0], str) else pa.uint64() if ids[0] > 0 else None
    found = index_of(pa.array(ids, kind)).find(pa.array(asked, kind))
    places = {value: place for place, value in enumerate(ids)}
    assert found.tolist() == [places.get(value, -1) for value in asked]


@pytest.mark.parametrize("gap", [1, 2, 31, 33, 10**6])
@pytest.mark.parametrize(
    ("lowest", "kind"), [(-(2**63) + 99, "i8"), (-40, "i8"), (2**63 - 50, "u8")]
)
def test_ids_are_collected_and_found_however_close_they_lie(gap, lowest, kind):
    steps = RNG.integers(1, 2 * gap, 500).cumsum().tolist()
    ids = [lowest + step for step in steps]
    pieces = [pa.array(np.array(some, kind)) for some in (ids[::-1], ids[::3] * 9)]
    assert distinct(pieces).to_pylist() == ids
    asked = [value + off for value in ids for off in (-64, -32, -1, 0, 1, 32, 64)]
    places = {value: place for place, value in enumerate(ids)}
    found = index_of(distinct(pieces)).find(pa.array(np.array(asked, kind)))
    assert found.tolist() == [places.get(value, -1) for value in asked]


def test_ids_that_lie_close_together_travel_as_bits():
    ids = pa.array(np.flatnonzero(RNG.random(10**6) < 0.9))
    assert len(pickle.dumps(index_of(ids))) < len(ids) / 3


def test_blocks_stay_even_when_ids_come_in_order_of_degree():
    n, rows = 2_000_000, 300_000
    hubs = (n * RNG.random(rows) ** 6).astype(np.int64)
    edges, vertices = np.column_stack([hubs, RNG.integers(n, size=rows)]), {"id": np.arange(n)}
    graph = load_graph(edges, ReadOptions(vertices=pa.table(vertices)), LocalEngine(288)).graph
    for block in graph.superstep(lambda block: block):
        degrees = np.diff(block.offsets)
        assert (
            degrees.sum() - degrees.max(initial=0) + 2 * len(degrees) < 1.5 * 2 * (rows + n) / 288
        )


def test_slices_are_bounded_by_bytes_however_uneven_the_rows():
    table = pa.table({"id": ["x" * 900] * 50 + ["y"] * 5000})
    pieces = list(slices(table, 4000))
    assert max(piece.nbytes for piece in pieces) <= 4000
    assert pa.concat_tables(pieces) == table


def test_a_worker_notices_that_another_has_made_a_mirror_anew(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARK_LOCAL_DIRS", str(tmp_path))
    store, known, messages = Store("token"), np.zeros(9, np.uint8), []

    def seen(value, memory):
        patches = mirrors.changes(np.full(9, value, np.uint8), known)
        messages.extend([patches] * bool(patches))
        monkeypatch.setattr(mirrors, "kept", memory)
        return mirrors.Mirror(0, 9, tuple(messages)).open(store).tolist()

    ours = {}
    assert seen(1, ours) == [1] * 9
    next(path for path in tmp_path.rglob("*") if path.is_file()).unlink()
    assert seen(2, {}) == seen(2, ours) == [2] * 9
