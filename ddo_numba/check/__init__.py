"""Tests what a model claims against its exact diagram on a small instance, for ``check_model``.

A *claim* is something that the solver takes on trust, such as that ``bound`` is never too low, or
that ``merge`` loses no solution. Start with ``checker.py``, which chooses the checks, and with
``space.py``, which computes the truth that they are held against. ``probe.py`` calls the model,
``phrases.py`` words the counterexamples, and ``report.py`` has the result. Each other file checks
one claim. The quicker checks that a solve makes by itself are in ``runtime/audit/``.

In here, as in the engine, everything is maximised until it is put into words.
"""
