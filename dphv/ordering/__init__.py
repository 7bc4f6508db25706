"""Vertex separators, and fill-reducing orderings by nested dissection."""
