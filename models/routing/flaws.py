"""Finds what keeps the cheapest walks from being tours, and chooses what to remember."""

from collections.abc import Callable, Iterator

import numpy as np

from .network import Network
from .refinement import MOST_CITIES, TIMELESS, Memory

# These were tuned on Gendreau's and Ohlmann's instances, and on TSPLIB's orderings.
_SHORT_CYCLE = 4  # arcs; a city on a longer one is better made a key
_CROWD = 1.0  # other new keys at a new key's places, on average: each may double the nodes there
_ORDERED = 3  # faults, for a city with a precedence to every other: it makes a cheap, strong key
_OFTEN_LATE = 0.25  # of the walks

Mix = list[tuple[float, np.ndarray]]
"""Walks, each after its weight."""


class Flaws:
    def __init__(self, network: Network) -> None:
        size = len(network.ready)
        self.among = np.eye(size, dtype=bool)
        """``among[c]``: where city ``c`` is remembered."""
        self.blur = np.frexp(network.due - network.ready)[1].astype(np.int64)
        """By city, the low bits of the time that are forgotten."""

    def remedies(
        self, network: Network, mix: Mix, has_room: Callable[[], bool]
    ) -> Iterator[Memory]:
        """Refinements that remove flaws of the walks; none if they are tours.

        More keys follow for as long as the graph has room.
        """
        size, before = len(network.ready), network.before
        cycled, faults, late = np.zeros(size, bool), np.zeros(size), np.zeros(size)
        for share, walk in mix:
            for city, between in _cycles(walk):
                if len(between) <= _SHORT_CYCLE:
                    self.among[city, between] = cycled[city] = True
                else:
                    faults[city] += share
            faults += share * _out_of_order(before, walk)
            late[_hurried(network, walk)] += share
        often = 0.0
        if cycled.any() or faults.any():
            often = _OFTEN_LATE * sum(share for share, _ in mix)
            faults += _ORDERED * (before | before.T).mean(axis=0) ** 2 * ~self.among.all(axis=1)
        yield from self._keys(before, faults)
        yield from self._remember(np.flatnonzero(cycled & ~self.among.all(axis=1)), before)
        if (timed := late > often).any():
            self.blur[timed] = np.maximum(self.blur[timed] - 1, 0)
            yield Memory.blank(size)._replace(blur=np.where(timed, self.blur, TIMELESS))
        while faults.any() and has_room():
            yield from self._keys(before, faults)

    def _keys(self, before: np.ndarray, faults: np.ndarray) -> Iterator[Memory]:
        """Make keys of the cities with the most faults, few of which can be at one place."""
        first, last = before.sum(axis=0), len(before) - before.sum(axis=1)
        crowd, keys = np.zeros(len(before), np.int64), []
        for city in np.argsort(-faults, kind="stable")[: np.count_nonzero(faults)]:
            places = crowd[first[city] : last[city]]
            if places.sum() <= _CROWD * len(places):
                places += 1
                keys.append(city)
        self.among[keys], faults[keys] = True, 0
        return self._remember(np.array(keys, np.int64), before)

    def _remember(self, cities: np.ndarray, before: np.ndarray) -> Iterator[Memory]:
        for first in range(0, len(cities), MOST_CITIES):
            yield Memory.of(cities[first : first + MOST_CITIES], self.among, before)


def _cycles(walk: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each return to a city, with the cities since its last visit."""
    order = np.argsort(walk, kind="stable")
    repeats = np.flatnonzero(np.diff(walk[order]) == 0)
    return [(walk[order[at]], walk[order[at] : order[at + 1]]) for at in repeats]


def _out_of_order(before: np.ndarray, walk: np.ndarray) -> np.ndarray:
    """By city, the share of the broken precedences that it is in."""
    earlier, later = np.nonzero(np.tril(before[walk][:, walk]))
    return np.bincount(walk[np.append(earlier, later)], minlength=len(walk)) / max(len(later), 1)


def _hurried(network: Network, walk: np.ndarray) -> list[int]:
    """The cities between each late arrival and the last wait before it."""
    cities, time, waited, hurried = walk.tolist(), 0, 0, []
    steps = network.travel[walk[:-1], walk[1:]], network.ready[walk[1:]], network.due[walk[1:]]
    for place, (travel, ready, due) in enumerate(np.column_stack(steps).tolist(), 1):
        time += travel
        if time > due:
            hurried += cities[waited + 1 : place]
        if not ready < time <= due:
            time, waited = min(max(time, ready), due), place
    return hurried
