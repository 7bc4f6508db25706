"""A plain reference for what rows mean, and writers for every format."""

import bz2
import gzip
import lzma
import os
import random
import re
from collections import Counter
from xml.sax.saxutils import quoteattr

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dphv.engine.local import LocalEngine
from dphv.errors import InputError
from dphv.ingest.weights import unscaled
from dphv.io.load import load_graph
from dphv.io.options import ReadOptions

PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": lambda data: pa.compress(data, "zstd", asbytes=True),
}


def load(source, engine=None, **options):
    return load_graph(source, ReadOptions(**options), engine or LocalEngine(3))


def require_vtk():
    if not os.environ.get("CI"):
        pytest.importorskip("vtkmodules", reason="needs vtk, of the extra `meshes`")


def written(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def refusal(source, engine=None, **options):
    with pytest.raises(InputError) as caught:
        load(source, engine, **options)
    return str(caught.value)


def followed(source, depth=3, **options):
    """The graphs at the end of all trails of flags that refusals and notes offer.

    A reading whose note doubts it is no end: only where its flag leads is.
    """
    try:
        loaded = load(source, **options)
        advice = loaded.notes
    except InputError as error:
        loaded, advice = None, [str(error)]
    offers = [offer for text in advice for offer in _offers(text) if offer | options != options]
    if loaded is not None and not any(re.search(r"\bmay\b.*--", note) for note in advice):
        yield loaded
        for offer in offers:  # What a note offers must work.
            yield load(source, **options | offer)
        return
    for offer in offers if depth else ():
        yield from followed(source, depth - 1, **options | offer)


def _offers(text):
    flag = r"--(format|weight|src|dst) (?!one |would )(\w+)"
    for run in re.finditer(rf"{flag}( {flag})*|--header|--bipartite", text):
        yield dict(re.findall(flag, run[0])) or {run[0][2:]: True}


def edges_of(loaded):
    """{(lower id, higher id): weight in the user's units}, once the arrays' rules are checked."""
    graph, ids = loaded.exact.gather(), loaded.ids.to_pylist()
    assert [array.dtype for array in graph] == [np.int64, np.int32, np.int64]
    assert ids == sorted(set(ids)) and len(ids) == graph.n
    sources = np.repeat(np.arange(graph.n), np.diff(graph.offsets)).tolist()
    pairs = list(zip(sources, graph.targets.tolist(), strict=True))
    assert pairs == sorted(set(pairs))
    arcs = dict(zip(pairs, unscaled(graph.weights, loaded.edge_scale).tolist(), strict=True))
    assert all(u != v and arcs[v, u] == weight for (u, v), weight in arcs.items())
    return {(ids[u], ids[v]): w for (u, v), w in arcs.items() if u < v}


def meaning(rows, directed=False):
    """Repeats add up, and a pair weighs the larger of its directions."""
    arcs = Counter()
    for u, v, *weight in rows:
        arcs[u, v] += weight[0] if weight else 1
    join = sum if directed else max
    return {(min(u, v), max(u, v)): join([arcs[u, v], arcs[v, u]]) for u, v in arcs if u != v}


def random_rows(seed, ids, count=60):
    rng = random.Random(seed)
    return [(rng.choice(ids), rng.choice(ids), rng.randint(0, 9)) for _ in range(count)]


def lines(rows, pattern):
    return "".join(pattern.format(*row) + "\n" for row in rows)


def metis(rows, n):
    edges = meaning(rows)
    arcs = [
        *((u, v, w) for (u, v), w in edges.items()),
        *((v, u, w) for (u, v), w in edges.items()),
    ]
    body = [" ".join(f"{v} {w}" for u, v, w in arcs if u == own) for own in range(1, n + 1)]
    return f"% a comment\n{n} {len(edges)} 1\n" + "\n".join(body) + "\n"


def graphml(rows, n):
    edges = "".join(
        f"<edge source={quoteattr(str(u))} target={quoteattr(str(v))}>"
        f'<data key="w">{w}</data></edge>\n'
        for u, v, w in rows
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml>\n'
        '<key id="w" for="edge" attr.name="weight"/>\n<graph edgedefault="directed">\n'
        f"{edges}</graph>\n</graphml>\n"
    )


def vibes(rows, n):
    states = lines(rows, '<state id="{0}"><transition action="a{2}" target="{1}"/></state>')
    return f"<ts>\n<start>1</start>\n<states>\n{states}</states>\n</ts>\n"


def osm(rows, n):
    nodes = lines([(v,) for v in range(1, n + 1)], '<node id="{0}" lat="1.{0}" lon="2.{0}"/>')
    way = '<way id="{0}"><nd ref="{1}"/><nd ref="{2}"/><tag k="highway" v="path"/></way>'
    ways = lines([(at + 1, u, v) for at, (u, v, _) in enumerate(rows)], way)
    return f'<?xml version="1.0"?>\n<osm version="0.6">\n{nodes}{ways}</osm>\n'


def parquet(rows, n=None, **options):
    sink = pa.BufferOutputStream()
    columns = map(list, zip(*rows, strict=True))
    pq.write_table(
        pa.table(dict(zip(["src", "dst", "weight"], columns, strict=False))), sink, **options
    )
    return sink.getvalue().to_pybytes()


def matrix(rows, n):
    banner = "%%MatrixMarket matrix coordinate integer general"
    return f"{banner}\n{n} {n} {len(rows)}\n" + lines(rows, "{} {} {}")


def aut(rows, n):
    return f"des (0, {len(rows)}, {n + 1})\n" + lines(rows, '({0}, "say({2}, x)", {1})')


# A format's name, its writer for rows on the ids 1 to n, and the options that take its weights.
WRITERS = {
    "snap": ("edgelist", lambda rows, n: "# A graph\n" + lines(rows, "{}\t{}\t{}"), {}),
    "konect": ("edgelist", lambda rows, n: "% asym posweighted\n" + lines(rows, "{} {}  {}"), {}),
    "csv": ("csv", lambda rows, n: "weight,to,from\n" + lines(rows, "{2},{1},{0}"), {}),
    "parquet": ("parquet", parquet, {}),
    "metis": ("metis", metis, {}),
    "mtx": ("mtx", matrix, {"weight": "value"}),
    "dimacs": (
        "dimacs",
        lambda rows, n: f"c roads\np sp {n} {len(rows)}\n" + lines(rows, "a {} {} {}"),
        {"weight": "length"},
    ),
    "pace": ("dimacs", lambda rows, n: f"p tw {n} {len(rows)}\n" + lines(rows, "{} {}"), None),
    "graphml": ("graphml", graphml, {}),
    "aut": ("aut", aut, None),
    "vibes": ("vibes", vibes, None),
    "osm": ("osm", osm, None),
}
TEXT_KINDS = [kind for kind in WRITERS if kind != "parquet"]


def sample(kind, seed, n=12, count=60):
    """A file's bytes, the options to read it with, and its edges."""
    _, write, options = WRITERS[kind]
    rows = random_rows(seed, range(1, n + 1), count)
    content = write(rows, n)
    expected = meaning(rows if options is not None else [row[:2] for row in rows])
    return content.encode() if isinstance(content, str) else content, options or {}, expected
