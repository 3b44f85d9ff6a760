"""Translates the steps of a model's paths into decisions on a problem's own variables.

A built-in problem orders its variables as it likes, and may choose a vertex in place of deciding
one. Users name a variable by the label that a solution gives it, so questions to a diagram go
through this translation.
"""

from collections.abc import Hashable, Mapping
from typing import Protocol


class Labelling(Protocol):
    """The translation for one model. No path of that model may decide a variable twice."""

    @property
    def decisions(self) -> tuple[int, int]:
        """The two values that a variable can take: 0 and 1, or -1 and 1 for a spin."""

    @property
    def undecided(self) -> Mapping[Hashable, int]:
        """Every variable by its label, with the decision that it has unless a step decides it."""

    @property
    def anchor(self) -> Hashable | None:
        """In a cut, the label of the vertex whose side counts as 1. Otherwise None.

        A path whose steps give that vertex 0 is read with the decisions of all its steps swapped.
        Every path must then decide the anchor, and no two paths may be each other's mirror image.
        """

    def step(self, variable: int, decision: int) -> tuple[Hashable, int] | None:
        """Return the label and the decision that a step of the model stands for.

        Return None if the step decides none of the problem's variables.
        """
