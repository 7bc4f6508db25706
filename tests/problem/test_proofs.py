"""Whatever a message claims to have proved, trying every partition confirms."""

import itertools
import math
import random
import re
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import dphv

CLAIMS = [
    "the capacities sum to",
    "the minimums sum to",
    "minimum is above its limit",
    "more than the limit of",
    "over half the limit",
    "the vertices pinned to part . weigh",
    "too few vertices are free",
    "no way to pack",
    "components, which need at least",
    "no path joins",
]


class Case:
    """A small problem in exact fractions, with all its partitions."""

    def __init__(self, seed, connected=False):
        draw = self.draw = random.Random(seed)
        n, k = self.n, self.k = draw.randint(3, 7), draw.randint(2, 3)
        self.graph = nx.gnp_random_graph(n, 0.35, seed)
        self.options, self.masks = {}, []
        self.all = np.array(list(itertools.product(range(k), repeat=n)))
        self.members = self.all[:, :, None] == np.arange(k)
        pinned, on_machines = draw.random() < 0.4, draw.random() < 0.5
        imbalance = draw.choice(["0.3", "0.99", "2"] if pinned else ["0", "0.03", "0.3"])
        with_minimums = draw.random() < 0.3
        bounds = [
            self.add_weight(name, Fraction(imbalance), on_machines, with_minimums)
            for name in "ab"[: draw.randint(1, 2)]
        ]
        limits, minimums = (np.array(each, float) for each in zip(*bounds, strict=True))
        if on_machines:
            self.options["machines"] = {"machines": [{"capacity": c} for c in limits.T.tolist()]}
        else:
            self.options |= {"k": k, "imbalance": float(imbalance)}
            self.masks.append(self.members.any(1).all(1))
        self.options |= {"min_weight": minimums, "vertex_weight": list("ab"[: len(bounds)])}
        if pinned:
            fixed = {
                v: draw.randrange(k) for v in draw.sample(range(n), draw.choice([1, 2, n - 1, n]))
            }
            self.options["fixed"] = fixed
            self.masks += [self.all[:, v] == part for v, part in fixed.items()]
        self.feasible = self.all[np.all(self.masks, axis=0)]
        if connected:
            self.options["connected"] = True
            self.feasible = np.array([parts for parts in self.feasible if self.connected(parts)])

    def add_weight(self, name, imbalance, on_machines, with_minimums):
        draw, k = self.draw, self.k
        unit = draw.choice([1, 1, Fraction(1, 10), Fraction(1, 3), Fraction(2, 7_000_000_000)])
        counts = np.array([draw.randint(0, draw.choice([2, 6])) for _ in range(self.n)])
        weights, total = [int(count) * Fraction(unit) for count in counts], int(counts.sum())
        nx.set_node_attributes(self.graph, dict(enumerate(map(float, weights))), name)
        if on_machines:
            limits = [max(total // k + draw.randint(-1, 4), 0) * unit for _ in range(k)]
        elif all(weight.denominator == 1 for weight in weights):
            limits = [math.floor((1 + imbalance) * math.ceil(sum(weights) / k))] * k
        else:
            step = min(1, *filter(None, weights))
            limits = [(1 + imbalance) * step * math.ceil(sum(weights) / k / step)] * k
        least = max(total // k + draw.randint(-3, 1), 0) * with_minimums
        loads = (self.members * counts[:, None]).sum(1)
        most = [math.floor(Fraction(limit) / unit) for limit in limits]
        self.masks.append(((loads <= most) & (loads >= least)).all(1))
        return limits, least * unit

    def connected(self, parts):
        return all(
            nx.is_connected(self.graph.subgraph(np.flatnonzero(parts == p))) for p in {*parts}
        )

    def admits(self, parts):
        return parts.tolist() in self.feasible.tolist()


def test_every_proof_of_infeasibility_is_true():
    seen = Counter()
    for seed in [*range(160), 227, 311]:  # The last two reach the rarest proofs.
        case = Case(seed, connected=seed % 3 == 0)
        try:
            result = dphv.partition(case.graph, preset="fast", **case.options)
        except dphv.InfeasibleError as error:
            if "proved" in str(error):
                assert not len(case.feasible), (seed, error)
                (claim,) = (claim for claim in CLAIMS if re.search(claim, str(error)))
                seen[claim] += 1
            else:
                assert "connected parts" in str(error), (seed, error)
        else:
            assert result.feasible and case.admits(result.parts), seed
            seen["solved"] += 1
    assert set(seen) == {*CLAIMS, "solved"} and seen["solved"] > 60


def test_evaluate_agrees_with_exact_fractions():
    for seed in range(100):
        case = Case(seed)
        for parts in [case.draw.choice(case.all), *case.feasible[:1]]:
            assert dphv.evaluate(case.graph, parts, **case.options).feasible == case.admits(parts)


def test_rebalance_solves_small_cases_and_needs_no_more_than_it_says():
    refusals = 0
    for seed in range(250):
        case = Case(seed)
        old = {v: case.draw.randrange(case.k + seed % 2) for v in range(seed % 3 == 0, case.n)}
        if not len(case.feasible):
            continue

        def moved(parts, old=old):
            return (parts[..., list(old)] != list(old.values())).sum(-1)

        def rebalanced(moves, case=case, old=old):
            share = min((moves + 0.5) / len(old), 1)
            return dphv.rebalance(case.graph, old, max_moved=share, **case.options).parts

        fewest = int(moved(case.feasible).min())
        parts = rebalanced(fewest)
        assert case.admits(parts) and moved(parts) == fewest, seed
        for allowed in {0, fewest - 1} if fewest else ():
            with pytest.raises(dphv.InfeasibleError, match="needs") as refusal:
                rebalanced(allowed)
            assert allowed < int(re.search(r"needs (\d+)", str(refusal.value))[1]) <= fewest, seed
            refusals += 1
    assert refusals > 100


def test_rebalance_claims_nothing_where_its_search_gave_up():
    """The minimums force the moves, and there are too many ways to try."""
    graph = nx.path_graph(400)
    for v in graph:
        graph.nodes[v].update(size=1 + v // 200 * 2)
    old = {v: v * 4 // 400 for v in graph}
    options = {"vertex_weight": "size", "min_weight": 199, "imbalance": 0.9}
    with pytest.raises(
        dphv.InfeasibleError, match=r"though one may exist; moving .* would do"
    ) as e:
        dphv.rebalance(graph, old, max_moved=0.1, **options)
    assert "needs" not in str(e.value)
