"""Chooses what the graph of walks remembers, so that its cheapest walks become tours.

The engine's ``Repeats`` deals with cities that are repeated or out of order. This adds the time,
which is remembered more finely wherever walks are often late.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ddo_numba import bits
from ddo_numba.pricing.members import NO_MEMBER, Members
from ddo_numba.pricing.repeats import Repeats
from ddo_numba.pricing.settings import Settings
from ddo_numba.pricing.splitting import TIMELESS, Recall

from .network import Network
from .refinement import Remedy

# The time is split at a city if this share of the walks hurry through it and are late. It was tuned
# on Gendreau's and Ohlmann's instances.
_OFTEN_LATE = 0.25


class Flaws:
    def __init__(self, network: Network, settings: Settings) -> None:
        self._network, self._settings = network, settings
        self._repeats = Repeats(cities_as_members(network), settings, packs=True)
        self._blur = np.frexp(network.due - network.ready)[1].astype(np.int64)
        """For each city, the low bits of the time that are forgotten."""

    def remedies(
        self, network: Network, paths: np.ndarray, shares: np.ndarray, has_room: Callable[[], bool]
    ) -> Iterator[Remedy]:
        """Splits that remove flaws of these paths of the diagram; none if they are tours.

        More cities are tracked for as long as the graph ``has_room``.
        """
        if network is not self._network:  # An earlier deadline may have added precedences.
            saved, self._network = self.saved(), network
            self._repeats = Repeats(cities_as_members(network), self._settings, packs=True)
            self.restore(*saved)
        blank, recalls = blank_remedy(network), self._repeats.remedies(paths, shares, has_room)
        first = next(recalls, None)
        if first is not None:
            yield blank._replace(recall=first)
        often = 0.0 if first is None else _OFTEN_LATE * shares.sum()
        if (timed := _lateness(network, paths, shares) > often).any():
            self._blur[timed] = np.maximum(self._blur[timed] - 1, 0)
            yield blank._replace(blur=np.where(timed, self._blur, TIMELESS))
        for recall in recalls:
            yield blank._replace(recall=recall)

    def note_done(self, remedy: Remedy) -> None:
        """The graph has been split by this remedy."""
        if remedy.recall.members:
            self._repeats.note_done(remedy.recall)

    def saved(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return *self._repeats.saved(), self._blur

    def restore(self, kept: np.ndarray, splits: np.ndarray, blur: np.ndarray) -> None:
        """Go on from what was ``saved``, with a graph that has had those splits."""
        self._blur = blur
        for recall in self._repeats.restored(kept, splits):
            self._repeats.note_done(recall)


def cities_as_members(network: Network) -> Members:
    """Every city but the start is a required member, and is used by the arcs with its label."""
    size = len(network.ready)
    uses, sole = np.eye(size, dtype=bool), np.arange(size)
    uses[0, 0], sole[0] = False, NO_MEMBER
    required = bits.pack(sole != NO_MEMBER)
    # The engine's matrix has the later member first, which a diagram that runs backwards undoes.
    before = np.zeros((64 * len(required),) * 2, bool)
    before[1:size, 1:size] = network.before[1:, 1:]
    return Members(bits.pack(uses), required, sole, before)


def blank_remedy(network: Network) -> Remedy:
    """It splits nothing, and only drops the arcs that are too dear or too late."""
    none = np.zeros(len(network.ready), np.int64)
    return Remedy(Recall(0, none, none, none, none, 0, 0), np.full(len(none), TIMELESS))


def _lateness(network: Network, paths: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """For each city, the share of the walks that hurry through it and are late."""
    late = np.zeros(len(network.ready))
    if network.has_windows:
        for path, share in zip(paths, shares, strict=True):
            late[_hurried(network, np.append(0, path[::-1]))] += share
    return late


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
