"""Adjacency lists and Cytoscape's SIF: a vertex, in SIF a relation, and then its neighbours."""

from functools import partial

import numpy as np

from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, arrow_array, matches, table_of, where
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.ids import as_written
from dphv.io.detect.lists import Lists, sample_lists
from dphv.io.files.chunks import on_lines
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.lines import Parsed, read_lines
from dphv.io.formats.text.fields import Dialect, Fields, checked_ids
from dphv.io.reading import Reading, Request


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    options = request.options
    if options.weight not in (None, "none"):
        raise InputError(f"{request.name} lists neighbours, and no weights; leave out --weight")
    style, _ = sample_lists(head, options.delimiter, options.format == "sif")
    parse = partial(_parsed, style, files.index(head.file), request.keep)
    reading = read_lines(str(options.format), files, request, parse)
    reading.notes += [f"skipped line {style.skip}, which is no list"] * bool(style.skip)
    return reading


def _parsed(style: Lists, titled: int, keep: bool, chunk: Chunk) -> Parsed:
    """`titled` is the number of the file that has the title."""
    lines = Fields(chunk, Dialect("\n"), 1, [0], style.skip * (chunk.key == (titled, 0, 0)))
    fields, owners = style.split(lines.text(0))
    firsts = np.searchsorted(owners, owners)
    places, sizes = np.arange(len(owners)) - firsts, np.bincount(owners)[owners]
    is_target = places > bool(style.between)
    with on_lines(chunk, lambda at: int(lines.lines[owners[at]])):
        checked_ids(fields, chunk.guessed)
        if style.between == "relation":
            refuse_first(
                sizes == 2, lambda _: "a relation lacks its target; add it, or remove the relation"
            )
        refuse_first(
            is_target & matches(fields, r"^\{|^[-=]+>$| [-=]+> " + r"|^\(?\d+\D" * style.integers),
            lambda at: (
                f"{shown(fields[at].as_py())} is no neighbour; write a path, or a list with"
                " weights, as one `source target weight` a line"
            ),
        )
    columns = {
        "src": as_written(fields.take(arrow_array(firsts[is_target]))),
        "dst": as_written(fields.filter(where(is_target))),
    }
    if keep and style.between == "relation":
        columns["relation"] = fields.take(arrow_array(firsts[is_target] + 1))
    is_alone = (places == 0) & (sizes <= 1 + bool(style.between))
    return Parsed(table_of(columns), fields.filter(where(is_alone)).cast(TEXT))
