"""hMETIS: `NETS VERTICES [FMT]`, a line of vertices for each net, and perhaps vertex weights.

FMT is 1 if a net's line starts with its weight, 10 if the vertices have weights, and 11 for both.
"""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import matches, numpy_of, where
from dphv.ingest.faults import refuse_first, shown
from dphv.ingest.ids import as_written
from dphv.ingest.numbers import Notation
from dphv.ingest.pins import flattened, pin_rows
from dphv.ingest.rows import concatenated
from dphv.ingest.weights import vertex_weights, weight_column
from dphv.io.files.chunks import on_lines, open_text
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import NO_CHUNK, Chunk, Key
from dphv.io.formats.metis import LONGEST_LINE
from dphv.io.formats.numbered import check_size, vertex_numbers
from dphv.io.formats.text.fields import Dialect, Fields
from dphv.io.reading import Reading, Request

_HEADER = re.compile(r"([0-9]{1,30})\s+([0-9]{1,30})(?:\s+0*(0|1|10|11))?\s*([%#].*)?")
_REMEDY = "correct it, or the header's fmt"


class Header(NamedTuple):
    line: int
    nets: int
    vertices: int
    net_weights: bool
    vertex_weights: bool
    unweighted: bool  # whether the user wants no net weights


class Parsed(NamedTuple):
    rows: pa.Table
    weights: list[tuple[Key, np.ndarray]]  # of the vertices, by chunk


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    header, options = _header(head, request), request.options
    with open_text(files, options.encoding, request.engine, LONGEST_LINE) as text:
        counts = sorted(each for shard in text.chunks.run(_line_counts, header) for each in shard)
        keys, lines = zip(*counts, strict=True)
        _check_count(sum(lines), header, head)
        firsts = dict(zip(keys, np.cumsum([0, *lines]).tolist(), strict=False))
        parsed = text.chunks.map(_parsed, header, firsts)
    try:
        pieces = sorted((each for shard in parsed.run(_weights) for each in shard), key=_key)
        weights = np.concatenate([own for _, own in pieces])
        weights = vertex_weights(weights, f"the vertex weights of {request.name}")
        rows = parsed.map(_rows)
    finally:
        parsed.release()
    return Reading(
        "hmetis",
        rows,
        {"weight": "net weights"} if header.net_weights and not header.unweighted else {},
        numbered=range(1, header.vertices + 1),
        vertex_weights=weights.reshape(-1, 1) if header.vertex_weights else None,
        nets="lists",
    )


def _header(head: Head, request: Request) -> Header:
    if request.options.weight not in (None, "none", "weight"):
        raise InputError(f"{request.name} is hMETIS, which has its own weights; leave out --weight")
    line, text = next(iter(head.content("%#")), (1, ""))
    if not (found := _HEADER.fullmatch(text)):
        raise InputError(
            f"{head.at(line)}: a hypergraph in hMETIS's format starts with `NETS VERTICES [FMT]`,"
            f" where FMT is 0, 1, 10 or 11, not {shown(text)}; correct it, or give --format baskets"
        )
    nets, vertices, fmt = (int(number or 0) for number in found.groups()[:3])
    check_size(vertices, head.at(line), 50 * head.file.size)
    return Header(line, nets, vertices, fmt % 10 == 1, fmt >= 10, request.options.unweighted)


def _check_count(lines: int, header: Header, head: Head) -> None:
    if lines != (declared := header.nets + header.vertices * header.vertex_weights):
        weights = f" and {header.vertices:,} vertex weights" * header.vertex_weights
        remedy = "copy the file again if it is cut short, or " * (lines < declared)
        raise InputError(
            f"{head.at(header.line)}: the header declares {header.nets:,} nets{weights}, but"
            f" {lines:,} lines follow; {remedy}correct the header"
        )


def _lines(chunk: Chunk, header: Header) -> Fields:
    return Fields(chunk, Dialect("\n"), 1, [0], header.line * chunk.opens_file)


def _line_counts(chunks: list[Chunk], header: Header) -> list[tuple[Key, int]]:
    return [(chunk.key, len(_lines(chunk, header))) for chunk in chunks]


def _parsed(chunks: list[Chunk], header: Header, firsts: dict[Key, int]) -> Parsed:
    tables, weights = [], []
    for chunk in chunks or [NO_CHUNK]:
        lines = _lines(chunk, header)
        text, nets = lines.text(0), max(header.nets - firsts.get(chunk.key, 0), 0)
        if b"%" in chunk.data:
            text = pc.replace_substring_regex(text, r"\s*%.*", "")
        tables.append(_nets(text[:nets], chunk, lines.lines, header))
        with on_lines(chunk, lines.lines[nets:].__getitem__):
            several = matches(text[nets:], r"\s")
            refuse_first(several, lambda _: f"a vertex has one weight on its line; {_REMEDY}")
            weights.append((chunk.key, _numbers(text[nets:], "the vertex's weight")))
    return Parsed(concatenated(tables), weights)


def _nets(text: pa.Array, chunk: Chunk, lines: np.ndarray, header: Header) -> pa.Table:
    numbers, owners = flattened(pc.ascii_split_whitespace(text), "a line")
    weights = None
    if header.net_weights:
        is_weight = np.diff(owners, prepend=-1) != 0
        with on_lines(chunk, lines.__getitem__):
            refuse_first(np.bincount(owners) < 2, lambda _: f"the net has no vertex; {_REMEDY}")
            weights = _numbers(numbers.filter(where(is_weight)), "the net's weight")
        numbers, owners = numbers.filter(where(~is_weight)), owners[~is_weight]
    with on_lines(chunk, lambda at: int(lines[owners[at]])):
        vertices = vertex_numbers(as_written(numbers), range(1, header.vertices + 1), "a vertex")
    return pin_rows(vertices, owners, None if header.unweighted else weights, "a vertex")


def _numbers(text: pa.Array, what: str) -> np.ndarray:
    if not len(text):
        return numpy_of(pa.nulls(0, pa.int64()))
    return weight_column(as_written(text), what, _REMEDY, Notation("."))


def _weights(parsed: Parsed) -> list[tuple[Key, np.ndarray]]:
    return parsed.weights


def _key(piece: tuple[Key, np.ndarray]) -> Key:
    return piece[0]


def _rows(parsed: Parsed) -> pa.Table:
    return parsed.rows
