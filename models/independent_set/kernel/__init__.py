"""Shrinks a sparse graph to a kernel, whose best independent set gives the graph's."""
