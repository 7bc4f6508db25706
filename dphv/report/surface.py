"""A mesh as the polygons that can be seen, each in the colour of its cell's part."""

from itertools import groupby
from typing import Any

import numpy as np

from dphv.ingest.mesh import Mesh, Rings, numbered_sides
from dphv.report.charts import colour

_SIDE = 4000
_MOST_POLYGONS = 60_000
_SHADES = 8
# Rows: to the right, up, and towards the eye, which looks down on a corner of the mesh's box.
_VIEW = np.array([[0.866, 0, -0.5], [-0.211, 0.906, -0.366], [0.453, 0.423, 0.785]])


def viewed(points: np.ndarray) -> np.ndarray:
    """float64[n, 3] as `_VIEW` has them. A flat mesh is seen from the front."""
    extents = np.ptp(points, axis=0)
    if extents.min() > 1e-9 * extents.max():
        return points @ _VIEW.T
    flat = 2 - int(extents[::-1].argmin())
    return points[:, [*(axis for axis in range(3) if axis != flat), flat]]


def surface(mesh: Mesh, parts: np.ndarray) -> dict[str, Any] | None:
    """None where there are no polygons, or too many."""
    if mesh.dimension < 2 or not np.isfinite(mesh.points).all():
        return None
    polygons = mesh.rings("corners") if mesh.dimension == 2 else _outer_sides(mesh)
    if not 0 < sum(len(rings.cells) for rings in polygons) <= _MOST_POLYGONS:
        return None
    points = viewed(mesh.points) * [1, -1, 1]
    used = points[np.concatenate([rings.points.ravel() for rings in polygons])]
    scale = _SIDE / (np.ptp(used[:, :2], axis=0).max() or 1)
    points = (points - used.min(0)) * scale
    faces = sorted(face for rings in polygons for face in _faces(rings, points, parts))
    runs = groupby(faces, lambda face: face[1])
    width, height = np.ptp(used[:, :2], axis=0) * scale + 20
    hidden = " Only the outside can be seen." * (mesh.dimension == 3)
    return {
        "box": f"-10 -10 {width:.0f} {height:.0f}",
        "faces": [(tint, "".join(face[2] for face in run)) for tint, run in runs],
        "caption": f"The mesh, with each cell in the colour of its part.{hidden}",
    }


def _outer_sides(mesh: Mesh) -> list[Rings]:
    sides = mesh.rings("sides")
    numbers = numbered_sides(sides, 3)
    uses = np.bincount(np.concatenate(numbers) + 1)
    alone = [(number >= 0) & (uses[number + 1] == 1) for number in numbers]
    return [Rings(cells[at], points[at]) for (cells, points), at in zip(sides, alone, strict=True)]


def _faces(rings: Rings, points: np.ndarray, parts: np.ndarray) -> list[tuple[float, str, str]]:
    """The depth, colour and SVG outline of each. One that is turned away from the eye is darker."""
    corners = points[rings.points]
    normals = np.cross(corners, np.roll(corners, -1, axis=1)).sum(1)
    facing = np.abs(normals[:, 2]) / (np.linalg.norm(normals, axis=1) + 1e-300)
    light = 0.5 + 0.5 * np.rint(facing * _SHADES) / _SHADES
    # Polygons in one path that wind opposite ways would cancel where they overlap.
    corners = np.where(normals[:, 2, None, None] < 0, corners[:, ::-1], corners)
    outlines = np.rint(corners[..., :2]).astype(int).reshape(len(corners), 2 * corners.shape[1])
    columns = corners[..., 2].mean(1).round(1), parts[rings.cells], light, outlines
    return [
        (depth, _shaded(colour(part), shade), f"M{' '.join(map(str, outline))}z")
        for depth, part, shade, outline in zip(*(c.tolist() for c in columns), strict=True)
    ]


def _shaded(tint: str, light: float) -> str:
    return "#" + bytes(round(channel * light) for channel in bytes.fromhex(tint[1:])).hex()
