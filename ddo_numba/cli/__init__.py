"""This is the command ``ddo-numba``. Start in ``main.py``, which reads the arguments
(``arguments.py``) and the instance (``loading.py``), solves, and prints the result (``output.py``).
The other modules serve ``--solutions``, ``--count`` and ``--compile``.

Nothing here imports NumPy or Numba until the arguments have been read, so ``--help`` is quick.
"""
