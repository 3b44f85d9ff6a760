"""A model's ``decode`` for the case that it only renames each decision, and so can be undone.

``fix`` needs the undoing, to tell whether a given solution has the fixed decisions.
"""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Renamed:
    names: Sequence[int]
    """A solution has ``names[d]`` for the decision ``d``. The names are distinct."""

    def __call__(self, decisions: list[int]) -> list[int]:
        return [self.names[decision] for decision in decisions]

    def undo(self, solution: Sequence[int]) -> list[int]:
        decisions = {name: decision for decision, name in enumerate(self.names)}
        return [decisions[name] for name in solution]
