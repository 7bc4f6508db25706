"""Telling meshes, hypergraphs, LGL and bare DIMACS by their first lines and their names."""

import re

from dphv.io.detect.layout import Fit, is_number
from dphv.io.files.head import Head

# The names are meshio's.
_MESH_STARTS = {
    "gmsh": r"\s*\$(MeshFormat|Comments)\b",
    "vtk": r"\s*# vtk DataFile",
    "vtu": r"\s*<.{0,2000}?(?<=<)VTKFile\b",
    "xdmf": r"\s*<.{0,2000}?(?<=<)Xdmf\b",
    "dolfin-xml": r"\s*<.{0,2000}?(?<=<)dolfin\b",
    "ply": r"\s*ply\s+(format|comment)\b",
    "medit": r"(\s|#[^\n]*)*+MeshVersionFormatted\b",
    "su2": r"(\s|%[^\n]*)*+NDIME\s*=",
    "tecplot": r"(?i)(\s|#[^\n]*)*+(TITLE|VARIABLES)\s*=.*\bZONE\b",
    "off": r"(\s|#[^\n]*)*+(ST)?C?N?OFF(\s|#[^\n]*)*+\d+[ \t]+\d+[ \t]+\d+\s",
}
_MESH_NAMES = {
    "abaqus": (".inp",),
    "ansys": (".msh",),
    "avsucd": (".avs",),
    "cgns": (".cgns",),
    "exodus": (".exo", ".ex2", ".e"),
    "flac3d": (".f3grid",),
    "h5m": (".h5m",),
    "hmf": (".hmf",),
    "mdpa": (".mdpa",),
    "med": (".med",),
    "medit": (".meshb",),
    "metis": (".mesh",),
    "nastran": (".bdf", ".fem", ".nas"),
    "netgen": (".vol",),
    "obj": (".obj",),
    "off": (".off",),
    "permas": (".post", ".dato"),
    "ply": (".ply",),
    "stl": (".stl",),
    "su2": (".su2",),
    "tetgen": (".ele", ".node"),
    "ugrid": (".ugrid",),
    "vtk": (".vtk",),
    "vtu": (".vtu",),
    "wkt": (".wkt",),
    "xdmf": (".xdmf", ".xmf"),
}
MESH_SUFFIXES = tuple(suffix for suffixes in _MESH_NAMES.values() for suffix in suffixes)
_CONTAINERS = (b"CDF", b"\x89HDF")


def mesh_kind(head: Head) -> str | None:
    for kind, start in _MESH_STARTS.items():
        if re.match(start, head.text, re.S):
            return kind
    name = head.file.name
    if name.endswith(".e") and not head.raw.startswith(_CONTAINERS):  # Graphalytics' edges
        return None
    if name.endswith(".inp") and re.match(r"(\s|#[^\n]*)*+\d+([ \t]+\d+){4}\s", head.text):
        return "avsucd"
    if name.endswith(".msh") and re.match(r"(\s|%[^\n]*)*+\d", head.text):
        return "metis"
    return next((kind for kind, ends in _MESH_NAMES.items() if name.endswith(ends)), None)


def _integer_rows(head: Head) -> list[list[int]]:
    """The first lines, or none unless they hold only whole numbers."""
    lines = [line for _, line in head.content("%")[:1000]]
    is_whole = all(re.fullmatch(r"[0-9]{1,18}(\s+[0-9]{1,18})*", line) for line in lines)
    return [list(map(int, line.split())) for line in lines] if is_whole else []


def resembles_metis_mesh(head: Head) -> bool:
    """A count of the lines, each with different numbers, of which the last is like the first."""
    header, *cells = _integer_rows(head) or [[]]
    lines = len(head.content("%")) - 1
    if len(header) != 1 or not (lines == header[0] if head.complete else lines < header[0]):
        return False
    if not cells or not all(2 < len(cell) == len(set(cell)) and min(cell) for cell in cells):
        return False
    first, last = ({cell[at] for cell in cells} for at in (0, -1))
    return 2 * len(last) > len(first) and 2 * max(last) > max(first)


def hmetis_fit(head: Head) -> Fit:
    """`NETS VERTICES [FMT]`, then a line of vertices for each net, and perhaps their weights."""
    if len(rows := _integer_rows(head)) < 3:
        return Fit.NO
    nets, vertices, fmt, *_ = (*rows[0], 0, 0)
    if len(rows[0]) not in (2, 3) or fmt not in (0, 1, 10, 11):
        return Fit.NO
    pins = [row[fmt % 10 :] for row in rows[1 : nets + 1]]
    lines = len(head.content("%")) - 1
    counted = lines == nets + vertices * (fmt >= 10) if head.complete else lines < nets + vertices
    within = all(net and min(net) >= 1 and max(net) <= vertices for net in pins)
    if not (counted and within and pins):
        return Fit.NO
    if len(set(map(len, pins))) == 1:  # Such rows are also edges with a weight.
        is_odd = len(rows[0]) < len(rows[1]) or fmt > 0
        are_sets = all(len(set(net)) == len(net) for net in pins)
        return Fit.MAYBE if len(rows[1]) > 2 and is_odd and are_sets else Fit.NO
    # Lists of neighbours under `VERTICES EDGES` name nothing above the first number.
    return Fit.SURE if vertices < nets or max(map(max, pins)) > nets else Fit.NO


def lgl_fit(head: Head) -> Fit:
    """Lines `# vertex`, each followed by lines of a neighbour and perhaps a weight."""
    rows = [line.split() for _, line in head.content("")[:1000]]
    if not rows or rows[0][0] != "#" or any(len(row) > 2 or row == ["#"] for row in rows):
        return Fit.NO
    owners, neighbours, weights, owner = set(), set(), set(), ""
    for first, *rest in rows:
        if first == "#":
            owners.add(owner := rest[0])
        elif first == owner or not all(map(is_number, rest)):
            return Fit.NO
        else:
            neighbours.add(first)
            weights.add(rest[0] if rest else "")
    if head.file.name.endswith(".lgl"):
        return Fit.SURE
    if len(owners) < 2 or not neighbours or re.search("[,;|]", "".join(neighbours)):
        return Fit.NO
    if all(map(str.isdecimal, neighbours | weights)):  # Such rows are also edges under comments.
        return Fit.MAYBE if owners & neighbours else Fit.NO
    return Fit.SURE if owners & neighbours or "" in weights else Fit.MAYBE


def has_only_arcs(head: Head) -> bool:
    """Some writers of DIMACS leave out the `p` line, or put bare counts in its place."""
    rows = [line for _, line in head.content("cn#%")[:100]]
    rows = [row for at, row in enumerate(rows) if at > 2 or not re.fullmatch(r"[\d\s]+", row)]
    arc = r"(a(\s+\d+){2}\s+[-\d.]+|e(\s+\d+){2}(\s+[-\d.]+)?)\s*(#.*)?"
    return bool(rows) and all(re.fullmatch(arc, row) for row in rows)
