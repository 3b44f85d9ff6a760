"""Finds what keeps the best priced paths from being solutions, and chooses what to remember.

A path has a *fault* where it uses a member twice, which makes a *cycle*, or breaks a precedence.
The *remedy* is a split (``splitting.py``), and a ``Recall`` describes it. A member on a short
cycle is remembered only along that cycle. One on a long cycle, or out of order, is *tracked* from
then on: it is remembered everywhere.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .. import bits
from ..native.bitwise import bit, lowest_bit
from ..native.jit import njit
from .members import Members, neighbours_by_use, sizes
from .settings import Settings
from .splitting import Recall

_PACKED = -1  # This is the word of a recall whose members come from several.


class _Faults(NamedTuple):
    cycling: np.ndarray
    """The set of the members on short cycles."""
    weights: np.ndarray
    """For each member, the share of the paths in which it is on a long cycle or out of order."""


class Repeats:
    """Chooses the splits for one diagram, and keeps a record of those that were made."""

    def __init__(self, members: Members, settings: Settings, packs: bool = False) -> None:
        """With ``packs``, members of several words share one split, under other numbers.

        That saves splits for a caller who does not read what the new nodes remember.
        """
        self._members, self._settings, self._packs = members, settings, packs
        self._parts: list[Recall] = []
        """The latest remedy, word by word."""
        self._earlier, self._later = neighbours_by_use(members)
        self._kept = np.zeros_like(members.uses)
        """For each use, the set of the members that are remembered across it."""
        self._kept[~members.uses.any(axis=1)] = -1
        self._tracked = np.zeros(64 * len(members.required), bool)
        self._done: list[tuple[int, int, bool]] = []
        """Each split so far: its word, its members, and whether it tracks them."""
        count, before = max(members.required_count, 1), members.before
        if before is None:
            self._orderedness = self._first = np.zeros(len(self._tracked), np.int64)
            self._last = self._first + count
        else:
            self._orderedness = ((before | before.T).sum(axis=0) / count) ** 2
            self._first, self._last = before.sum(axis=1), count - before.sum(axis=0)

    def remedies(
        self, paths: np.ndarray, shares: np.ndarray, has_room: Callable[[], bool]
    ) -> Iterator[Recall]:
        """Yield splits that remove faults of these paths, which are rows of uses.

        ``shares`` weighs the paths. Nothing is yielded if they have no faults.

        More members are tracked for as long as the diagram ``has_room``.
        """
        faults = _Faults(np.zeros_like(self._members.required), np.zeros(len(self._tracked)))
        uses, short = self._members.uses, self._settings.short_cycle
        _find_faults(paths, shares, uses, self._later, self._kept, short, faults)
        weights = faults.weights
        if faults.cycling.any() or weights.any():
            weights += self._settings.ordered_weight * self._orderedness
        weights[self._tracked] = 0
        yield from self._track_some(weights)
        yield from self._recalls(faults.cycling & ~bits.pack(self._tracked), tracks=False)
        while weights.any() and has_room():
            yield from self._track_some(weights)

    def note_done(self, recall: Recall) -> None:
        """Record that the diagram has been split by ``recall``, which is the latest remedy."""
        if recall.word == _PACKED:
            for part in self._parts:
                self.note_done(part)
            return
        tracks = bool((recall.kept == recall.members).all())
        self._done.append((recall.word, recall.members, tracks))
        for member in bits.members(np.array([recall.members * tracks])):
            self._tracked[64 * recall.word + member] = True

    def saved(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the arrays from which ``restored`` can repeat the splits so far."""
        return self._kept.copy(), np.array(self._done, np.int64).reshape(-1, 3)

    def restored(self, kept: np.ndarray, splits: np.ndarray) -> Iterator[Recall]:
        """Yield the splits that were ``saved``, if they are of a diagram like this one."""
        if kept.shape == self._kept.shape and splits.shape[1:] == (3,):
            self._kept |= kept
            for word, members, tracks in splits.tolist():
                yield self._recall(word % kept.shape[1], members, tracks)

    def _track_some(self, weights: np.ndarray) -> Iterator[Recall]:
        """Choose members to track together, and set their weights to 0.

        Those with the most faults come first, but few of them may be able to share a position.
        """
        crowd, chosen = np.zeros(len(weights), np.int64), np.zeros(len(weights), bool)
        for member in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]:
            positions = crowd[self._first[member] : self._last[member]]
            if positions.sum() <= self._settings.crowd * len(positions):
                positions += 1
                chosen[member] = True
        weights[chosen] = 0
        return self._recalls(bits.pack(chosen), tracks=True)

    def _recalls(self, chosen: np.ndarray, tracks: bool) -> Iterator[Recall]:
        """Yield a recall for each word of the chosen set, or for each run of packed words."""
        words = np.flatnonzero(chosen)
        while len(words):
            fitting = np.count_nonzero(sizes(chosen[words, None]).cumsum() <= 64)
            run, words = np.split(words, [fitting if self._packs else 1])
            self._parts = [self._recall(word, int(chosen[word]), tracks) for word in run.tolist()]
            yield _packed(self._parts) if len(run) > 1 else self._parts[0]

    def _recall(self, word: int, members: int, tracks: bool) -> Recall:
        tracked = members & int(self._members.required[word]) if tracks else 0
        used = self._members.uses[:, word] & members
        return Recall(
            word=word,
            used=used,
            kept=(self._kept[:, word] | -int(tracks)) & members,
            banned=used | self._earlier[:, word] & members,
            needed=self._later[:, word] & tracked,
            members=members,
            tracked=tracked,
        )


