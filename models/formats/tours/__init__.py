"""Reads and checks the instances of routing problems.

For TSPTW, start with ``cities.py``, which defines an instance. ``files.py`` reads one, with
``coordinates.py`` and ``distances.py`` for files that give points.

The rest serves the gallery. For its TSP and CVRP, start with ``tsplib.py``, which builds on
``nodes.py`` and ``metrics.py``, and leaves files without keywords to ``bare.py``.
``deliveries.py``, ``orienteering.py`` and ``reduced_costs.py`` serve one model each.
"""
