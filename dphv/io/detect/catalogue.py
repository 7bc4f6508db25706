"""The table of formats, and which of them a path holds."""

import importlib
import re
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from dphv.errors import InputError, require_extra
from dphv.io.detect.folders import Choice, entries_of, graph_files
from dphv.io.detect.layout import Fit
from dphv.io.detect.metis_header import resembles_metis
from dphv.io.detect.shapes import shape_of
from dphv.io.detect.signatures import (
    MESH_SUFFIXES,
    has_only_arcs,
    hmetis_fit,
    lgl_fit,
    mesh_kind,
    resembles_metis_mesh,
)
from dphv.io.detect.unread import refuse_markup, refuse_unread, unread
from dphv.io.files.head import Head, first_head
from dphv.io.files.hive import unread_columns
from dphv.io.files.listing import list_files
from dphv.io.formats.notations import GRAMMARS
from dphv.io.reading import Reading, Request


class Format(NamedTuple):
    """Its module, imported when it is needed, has `read(files, head, request) -> Reading`."""

    module: str
    suffixes: tuple[str, ...] = ()
    signature: str | None = None  # a pattern for the start of the text
    one_file: bool = True
    has_columns: bool = False


def _xml(root: str) -> str:
    prolog = r"(\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(\[.*?\]\s*)?>)*+"
    return rf"{prolog}<(\w+:)?({root})[\s>/]"


_COMMENTS = r"(\s|[c#%](?=\s)[^\n]*)*+"
_GML = r'(\s|#[^\n]*|(?!graph\b)\w+\s+("[^"]*"|[\d.]+))*+graph\s*\['
_DOT = (
    r"(?i)(\s|(//|#)[^\n]*|/\*.*?\*/)*+(strict\s+)?(di)?graph\b"
    r'(\s|(//|#)[^\n]*|/\*.*?\*/|"(\\.|[^"])*+"|(?<![^\s"])[^\s{"]++(?=\s*[{/#]))*+\{'
)
_PAJEK = r"(?i)(\s|(%|#|/\*)[^\n]*)*+(\*\s*(vertices|network)\b|([^\n]*\n){1,20} *\*vertices\s+\d)"
_NODE = r"(<[^<>\s]*>|_:\S+)"
_TRIPLES = rf"(\s|#[^\n]*)*+(VERSION [^\n]*\n\s*)?(<<|{_NODE}\s*<[^<>\s]*>\s*[<_\"][^\n]*\. *\n)"
_JSON_ID = r'\s*(-?[\d.]++|null|NaN|"(\\.|[^"\n])*+")\s*'
# Neo4j's APOC writes a node or a relationship on each line, and the `json` reader joins them.
_APOC = r'[^\n]*?("type" *: *"node"|"start" *: *\{)'
_JSON_LINES = (
    rf"(?!{_APOC})"
    r'\s*\{\s*"([^\n]*\}\s*\n\s*\{|[^\n\[{]*\}\s*\Z)'
    rf"|\s*\[{_JSON_ID},{_JSON_ID}(,[^\n\[]*)?\] *\n\s*(\[|\Z)"
)
FORMATS = {
    "parquet": Format("parquet", (".parquet", ".pq"), "PAR1\x15", False, True),
    "mtx": Format("matrix_market", (".mtx", ".mm"), r"(?i)\s*%+\s*MatrixMarket"),
    "dimacs": Format("dimacs", (".gr", ".dimacs", ".col", ".clq"), _COMMENTS + r"p +\w+ +\d+ +\d+"),
    "aut": Format("aldebaran", (".aut",), r"\s*des\s*\("),
    "graphml": Format("graphml", (".graphml",), _xml("graphml")),
    "vibes": Format("vibes", (".ts", ".fts"), _xml("f?ts|usagemodel")),
    "osm": Format("osm", (".osm", ".pbf"), _xml("osm") + "|.{0,8}OSMHeader"),
    "gexf": Format("gexf", (".gexf",), _xml("gexf")),
    "gml": Format("gml", (".gml",), _GML),
    "dot": Format("dot", (".dot", ".gv"), _DOT),
    "pajek": Format("pajek", (".paj",), _PAJEK),
    "jsonl": Format("json_lines", (".jsonl", ".ndjson"), _JSON_LINES, False, True),
    "json": Format(
        "node_link", (".json", ".cyjs"), rf'\s*(\{{\s*"|\[\s*\{{|\[\s*\[{_JSON_ID},)', True, True
    ),
    "npz": Format("npz", (".npz",), r"PK\x03\x04.{20,60}\.npy"),
    "scotch": Format("scotch", (".grf",), r"\s*0\s*\n\s*\d+[ \t]+\d+\s*\n\s*[01][ \t]+[01]{3}\s"),
    "mesh": Format("mesh"),
    "gradoop": Format("gradoop", one_file=False),
    "metis": Format("metis", (".graph", ".metis", ".mgraph", ".chaco")),
    "hmetis": Format("hmetis", (".hgr", ".hmetis")),
    "baskets": Format("baskets", one_file=False),
    "sif": Format("neighbours", one_file=False),
    "adjlist": Format("neighbours", one_file=False),
    "matrix": Format("dense"),
    "edgeindex": Format("edge_index"),
    "tgf": Format("tgf"),
    **dict.fromkeys(GRAMMARS, Format("notations", one_file=False)),
    "ntriples": Format("notations", (".nt", ".nq"), _TRIPLES, one_file=False),
    "csv": Format("delimited", (".csv", ".tsv", ".tab"), None, False, True),
    "edgelist": Format("delimited", (".edges", ".edgelist", ".el", ".konect"), None, False, True),
}
# A file of one of these names is refused for its own faults, unless it is plainly a table.
_SURE_NAMES = {"parquet", "graphml", "vibes", "osm", "aut", "gexf", "gml", "dot", "pajek", "jsonl"}
_SURE_NAMES |= {"json", "npz", "scotch"}
_GRAPH_SUFFIXES = (*MESH_SUFFIXES, ".net", ".xlsx", *chain(*(f.suffixes for f in FORMATS.values())))
_ALIASES = {
    "tsv": "csv",
    "snap": "edgelist",
    "konect": "edgelist",
    "pace": "dimacs",
    "hgr": "hmetis",
}


