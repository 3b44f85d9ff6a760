"""The built-in problems. Import them from ``ddo_numba.models``.

Each problem has a module here, such as ``knapsack.py`` or ``tsptw.py``, with the functions that
make an instance of it. A preparation is what a problem does before its main search: it may shrink
the instance, find solutions and prove bounds. The large preparations have folders of their own:
``independent_set``, ``packing``, ``quadratic`` and ``routing``. ``formats`` reads and checks input,
``common`` has what several problems share, and ``plots`` draws solutions.

To learn how a model is written, start with ``gallery/tsp.py``. Then read ``golomb.py``, which adds
a merge and a small preparation.
"""
