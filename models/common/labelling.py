"""Decoders that also know what each step of a path means, and the labels that they lead to.

A decoder is a model's ``decode``: it turns the decisions along a path into a solution. A step is
one decision on one of the model's variables, which may be in another order than the problem's. Here
a problem's variables are numbered from 0, and each has the value 0 or 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np


class Decoder(ABC):
    """A decoder serves as a model's ``decode``, and can also explain a single step.

    No path of that model may decide one of the problem's variables twice.
    """

    @abstractmethod
    def __call__(self, decisions: list[int]) -> list[int]: ...

    @abstractmethod
    def step(self, variable: int, decision: int) -> tuple[int, int] | None:
        """Return the problem's variable that a step decides and its value, or None if none is."""


@dataclass(frozen=True, eq=False)
class _InOrder(Decoder):
    order: np.ndarray
    """The model's variable ``k`` is the problem's ``order[k]``."""

    def step(self, variable: int, decision: int) -> tuple[int, int]:
        return self.order.item(variable), decision


class Subset(_InOrder):
    """A solution lists the variables that are 1."""

    def __call__(self, decisions: list[int]) -> list[int]:
        return np.sort(self.order[np.flatnonzero(decisions)]).tolist()


class Assignment(_InOrder):
    """A solution gives the value of each variable."""

    def __call__(self, decisions: list[int]) -> list[int]:
        values = np.zeros(len(self.order), np.int64)
        values[self.order] = decisions
        return values.tolist()


class Labels:
    """This gives the steps of a path in the user's terms. A problem's ``_labelling`` returns it.

    ``decisions`` are what the user writes for 0 and 1, and ``defaults`` are the values of the
    variables that a path does not decide. In a cut, a value only says whether a variable agrees
    with the first one, whose label is the ``anchor``. In other problems the anchor is None.
    """

    def __init__(
        self,
        decoder: Decoder,
        labels: Sequence[Hashable],
        decisions: tuple[int, int],
        defaults: np.ndarray,
        anchor: Hashable | None,
    ) -> None:
        self._decoder, self._labels = decoder, labels
        self.decisions, self.anchor = decisions, anchor
        self.undecided = dict(zip(labels, np.array(decisions)[defaults].tolist(), strict=True))

    def step(self, variable: int, decision: int) -> tuple[Hashable, int] | None:
        if (meaning := self._decoder.step(variable, decision)) is None:
            return None
        return self._labels[meaning[0]], self.decisions[meaning[1]]
