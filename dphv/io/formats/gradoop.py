"""Gradoop's EPGM folders: metadata.csv names the properties of vertices.csv and edges.csv."""

import re
from collections.abc import Iterator

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.files.spans import driver_lines
from dphv.io.formats.records import Records, reading_of
from dphv.io.reading import Reading, Request

_SHAPES = {
    "v": "id;[graphs];label;properties",
    "e": "id;[graphs];source;target;label;properties",
}
Properties = dict[tuple[str, str], list[str]]  # by kind and label


def read(files: list[File], head: Head, request: Request) -> Reading:
    properties: Properties = {}
    for _, _, line in _lines(_part(files, "metadata", request, required=False), request):
        kind, label, listed, *_ = [*_split(line, ";"), "", ""]
        names = [_unescaped(_split(entry, ":")[0]) for entry in _split(listed, ",")]
        properties[kind, _unescaped(label)] = names
    vertices, edges = Records("id"), Records("source", "target")
    _collect(vertices, "v", _part(files, "vertices", request), properties, request)
    _collect(edges, "e", _part(files, "edges", request, required=False), properties, request)
    # Ids are hexadecimal, and stay text even where they happen to have no letter.
    return reading_of("gradoop", vertices, edges, request, spell=lambda ids: ids)


def _part(files: list[File], name: str, request: Request, required: bool = True) -> list[File]:
    """Each part is a file, or a folder of files where Flink wrote it in parallel."""
    found = [file for file in files if re.search(rf"(^|/){name}\.csv(\.\w+|/[^/]+)?$", file.path)]
    if required and not found:
        raise InputError(f"{request.name} has no {name}.csv; give a Gradoop folder")
    return found


def _lines(files: list[File], request: Request) -> Iterator[tuple[str, int, str]]:
    for file in files:
        for number, line in driver_lines(file, request.options.encoding, request.engine):
            if line.strip("; \t") and not line.startswith("#"):
                yield file.path, number, line


def _collect(
    records: Records, kind: str, files: list[File], properties: Properties, request: Request
) -> None:
    width = _SHAPES[kind].count(";") + 1
    for path, number, line in _lines(files, request):
        fields = [*_split(line, ";"), ""][:width]
        if len(fields) < width or not fields[1].strip().startswith("["):
            raise InputError(
                f"{path}, line {number}: expected `{_SHAPES[kind]}`, not {shown(line)}; correct it"
            )
        label, values = _unescaped(fields[-2]), map(_unescaped, _split(fields[-1], "|"))
        attributes = dict(zip(properties.get((kind, label), ()), values, strict=False))
        attributes.pop("", None)
        ids = tuple(field.strip() for field in (fields[:1] if kind == "v" else fields[2:4]))
        records.add(path, number, ids, {"label": label} | attributes)


def _split(text: str, mark: str) -> list[str]:
    """At the marks that no backslash escapes."""
    if "\\" not in text:
        return text.split(mark)
    return re.findall(rf"((?:\\.|[^{mark}])*+)(?:[{mark}]|$)", text)


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda found: "\n" if found[1] == "n" else found[1], text).strip()
