"""From ``more_is_better`` and ``less_is_better`` to the words of a state that are compared."""

from typing import Any

import numpy as np

from ..errors import ModelError
from ..native.named.states import NUMBERS, no_such_field
from .state import State


def field_names(given: Any, option: str, root: State) -> tuple[str, ...]:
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
    """A row for each word: its index, a mask that makes more better, and 1 if it is of a set."""
    rows = []
    for entries, flip in ((model.more_is_better, 0), (model.less_is_better, -1)):
        for entry in entries:
            if isinstance(entry, str):
                field = model.root._fields[entry]
                rows += [(word, flip, field.kind == "set") for word in field.words]
            else:
                rows.append((entry, flip, False))
    return np.array(rows, np.int64).reshape(-1, 3)
