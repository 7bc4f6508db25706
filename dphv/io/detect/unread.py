"""Kinds of file that dphv knows and does not read. They are refused by their name."""

import re

from dphv.errors import InputError
from dphv.io.files.head import Head

_EDGES, _MESH = "give a CSV of edges", "export it as an unstructured .vtu or a Gmsh .msh"
# By how the text starts. These are tried before any format's signature.
_KINDS = (
    (
        "RDF in Turtle, not N-Triples",
        r"(?i)(\s|#[^\n]*)*+(@prefix|@base|prefix\s+\w*:\s*<)",
        _EDGES,
    ),
    ("a Python dictionary, which only dphv.partition takes", r"\s*\{\s*('[^']*'|\d+)\s*:", _EDGES),
    ("networkx's list of several lines a vertex", r"(#[^\n]*\n)*+\S+ \d+\n\S+ \{", _EDGES),
    ("GDF", r"(?i)\s*nodedef>", _EDGES),
    ("UCINET DL", r"(?i)\s*dl[\s,]+n\w*\s*=", _EDGES),
    ("LEDA", r"(\s|#[^\n]*)*+LEDA\.GRAPH", _EDGES),
    ("gSpan", r"\s*t\s+[#\d][^\n]*\nv\s+\d", _EDGES),
    ("Tulip's TLP", r"\s*\(tlp\b", _EDGES),
    ("graph6 or sparse6", r">>(di)?(graph|sparse)6<<", _EDGES),
    ("SteinLib's STP", r"(?i)\s*33D32945", _EDGES),
    ("TSPLIB", r"(?s)\s*NAME *:.{0,999}?\nDIMENSION *:", _EDGES),
    ("a formula in DIMACS CNF", r"(\s|c[^\n]*)*+p +w?cnf\b", _EDGES),
    (
        "a Harwell-Boeing matrix",
        r"[^\n]*\n( +\d+){4,5} *\n(?i:[rcpi][suhzr][ae])( +\d+){3}",
        "save it as Matrix Market",
    ),
    (
        "TinkerPop's GraphSON",
        r'(?s)\s*[\[{].*?("(out|in)E"\s*:\s*\{|"@type"\s*:\s*"(g:Vertex|g:Edge|tinker:graph)")',
        "write it as GraphML",
    ),
    ("a Git LFS pointer", r"version https://git-lfs", "fetch the file that it stands for"),
    ("an MFEM mesh", r"\s*MFEM \w* ?mesh", _MESH),
    ("a Scotch mesh", r"\s*1\s*\n\s*\d+( +\d+){2}\s*\n\s*\d+ +\d+ +[01]{3}\s*\n", _MESH),
    ("a Gambit mesh", r"\s*CONTROL INFO", _MESH),
    ("an I-DEAS universal file", r" {4}-1 *\n +\d+ *\n", _MESH),
    ("an LS-DYNA deck", r"(?i)(\s|\$[^\n]*)*+\*KEYWORD\b", _MESH),
    ("a file of OpenFOAM's", r"(?s)(\s|/\*.*?\*/|//[^\n]*)*+FoamFile\b", _MESH),
    ("a mesh in Gmsh's format 1", r"\s*\$NOD\s", _MESH),
)
_MARKUP = r"\s*<(\?xml|!DOCTYPE|html|[\w:]+\s+[\w:]+=)"


def refuse_unread(head: Head) -> None:
    for kind, start, remedy in _KINDS:
        if re.match(start, head.text.replace("\t", " ")):
            raise unread(head, kind, remedy)
    if head.file.name.endswith((".g6", ".s6", ".d6")):
        raise unread(head, "graph6 or sparse6")


def refuse_markup(head: Head) -> None:
    """For text that no format has claimed."""
    if re.match(_MARKUP, head.text):
        raise unread(head, "XML or HTML")


def unread(head: Head, kind: str, remedy: str = _EDGES) -> InputError:
    return InputError(
        f"{head.file.path} is {kind}, in no format that dphv reads; {remedy}, or set --format"
    )
