"""Fitting an old partition to a changed graph, or to other parts, with few moves."""

from dphv.multilevel.migration.rebalancing import Moves, rebalance

__all__ = ["Moves", "rebalance"]
