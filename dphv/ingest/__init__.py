"""From tables on the input's own ids to blocks on dense ones: ids, weights and merging."""
