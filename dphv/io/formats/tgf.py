"""Trivial Graph Format: lines of `id label`, a line `#`, and lines of `source target label`."""

from dphv.errors import InputError
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import driver_lines
from dphv.io.formats.records import Records, reading_of
from dphv.io.reading import Reading, Request


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    vertices, edges = Records("id"), Records("source", "target")
    section, started = vertices, False
    for number, line in driver_lines(head.file, request.options.encoding, request.engine):
        if line.strip() == "#" and started:
            section = edges
        elif line.strip()[:1] not in "#%":
            started, size = True, len(section.keys)
            fields = line.strip().split(None, size)
            if len(fields) < size:
                raise InputError(f"{head.at(number)}: the edge lacks its target; add it")
            label = {"label": fields[size]} if fields[size:] else {}
            section.add(head.file.path, number, tuple(fields[:size]), label)
    if section is vertices:
        raise InputError(
            f"{request.name} has no line `#` between its vertices and its edges; add it, or give"
            " --format edgelist for a list of edges"
        )
    return reading_of("tgf", vertices, edges, request)
