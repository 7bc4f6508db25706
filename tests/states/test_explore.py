import hashlib
import json
import random
from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest

import dphv
from dphv.graph.hashing import hashes
from dphv.states import rounds, search
from dphv.states.directory import Directory
from dphv.states.lookup import look_up
from dphv.states.md5 import md5_sites
from dphv.states.models.philosophers import philosophers
from dphv.states.rows import homes, rows_of
from tests.graphs import ROOT, shared_file
from tests.states import reference

METHODS = ["locality", "md5", "psofgd"]
PUBLISHED = {
    "Philosophers-PT-000005": (243, 945),
    "FMS-PT-002": (3444, 16311),
    "Dekker-PT-010": (6144, 171530),
    "SwimmingPool-PT-01": (89621, 450003),
    "Kanban-PT-0005": (2546432, 24460016),
}


def answer(result):
    varying = ("engine", "supersteps", "seconds", "written")
    return {key: value for key, value in result.report.items() if key not in varying}


def random_net(seed):
    """Transitions keep the number of tokens, so the net is bounded. One place holds very many."""
    rng = random.Random(seed)
    places = [f"p{i}" for i in range(rng.randint(4, 7))]
    marking = {place: rng.randint(1, 2) for place in places} | {"many": rng.getrandbits(61)}
    transitions = [({"many": 5}, {"many": 5})] * (seed % 2)
    for _ in range(rng.randint(6, 12)):
        moved = rng.randint(1, 2)
        transitions.append(tuple(Counter(rng.choices(places, k=moved)) for _ in range(2)))
    return marking, transitions


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_sizes_and_twice_the_local_share_of_md5(name):
    path = shared_file(f"data/nets/{name}.pnml")
    ours = dphv.explore(path, 5)
    assert (ours.states, ours.transitions) == PUBLISHED[name]
    large = ours.states > 10**6  # Hashing keeps a fifth of so many, and is not worth the wait.
    assert ours.local_ratio >= 2 * (
        0.2 if large else dphv.explore(path, 5, method="md5").local_ratio
    )
    assert ours.balance <= 1.05


