"""Run the usual jobs on small graphs, so that the kernels which they call get compiled.

`python -m dphv.building.rehearsal all` adds every other method.
"""

import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import dphv
from dphv.cli.main import main
from dphv.engine import threads
from dphv.methods.table import methods

_BRIEF = {"epochs": 2, "generations": 60, "iterations": 3, "secondary_generations": 5}
_BRIEF |= {"time_limit": 1}
# A file's name, its first lines, and an edge's line.
_TEXTS = (
    ("numbers.txt", "# a comment", "{u}\t{v}"),
    ("scattered.csv", "src,dst,weight", "{u}000000007,{v}000000007,{w}"),
    ("names.csv", "src,dst,weight", '"v{u}","v{v}",{w}.5'),
    ("matrix.mtx", "%%MatrixMarket matrix coordinate real general\n{n} {n} {m}", "{u} {v} {w}"),
    ("roads.gr", "p sp {n} {m}", "a {u} {v} {w}"),
)


def _edges(side: int) -> list[tuple[int, int]]:
    """A grid with a few hubs and as many leaves again, which coarsening treats differently."""
    n = side * side
    edges = [(v, v + 1) for v in range(1, n) if v % side]
    edges += [(v, v + side) for v in range(1, n - side + 1)]
    hubs = np.random.default_rng(0).zipf(1.5, n) % n + 1
    return edges + [(hub, n + 1 + leaf) for leaf, hub in enumerate(hubs.tolist())]


def _texts(folder: Path, side: int) -> list[Path]:
    edges = _edges(side)
    for name, head, line in _TEXTS:
        lines = [line.format(u=u, v=v, w=1 + u % 3) for u, v in edges]
        first = head.format(n=2 * side * side, m=len(edges))
        (folder / name).write_text("\n".join([first, *lines, ""]))
    return [folder / name for name, _, _ in _TEXTS]


def _mesh(folder: Path, side: int) -> Path:
    """A square of triangles, in a format that needs no meshio."""
    lines = [f"v {v % side} {v // side} 0" for v in range(side * side)]
    for v in range(1, side * side - side):
        if v % side:
            lines += [f"f {v} {v + 1} {v + side}", f"f {v + 1} {v + side + 1} {v + side}"]
    (path := folder / "square.obj").write_text("\n".join([*lines, ""]))
    return path


def _usual_jobs(folder: Path) -> None:
    graphs = _texts(folder, 70)
    for source, name in ((graphs[0], "plain.graph"), (graphs[1], "weighted.graph")):
        dphv.convert(source, folder / name)
    dphv.convert(graphs[1], folder / "table.parquet")
    graphs += [folder / name for name in ("weighted.graph", "table.parquet", "plain.graph")]
    for graph in graphs:
        dphv.partition(graph, 4, output=f"{graph}.csv")
        dphv.partition(graph, 25, output=f"{graph}.parquet", local_edges=2000)
    graph = graphs[-1]
    dphv.evaluate(graph, f"{graph}.csv")
    dphv.partition(graph, 2, preset="strong", html_report=folder / "report.html")
    dphv.partition(graph, 64, preset="fast", imbalance=0, output=folder / "parts")
    dphv.partition(graph, 8, balance="both", local_edges=2000, checkpoint=folder / "checkpoint")
    dphv.partition(graph, 4, objective="volume")
    dphv.partition_edges(graph, 4)
    dphv.partition(graph, 4, method="dphv", passes=2, refine=True)
    dphv.partition([(u, v, u**0.5) for u, v in _edges(12)], 4)  # No scale makes these whole.
    dphv.split(graph, f"{graph}.csv", folder / "stored")
    dphv.rebalance(graph, f"{graph}.csv", 5)
    dphv.partition(graph, (2, 70), local_edges=2000)
    dphv.partition(graph, max_size=30)
    dphv.order(graph)
    dphv.partition(dphv.from_csr([0, 1, 2], [1, 0]), 2)
    racks = [[(a != b) + 9 * (a // 2 != b // 2) for a in range(4)] for b in range(4)]
    dphv.partition(graph, machines={"machines": [{"name": m} for m in "abcd"], "costs": racks})
    dphv.partition(_mesh(folder, 40), 6, connected=True, html_report=folder / "mesh.html")


def _hypergraph_jobs(folder: Path) -> None:
    pins, text = folder / "pins.parquet", folder / "nets.hgr"
    main(["generate", "baskets", "--vertices", "3000", "--pins", "20000", "-o", str(pins), "-q"])
    dphv.convert(pins, text, net="net", vertex="vertex")
    result = dphv.partition(pins, 4, net="net", vertex="vertex")
    dphv.partition(text, 70, local_edges=2000)
    dphv.rebalance(text, result.parts, 5)


def _large_jobs(folder: Path) -> None:
    """Some kernels take over only where there are many ids, or work for several threads."""
    for graph in _texts(folder, 250)[:3]:
        dphv.partition(graph, 4, method="dphv")
    tangle = np.random.default_rng(0).integers(50_000, size=(500_000, 2))
    with patch.object(threads, "cores", lambda: 2):
        dphv.partition(tangle, 8)
        dphv.partition(tangle, 200, preset="fast", local_edges=50_000)
        dphv.partition(np.tile(tangle << 40, (3, 1)), 4, method="hash")
        names = np.char.add("a vertex with a long name, ", tangle.astype(str))
        dphv.partition({"src": names[:, 0].tolist(), "dst": names[:, 1].tolist()}, 4, method="dphv")
        wide_band = np.array(_edges(600))
        dphv.partition(wide_band, 400, preset="fast", local_edges=len(wide_band) - 1000)


def _other_methods(folder: Path) -> None:
    graph = _texts(folder, 12)[0]
    for method in methods().values():
        brief = {p.name: _BRIEF[p.name] for p in method.parameters if p.name in _BRIEF}
        dphv.partition(graph, 2, method=method.name, **brief)  # type: ignore[arg-type]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        _usual_jobs(Path(scratch))
        _hypergraph_jobs(Path(scratch))
        _large_jobs(Path(scratch))
        if sys.argv[1:] == ["all"]:
            _other_methods(Path(scratch))
