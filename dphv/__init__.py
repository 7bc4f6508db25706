"""Balanced graph partitioning on Spark and in process."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from dphv.errors import DphvError, InfeasibleError, InputError, distribution

if TYPE_CHECKING:
    from dphv.api.arrays import (
        from_adjacency,
        from_cells,
        from_csr,
        from_edge_index,
        from_neighbours,
    )
    from dphv.api.comparison import compare
    from dphv.api.conversion import convert
    from dphv.api.edge_result import EdgeResult
    from dphv.api.edges import partition_edges
    from dphv.api.evaluation import evaluate
    from dphv.api.explore import explore
    from dphv.api.ordering import order, separator
    from dphv.api.partitioned_graph import PartitionedGraph
    from dphv.api.partitioning import partition
    from dphv.api.rebalancing import rebalance
    from dphv.api.result import Result
    from dphv.api.splitting import split
    from dphv.live.program import VertexProgram

__all__ = [
    "DphvError",
    "EdgeResult",
    "InfeasibleError",
    "InputError",
    "PartitionedGraph",
    "Result",
    "VertexProgram",
    "compare",
    "convert",
    "evaluate",
    "explore",
    "from_adjacency",
    "from_cells",
    "from_csr",
    "from_edge_index",
    "from_neighbours",
    "order",
    "partition",
    "partition_edges",
    "rebalance",
    "separator",
    "split",
]

# Loaded on first use, so that importing the package, or asking for --help, does not import numba.
_HOMES = {
    "EdgeResult": "api.edge_result",
    "PartitionedGraph": "api.partitioned_graph",
    "Result": "api.result",
    "VertexProgram": "live.program",
    "compare": "api.comparison",
    "convert": "api.conversion",
    "evaluate": "api.evaluation",
    "explore": "api.explore",
    "from_adjacency": "api.arrays",
    "from_cells": "api.arrays",
    "from_csr": "api.arrays",
    "from_edge_index": "api.arrays",
    "from_neighbours": "api.arrays",
    "order": "api.ordering",
    "separator": "api.ordering",
    "partition": "api.partitioning",
    "partition_edges": "api.edges",
    "rebalance": "api.rebalancing",
    "split": "api.splitting",
}

logging.getLogger("dphv").addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(distribution())
    if name not in _HOMES:
        raise AttributeError(f"module 'dphv' has no attribute {name!r}")
    return getattr(import_module(f"dphv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
