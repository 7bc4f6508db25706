"""What a hypergraph has of its own: nets, ratings and pin counts. `multilevel` partitions it."""
