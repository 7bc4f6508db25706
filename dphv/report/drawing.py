"""The graph as dots and lines in a box 1,000 units wide or high."""

from typing import Any, NamedTuple

import numpy as np

from dphv.graph.csr import Csr
from dphv.ingest.loaded import LoadedGraph
from dphv.report.charts import colour
from dphv.report.layout import positions
from dphv.report.sketch import Sketch, sketch
from dphv.report.surface import surface, viewed

_SIDE = 1000
_MOST_RADIUS = 14


class Dot(NamedTuple):
    x: int
    y: int
    radius: float
    colour: str
    title: str


def drawing(loaded: LoadedGraph, parts: np.ndarray) -> dict[str, Any]:
    coordinates = loaded.coordinates
    if loaded.mesh is not None:
        if (picture := surface(loaded.mesh, parts)) is not None:
            return picture
        coordinates = viewed(loaded.mesh.centres())[:, :2]
    small = sketch(loaded.graph, parts)
    given = _given_positions(coordinates, small)
    points = positions(small.graph, small.parts) if given is None else given
    points = _fitted(points)
    inside, crossing = _lines(small.graph, small.parts, points)
    width, height = np.nanmax(points, axis=0) + 2 * _MOST_RADIUS
    return {
        "box": f"{-_MOST_RADIUS} {-_MOST_RADIUS} {width:.0f} {height:.0f}",
        "inside": "".join(inside),
        "crossing": "".join(crossing),
        "opacity": round(min(0.8, max(0.25, 300 / (len(crossing) + 1))), 2),
        "dots": _dots(loaded, small, points),
        "caption": _caption(loaded.graph.n, small, by_coordinates=given is not None),
    }


def _given_positions(coordinates: np.ndarray | None, small: Sketch) -> np.ndarray | None:
    """Each dot at the mean of its vertices' coordinates, where most dots have any."""
    if coordinates is None:
        return None
    known = np.isfinite(coordinates).all(1) & (small.dots >= 0)
    dots, n = small.dots[known], small.graph.n
    counts = np.bincount(dots, minlength=n)
    if 2 * np.count_nonzero(counts) <= n:
        return None
    x, y = (np.bincount(dots, axis[known], n) for axis in coordinates.T)
    points = np.column_stack([x, -y]) / np.where(counts, counts, np.nan)[:, None]
    return points if (np.nanmax(points, axis=0) > np.nanmin(points, axis=0)).any() else None


def _fitted(points: np.ndarray) -> np.ndarray:
    points = points - np.nanmin(points, axis=0)
    return np.rint(points * _SIDE / (np.nanmax(points) or 1))


def _lines(graph: Csr, parts: np.ndarray, points: np.ndarray) -> tuple[list[str], list[str]]:
    """SVG path segments for the edges inside parts, and for those between them."""
    sources = np.repeat(np.arange(graph.n), np.diff(graph.offsets))
    ends = np.hstack([points[sources], points[graph.targets]])
    drawn = (sources < graph.targets) & np.isfinite(ends).all(1)
    cut = parts[sources] != parts[graph.targets]
    inside, crossing = (
        ["M{} {}L{} {}".format(*line) for line in ends[drawn & kind].astype(int).tolist()]
        for kind in (~cut, cut)
    )
    return inside, crossing


def _dots(loaded: LoadedGraph, small: Sketch, points: np.ndarray) -> list[Dot]:
    shown = np.flatnonzero(small.dots >= 0)
    sizes = np.bincount(small.dots[shown])
    member = np.empty(len(sizes), np.int64)
    member[small.dots[shown]] = shown
    radii = np.clip(0.3 * _SIDE * np.sqrt(sizes / len(shown)), 2, _MOST_RADIUS).round(1)
    dots = []
    for at in np.flatnonzero(np.isfinite(points).all(1)):
        part, (x, y) = int(small.parts[at]), points[at]
        others = f" and {sizes[at] - 1:,} more" if sizes[at] > 1 else ""
        title = f"{str(loaded.ids[member[at]].as_py())[:200]}{others}: part {part}"
        dots.append(Dot(int(x), int(y), float(radii[at]), colour(part), title))
    return dots


def _caption(n: int, small: Sketch, by_coordinates: bool) -> str:
    told = ["Placed by the input's coordinates." if by_coordinates else "Laid out by distance."]
    if small.graph.n < n:
        told.append(f"Each of the {small.graph.n:,} dots is a cluster of vertices of one part.")
    if missing := np.count_nonzero(small.dots < 0):
        told.append(f"The smallest clusters, with {missing:,} vertices, are left out.")
    if small.thinned:
        told.append("Only each dot's heaviest edges are drawn.")
    return " ".join([*told, "Dark edges are cut."])