@pytest.mark.parametrize(("n", "share"), [(6, 0.62), (10, 0.70)])
def test_philosophers(n, share):
    results = {method: dphv.explore(f"philosophers:{n}", 5, method=method) for method in METHODS}
    for result in results.values():
        assert (result.states, result.transitions) == (3**n, 7 * n * 3 ** (n - 2))
        assert result.deadlocks == 2
    assert results["locality"].local_ratio >= share
    assert results["locality"].balance <= 1.05
    assert results["locality"].replication == 0 < results["psofgd"].replication


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_written_space_is_the_plain_one_and_the_report_is_true(tmp_path, seed, method):
    marking, transitions = random_net(seed)
    (tmp_path / "net.pnml").write_text(reference.pnml(marking, transitions))
    k = 2 + seed
    result = dphv.explore(tmp_path / "net.pnml", k, method=method, output=tmp_path / "out")
    successors = reference.net_successors(list(marking), transitions)
    states, edges = reference.breadth_first([tuple(marking.values())], successors)
    rows, links = reference.written(tmp_path / "out")

    ids = {row["id"]: tuple(row["state"]) for row in rows if not row["replica"]}
    assert sorted(ids.values()) == sorted(states)
    assert method == "psofgd" or list(ids.items()) == list(enumerate(states))
    firings = [(ids[link["src"]], ids[link["dst"]]) for link in links if not link["replica"]]
    assert sorted(firings) == sorted((states[u], states[v]) for u, v in edges)
    assert all(row["deadlock"] == (not successors(ids[row["id"]])) for row in rows)
    copies = {(row["id"], row["site"]) for row in rows}
    assert all((link["dst"], link["dst_site"]) in copies for link in links)

    assert (result.states, result.transitions) == (len(states), len(edges))
    assert result.deadlocks == sum(not successors(state) for state in states)
    assert result.site_states == np.bincount([row["site"] for row in rows], minlength=k).tolist()
    assert result.local_transitions == sum(link["site"] == link["dst_site"] for link in links)
    assert result.local_transitions + result.remote_transitions == len(links)
    if method == "locality":
        assert max(result.site_states) <= int(1.03 * -(-len(states) // k))


def torus(state):
    x, y = state
    return [((x + 1) % 12, y), (x, (y + 1) % 12), ((x + 5) % 12, (y + 7) % 12)]


@pytest.mark.parametrize("k", [3, 5, 8])
def test_psofgd_is_the_papers(tmp_path, k):
    result = dphv.explore([(0, 0)], k, successors=torus, method="psofgd", output=tmp_path / "o")
    rows, _ = reference.written(tmp_path / "o")
    copies = [(tuple(json.loads(row["state"])), row["site"]) for row in rows]
    seeds = [copy for copy, row in zip(copies, rows, strict=True) if not row["replica"]][: 4 * k]
    held, local = reference.psofgd(seeds, torus, k)
    assert sorted(copies) == sorted((state, site) for site in range(k) for state in held[site])
    assert result.local_transitions == local
    assert (result.replication > 0) == (k > 3)


def test_a_state_joins_most_of_its_predecessors_where_there_is_room(tmp_path):
    def successors(state):
        return [("next", (state + i) % 9) for i in range(3)] if isinstance(state, int) else []

    dphv.explore(range(9), 3, successors=successors, imbalance=5, output=tmp_path / "o")
    rows, links = reference.written(tmp_path / "o")
    assert len(rows) == 18
    for row in rows[9:]:
        votes = Counter(link["site"] for link in links if link["dst"] == row["id"])
        assert votes[row["site"]] >= 2


def test_md5_is_hashlibs():
    states = [random.Random(length).randbytes(8 * length) for length in range(1, 26)]
    digests = [int.from_bytes(hashlib.md5(state).digest(), "little") for state in states]
    assert md5_sites(rows_of(states), 999_983).tolist() == [d % 999_983 for d in digests]


def test_states_with_one_hash_stay_apart():
    """The hash of two words (a, b) depends only on mix(2, a) * C + b, which b can be chosen for."""
    firsts = hashes(2, 50).tolist()
    words = [(a, -first * 0xD1342543DE82EF95 % 2**64) for a, first in enumerate(firsts)]
    rows = rows_of([np.array(pair, np.uint64).tobytes() for pair in words * 2])
    assert len(set(homes(rows, 2**30))) == 1
    chosen = search.Search(
        philosophers("philosophers:2"), 2, "locality", imbalance=0, max_states=100
    )
    assert look_up(Directory.of(rows_of([])), rows, chosen)[0].count == 50


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("round_words", [16_000_000, 900])
def test_one_answer_however_the_work_is_shared(tmp_path, monkeypatch, method, round_words):
    monkeypatch.setattr(search, "_ROUND_WORDS", round_words)
    alone = dphv.explore("philosophers:6", 5, method=method, output=tmp_path / "alone")
    assert (alone.states, alone.transitions) == (729, 3402)
    for width, wide, shard_words in [(2, 1, 10**6), (7, 100, 10**6), (2, 10**6, 300)]:
        monkeypatch.setattr("dphv.engine.local.thread_count", lambda width=width: width)
        monkeypatch.setattr(rounds, "_WIDE_STATES", wide)
        monkeypatch.setattr(rounds, "_SHARD_WORDS", shard_words)
        folder = tmp_path / f"{width}-{wide}"
        shared = dphv.explore("philosophers:6", 5, method=method, output=folder)
        assert shared.supersteps > alone.supersteps
        assert answer(shared) == answer(alone)
        assert reference.written(folder) == reference.written(tmp_path / "alone")


def test_spark_gives_the_same_space_at_a_hadoop_uri(spark, tmp_path):
    net = ROOT / "examples/pipeline.pnml"
    embedded = dphv.explore(net, 5, output=tmp_path / "embedded")
    cached = set(spark.sparkContext._jsc.getPersistentRDDs())
    on_spark = dphv.explore(net, 5, output=f"file://{tmp_path}/spark", spark=spark)
    assert on_spark.engine == "spark"
    assert answer(on_spark) == answer(embedded)
    assert reference.written(tmp_path / "spark") == reference.written(tmp_path / "embedded")
    assert set(spark.sparkContext._jsc.getPersistentRDDs()) <= cached


def test_wide_rounds_of_a_function_on_spark(spark, tmp_path):
    """Enough initial states make the first round wide, with no setting changed on the executors."""

    class Number(NamedTuple):
        n: int

    def successors(state):
        return [Number(state.n // 2), state.n // 3] if isinstance(state, Number) else []

    initial = [Number(n) for n in range(17_000)]
    options = {"successors": successors, "method": "psofgd"}
    embedded = dphv.explore(initial, 5, **options, output=tmp_path / "embedded")
    on_spark = dphv.explore(initial, 5, **options, output=tmp_path / "spark", spark=spark)
    assert on_spark.states == 17_000 + 5_667
    assert answer(on_spark) == answer(embedded)
    assert reference.written(tmp_path / "spark") == reference.written(tmp_path / "embedded")


def test_a_deep_net_takes_a_few_supersteps(tmp_path, engine):
    (tmp_path / "deep.pnml").write_text(reference.pnml({"p": 3000}, [({"p": 1}, {})]))
    result = dphv.explore(tmp_path / "deep.pnml", 4, spark=getattr(engine, "session", None))
    assert (result.states, result.rounds, result.deadlocks) == (3001, 3001, 1)
    assert result.supersteps < 10
    assert result.local_ratio > 0.8
