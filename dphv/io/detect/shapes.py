"""Text that no format claims by its signature: whether it fits another shape than an edge list.

A shape that surely fits is read. One that merely may is named in a note, with its flag.
"""

import re
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from dphv.ingest.arrays import matches
from dphv.io.detect.columns import named_ends
from dphv.io.detect.dialects import dialect_of
from dphv.io.detect.ends import relation_fit
from dphv.io.detect.layout import Fit, Row, counts_up, is_number
from dphv.io.detect.lists import sample_lists
from dphv.io.detect.matrices import is_cell, labels_first, margins_of
from dphv.io.detect.signatures import hmetis_fit, lgl_fit
from dphv.io.detect.totals import is_total
from dphv.io.files.head import Head, require_text
from dphv.io.formats.edge_index import items_of
from dphv.io.formats.notations import GRAMMARS, edge_lines
from dphv.io.formats.text.fields import sample_rows
from dphv.io.options import ReadOptions

_PLAIN = re.compile(r"\w++([\s,;]++\w[\w.+-]*+){1,3}")


class Sample:
    """A file's start, split in the ways that the shapes ask for."""

    def __init__(self, head: Head, options: ReadOptions) -> None:
        self.head, self.options = head, options

    @cached_property
    def lines(self) -> list[str]:
        return [line for _, line in self.head.content("#%")]

    @cached_property
    def rows(self) -> list[Row]:
        dialect = dialect_of(self.head, self.options.delimiter)
        return [row for _, row in sample_rows(self.head.text, dialect, 200)]

    def is_named(self, *suffixes: str) -> bool:
        return self.head.file.name.endswith(suffixes)

    def is_plain_list(self) -> bool:
        """Spares a long list of the usual kind all closer looks."""
        lines = [line.strip() for line in self.head.lines[:200] if line[:1] not in "#%"][1:]
        if self.head.complete or not all(map(_PLAIN.fullmatch, lines)):
            return False
        rows = [re.split(r"[\s,;]+", line) for line in lines]
        if len(set(map(len, rows))) != 1 or self.is_named(".sif", ".adjlist", ".tgf"):
            return False
        # Lists of neighbours start with each vertex once, and a cycle's are the only ones of two.
        firsts = [row[0] for row in rows]
        is_cycle = len(rows[0]) == 3 and {*rows[0][1:], *rows[1][1:]} >= {firsts[0], firsts[1]}
        return len(set(firsts)) < len(firsts) or (len(rows[0]) < 4 and not is_cycle)


def shape_of(head: Head, options: ReadOptions) -> str | None:
    """The format that the text surely has, if that is no table of edges."""
    fits = _fits(head, options)
    sure = next((name for name, fit in fits.items() if fit is Fit.SURE), None)
    return sure or (notation_of(head) if fits else None)


def doubts_on(head: Head, options: ReadOptions) -> list[str]:
    """On a file that is read as a table of edges."""
    doubts = [doubt_of(name) for name, fit in _fits(head, options).items() if fit]
    for kind, fit in (("a hypergraph in hMETIS's format", hmetis_fit), ("igraph's LGL", lgl_fit)):
        if options.src is None and options.dst is None and fit(head):
            return [f"it is read as edges, but may be {kind}; --format edgelist confirms the edges"]
    return doubts[:1]


def doubt_of(shape: str) -> str:
    return f"it is read as edges, but may be {_SHAPES[shape].what}; --format {shape} reads it so"


def _fits(head: Head, options: ReadOptions) -> dict[str, Fit]:
    """Nothing where the flags say that it is a table."""
    if options.src is not None or options.dst is not None:
        return {}
    require_text(head)
    sample = Sample(head, options)
    if sample.is_plain_list() or not sample.lines:
        return {"tgf": _tgf(sample)}
    if str(options.weight).isdecimal():
        return {"tgf": Fit.NO}
    return {name: shape.fit(sample) for name, shape in _SHAPES.items()}


