"""Makes the instances of QUBO: quadratic functions of variables that are 0 or 1, or of spins.

A spin is a variable that is -1 or 1. Start with ``polynomial.py``, which defines the result.
``arrays.py`` makes one from Python objects, and ``files.py`` from a file, whose comments
``remarks.py`` reads.
"""
