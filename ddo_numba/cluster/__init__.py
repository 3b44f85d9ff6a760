"""Runs the main search on the workers of a Dask cluster.

The caller's process keeps the fringe and the incumbent. It lends subproblems to a worker for a few
seconds at a time, and the worker reports its best solution and the subproblems that are left.
Workers may come, go or fall silent at any time without harm to the proof.

Start with ``coordinator.py``, which decides whether the search runs here or on the workers.
``lending.py`` keeps the workers busy, ``loans.py`` records which subproblems are out, and
``workers.py`` records what each worker is doing. ``task.py`` is the code that a worker runs, and
``shipping.py`` defines the messages. Only ``link.py`` imports Dask.
"""