def _tgf(sample: Sample) -> Fit:
    sections = re.split(r"\n#[ \t]*\n", sample.head.text.lstrip("#\n"), maxsplit=1)
    if len(sections) == 1:
        return Fit.SURE if sample.is_named(".tgf") and not sample.head.complete else Fit.NO
    vertices, edges = (
        [line.split() for line in text.split("\n") if line.strip()[:1] not in "#%"]
        for text in sections
    )
    ids, ends = {row[0] for row in vertices}, {end for row in edges for end in row[:2]}
    if ids and sample.is_named(".tgf"):
        return Fit.SURE
    if not (len(ids) == len(vertices) and ends and ends <= ids):
        return Fit.NO
    return Fit.MAYBE if any(set(row[1:2]) & ids for row in vertices) else Fit.SURE


def _matrix(sample: Sample) -> Fit:
    if len(sample.rows) < 3:
        return Fit.NO
    if len(sample.rows[-1]) > 3 and all(_is_binary(sample.rows, at) for at in (0, 1, 2, 3)):
        return Fit.SURE  # Whatever else is wrong with it, these are no ids.
    titles, has_header, labelled, at_right = margins_of(sample.rows, sample.options.header)
    top, *rows = labels_first(sample.rows[titles:]) if at_right else sample.rows[titles:]
    rows = [row for row in rows if not is_total(row[0])] if has_header else [top, *rows]
    cells = [row[labelled:] for row in rows]
    width = max(len(top) - labelled if has_header else 0, *map(len, cells), 0)
    words = [
        (i, j) for i, row in enumerate(cells[:20]) for j, c in enumerate(row) if not is_cell(c)
    ]
    if width < 3 - labelled or 3 * len(words) > sum(map(len, cells[:20])):
        return Fit.NO
    left, names = [row[0] for row in rows], top[-width:]
    if has_header and labelled and len(set(left)) == len(left) and set(left) <= set(names):
        is_whole = width > 2 and len(left) >= min(width, 3)
        if not counts_up(names) or (is_whole and width > 3):
            return Fit.SURE
    if any(i != j or width < 4 for i, j in words):  # The reader names a word on the diagonal.
        return Fit.NO
    if any(len(row) != width for row in cells) or (has_header and named_ends(top, surely=True)):
        return Fit.NO
    height = len(sample.lines) - titles - has_header
    is_square = height == width if sample.head.complete else height <= width
    is_binary = all(re.fullmatch(r"(?i)[01]([.,]0*(e\+00)?)?|true|false", c) for c in _block(cells))
    if is_binary and (width > 3 or (is_square and width == 3)):
        return Fit.SURE
    if not is_square or width < 3:
        is_crossed = has_header and labelled and width > 3 and len(set(left)) == len(left)
        return Fit.MAYBE if is_crossed and not named_ends(top) else Fit.NO
    size = min(len(cells), width, 50)
    is_hollow = not any(re.match(r"[-+0.,]*[1-9]", cells[at][at]) for at in range(size))
    is_symmetric = all(cells[i][j] == cells[j][i] for i in range(size) for j in range(i))
    has_no_ids = width > 4 or (width > 3 and not all(row[0].isdecimal() for row in cells))
    if is_hollow + is_symmetric + has_no_ids + (width > 12 and sample.head.complete) >= 2:
        return Fit.SURE
    return Fit.MAYBE if width > 3 or is_hollow else Fit.NO


def _is_binary(rows: list[Row], column: int) -> bool:
    """Whether it is nearly all 0 and 1, in more rows than two vertices have edges."""
    cells = [row[column] for row in rows if len(row) > 3]
    return sum(cell in ("0", "1") for cell in cells) > max(0.8 * len(rows), 4) and "0" in cells


def _block(cells: list[Row]) -> set[str]:
    return {cell for row in cells for cell in row}


def _edge_index(sample: Sample) -> Fit:
    if not (2 <= len(sample.lines) <= 3 and sample.head.complete):
        return Fit.NO
    rows = [items_of(line).to_pylist() for line in sample.lines]
    width = len(rows[0])
    if width < 4 or any(len(row) != width or not all(map(is_number, row[:99])) for row in rows):
        return Fit.NO
    if len(rows) == 3:
        return Fit.SURE if width > 12 else Fit.MAYBE if width > 5 else Fit.NO
    return Fit.SURE if width > 5 else Fit.MAYBE if set(rows[0][2:]) & set(rows[1]) else Fit.NO


