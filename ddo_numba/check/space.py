"""Computes the truth that claims are held against: the most that can be gained from each state.

A *space* is the exact diagram, in which some merged states stand beside the states that they merge,
with all that can be reached from them. Nothing is pruned, and its arcs come from ``domain`` and
``transition``, never from ``expand_layer``. A *level* is one layer of a space, and a state is known
by its index in its level.
"""

import itertools
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..diagram.nodes import DEAD
from ..diagram.trail import Path
from .probe import Probe

_ARCS_PER_STATE = 30
"""A space may have this many arcs for each state that it may have."""


class TooLarge(Exception):
    """Raised when a space would have more states or arcs than it may."""

    pass


class Merge(NamedTuple):
    """One call of ``merge``. ``slacks`` has what ``relax`` adds for each of the ``members``."""

    members: tuple[int, ...]
    merged: int
    slacks: list[int]


def _none() -> np.ndarray:
    return np.zeros(0, np.int64)


@dataclass(eq=False)
class Level:
    """The states of one depth, and the arcs that leave them.

    ``sources``, ``decisions``, ``gains`` and ``heads`` have an entry for each arc. A source is a
    state of this level, and a head is one of the next.
    """

    depth: int
    rows: np.ndarray
    exact: int
    """The first so many states can be reached without a merge."""
    values: np.ndarray
    """Each state has the value of the best path to it. For an exact state, only exact paths
    count."""
    via: np.ndarray
    """Each state has the index of that path's last arc in the level above. A state that was made by
    ``merges[i]`` has ``-1 - i`` instead."""
    merges: list[Merge] = field(default_factory=list)
    all_pairs: bool = True
    """This is False if only a sample of the pairs of exact states was merged."""
    variable: int = -1
    sources: np.ndarray = field(default_factory=_none)
    decisions: np.ndarray = field(default_factory=_none)
    gains: np.ndarray = field(default_factory=_none)
    heads: np.ndarray = field(default_factory=_none)
    last: np.ndarray = field(default_factory=_none)
    """Each state has the last gain of a path that ends in it, or ``DEAD`` if none may."""
    rest: np.ndarray = field(default_factory=_none)
    """Each state has the most that can be gained from it, or ``DEAD`` if it cannot finish."""
    through: np.ndarray = field(default_factory=_none)
    """Each arc has the most that can be gained by taking it, its own gain included, or ``DEAD``."""


class Space:
    """All the states below the state ``row``, which is at ``depth`` and was reached with ``value``.

    At each depth, up to ``merges`` pairs of exact states are merged, and a few larger groups. More
    than ``most`` states raise ``TooLarge``.
    """

    def __init__(
        self, probe: Probe, row: np.ndarray, depth: int, value: int, most: int, merges: int = 0
    ) -> None:
        self.probe, self.program = probe, probe.program
        self._room, self._arc_room = most, _ARCS_PER_STATE * most
        self._random = random.Random(0)
        level = Level(depth, row[None], 1, np.array([value]), np.zeros(1, np.int64))
        self.levels = [level]
        while level.depth < self.program.model.variables and len(level.rows):
            if merges:
                self._add_merges(level, merges)
            level.variable = probe.variable(level.rows, level.depth)
            if level.variable < 0:
                break
            level = self._expand(level)
            self.levels.append(level)
        for level in self.levels:
            level.last = probe.last_gains(level.rows, level.depth, level is self.levels[-1])
            level.rest = level.last.copy()
        for below, level in itertools.pairwise(reversed(self.levels)):
            onward = below.rest[level.heads]
            level.through = np.where(onward > DEAD, self.program.extend(level.gains, onward), DEAD)
            np.maximum.at(level.rest, level.sources, level.through)

    @property
    def exact_states(self) -> int:
        return sum(level.exact for level in self.levels)

    @property
    def optimum(self) -> int | None:
        root = self.levels[0]
        return self.totals(root).item(0) if self.matters(root)[0] else None

    def totals(self, level: Level) -> np.ndarray:
        """Return the value of the best path through each state."""
        return self.program.extend(level.values, level.rest)

    def matters(self, level: Level) -> np.ndarray:
        """Mark the states that lie on a path that beats the cutoff. A model may lose the others."""
        return self.totals(level) > self.program.floor

    def way_on(self, level: Level, state: int) -> Path:
        """Return the best way to finish from a state, which must have one."""
        path = []
        for here in self.levels[level.depth - self.levels[0].depth : -1]:
            if here.last[state] == here.rest[state]:
                break
            arc = np.argmax((here.sources == state) & (here.through == here.rest[state]))
            path.append((here.variable, here.decisions.item(arc)))
            state = here.heads.item(arc)
        return path

    def _expand(self, level: Level) -> Level:
        """Fill in a level's arcs, and return the next level, with its exact states first."""
        parts = []
        for part in self.probe.parts(np.arange(len(level.rows))):
            arcs = self.probe.expand(level.rows[part], level.depth, level.variable)
            parts.append((part[arcs.sources], arcs.decisions, arcs.gains, arcs.rows))
            self._arc_room -= len(arcs.sources)
            if self._arc_room < 0:
                raise TooLarge
        level.sources, level.decisions, level.gains, rows = map(
            np.concatenate, zip(*parts, strict=True)
        )
        values = self.program.extend(level.values[level.sources], level.gains)
        inexact = level.sources >= level.exact
        heads: dict[bytes, int] = {}
        firsts: list[int] = []
        level.heads = np.zeros(len(rows), np.int64)
        for arc in np.lexsort((-values, inexact)).tolist():
            level.heads[arc] = heads.setdefault(rows[arc].tobytes(), len(heads))
            if len(heads) > len(firsts):
                firsts.append(arc)
        self._room -= len(firsts)
        if self._room < 0:
            raise TooLarge
        via = np.array(firsts, np.int64)
        return Level(level.depth + 1, rows[via], int((~inexact[via]).sum()), values[via], via)

    def _add_merges(self, level: Level, most: int) -> None:
        """Merge groups of a level's states, and append the results that are new to the level."""
        known = {row.tobytes(): state for state, row in enumerate(level.rows)}
        added: list[tuple[np.ndarray, int, int]] = []
        level.all_pairs = level.exact * (level.exact - 1) <= most
        for members in self._groups(level, most):
            row, slacks = self.probe.merge(level.rows[list(members)], level.depth)
            merged = known.setdefault(row.tobytes(), len(known))
            if merged == len(level.rows) + len(added):
                value = (level.values[list(members)] + slacks).max()
                added.append((row, value, -1 - len(level.merges)))
            level.merges.append(Merge(members, merged, slacks.tolist()))
        if added:
            rows, values, via = zip(*added, strict=True)
            level.rows = np.concatenate([level.rows, rows])
            level.values = np.concatenate([level.values, values])
            level.via = np.concatenate([level.via, via])

    def _groups(self, level: Level, most: int) -> list[tuple[int, ...]]:
        """Choose the groups to merge: ordered pairs of exact states, and then some of any size."""
        exact, everything, sample = range(level.exact), range(len(level.rows)), self._random.sample
        groups: list[tuple[int, ...]]
        if level.all_pairs:
            groups = list(itertools.permutations(exact, 2))
        else:
            groups = [tuple(sample(exact, 2)) for _ in range(most)]
        if len(exact) > 2:
            groups.append(tuple(exact))
        for pool in (exact, everything):
            for _ in range(max(1, most // 16) if len(pool) > 1 else 0):
                size = min(len(pool), self._random.choice((2, 2, 3, 3, 4, 8)))
                groups.append(tuple(sample(pool, size)))
        return list(dict.fromkeys(groups))
