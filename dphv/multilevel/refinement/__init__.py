"""Refinement: improving a partition of a level that one process holds."""
