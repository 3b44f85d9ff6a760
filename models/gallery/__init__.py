"""Short models to learn from. All but ``espprc`` run as ``ddo-numba FILE.py INSTANCE``.

But for ``tsp`` and ``espprc``, their states, bounds and dominance are those of Kuroiwa and Beck,
*Domain-Independent Dynamic Programming*. Six of them name a field in ``priced``, from which the
solver derives a stronger bound.
"""
