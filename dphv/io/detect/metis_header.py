"""The first line of a METIS file, and telling such a file from an edge list."""

import re
from typing import NamedTuple

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.io.files.head import Head
from dphv.io.formats.numbered import check_size

_HEADER = re.compile(
    r"([0-9]{1,30})\s+([0-9]{1,30})(?:\s+0*([01]{1,3})(?:\s+([0-9]{1,3}))?)?\s*([%#].*)?"
)
_SAMPLED_LINES = 300


class Header(NamedTuple):
    line: int  # counting from 1
    n: int
    m: int
    sizes: int  # 1 where each line starts with the vertex's size, else 0
    constraints: int  # vertex weights after them
    weighted: bool  # whether each neighbour has a weight after it
    decimals: int = 0  # the most that such a weight has


def _header(head: Head) -> Header | None:
    for line, text in head.content("%#")[:1]:
        if found := _HEADER.fullmatch(text):
            sizes, weights, weighted = (int(digit) for digit in (found[3] or "").zfill(3))
            constraints = weights * (int(found[4] or 1) or 1)
            return Header(line, int(found[1]), int(found[2]), sizes, constraints, bool(weighted))
    return None


def header_of(head: Head) -> Header:
    header = _header(head)
    if header is None:
        line, text = next(iter(head.content("%#")), (1, ""))
        raise InputError(
            f"{head.at(line)}: a METIS file starts with `vertices edges [fmt [ncon]]`, not"
            f" {shown(text)}; correct it, or give --format edgelist for a list of edges"
        )
    check_size(header.n, head.at(header.line))
    if not header.n:
        raise InputError(
            f"{head.at(header.line)}: there are no vertices; check that it is the graph"
        )
    return header


def resembles_metis(head: Head, named: str | None) -> bool:
    """`named` is the format that the file's name suggests."""
    header = _header(head)
    if header is None:
        first = [text for _, text in head.content("%#")[:1]]
        return named == "metis" and not any(re.search(r"[^\d\s.+-]", text) for text in first)
    body = [line for line in head.lines[header.line :] if not line.lstrip().startswith(("%", "#"))]
    rows = [re.split("[%#]", line)[0].split() for line in body[:_SAMPLED_LINES]]
    widths = {len(row) for row in rows if row}
    is_list = widths == {len(head.lines[header.line - 1].split())}
    if named == "metis":
        lines = sum(1 for line in body if line.strip())
        return not (is_list and lines > header.n and not _is_mutual(rows, header))
    if is_list and named is not None:
        return False
    if head.complete and len(body) <= _SAMPLED_LINES:
        return len(rows) >= header.n > 0 and _is_mutual(rows, header, whole=True)
    if head.complete and sum(1 for line in body if line.strip()) > header.n:
        return False
    return not is_list and len(rows) <= header.n and _is_mutual(rows, header)


def _is_mutual(rows: list[list[str]], header: Header, whole: bool = False) -> bool:
    """Whether, read as METIS, these first vertices list each other in return."""
    step = 1 + header.weighted
    fields = [row[header.sizes + header.constraints :: step] for row in rows]
    if not all(field.isdecimal() and len(field) < 19 for row in fields for field in row):
        return False
    arcs = {(u, int(v)) for u, row in enumerate(fields, 1) for v in row}
    if whole and sum(u != v for u, v in arcs) != 2 * header.m:
        return False
    known = min(len(rows), header.n)
    return all(
        u <= header.n and 1 <= v <= header.n and (v > known or (v, u) in arcs) for u, v in arcs
    )
