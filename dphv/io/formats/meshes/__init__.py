"""Meshes, whose cells are the vertices of the graph that is partitioned."""
