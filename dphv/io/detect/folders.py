"""Which of the files in a folder or an archive hold the edges."""

import os
import re
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from dphv.ingest.arrays import arrow_array
from dphv.ingest.rows import VertexTable
from dphv.io.detect.columns import listed
from dphv.io.detect.id_spaces import numbered_apart
from dphv.io.files.archives import files_at, several
from dphv.io.files.head import head_of
from dphv.io.files.listing import File
from dphv.io.files.sources import read_text
from dphv.io.formats.constraints.vertices import read_vertices
from dphv.io.formats.numbered import bare_vertices, check_size
from dphv.io.reading import Request
from dphv.storage import storage_for
from dphv.storage.paths import base_name

_EDGES = re.compile(
    r"(^|/)out\.|edge|link|relationships|ungraph|adj|_a\.txt|\.(cites|mtx|el|sif)\b"
)
# As KONECT, OGB, SNAP, the Network Repository and TU Dortmund's collection name them.
_BESIDE_EDGES = re.compile(
    r"(^|/)(ent|rel)\.|label|feat|attr|indicator|circles|cmty|graph_idx|\.(md|pdf|png|html|bib)$"
    r"|(^|[/_.-])(nodes?|vertex|vertices|target|content|split|mapping|names|types|coords?)\b"
)
_ABOUT_EDGES = re.compile(r"(edge|link)s?[_.-]?(feat|label|attr)|(^|/)(ent|rel)\.")
_HEADER = re.compile(r"(^|[\W_])(headers?|hdr)([\W_]|$)")  # Its line names the others' columns.
# A folder of edges beside vertices, such as `dphv split` and `dphv explore` write.
_DATASETS = (
    ("edges", "vertices"),
    ("edges", "nodes"),
    ("links", "nodes"),
    ("transitions", "states"),
)


class Choice(NamedTuple):
    files: list[File]
    notes: list[str]
    vertices: VertexTable | None = None  # where a side file counts them


def graph_files(request: Request, suffixes: tuple[str, ...]) -> Choice:
    """`suffixes` are those by which a graph is known among the other members of an archive."""
    engine, entries = request.engine, entries_of(request)
    pair = _dataset(entries)
    dgl = read_text(entries["meta.yaml"], engine) if "meta.yaml" in entries else ""
    if len(set(re.findall(r"ntype: *(\S+)", dgl))) > 1:
        raise numbered_apart(request.name, "kinds of vertices")
    files, packed = files_at(pair[0] if pair else request.name, engine)
    if packed and not pair and (pair := _dataset({file.name: file.path for file in files})):
        files, _ = files_at(pair[0], engine)
    files, notes, vertices = edge_files(files, request)
    files = sorted(files, key=lambda file: not _HEADER.search(file.name))
    stems = {re.sub(r"\d+", "", file.name) for file in files if not _HEADER.search(file.name)}
    if packed and len(stems) > 1:
        path = _graph_among(files, request.name, suffixes)
        files, notes = files_at(path, engine)[0], [f"of all it holds, {base_name(path)} is read"]
    if pair:
        vertices = read_vertices(replace(request.options, vertices=pair[1]), engine)
        notes.append(f"edges are from {base_name(pair[0])}, vertices from {base_name(pair[1])}")
    if packed:  # Members are in memory, so they must not pass for files that Spark can open.
        files = [file._replace(path=re.sub(r"^\w[\w+.-]+:(//)?", "", file.path)) for file in files]
    return Choice(files, notes, vertices)


def _graph_among(members: list[File], archive: str, suffixes: tuple[str, ...]) -> str:
    """The member of an archive that has the edges."""
    for is_graph in (
        lambda name: name.endswith(suffixes),
        re.compile("edge|link|connections|relationships").search,
    ):
        if len(found := [member.path for member in members if is_graph(member.name)]) == 1:
            return found[0]
    raise several(archive, members)


def _dataset(entries: dict[str, str]) -> tuple[str, str] | None:
    for pair in _DATASETS:
        found = [[path for name, path in entries.items() if name.startswith(stem)] for stem in pair]
        if all(len(paths) == 1 for paths in found):
            return found[0][0], found[1][0]
    return None


def entries_of(request: Request) -> dict[str, str]:
    storage = storage_for(request.name, request.engine)
    try:
        paths = storage.list(request.name) if storage.is_dir(request.name) else []
    except OSError:  # Listing the files will say what is wrong.
        paths = []
    return {base_name(path): path for path in paths}


def edge_files(files: list[File], request: Request) -> Choice:
    if len(files) == 1 or files[0].view:
        return Choice(files, [])
    if any(file.name == "num-edge-list.csv" for file in files):
        return _open_graph_benchmark(files, request)
    folders = zip(*(file.path.split("/")[:-1] for file in files), strict=False)
    top = sum(len(same[0]) + 1 for same in takewhile(lambda names: len(set(names)) == 1, folders))
    # Hive's folders, such as label=knows, say nothing about what a file holds.
    names = {file: re.sub(r"[^/]*=[^/]*/", "", file.path[top:].lower()) for file in files}
    sides = [file for file in files if _is_side_file(names[file])]
    rest = [file for file in files if not _is_side_file(names[file])]
    if sides and any(_EDGES.search(names[file]) for file in rest):
        left_out = listed([base_name(file.path) for file in sides])
        return Choice(rest, [f"left out what is not named like edges: {left_out}", *_mixed(rest)])
    return Choice(files, _mixed(files, bool(sides and rest)))


def _is_side_file(name: str) -> bool:
    return bool((_ABOUT_EDGES if _EDGES.search(name) else _BESIDE_EDGES).search(name))


def _mixed(files: list[File], surely: bool = False) -> list[str]:
    kinds = {re.sub(r"\d+", "", os.path.splitext(file.name)[1]): file for file in files}
    names = [base_name(file.path) for file in (files if surely else kinds.values())]
    note = f"files such as {listed(names)} are all read as edges; a glob picks some of them"
    return [note] * (len(names) > 1)


def _open_graph_benchmark(files: list[File], request: Request) -> Choice:
    edges, counts = ([f for f in files if f.name == n] for n in ("edge.csv", "num-node-list.csv"))
    if len(edges) != 1 or len(counts) != 1:
        raise numbered_apart(request.name, "graphs or kinds of vertices")
    head = head_of(counts[0], request.options.encoding, request.engine)
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*", head.text):
        raise numbered_apart(request.name, f"graphs, as {counts[0].path} is not one count")
    check_size(int(head.text), head.at(1), edges[0].size)
    vertices = bare_vertices(arrow_array(np.arange(int(head.text))), request.name)
    return Choice(edges, [f"edges are from {base_name(edges[0].path)}"], vertices)
