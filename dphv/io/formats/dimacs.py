"""DIMACS (`a u v length`, `e u v`) and PACE (`u v`), under a line `p kind vertices edges`."""

import re
from typing import NamedTuple

import pyarrow as pa

from dphv.errors import InputError
from dphv.ingest.arrays import matches
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.numbers import Notation
from dphv.io.detect.columns import Roles, require
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.numbered import check_count, check_size, parsed, vertex_numbers
from dphv.io.formats.text.fields import Dialect, Fields
from dphv.io.reading import Reading, Request, edge_rows

_COMMENTS = "cn#%"  # `n` lines describe vertices: a flow's source and sink, say.
_PROBLEM = re.compile(r"p\s+\S+\s+([0-9]{1,30})\s+([0-9]{1,30})(\s.*)?")
# What follows an arc's ends, by the kind of problem and the count of numbers.
_MEASURES = {("min", 3): ["lower", "capacity", "cost"], ("max", 1): ["capacity"]}


class ArcLines(NamedTuple):
    skip: int
    span: range | None
    roles: Roles
    notation: Notation
    tagged: bool  # whether lines start with `a` or `e`
    names: list[str]  # of the columns that are read


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    content, options = head.content(_COMMENTS), request.options
    line, n, m, kind = 0, None, 0, ""
    if content and content[0][1].startswith("p"):
        line, n, m = _problem(head, *content[0])
        kind = content.pop(0)[1].split()[1]
    first = re.split("[#%]", content[0][1])[0].split() if content else []
    tagged = first[:1] in (["a"], ["e"])
    if not tagged and any(re.match(r"[ae]\s", text) for _, text in content[:4]):
        _problem(head, *content[0])
    count = len(first) - tagged - 2  # of the numbers after the ends
    measures = _MEASURES.get((kind, count), ["length"])
    weight = None if options.weight in (None, "none") else _weight(measures, request)
    names = ["src", "dst", *(measures if weight or (count > 0 and request.keep) else ())]
    span = None if n is None else range(1, n + 1)
    notation = Notation(options.decimal)
    arcs = ArcLines(line, span, Roles(0, 1, weight), notation, tagged=tagged, names=names)
    edges = parsed(files, request, _rows, arcs)
    if n is not None:  # Colouring instances often count both directions, or list both.
        allowed = (m, 2 * m, m // 2 if m % 2 == 0 else m) if first[:1] == ["e"] else (m,)
        check_count(edges, allowed, "edges", head.at(line))
    name = "capacity" if "capacity" in measures else "length"
    note = f"edges are unweighted; --weight {name} would take each arc's {name}"
    return Reading(
        "dimacs",
        edges,
        {"weight": names[weight]} if weight else {},
        [note] if count > 0 and options.weight is None else [],
        undirected=first[:1] != ["a"],
        numbered=span,
        untyped=True,
    )


def _weight(measures: list[str], request: Request) -> int:
    """The column that --weight names. Where there is one number, any usual name will do."""
    if len(measures) == 1 and request.options.weight in ("weight", "length"):
        return 2
    return require(["", "", *measures], str(request.options.weight), "--weight", request.name)


def _problem(head: Head, line: int, text: str) -> tuple[int, int, int]:
    if not (found := _PROBLEM.fullmatch(text)):
        raise InputError(
            f"{head.at(line)}: DIMACS needs `p KIND VERTICES EDGES`, not {shown(text)}; correct it"
        )
    check_size(int(found[1]), head.at(line), int(found[2]))
    return line, int(found[1]), int(found[2])


def _rows(chunk: Chunk, arcs: ArcLines) -> pa.Table:
    shift, skip = int(arcs.tagged), arcs.skip * chunk.opens_file
    width = len(arcs.names) + shift
    fields = Fields(chunk, Dialect(comments=_COMMENTS), width, range(width), skip)
    with fields.located():
        if arcs.tagged:
            tags = fields.text(0)
            refuse_first(
                ~matches(tags, "^[ae]$"),
                lambda row: (
                    f"the line starts with {shown(tags[row].as_py())}; start an edge with `a` or"
                    " `e`, and a comment with `c`"
                ),
            )
        columns = {
            at: vertex_numbers(fields.values(at + shift), arcs.span, what)
            for at, what in enumerate(("the source", "the target"))
        }
        for at in range(2, len(arcs.names)):
            columns[at] = (fields.values if at == arcs.roles.weight else fields.text)(at + shift)
        return edge_rows(columns, arcs.names, arcs.roles, arcs.notation)
