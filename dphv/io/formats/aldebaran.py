"""Aldebaran (.aut): `des (first, transitions, states)`, then `(from, label, to)` on each line."""

import re
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import numpy_of, table_of
from dphv.ingest.faults import refuse_first, shown
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.numbered import check_count, check_size, parsed, vertex_numbers
from dphv.io.formats.text.fields import Dialect, Fields
from dphv.io.reading import Reading, Request

_HEADER = re.compile(r"des\s*\(\s*[0-9]+\s*,\s*([0-9]{1,30})\s*,\s*([0-9]{1,30})\s*\)\s*([%#].*)?")
# A label may hold commas and brackets, with or without quotes around it.
_TRANSITION = r"^\(\s*(?P<src>[^,\s]*)\s*,(?P<label>.*),\s*(?P<dst>[^,\s()]*)\s*\)\s*(?:[%#].*)?$"


class Header(NamedTuple):
    skip: int
    states: range
    keep: bool


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    line, text = next(iter(head.content("%#")), (1, ""))
    if not (found := _HEADER.fullmatch(text)):
        raise InputError(
            f"{head.at(line)}: expected `des (FIRST, TRANSITIONS, STATES)`, not {shown(text)};"
            " correct it"
        )
    if request.options.weight not in (None, "none"):
        raise InputError(f"{request.name} has labels, but no weights; leave out --weight")
    transitions, states = int(found[1]), int(found[2])
    check_size(states, head.at(line), transitions)
    edges = parsed(files, request, _rows, Header(line, range(states), request.keep))
    check_count(edges, (transitions,), "transitions", head.at(line))
    return Reading("aut", edges, numbered=range(states))


def _rows(chunk: Chunk, header: Header) -> pa.Table:
    fields = Fields(chunk, Dialect("\n"), 1, [0], header.skip * chunk.opens_file)
    lines = fields.text(0)
    parts = pc.extract_regex(lines, _TRANSITION)
    with fields.located():
        refuse_first(
            numpy_of(parts.is_null()),
            lambda row: (
                f"expected `(FROM, LABEL, TO)`, not {shown(lines[row].as_py())}; correct it"
            ),
        )
        columns = {
            end: vertex_numbers(parts.field(end), header.states, what)
            for end, what in (("src", "the source"), ("dst", "the target"))
        }
    if header.keep:
        labels = pc.utf8_trim_whitespace(parts.field("label"))
        columns["label"] = pc.replace_substring_regex(labels, r'^"(.*)"$', r"\1")
    return table_of(columns)
