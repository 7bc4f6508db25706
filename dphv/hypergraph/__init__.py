"""Lowering the number of parts that each net of a hypergraph touches: volume, and replicas."""
