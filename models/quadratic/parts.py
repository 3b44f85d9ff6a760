"""An instance as independent parts, each with its own best signs and bound.

Two parts share at most one spin. Flipping all of a part that has no field changes nothing, so the
best signs of the parts can always be made to agree there.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import Preparation

from .reductions import Couplings, Removed, blocks_of, reduced, restore
from .spins import Spins

_QUIET = 64  # variables; a smaller part is solved before its progress is worth telling


class Part:
    """To the code that solves it, what a ``Preparation`` is to a problem."""

    def __init__(self, spins: Spins, members: list[int], whole: "Whole") -> None:
        self.spins, self.members, self._whole = spins, members, whole
        self.search, self.map = whole.context.search, whole.context.map
        self.signs, self.value = np.full(spins.size, -1), spins.at_zero
        self.bound = spins.value_of(spins.magnitude)

    @property
    def _is_main(self) -> bool:
        return self is self._whole.main

    def offer(self, signs: np.ndarray) -> None:
        if (value := self.spins.value_of(self.spins.energy(signs))) > self.value:
            self.signs, self.value = signs, value
            if self._is_main or self.spins.size > _QUIET:
                self._whole.offer()

    def prove(self, bound: int) -> None:
        if bound < self.bound:
            self.bound = bound
            if self._is_main or self.spins.size > _QUIET:
                self._whole.prove()

    def keep(self, name: str, integers: np.ndarray) -> np.ndarray:
        """Only the main search has subproblems in a checkpoint, and so only its tables go there."""
        return self._whole.context.keep(name, integers) if self._is_main else integers

    def recall(self, name: str) -> np.ndarray | None:
        return self._whole.context.recall(name) if self._is_main else None


class Assembly(NamedTuple):
    """All that makes a solution, but the signs of the main part."""

    size: int
    parts: list[tuple[list[int], np.ndarray | None]]
    """Their members and their signs; None for the main one."""
    removed: Removed

    def values(self, main_signs: np.ndarray) -> list[int]:
        """The value of each variable, 0 or 1."""
        signs = np.zeros(self.size + 1, np.int64)
        for members, own in self.parts:
            own = main_signs if own is None else own
            disagrees = len(own) and signs[members[0]] == -own[0]
            signs[members] = -own if disagrees else own
        listed = np.where(signs < 0, -1, 1).tolist()
        restore(self.removed, listed)
        return [(sign + 1) // 2 for sign in listed[:-1]]


class Whole:
    def __init__(self, spins: Spins, context: Preparation, prove: Callable[[int], None]) -> None:
        """``prove`` hears of each bound on the function."""
        self._spins, self.context, self._prove = spins, context, prove
        self.main = Part(spins, list(range(spins.size)), self)
        """The largest part."""
        self.parts, self._constant = [self.main], 0
        self._removed: Removed = []

    def split(self) -> Generator[None, None, None]:
        spins = self._spins
        graph, self._removed = yield from reduced(spins)
        self.parts = []
        for block in (yield from blocks_of(graph)) or [[spins.size]]:
            self.parts.append((yield from self._part(block, graph)))
        self.main = max(self.parts, key=lambda part: part.spins.size)
        signs = 2 * np.array(self.assembly().values(self.main.signs), np.int64) - 1
        self._constant = spins.value_of(spins.energy(signs))

    def _part(self, block: list[int], graph: list[Couplings]) -> Generator[None, None, Part]:
        ground = self._spins.size
        grounded = block[0] == ground
        members = block[grounded:]
        places = {spin: place for place, spin in enumerate(members)}
        field = np.array([grounded * graph[spin].get(ground, 0) for spin in members], np.int64)
        edges: list[int] = []
        for spin, place in places.items():
            for other, coupling in graph[spin].items():
                if places.get(other, -1) > place:
                    edges += place, places[other], coupling
            yield
        table = np.array(edges, np.int64).reshape(-1, 3)
        spins = yield from Spins.in_lowest_terms(0, field, table[:, :2], table[:, 2])
        return Part(spins, members, self)

    @property
    def others(self) -> list[Part]:
        return [part for part in self.parts if part is not self.main]

    @property
    def beside_main(self) -> int:
        """What the function is worth beside the main part, with the others' best signs."""
        return self._constant + sum(part.value for part in self.others)

    def assembly(self) -> Assembly:
        parts = [(part.members, None if part is self.main else part.signs) for part in self.parts]
        return Assembly(self._spins.size, parts, self._removed)

    def take_incumbent(self) -> Generator[None, None, None]:
        if (solution := self.context.solution) is not None:
            signs = 2 * np.array(solution, np.int64) - 1
            for part in self.parts:
                part.offer(signs[part.members])
                yield
        yield

    def offer(self) -> None:
        self.context.offer(self.assembly().values(self.main.signs))

    def prove(self) -> None:
        if self.context.rub:
            self._prove(self._constant + sum(part.bound for part in self.parts))
