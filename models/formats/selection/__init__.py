"""Reads the instances of problems that choose among many things: items, or letters.

``knapsack.py``, ``mdkp.py``, ``bin_packing.py`` and ``lcs.py`` each serve the model of that name.
Start with the one that you need. The knapsack's layouts are in ``items.py`` and ``named_items.py``,
and those of the multi-dimensional knapsack in ``mknap.py``.
"""
