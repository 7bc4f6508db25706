"""Files for the commands to read, and plain readers of what they write."""

import csv
import subprocess
import sys
from pathlib import Path

import networkx as nx

from dphv.methods.table import methods
from tests.graphs import ROOT

EXAMPLE = ROOT / "examples" / "services.csv"
# Searches are cut short: these tests are about the answer's form, not its quality.
_SHORT = {"generations": 60, "secondary_generations": 10, "iterations": 20, "time_limit": 0.05}


def quick_parameters(method):
    return {name: _SHORT[name] for name in methods()[method].defaults() if name in _SHORT}


def quickly(method):
    """The flags that run a method briefly."""
    flags = [f"--{name.replace('_', '-')}={v}" for name, v in quick_parameters(method).items()]
    return ["--method", method, *flags]


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return str(name)


def write_graph(name, graph):
    """A networkx graph as CSV. A self-loop keeps an isolated vertex."""
    rows = [*graph.edges(data="weight", default=1), *((v, v, 1) for v in nx.isolates(graph))]
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("src", "dst", "weight"), *rows])
    return str(name)


def weighted_graph(n, m, seed):
    graph = nx.gnm_random_graph(n, m, seed)
    for u, v in graph.edges:
        graph[u][v]["weight"] = 1 + (7 * u + 3 * v + seed) % 9
    return graph


def rows_of(name):
    with open(name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def parts_in(name, kind=str):
    return {kind(row["id"]): int(row["part"]) for row in rows_of(name)}


def cut_of(graph, parts, costs=None):
    return sum(
        weight * (parts[u] != parts[v] if costs is None else costs[parts[u]][parts[v]])
        for u, v, weight in graph.edges(data="weight", default=1)
    )


def python(*arguments, **options):
    """A new Python process, finished."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300} | options
    return subprocess.run([sys.executable, *map(str, arguments)], text=True, **options)
