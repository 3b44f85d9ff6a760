"""Helpers that several built-in problems share.

The base classes build on each other: ``stepwise.py``, then ``fixing.py`` for problems over binary
variables, then ``graphs.py``. ``labelling.py`` and ``renaming.py`` turn a path of decisions into a
solution.

Most of the rest lets long work be paused. Such work is a generator, and a step is what it does
between two yields. At each yield the solver can apply its limits on time and memory. Start with
``short_calls.py``, which cuts compiled loops into steps; ``blocks.py`` does the same for NumPy.
"""
