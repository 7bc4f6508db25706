"""The input decks of Abaqus and Nastran. Only their nodes and elements are read.

meshio stops at many sets, types and continuations that are valid, and skips included files.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby

import numpy as np

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.ingest.mesh import CORNERS, Cells, Mesh
from dphv.io.files.archives import files_at
from dphv.io.files.head import Head, head_of
from dphv.io.formats.documents import read_document
from dphv.io.reading import Request
from dphv.storage.paths import base_name

Line = tuple[str, str]  # its place, and its text
_MOST_FILES = 500
_SURFACES = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 6: "wedge", 15: "wedge"}
_SOLIDS |= dict.fromkeys((8, 20, 27), "hexahedron")

# The families of Abaqus's element types. The group is the number of nodes.
_ABAQUS_SOLID = r"(?:(?:D?CC?|AC|EC|EMC|FC|Q|COH|GK)3D|SC|CSS)(\d+)"
_ABAQUS_SURFACE = (
    r"(?:(?:M|SFM|R|F)3D|(?:D?CC?|AC|EMC|COH)2D|D?S|STRI|CP[ES]G?|(?:D?CC?G?|AC|COH)AX|GKP[ES])(\d)"
)
_ABAQUS_LINE = r"(?:B|PIPE|ELBOW)[23]([1-3])|(?:T|RB|R)[23]D([23])|[SMR]G?AX|DCC?1D|FRAME"
_ABAQUS_OTHER = r"CONN|SPRING|DASHPOT|GAP|DGAP|JOINT|ITS|MASS|ROTARYI|HEATCAP|DCOUP"
_ABAQUS_INCLUDE = (
    r'(?i)(?:\*\s*include\s*|(\*\s*(?:node|element)\s*+(?=,).*?)),\s*input\s*=\s*"?([^",]+)"?(.*)'
)

# Nastran's cards, with their shape and the most nodes that they have.
_CARDS = {
    **dict.fromkeys(("CBAR", "CBEAM", "CROD", "CTUBE", "CGAP", "CBUSH", "CBUSH1D"), ("line", 2)),
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CTRAX3", "CPLSTN3", "CPLSTS3"), ("triangle", 3)),
    **dict.fromkeys(("CTRIA6", "CTRAX6", "CTRIAX", "CPLSTN6", "CPLSTS6"), ("triangle", 6)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR", "CQUADX4", "CPLSTN4", "CPLSTS4"), ("quad", 4)),
    **dict.fromkeys(("CQUAD8", "CQUADX8", "CPLSTN8", "CPLSTS8"), ("quad", 8)),
    **dict.fromkeys(("CQUAD", "CQUAD9", "CQUADX"), ("quad", 9)),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ("pyramid", 13)),
    "CTRIAX6": ("triangle", 6),
    "CTETRA": ("tetra", 10),
    "CPENTA": ("wedge", 15),
    "CHEXA": ("hexahedron", 20),
    "CELAS1": ("vertex", 1),
}
# Where Nastran's order of the nodes is not VTK's.
_ORDERS = {
    ("CHEXA", 20): (*range(12), *range(16, 20), *range(12, 16)),
    ("CPENTA", 15): (*range(9), *range(12, 15), *range(9, 12)),
    ("CTRIAX6", 6): (0, 2, 4, 1, 3, 5),
}
_NASTRAN_INCLUDE = r"""(?i)()include\s+['"]?([^'"$]+)['"]?()"""


class _Deck:
    def __init__(self) -> None:
        self.points: dict[int, list[float]] = {}
        self.cells: list[tuple[str, str, list[int]]] = []  # each one's place, shape and nodes

    def point(self, number: str, coordinates: list[str]) -> None:
        # Nastran writes 1.5-3 for 1.5e-3, and Fortran 1.5D-3.
        spelled = (re.sub(r"(?i)d|(?<=[\d.])(?=[+-])", "e", x) or "0" for x in coordinates[:3])
        point = [*map(float, spelled), 0.0, 0.0, 0.0][:3]
        if self.points.setdefault(int(number), point) != point:
            raise InputError("the file has several parts or lists of nodes; export it as one mesh")

    def mesh(self) -> Mesh:
        places = {number: at for at, number in enumerate(self.points)}
        for place, _, nodes in self.cells:
            for node in (node for node in nodes if node not in places):
                raise InputError(f"{place}: there is no node {node}; add it, or correct the cell")
        blocks = []
        for (shape, size), run in groupby(self.cells, lambda cell: (cell[1], len(cell[2]))):
            nodes = [[places[node] for node in cell[2]] for cell in run]  # type: ignore[misc]
            name = shape if size == CORNERS.get(shape, 1) else f"{shape}{size}"
            blocks.append(Cells(name, np.array(nodes)))
        return Mesh(np.array(list(self.points.values())).reshape(-1, 3), blocks)


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except (ValueError, IndexError):
        raise InputError(f"{place}: a number is missing or misspelled; correct it") from None


def _lines(head: Head, include: str, request: Request, seen: list[str]) -> Iterator[Line]:
    """Those that are not blank, with the lines of an included file in the place of its name.

    The groups of `include` are what stands before the name, the name, and what stands after it.
    """
    path, pattern = head.file.path, re.compile(include)
    for number, text in enumerate(read_document(head, request).text.split("\n"), 1):
        if not (found := pattern.match(text.lstrip())):
            yield from [(head.at(number), text)] * bool(text.strip())
            continue
        if found[1]:
            yield head.at(number), found[1] + found[3]
        name = found[2].strip().replace("\\", "/").removeprefix("./")
        other = path.removesuffix(base_name(path)) + name
        if re.search(r"^/|\.\./|[:*?[{]", name) or other in seen or len(seen) > _MOST_FILES:
            raise InputError(
                f"{head.at(number)}: it includes {shown(name)}; keep included files in the deck's"
                " folder or below it, and include each once"
            )
        seen.append(other)
        with _reading(head.at(number)):
            file = files_at(other, request.engine)[0][0]
        yield from _lines(
            head_of(file, request.options.encoding, request.engine), include, request, seen
        )


def read_abaqus(head: Head, request: Request) -> Mesh:
    deck, keyword, line, shape, size = _Deck(), "", "", "", 0
    keywords: list[str] = []
    waiting: list[int] = []  # An element's nodes may go on below.
    for place, text in _lines(head, _ABAQUS_INCLUDE, request, [head.file.path]):
        if (text := text.strip().upper()).startswith("**"):
            continue
        with _reading(place):
            if text.startswith("*") or (keyword == "ELEMENT" and not shape):
                line = ("" if text.startswith("*") else line) + text.replace(" ", "")
                keywords.append(keyword := line[1:].partition(",")[0])
                shape, size = _abaqus_type(line) if keyword == "ELEMENT" else ("", 0)
                if waiting:
                    raise InputError("the element above lacks some of its nodes; complete it")
                if keyword in ("NGEN", "NFILL", "NCOPY", "ELGEN", "ELCOPY"):
                    raise InputError(f"*{keyword} generates a mesh; export it with all its cells")
            elif keyword == "NODE":
                number, *coordinates = map(str.strip, text.split(","))
                deck.point(number, coordinates)
            elif keyword == "ELEMENT" and size:
                waiting += [int(field) for field in text.split(",") if field.strip()]
                if len(waiting) > size:
                    nodes, waiting = waiting[1 : size + 1], []
                    is_bent = shape == "line" and size == 3  # Its middle node is its second.
                    deck.cells.append((place, shape, [*nodes[::2], nodes[1]] if is_bent else nodes))
    if not keywords:
        raise InputError(
            f"{head.file.path} has no *Node or *Element, so it is not Abaqus's; export it as an"
            " unstructured .vtu or a Gmsh .msh, or set --format"
        )
    if keywords.count("INSTANCE") > 1:
        raise InputError(f"{head.file.path} has several parts; export it as one mesh")
    if waiting:
        raise InputError(f"{place}: the element lacks some of its nodes; copy the file again")
    return deck.mesh()


def _abaqus_type(line: str) -> tuple[str, int]:
    """The shape and the nodes of the elements below this line, and no shape if the line goes on."""
    found = re.search(r",TYPE=(\w+)", line)
    if not found and line.endswith(","):
        return "", 0
    name = found[1] if found else ""
    for family, shapes in ((_ABAQUS_SOLID, _SOLIDS), (_ABAQUS_SURFACE, _SURFACES)):
        if (kind := re.match(family, name)) and int(kind[1]) in shapes:
            return shapes[int(kind[1])], int(kind[1])
    if kind := re.match(_ABAQUS_LINE, name):
        return "line", 2 + (kind[1] == "2" or kind[2] == "3" or name.endswith("AX2"))
    if re.match(_ABAQUS_OTHER, name):  # These tie nodes together, and are no cells.
        return "connector", 0
    raise InputError(f"dphv does not know the element type {shown(name)}; export the mesh as .vtu")


def read_nastran(head: Head, request: Request) -> Mesh:
    deck = _Deck()
    for place, (card, *fields) in _cards(head, request):
        with _reading(place):
            if card == "GRID":
                deck.point(fields[0], fields[2:5])
            elif card in _CARDS:
                shape, most = _CARDS[card]
                nodes = [int(field or 0) for field in [*fields[2:], *[""] * most][:most]]
                nodes = [nodes[at] for at in _ORDERS.get((card, most), range(most))]
                corners = nodes[: CORNERS.get(shape, 1)]  # The others may be left out.
                if all(corners) or shape not in ("line", "vertex"):  # A spring may end in nothing.
                    deck.cells.append((place, shape, nodes if all(nodes) else corners))
            elif re.match(r"=|C(TRI|QUAD|TET|HEX|PENT|PYR|PLST)", card):
                raise InputError(f"dphv does not read the card {shown(card)}; export it as .vtu")
    return deck.mesh()


def _cards(head: Head, request: Request) -> list[tuple[str, list[str]]]:
    """The place and the fields of each card of the bulk data, with its continuations."""
    cards: list[tuple[str, list[str]]] = []
    is_open = False
    for place, text in _lines(head, _NASTRAN_INCLUDE, request, [head.file.path]):
        text = text.partition("$")[0].upper().expandtabs(8).rstrip()
        if text.lstrip().startswith("ENDDATA"):
            return cards
        if not is_open and re.match(r"\s*BEGIN\s+BULK", text):
            cards, is_open = [], True
        elif text and not text.startswith(("//", "#")):
            name = (text.partition(",")[0] if "," in text else text[:8]).strip()
            width = 16 if "*" in name else 8
            fixed = (text[at : at + width] for at in range(8, 72, width))
            given = [*text.split(",")[1:], *[""] * 8][: 64 // width] if "," in text else fixed
            fields = [field.strip() for field in given]
            if text.count(",") > 9:  # In free format a card may have one long line.
                fields = [field.strip() for field in text.split(",")[1:]]
            if cards and name[:1] in "+*":
                cards[-1][1].extend(fields)
            else:
                cards.append((place, [name.rstrip("* "), *fields]))
    if is_open:
        raise InputError(f"{head.file.path} has no ENDDATA; copy it again if it is cut short")
    return cards
