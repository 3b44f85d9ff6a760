"""The classes with which a user states a problem, and the checks of what the user gives.

Start at ``model.py``. A ``Model`` is a dynamic program, whose states are usually a ``State``
(``state.py``) with numbers, arrays and a ``Set`` (``sets.py``) as fields. A ``Problem``
(``problem.py``) wraps a model with labels, decimals and an independent evaluation, and may have a
*preparation*: work before the main search, for which the solver offers what ``preparation.py``
lists. Most of the other files stand between a model and the compiler. ``validation.py`` checks a
model's fields, ``data.py`` and ``widening.py`` convert its data, and ``slips.py`` warns of likely
mistakes in its functions. Nothing here searches.
"""
