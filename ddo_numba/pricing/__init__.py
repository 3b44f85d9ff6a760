"""Derives a rough bound from a model's ``priced`` fields. Start at ``pricer.py``.

The model's diagram is compiled with those fields forgotten. That *relaxed diagram* is small and has
every solution, but its paths may use a member twice, skip one, or exceed a capacity. Each member
and each unit of a capacity is a *resource*, and gets a Lagrangian price. The prices are fitted to
make the best path as poor as possible. Arcs that cannot beat the incumbent then go, which makes
room to split nodes so that the best paths repeat no member. ``diagram/priced.py`` looks states up
in the result.

The method follows Bergman, Cire and van Hoeve, *Lagrangian bounds from decision diagrams*. All
values here are maximised, and work is counted in arcs that a pass looks at.

``pricer.py`` runs these steps. ``building.py`` makes the diagram from the arcs that ``prober.py``
finds and ``exploration.py`` collects. ``relaxation.py`` holds it with its prices. ``fitting.py``
and ``bundle.py`` fit the prices, ``repeats.py`` chooses what to split by, and ``splitting.py``
splits. ``claim.py`` tests that the fields may be forgotten at all, and ``settings.py`` has the
numbers that steer it all. These words recur:

- A *member* is an element of a priced set. It is *required* if it must be used exactly once, and
  *optional* if it may be used at most once.
- A *use* is what one arc takes of all the resources. An arc's label is the number of its use.
- The *charge* of a use is the price of what it takes, and the *refund* is the price of all that the
  root has. A path's priced value is its gains, less its charges, plus the refund.
- The *free* words of a state are those of the fields that are not priced.
- A *way on* from a node is a path from it to the terminal.
- The *floor* is the value that a solution must beat, which is usually the incumbent's.
"""
