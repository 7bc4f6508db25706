"""Short hashes that tell one graph or problem from another, on any engine."""

import hashlib
from typing import Any

import numpy as np

from dphv.engine.block_graph import BlockGraph
from dphv.graph.blocks import Block, weight_of
from dphv.graph.hashing import mix
from dphv.jit import loop
from dphv.problem.problem import Problem

_MASK = 2**62 - 1
# Stored checkpoints hold these names.
_RULES = ("k", "weights", "limits", "minimums", "costs", "fixed", "connected", "allow_empty")


def graph_fingerprint(graph: BlockGraph) -> dict[str, Any]:
    """The arcs' hashes are added up, so the way that they fall into blocks does not matter."""
    total = sum(graph.superstep(_arc_hashes)) & _MASK
    return {"vertices": graph.n, "edges": graph.m, "hash": f"{total:016x}"}


def problem_fingerprint(problem: Problem) -> dict[str, Any]:
    return {name: mark_of(getattr(problem, name)) for name in _RULES}


def added_marks(problem: Problem) -> dict[str, Any]:
    """The rules that stored checkpoints do not name, where the problem has them."""
    marks = {"levels": problem.levels, "max_size": problem.capped, "any_k": problem.any_k}
    for name, rule in (("together", problem.together), ("apart", problem.apart)):
        marks[name] = rule and mark_of(np.stack(rule[:2]))
    return {name: mark for name, mark in marks.items() if mark}


def mark_of(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    return hashlib.sha256(np.ascontiguousarray(value, "<i8").data).hexdigest()[:16]


@loop
def _arc_hashes(block: Block) -> int:
    total = 0
    for row in range(len(block.vertices)):
        source = mix(0, block.vertices[row])
        for e in range(block.offsets[row], block.offsets[row + 1]):
            total = (total + (mix(mix(source, block.targets[e]), weight_of(block, e)) >> 1)) & _MASK
    return total
