"""Graphs as arrays, whole or in blocks, with the hashing and sorting that kernels share."""
