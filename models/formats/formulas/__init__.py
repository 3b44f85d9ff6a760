"""Weighted formulas, the instances of MAX2SAT.

Start with ``formula.py``, which defines them and makes one from arrays. ``wcnf.py`` reads one from
a file.
"""
