"""Graphs, from files and from arrays."""
