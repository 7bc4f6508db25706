"""Making every part a connected subgraph."""