def read_path(request: Request) -> Reading:
    name, options = _asked(request.options.format), request.options
    if name is None and {"metadata.csv", "vertices.csv", "edges.csv"} <= set(entries_of(request)):
        name = "gradoop"
    if name == "gradoop":
        files, notes, vertices = Choice(list_files(request.name, request.engine), [])
    else:
        files, notes, vertices = graph_files(request, _GRAPH_SUFFIXES)
    head = first_head(files, options.encoding, request.engine)
    name = name or _detected(head, request)
    _check(name, len(files), request)
    if name == "osm":
        require_extra("osmium", "osm", f"reading the map {request.name}")
    module = importlib.import_module(f"dphv.io.formats.{FORMATS[name].module}")
    if FORMATS[name].module in ("neighbours", "notations"):  # They read several formats.
        request = request._replace(options=replace(options, format=name))
    reading: Reading = module.read(files, head, request)
    reading.notes += notes + unread_columns(files, request.name, reading.columns, options)
    reading.vertices = vertices or reading.vertices
    return reading


def _asked(given: str | None) -> str | None:
    if given is None:
        return None
    if (name := _ALIASES.get(str(given).lower(), str(given).lower())) not in FORMATS:
        raise InputError(f"there is no format {given!r}; give --format one of {', '.join(FORMATS)}")
    return name


def _detected(head: Head, request: Request) -> str:
    """Content comes before the name."""
    if head.file.name.endswith(FORMATS["hmetis"].suffixes):
        return "hmetis"
    if head.file.name.endswith(".patoh"):
        raise unread(head, "a hypergraph of PaToH's", "write it in hMETIS's format")
    refuse_unread(head)
    for name, format in FORMATS.items():
        if format.signature and re.match(format.signature, head.text, re.S):
            return name
    named = next((name for name, f in FORMATS.items() if head.file.name.endswith(f.suffixes)), None)
    if named in _SURE_NAMES and not _is_table(head):
        return named
    if mesh_kind(head) and not _is_table(head):
        return "mesh"
    refuse_markup(head)
    if has_only_arcs(head):
        return "dimacs"
    options = request.options
    as_table = any(value is not None for value in (options.src, options.dst, options.delimiter))
    if not as_table and lgl_fit(head) is Fit.SURE:
        raise unread(head, "igraph's LGL", "write it with igraph as NCOL")
    if not as_table and resembles_metis(head, named):
        return "metis"
    if not as_table and hmetis_fit(head) is Fit.SURE:
        return "hmetis"
    if not (as_table or named) and resembles_metis_mesh(head):
        raise InputError(
            f"{head.file.path} may be a METIS mesh, or edges under their count; give --format mesh"
            " or --format edgelist"
        )
    if named == "mtx" and not _is_table(head):
        return named
    return shape_of(head, options) or "edgelist"


def _is_table(head: Head) -> bool:
    """Whether, whatever the name, the lines are like `1 2` or `a,b`."""
    rows = [line for _, line in head.content("#%")[:5]]
    return bool(rows) and all(re.fullmatch(r"\w+([ \t]+\w+|([,;][\w.]+)+)", row) for row in rows)


def _check(name: str, files: int, request: Request) -> None:
    options, format = request.options, FORMATS[name]
    if files > 1 and format.one_file:
        raise InputError(
            f"{request.name} holds {files} files, but a {name} graph is one file; name that one"
        )
    if options.ncommon is not None and name != "mesh":
        raise InputError(
            f"{request.name} is read as {name}; leave out --ncommon, or give --format mesh"
        )
    if not format.has_columns and (options.src is not None or options.dst is not None):
        raise InputError(
            f"{request.name} is read as {name}, which has no columns; leave out"
            f" {' and '.join(dict.fromkeys(options.end_flags))}"
        )
