"""METIS: a line of neighbours per vertex. It is a block graph already, so nothing is shuffled."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.engine.protocol import Engine, Shards
from dphv.errors import InputError
from dphv.graph.blocks import Block, Rows, concatenated, divided
from dphv.graph.csr import MAX_TOTAL_WEIGHT
from dphv.ingest.arcs import block_of
from dphv.ingest.weights import MergeRule
from dphv.io.detect.metis_header import Header, header_of
from dphv.io.files.chunks import Text, open_text
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk, Key
from dphv.io.formats import metis_lines as lines
from dphv.io.formats.metis_faults import COMMENT, body_of, refuse_one_way, refuse_token
from dphv.io.reading import Reading, Request

# Room for a vertex with 25 million neighbours.
LONGEST_LINE = 256 * 2**20
_FRACTION = re.compile(rb"[%#].*|\.(\d*[1-9])")  # A comment gives no digits.
_MOST_DECIMALS = 9
_NONE = np.empty(0, np.int64)


class Tally(NamedTuple):
    first: int  # the chunk's first vertex
    vertex_sizes: np.ndarray  # int64[rows, 0 or 1]
    vertex_weights: np.ndarray  # int64[rows, constraints]
    arcs: int  # as listed, but for the self-loops
    self_loops: int
    asymmetry: int  # sums to 0 over all chunks if every arc has its reverse
    weight: float


class Parsed(NamedTuple):
    block: Block
    tally: Tally


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    header, options = header_of(head), request.options
    if options.weight not in (None, "none", "weight"):
        raise InputError(f"{request.name} is METIS, which has its own weights; leave out --weight")
    with open_text(files, options.encoding, request.engine, LONGEST_LINE) as text:
        firsts, decimals = _first_vertices(text, header, head)
        header = header._replace(decimals=decimals)
        pieces = text.chunks.map(_pieces, header, firsts, options.unweighted)
        try:
            tallies = sorted((t for shard in pieces.run(_tallies) for t in shard), key=_first)
            if sum(tally.asymmetry for tally in tallies) % 2**64:
                refuse_one_way(text, pieces, header, firsts)
            _check_totals(tallies, header, head)
            text.chunks.release()
            graph = _graph(pieces, request.engine)
        finally:
            pieces.release()
    weights = np.concatenate([tally.vertex_weights for tally in tallies])
    sizes = np.concatenate([tally.vertex_sizes for tally in tallies])
    return Reading(
        "metis",
        graph,
        {"weight": "edge weights"} if header.weighted and not options.unweighted else {},
        undirected=True,
        scale=1 if options.unweighted else 10**header.decimals,
        numbered=range(1, header.n + 1),
        vertex_weights=weights if header.constraints else None,
        vertex_sizes=sizes.ravel() if header.sizes else None,
        self_loops=sum(tally.self_loops for tally in tallies),
        merged=sum(tally.arcs for tally in tallies) // 2 - graph.m,
    )


def _first(tally: Tally) -> int:
    return tally.first


def _first_vertices(
    text: Text, header: Header, head: Head
) -> tuple[dict[Key, tuple[int, int]], int]:
    """Each chunk's first vertex and how many it has, and the most decimals of any weight."""
    firsts, total = {}, 0
    counts = sorted(each for shard in text.chunks.run(_counts, header) for each in shard)
    for key, count, _ in counts:
        first = min(total, header.n)
        firsts[key], total = (first, min(count, header.n - first)), total + count
    if total < header.n:
        raise InputError(
            f"{head.at(header.line)}: the header declares {header.n:,} vertices, but there are"
            f" lines for {total:,}; copy the file again if it is cut short, or correct the header."
            " A vertex without neighbours needs an empty line"
        )
    return firsts, min(max(decimals for *_, decimals in counts), _MOST_DECIMALS)


