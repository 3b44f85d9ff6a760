"""The engine: it compiles restricted, relaxed and split diagrams, in code that knows no problem.

Start at ``compile.py``, the layer loop, with ``nodes.py`` beside it for the arrays of a layer and
``record.py`` for the rest of the engine's memory. Most stages of the loop have a file of their own.
A caller gives a ``Request`` (``request.py``) to a ``Workspace``, and gets an ``Outcome``. A
``Program`` turns a model's functions into *kernels* (``kernels.py``), which are loops over a layer
that the engine calls by address. ``stepper.py`` calls them from Python instead. ``recording.py``
and ``stored.py`` keep a whole diagram, which the layer loop does not.

In here everything is maximised: a minimising model's gains and bounds are negated on the way in.
The *floor* is the value that a path must beat. Any long stage can be *stopped* by a flag, and goes
on from there when it is called again.
"""
