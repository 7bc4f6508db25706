"""Edge weights as the user gave them, kept where the graph's integers only come near them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.engine.protocol import Shards
from dphv.graph.blocks import Block, Rows
from dphv.ingest.rounding import Census, Rounding, rounding_for
from dphv.ingest.weights import unscaled

_MANTISSA = 52


class Originals:
    """`graph` has the bits of each float64 weight in place of an integer."""

    def __init__(self, graph: BlockGraph) -> None:
        self.graph = graph
        self._census = Census.joined(graph.superstep(_census))
        self.rounding = rounding_for(self._census)

    def rounded(self) -> BlockGraph:
        return BlockGraph(self.graph.engine, self.graph.blocks.map(_rounded, self.rounding))

    def weighed(self, measure: Callable[[BlockGraph], Any]) -> np.ndarray:
        """Sums of floats depend on their order. So each digit is summed apart, as an integer."""
        sums = [np.ldexp(np.asarray(measure(graph), float), place) for place, graph in self._digits]
        return np.asarray(sum(sums))

    @cached_property
    def _digits(self) -> list[tuple[int, BlockGraph]]:
        """From the lowest binary place up. A digit is as wide as a sum over all arcs allows."""
        width = min(62 - (2 * self.graph.m).bit_length(), _MANTISSA)
        lowest = np.maximum(np.flatnonzero(self._census.counts), 1) - 1023 - _MANTISSA
        places: list[int] = []
        for first in lowest.tolist() or [0]:
            begin = max(first, places[-1] + width) if places else first
            places += range(begin, first + _MANTISSA + 1, width)
        views: list[Any] = [_Digit(self.graph.blocks, place, width) for place in places]
        return [(view.place, BlockGraph(self.graph.engine, view)) for view in views]


class _Digit(NamedTuple):
    """The blocks as a superstep sees them with one digit for each weight. Nothing is stored."""

    blocks: Shards[Block]
    place: int
    width: int

    def run(self, function: Callable[..., Any], *shared: Any) -> list[Any]:
        return self.blocks.run(_on_digit, self.place, self.width, function, *shared)


def _on_digit(block: Block, place: int, width: int, function: Any, *shared: Any) -> Any:
    weights = unscaled(block.weights, None)
    # A weight that is too heavy to have a bit in this digit could overflow.
    near = np.where(weights < math.ldexp(1, place + width + _MANTISSA), weights, 0)
    digits = np.ldexp(near, -place - width)
    digits = np.ldexp(digits - np.floor(digits), width).astype(np.int64)
    return function(_reweighed(block, digits), *shared)


def _census(block: Block) -> Census:
    return Census.of(unscaled(block.weights, None))


def _rounded(block: Block, rounding: Rounding) -> Block:
    return _reweighed(block, rounding.apply(unscaled(block.weights, None)))


def _reweighed(block: Block, weights: np.ndarray) -> Block:
    return Rows(block.vertices, block.offsets, block.targets, weights).packed()
