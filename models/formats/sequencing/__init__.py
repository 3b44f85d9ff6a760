"""Reads and checks the instances of problems that put things in order.

Each module serves the model of the same name, in ``models`` or in the gallery, and none depends on
another. ``graph_clear.py`` is a short one to start with: it has a ``read_`` function for files, and
a ``checked_`` function for arrays.
"""