def _counts(chunks: list[Chunk], header: Header) -> list[tuple[Key, int, int]]:
    counts = []
    for chunk in chunks:
        data = body_of(chunk, header)
        comments = len(COMMENT.findall(data)) if b"%" in data or b"#" in data else 0
        ends = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        fractions = _FRACTION.findall(data) if header.weighted and b"." in data else []
        counts.append((chunk.key, int(ends) - comments, max(map(len, fractions), default=0)))
    return counts


def _pieces(
    chunks: list[Chunk], header: Header, firsts: dict[Key, tuple[int, int]], unweighted: bool
) -> list[Parsed]:
    return [_piece(chunk, header, firsts[chunk.key], unweighted) for chunk in sorted(chunks)]


def _piece(chunk: Chunk, header: Header, run: tuple[int, int], unweighted: bool) -> Parsed:
    data, (first, rows) = body_of(chunk, header), run
    shape = lines.Shape(
        header.n, header.sizes + header.constraints, 1 + header.weighted, header.decimals
    )
    room = len(data) // 2 + 1  # Pages that stay untouched cost nothing.
    block = Rows(
        np.arange(first, first + rows, dtype=np.int32),
        np.zeros(rows + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room * header.weighted, np.int64),
    )
    leading = np.empty((rows, shape.leading), np.int64)
    fault, at, loops = lines.parse(np.frombuffer(data, np.uint8), first, shape, block, leading)
    if fault:
        refuse_token(chunk, header, fault, at)
    arcs = int(block.offsets[-1])
    weights = _NONE if unweighted else block.weights[:arcs]
    block = block._replace(targets=block.targets[:arcs].copy(), weights=weights)
    asymmetry, ascending = lines.inspect(block)
    if not ascending:
        block = _sorted(block, first)
        asymmetry, _ = lines.inspect(block)
    weight = float(weights.sum(dtype=np.float64))
    sizes, own = np.hsplit(leading, [header.sizes])
    tally = Tally(first, sizes, own, arcs, loops, asymmetry, weight)
    return Parsed(block.packed(), tally)


def _sorted(block: Rows, first: int) -> Rows:
    sources = np.repeat(np.arange(len(block.vertices)), np.diff(block.offsets))
    arcs = sources << 32 | block.targets.astype(np.int64) << 1
    return block_of(
        arcs, 32, block.weights, range(first, first + len(block.vertices)), MergeRule(1, True)
    )


def _tallies(pieces: list[Parsed]) -> list[Tally]:
    return [piece.tally for piece in pieces]


def _check_totals(tallies: list[Tally], header: Header, head: Head) -> None:
    arcs, loops = sum(tally.arcs for tally in tallies), sum(tally.self_loops for tally in tallies)
    # Writers count a self-loop as no edge, as half of one, or as one.
    if 2 * header.m not in (arcs, arcs + loops, arcs + 2 * loops):
        raise InputError(
            f"{head.at(header.line)}: the header declares {header.m:,} edges, but the lines list"
            f" {arcs // 2:,}; correct the header, where an edge counts once"
        )
    loads = sum(tally.vertex_weights.sum(0, dtype=np.float64) for tally in tallies)
    if max(sum(tally.weight for tally in tallies) / 2, np.max(loads, initial=0)) > MAX_TOTAL_WEIGHT:
        raise InputError(
            f"the weights of {head.file.path} add up to more than 2^60; give them in larger units"
        )


def _graph(pieces: Shards[list[Parsed]], engine: Engine) -> BlockGraph:
    if len(pieces) < engine.width:  # A small or packed file was read by few tasks.
        return BlockGraph(engine, pieces.exchange(_spread, _joined, engine.width))
    return BlockGraph(engine, pieces.map(_one_block))


def _spread(pieces: list[Parsed], count: int) -> Iterator[tuple[int, Block]]:
    return enumerate(divided(_one_block(pieces), count))


def _one_block(pieces: list[Parsed]) -> Block:
    return concatenated([piece.block for piece in pieces])


def _joined(blocks: list[Block], *_: int) -> Block:
    return concatenated(blocks)
