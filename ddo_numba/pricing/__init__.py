"""Derives a rough bound from a model's ``priced`` fields. Start at ``pricer.py``.

The model's diagram is compiled with those fields forgotten. That *relaxed diagram* is small and has
every solution, but its paths may use a member twice, skip one, or exceed a capacity. Each member
and each unit of a capacity is a *resource*, and gets a Lagrangian price. The prices are fitted to
make the best path as poor as possible. Arcs that cannot beat the incumbent then go, which makes
room to split nodes so that the best paths repeat no member. ``diagram/priced.py`` looks states up
in the result.

The method follows Bergman, Cire and van Hoeve, *Lagrangian bounds from decision diagrams*. All
values here are maximised, and work is counted in arcs that a pass looks at.
"""
