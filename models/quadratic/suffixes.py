"""The optimum over the last variables of the order, with no field: shortest suffix first.

Each is a max-cut that the engine solves with the shorter ones as its bound.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ..common.blocks import blocks
from .fields import Fields, field_model, tables_of
from .parts import Part
from .spins import Spins

_SEARCH_COST = 2000  # the start of a search, counted in states
_STATES_A_RUN = 1 << 20  # so that a run in short slices, too, comes to the end of a budget


class Suffixes:
    @classmethod
    def of(cls, spins: Spins, part: Part) -> Generator[None, None, "Suffixes"]:
        """``spins`` are those of the part, numbered from the last to be decided."""
        return cls(spins, part, (yield from tables_of(spins)), (yield from _most_states(spins)))

    def __init__(self, spins: Spins, part: Part, data: Fields, most_states: float) -> None:
        self._part, self._data, self.most_states = part, data, most_states
        self._at_zero, self._positive_field = spins.at_zero, int(np.maximum(spins.field, 0).sum())
        self._steps = np.diff(data.optima)
        known = part.recall("suffix_cuts")
        self._known = np.zeros(min(2, data.size + 1), np.int64) if known is None else known
        self._sides = np.zeros(data.size, np.int64)
        self._value = 0
        self._search: Any = None
        spent = part.recall("suffix_states")
        self.spent = 0 if spent is None else int(spent[0])
        """States, weighted by their size."""

    @property
    def complete(self) -> bool:
        """The whole problem is no suffix: it is the main search."""
        return len(self._known) >= self._data.size

    def tables(self) -> Fields:
        """Past the last optimum known, each variable's terms are taken at their best."""
        known = self._known
        optima = np.append(known, known[-1] + np.cumsum(self._steps[len(known) - 1 :]))
        return self._data._replace(optima=optima)

    def _prove(self) -> None:
        halves = self._positive_field + int(self.tables().optima[-1])
        self._part.prove(self._at_zero + self._data.unit * halves // 2)

    def extend(self, budget: float) -> Generator[None, None, None]:
        """Solve suffixes until about so much has been spent in all; twice that, near the end."""
        while not self.complete:
            size = len(self._known)
            if (left := budget * (1 + (size + 2 >= self._data.size)) - self.spent) <= 0:
                break
            search = self._search = self._search or self._start(size)
            weight = 1 + size * self._data.changes.itemsize // 128
            before = search.states
            yield from search.run(1 + int(min(left, _STATES_A_RUN)) // weight)
            self.spent += weight * (search.states - before) + _SEARCH_COST
            self._part.keep("suffix_states", np.array([self.spent]))
            if search.proved:
                if search.value is not None:
                    self._value, self._sides[:size] = search.value, search.solution[::-1]
                self._known = self._part.keep("suffix_cuts", np.append(self._known, self._value))
                self._search = None
            yield
        self._prove()

    def _start(self, size: int) -> Any:
        """The last optimum, with the new variable on its better side, is the value to beat."""
        row = self._data.changes[size - 1, 0, : size - 1].astype(np.int64)
        cuts = [int(row[self._sides[: size - 1] != side].sum()) for side in (0, 1)]
        self._sides[size - 1] = cuts[1] > cuts[0]
        self._value += max(cuts)
        data = self.tables()._replace(size=size, unit=2, symmetric=1)
        model = field_model(data, np.zeros(0), cutoff=self._value)
        return self._part.search(model, bound=data.optima[size])


def _most_states(spins: Spins) -> Generator[None, None, float]:
    """A state depends only on the decided variables that are coupled to undecided ones."""
    last_needed = np.arange(spins.size)
    for rows in blocks(len(spins.pairs)):
        np.minimum.at(last_needed, spins.pairs[rows, 1], spins.pairs[rows, 0])
        yield
    border = np.cumsum(np.bincount(last_needed, minlength=spins.size) - 1)
    return float(np.exp2(np.minimum(border, 500)).sum())
