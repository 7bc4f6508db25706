"""Rules for groups of vertices: those that must share a part, and those that must spread."""
