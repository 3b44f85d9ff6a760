"""Answers questions about all the solutions in a stored diagram. Start at ``questions.py``.

A diagram is cut down to the arcs that lie on some path of a least value. A path that joins parts of
two such paths may still be worth less, so every answer carries values along. Paths are given by
the labels of their arcs, and all amounts are whole and maximised until ``questions.py`` turns them
into the user's units.

See Serra and Hooker, *Compact representation of near-optimal integer programming solutions*; and
Bergman, Bodur, Cardonha and Cire, *Network models for multiobjective discrete optimization*.
"""
