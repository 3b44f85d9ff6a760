"""Teaches Numba what a model's functions can do with ``State``, ``Set``, ``Sets`` and records.

The classes for plain Python are in ``modelling/``, and compiled code must behave as they do. Start
at ``views.py``, which says how such an object reaches compiled code. ``states.py`` and ``sets.py``
then implement the fields and operations, with the loops of ``formulas.py`` and the memory of
``pool.py``. ``records.py`` stands in for a dict or a dataclass in ``data``. ``inference.py`` and
``fusion.py`` are passes that ``native/pipeline.py`` adds to Numba's compiler.

Most functions here run at compile time. One that takes a ``builder`` emits LLVM instructions, and
its values are those of the emitted code. A variable called ``kind`` usually holds a Numba type.
"""
