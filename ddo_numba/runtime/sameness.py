"""Tells whether two reported solutions are the same.

Several paths may decode to one solution, which the pool and ``Solver.solutions`` report only once.
"""

import dataclasses
from collections.abc import Hashable, Mapping, Set
from typing import Any


def frozen(solution: Any) -> Hashable:
    """Return a hashable key that is equal for equal solutions, whatever their type."""
    if isinstance(solution, list | tuple):
        return tuple([part if type(part) is int else frozen(part) for part in solution])
    if hasattr(solution, "tolist"):
        return frozen(solution.tolist())
    if isinstance(solution, Mapping):
        return frozenset((key, frozen(value)) for key, value in solution.items())
    if isinstance(solution, Set):
        return frozenset(solution)
    if dataclasses.is_dataclass(solution):
        return frozen([getattr(solution, field.name) for field in dataclasses.fields(solution)])
    # An object that cannot be compared counts as new.
    return solution if isinstance(solution, Hashable) else object()
