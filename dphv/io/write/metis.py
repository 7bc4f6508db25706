"""A graph as METIS's text. Vertices are numbered from 1, in the order of their ids."""

import logging
from collections.abc import Iterator

import numpy as np

from dphv.graph.blocks import Block, weight_of
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.rounding import Census, Rounding, rounding_for
from dphv.ingest.weights import exact_scale, summarize
from dphv.io.write.names import open_output
from dphv.io.write.stretches import stretches, weight_range
from dphv.jit import inner, loop

_INT32_MAX = 2**31 - 1
_SPACE, _NEWLINE, _ZERO = b" \n0"


def write_metis(loaded: LoadedGraph, path: str, aside: str) -> None:
    """Write at `aside`, and warn of what METIS itself would not read in `path`."""
    graph = loaded.graph
    lightest, heaviest = weight_range(graph)
    weighted = (lightest, heaviest) != (1, 1)
    roundings = {"edge weights were": _edge_rounding(loaded)}
    own = np.empty((graph.n, len(loaded.vertex_weights)), np.int64)
    for c, weights in enumerate(loaded.vertex_weights):
        own[:, c], roundings[f"weight {c + 1} was"] = _integers(weights)
    sizes = [] if loaded.vertex_sizes is None else [loaded.vertex_sizes]
    leading = np.column_stack([*sizes, own])
    digits = len(str(max(graph.n, heaviest, leading.max(initial=0))))
    with open_output(path, aside, graph.engine, "metis") as file:
        file.write(_header(graph.n, graph.m, len(sizes), own.shape[1], weighted).encode())
        for block in stretches(graph):
            numbers = len(block.targets) * (1 + weighted)
            numbers += len(block.vertices) * (leading.shape[1] + 1)
            text = np.empty(numbers * (digits + 1), np.uint8)
            file.write(text[: _spell_rows(block, leading, weighted, text)].tobytes())
    for caveat in _caveats(loaded, own, roundings, lightest):
        logging.getLogger("dphv").warning(f"{path}: {caveat}")


def _edge_rounding(loaded: LoadedGraph) -> Rounding | None:
    if loaded.originals:
        return loaded.originals.rounding
    return None if loaded.edge_scale == 1 else Rounding(int(loaded.edge_scale or 1))


def _integers(weights: np.ndarray) -> tuple[np.ndarray, Rounding | None]:
    if weights.dtype.kind != "f":
        return weights, None
    scale = exact_scale([summarize(weights)])
    rounding = rounding_for(Census.of(weights)) if scale is None else Rounding(scale)
    return rounding.apply(weights), rounding


def _header(n: int, m: int, sizes: int, kinds: int, weighted: bool) -> str:
    layout = f" {sizes}{int(kinds > 0)}{int(weighted)}" if sizes or kinds or weighted else ""
    return f"{n} {m}{layout}" + (f" {kinds}\n" if kinds > 1 else "\n")


def _caveats(
    loaded: LoadedGraph, own: np.ndarray, roundings: dict[str, Rounding | None], lightest: int
) -> Iterator[str]:
    if loaded.graph.m == 0:
        yield "METIS refuses a graph with no edges"
    if lightest == 0:
        yield "some edges weigh 0, and METIS accepts only positive edge weights"
    for what, rounding in roundings.items():
        if rounding is not None:
            yield f"METIS needs integers, so {what} {rounding}"
    totals = {"edge": 2 * loaded.graph.edge_weight, "vertex": own.sum(0).max(initial=0)}
    for kind, total in totals.items():
        if total > _INT32_MAX:
            yield f"the {kind} weights, or their sum, overflow the 32-bit integers of METIS"


@loop
def _spell_rows(block: Block, own: np.ndarray, weighted: bool, text: np.ndarray) -> int:
    """Fill uint8 `text` with a line for each row; `own` is int64[n, c]. Returns its length."""
    at = 0
    for row in range(len(block.vertices)):
        start = at
        for c in range(own.shape[1]):
            at = _spell(own[block.vertices[row], c], text, at)
        for e in range(block.offsets[row], block.offsets[row + 1]):
            at = _spell(block.targets[e] + 1, text, at)
            if weighted:
                at = _spell(weight_of(block, e), text, at)
        at = max(at, start + 1)
        text[at - 1] = _NEWLINE
    return at


@inner
def _spell(value: int, text: np.ndarray, at: int) -> int:
    """The digits and a space. Returns the position after them."""
    end, rest = at + 1, value // 10
    while rest:
        end, rest = end + 1, rest // 10
    for place in range(end - 1, at - 1, -1):
        text[place] = _ZERO + value % 10
        value //= 10
    text[end] = _SPACE
    return end + 1