def _packed(parts: list[Recall]) -> Recall:
    """Return one recall that does the work of them all. Their members must fit in one word."""
    positions = [np.flatnonzero(part.members >> np.arange(64) & 1) for part in parts]

    def pack(sets: tuple[np.ndarray | int, ...]) -> np.ndarray:
        flags = [np.asarray(s)[..., None] >> at & 1 for s, at in zip(sets, positions, strict=True)]
        return bits.pack(np.concatenate(flags, axis=-1))[..., 0]

    _, *fields = zip(*parts, strict=True)
    used, kept, banned, needed, members, tracked = map(pack, fields)
    return Recall(_PACKED, used, kept, banned, needed, int(members), int(tracked))


@njit
def _find_faults(
    paths: np.ndarray,
    shares: np.ndarray,
    uses: np.ndarray,
    later: np.ndarray,
    kept: np.ndarray,
    short: int,
    faults: _Faults,
) -> None:
    for index in range(len(paths)):
        _find_cycles(paths[index], shares[index], uses, kept, short, faults)
        _find_disorder(paths[index], shares[index], uses, later, faults.weights)


def _find_cycles(
    path: np.ndarray, share: float, uses: np.ndarray, kept: np.ndarray, short: int, faults: _Faults
) -> None:
    """Mark the members that a path repeats soon as ``kept`` in between, and weigh the others."""
    last_seen = np.empty(64, np.int64)
    for word in range(uses.shape[1]):
        seen = 0
        for position, use in enumerate(path):
            members = uses[use, word]
            while members:
                member = lowest_bit(members)
                members &= members - 1
                if seen & bit(member) and position - last_seen[member] <= short:
                    faults.cycling[word] |= bit(member)
                    for between in path[last_seen[member] + 1 : position]:
                        kept[between, word] |= bit(member)
                elif seen & bit(member):
                    faults.weights[64 * word + member] += share
                seen, last_seen[member] = seen | bit(member), position


def _find_disorder(
    path: np.ndarray, share: float, uses: np.ndarray, later: np.ndarray, weights: np.ndarray
) -> None:
    """Give each member the part of the path's broken precedences that it is in."""
    seen, too_early = np.zeros(uses.shape[1], np.int64), np.zeros(uses.shape[1], np.int64)
    broken, total = np.zeros(len(weights)), 0
    for use in path:
        for word in range(len(seen)):
            too_early[word] = seen[word] & later[use, word]
            seen[word] |= uses[use, word]
        count = bits.count(too_early)
        total += count
        for member in bits.members(too_early):
            broken[member] += 1
        for member in bits.members(uses[use]):
            broken[member] += count
    for member in range(len(weights) if total else 0):
        weights[member] += share * broken[member] / total