def _sif(sample: Sample) -> Fit:
    """Triples of one width are a table, unless the name says SIF."""
    if not sample.is_named(".sif") and len(set(map(len, sample.rows))) == 1:
        return Fit.NO
    _, rows = sample_lists(sample.head, sample.options.delimiter, sif=True)
    full = [row for row in rows if len(row) > 2]
    if sample.is_named(".sif") and all(len(row) == 1 for row in rows):
        return Fit.SURE
    if not full or named_ends(rows[0]):
        return Fit.NO
    if any(len(row) == 2 for row in rows):
        return Fit.SURE if sample.is_named(".sif") and len(full) > len(rows) / 2 + 1 else Fit.NO
    if not any(is_number(row[0]) for row in full) and all(is_number(row[-1]) for row in full):
        return Fit.NO  # The last field is a weight.
    if sample.is_named(".sif"):
        return Fit.SURE
    sources, further = {row[0] for row in rows}, {name for row in full for name in row[3:]}
    is_ragged = len(set(map(len, rows))) > 1 and (not further or bool(further & sources))
    return (
        relation_fit(full)
        if is_ragged and 2 * len({row[1] for row in full}) <= len(full)
        else Fit.NO
    )


def _adjacency(sample: Sample) -> Fit:
    if sample.is_named(".adjlist") or re.match(r"#.*\n# GMT .*\n#.*\n[^{]*$", sample.head.text):
        return Fit.NO if "{" in sample.head.text else Fit.SURE
    style, rows = sample_lists(sample.head, sample.options.delimiter, sif=False)
    lists = {row[0]: row[1:] for row in rows}
    sizes = {len(row) - 1 for row in rows}
    if len(lists) < len(rows) or len(rows) < 3 or "{'" in sample.head.text:
        return Fit.NO
    if style.between or (style.integers and (style.key == ":" or (style.enclosed and style.key))):
        return Fit.SURE
    if max(sizes) < 2 or named_ends(rows[0], surely=True):
        return Fit.NO
    arcs = [(u, v) for u, neighbours in lists.items() for v in neighbours]
    known = [(u, v) for u, v in arcs if v in lists]
    is_closed = len(known) == len(arcs)
    is_whole = sample.head.complete and len(sample.lines) <= len(rows) + 1
    is_mutual = len(known) > 3 and sorted(known) == sorted({(v, u) for u, v in known if u != v})
    if is_mutual and (is_closed or not is_whole):
        return Fit.SURE
    if style.integers:
        are_ids = all(v.isdecimal() for _, v in arcs)
    else:
        are_ids = any(v in lists for row in rows for v in row[2:])
    if not are_ids:
        has_weights = style.integers and all(re.match(r"\(?\d+[,:]", v) for _, v in arcs)
        return Fit.SURE if has_weights else Fit.NO
    has_lone = any(len(row) == 1 for row in rows[2:])
    if (len(sizes - {0}) > 2 and max(sizes) > 3) or (is_closed and (has_lone or len(sizes) > 2)):
        return Fit.SURE
    if style.key and len(sizes) > 1 and (style.integers or is_closed) and style.key != " ":
        return Fit.SURE
    is_ragged = len({len(row) for row in rows[len(rows) > 3 :]}) > 1  # The first may be counts.
    is_regular = min(sizes) > 2 and all(len(set(row)) == len(row) for row in rows)
    return Fit.MAYBE if is_ragged or (is_regular and is_closed >= is_whole) else Fit.NO


class Shape(NamedTuple):
    fit: Callable[[Sample], Fit]
    what: str


_SHAPES = {
    "tgf": Shape(_tgf, "vertices and then edges, in the Trivial Graph Format"),
    "matrix": Shape(_matrix, "an adjacency matrix"),
    "edgeindex": Shape(_edge_index, "a line of sources above a line of targets"),
    "sif": Shape(_sif, "lines of a vertex, a relation and its targets"),
    "adjlist": Shape(_adjacency, "lines of a vertex and its neighbours"),
}


def notation_of(head: Head) -> str | None:
    """The one that the first line has, and nearly all others."""
    lines = edge_lines(head)
    for name, grammar in GRAMMARS.items():
        sign = re.sub(r"\?P<\w+>", "?:", grammar.sign)
        if matches(lines[:1], sign).any() and matches(lines[:50], sign).mean() > 0.7:
            return name
    return None
