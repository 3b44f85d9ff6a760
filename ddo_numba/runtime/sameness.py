"""Tells whether two reported solutions are the same."""

import dataclasses
from collections.abc import Hashable, Mapping, Set
from typing import Any


def frozen(solution: Any) -> Hashable:
    """Equal for equal solutions, whatever a ``decode`` has made of them."""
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
