"""Turns ``more_is_better`` and ``less_is_better`` into the words of a state to compare.

The engine sees a state as a row of 64-bit words. A word that dominance compares by size, rather
than for equality, is called a *resource*.
"""

from typing import Any

import numpy as np

from ..errors import ModelError
from ..native.named.states import NUMBERS, no_such_field
from .state import State


def field_names(given: Any, option: str, root: State) -> tuple[str, ...]:
    """Check the field names that were given for ``option``, and return them sorted and distinct."""
    names = tuple(given) if np.iterable(given) and not isinstance(given, str) else (given,)
    for name in names:
        if not isinstance(name, str):
            raise ModelError(f"{option} takes the names of a State's fields, not {name!r}")
        if name not in root._fields:
            raise ModelError(f"{option}: {no_such_field(name, list(root._fields))}")
        if (kind := root._fields[name].kind) not in (*NUMBERS, "set", "int64"):
            raise ModelError(f"{option} needs {name} to be an array of int64, not of {kind}")
    return tuple(sorted(set(names)))


def resources_of(model: Any) -> np.ndarray:
    """Return a matrix with a row of three numbers for each resource.

    They are the word's index in a state, a mask to XOR it with so that more is better, and 1 if the
    word belongs to a set, which is compared by inclusion.
    """
    rows = []
    for entries, flip in ((model.more_is_better, 0), (model.less_is_better, -1)):
        for entry in entries:
            if isinstance(entry, str):
                field = model.root._fields[entry]
                rows += [(word, flip, field.kind == "set") for word in field.words]
            else:
                rows.append((entry, flip, False))
    return np.array(rows, np.int64).reshape(-1, 3)
