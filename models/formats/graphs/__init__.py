"""Makes the graphs of MISP, clique and MCP, from files and from arrays.

Start with ``graph.py``, which defines the result. ``arrays.py`` makes one from Python objects.
``files.py`` tells a file's format and calls its reader, which returns a ``Listing``
(``listing.py``) of the edges as the file has them. Most other modules read one format each. Plain
edge lists need the most guessing, and ``edge_list.py`` leaves parts of it to ``header.py`` and
``columns.py``.

An edge is listed from its tail to its head, which are its two ends, though the graph is undirected.
An edge is mirrored if it is also listed the other way round. The argument ``weighted`` says whether
the problem uses weights of the vertices or of the edges.
"""
