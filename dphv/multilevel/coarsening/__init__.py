"""Coarsening: find clusters by label propagation, and contract them."""
