"""Initial partitioning: the first partition, of the coarsest graph."""
