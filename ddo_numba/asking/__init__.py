"""Answers questions about all the solutions in a stored diagram. Start at ``questions.py``.

The solutions of interest are the paths that reach a threshold, called the *least value*. The
diagram is cut down to the arcs that lie on some such path (``paths.py``). A path that joins parts
of two of them may still be worth less, so counting, listing and the Pareto front all carry values
along. A path is given by the numbers of its arcs, and an arc's *label* says which decision it
stands for. All amounts are whole and maximised until ``questions.py`` turns them into the user's
units.

See Serra and Hooker, *Compact representation of near-optimal integer programming solutions*; and
Bergman, Bodur, Cardonha and Cire, *Network models for multiobjective discrete optimization*.
"""
