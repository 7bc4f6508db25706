"""Finding and wording what is wrong with a METIS file. Only a bad file gets this far."""

import re
from collections import Counter
from typing import Any, NoReturn

import numpy as np

from dphv.engine.protocol import Shards
from dphv.ingest.faults import shown
from dphv.io.detect.metis_header import Header
from dphv.io.files.chunks import LineError, Text
from dphv.io.files.spans import Chunk, Key
from dphv.io.formats import metis_lines as lines
from dphv.io.formats.text.fields import past_lines

COMMENT = re.compile(rb"^[\x00-\x09\x0b-\x20]*+[%#]", re.M)


def body_of(chunk: Chunk, header: Header) -> bytes:
    return chunk.data[past_lines(chunk.data, header.line) :] if chunk.opens_file else chunk.data


def refuse_token(chunk: Chunk, header: Header, fault: int, at: int) -> NoReturn:
    data = body_of(chunk, header)
    token = b"".join(data[at : at + 100].split()[:1]).decode(errors="replace")
    problems = {
        lines.NOT_A_NUMBER: (
            f"{shown(token)} is not a whole number from 0 up, of at most 18 digits, as METIS's"
            " numbers are, nor an edge's weight of at most 9 decimals; correct it, or give the"
            " graph as CSV"
        ),
        lines.OUT_OF_RANGE: (
            f"there is no vertex {token}: METIS counts them from 1, here up to {header.n:,}; "
            + ("add 1 to every id" if not token.strip("0") else "correct the id or the header")
            + ", or give --format edgelist for a list of edges"
        ),
        lines.NO_EDGE_WEIGHT: "a neighbour lacks a weight; add it, or correct the header's fmt",
        lines.NO_VERTEX_WEIGHT: "the vertex lacks a weight; add it, or correct the header's fmt",
        lines.SURPLUS: (
            f"the header declares {header.n:,} vertices, and this line is past them; correct the"
            " header, remove empty lines that stand for no vertex, or give --format edgelist for"
            " a list of edges"
        ),
    }
    line = data.count(b"\n", 0, at) + header.line * chunk.opens_file
    raise LineError(chunk.key, line, problems[fault])


def refuse_one_way(
    text: Text, pieces: Shards[Any], header: Header, firsts: dict[Key, tuple[int, int]]
) -> NoReturn:
    """Name an edge that its two ends list differently."""
    low, high = 0, header.n
    while high - low > 1:  # Narrowed down in steps, so that no task sends a number per vertex.
        step = -(-(high - low) // 4096)
        sums = np.sum(pieces.run(_imbalances, header.n, low, high, step), axis=0)
        low += int(np.flatnonzero(sums)[0]) * step
        high = min(low + step, high)
    arcs = sum(pieces.run(_arcs_at, low), Counter[tuple[int, int]]())
    u, v = next((u, v) for u, v in sorted(arcs) if arcs[u, v] != arcs[v, u])
    if (v, u) in arcs:
        problem = f"vertices {u + 1} and {v + 1} give their edge different weights or counts"
    else:
        problem = f"vertex {u + 1} lists {v + 1}, but {v + 1} does not list {u + 1}"
    key = next(key for key, (first, count) in firsts.items() if first <= u < first + count)
    line = max(text.chunks.run(_line_of, header, key, u - firsts[key][0]))
    raise LineError(key, line, f"{problem}; METIS needs each edge alike on both ends' lines")


def _imbalances(pieces: list[Any], n: int, low: int, high: int, step: int) -> np.ndarray:
    sums = np.zeros(n, np.int64)
    for piece in pieces:
        lines.add_imbalances(piece.block, sums)
    return np.add.reduceat(sums[low:high], np.arange(0, high - low, step))


def _arcs_at(pieces: list[Any], vertex: int) -> Counter[tuple[int, int]]:
    """The arcs from and to the vertex, with their weights plus one, so that none is 0."""
    found: Counter[tuple[int, int]] = Counter()
    for block in (piece.block for piece in pieces):
        sources = np.repeat(block.vertices, np.diff(block.offsets))
        for e in np.flatnonzero((sources == vertex) | (block.targets == vertex)):
            weight = int(block.weights[e])
            found[int(sources[e]), int(block.targets[e])] += weight + 1
    return found


def _line_of(chunks: list[Chunk], header: Header, key: Key, row: int) -> int:
    for chunk in chunks:
        if chunk.key == key:
            numbered = enumerate(
                body_of(chunk, header).split(b"\n"), header.line * chunk.opens_file
            )
            return [number for number, line in numbered if not COMMENT.match(line)][row]
    return -1
