"""Short models to learn from. All but ``espprc`` run as ``ddo-numba FILE.py INSTANCE``.

Start with ``tsp.py``, on which the other routing models build. Each file begins with its problem,
its state, and any merge and bound. Then come the model's functions, ``from_arrays``, which makes a
``Model`` of them, and ``read``, which does so for a file.

Except in ``tsp`` and ``espprc``, the states, bounds and dominance are those of Kuroiwa and Beck,
*Domain-Independent Dynamic Programming*. Six models name a field in ``priced``, from which the
solver derives a stronger bound.

When a file is run by the command, a checkpoint recognises its model by the code of the model's
functions, and of all that they call. Comments never count. For checkpoints of release 0.1, the
docstrings of those functions do count, so explain them in comments and leave their docstrings.
"""
