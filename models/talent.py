"""Talent scheduling: order scenes so that actors, paid from their first to their last, cost least.

The pay for acting is a constant, so a decision costs only the pay of those who wait.

- State: the scenes left, and the actors on location, who have begun and have a scene left.
- Merge: the intersections. Such a state runs out of scenes early, and then idles.
- Bound: of two actors on location, one waits through the other's scenes (after Garcia de la Banda,
  Stuckey and Chu).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Problem, bits

from .formats.arguments import at_most, is_permutation, whole
from .formats.limits import MAX_TOTAL
from .formats.reading.source import FilePath, Source
from .formats.sequencing.talent import MAX_ACTORS, MAX_AMOUNT, MAX_SCENES, read_scenes

__all__ = ["from_arrays", "read"]


class Film(NamedTuple):
    casts: np.ndarray  # a set of actors for each scene
    roles: np.ndarray  # a set of scenes for each actor
    wages: np.ndarray
    durations: np.ndarray
    shares: np.ndarray  # per unit of wage
    cast: np.ndarray


def split(film: Film, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The scenes left and the actors on location."""
    return state[: film.roles.shape[1]], state[film.roles.shape[1] :]


def domain(film: Film, state: np.ndarray, depth: int) -> range:
    left, present = split(film, state)
    for scene in bits.members(left):
        for word in range(len(present)):
            if film.casts[scene, word] != present[word]:
                break
        else:  # Nobody waits and nobody arrives, so no later time is better for this scene.
            return range(scene, scene + 1)
    return range(0, len(film.durations))


def transition(film: Film, state: np.ndarray, depth: int, scene: int) -> int | None:
    left, present = split(film, state)
    if not bits.has(left, scene):
        return None if bits.count(left) else 0
    waiting = 0
    for actor in bits.members(present):
        waiting += film.wages[actor] * (not bits.has(film.casts[scene], actor))
    bits.remove(left, scene)
    bits.unite(present, film.casts[scene])
    send_home(film, state, film.casts[scene])
    return waiting * film.durations[scene]


def send_home(film: Film, state: np.ndarray, actors: np.ndarray) -> None:
    left, present = split(film, state)
    for actor in bits.members(actors):
        if not bits.intersects(film.roles[actor], left):
            bits.remove(present, actor)


def merge(film: Film, merged: np.ndarray, state: np.ndarray) -> None:
    bits.intersect(merged, state)
    send_home(film, merged, split(film, merged)[1])


def bound(film: Film, state: np.ndarray, depth: int) -> int:
    # Share each scene's duration among its actors on location, in proportion to their wages. Of
    # two such actors, the one who leaves last waits through the other's shares of the scenes that
    # they do not have in common. No time is counted twice, since the shares add up to the scene.
    left, present = split(film, state)
    wages, shares, cast = film.wages, film.shares, film.cast
    for actor in bits.members(present):
        shares[actor] = 0.0
    common = 0.0
    for scene in bits.members(left):
        for word in range(len(cast)):
            cast[word] = film.casts[scene, word] & present[word]
        wage = pairs = 0.0
        for actor in bits.members(cast):
            pairs += wages[actor] * wage
            wage += wages[actor]
        if wage:
            share = film.durations[scene] / wage
            common += pairs * share
            for actor in bits.members(cast):
                shares[actor] += share
    total = 0.0
    for actor in bits.members(present):
        for other in bits.members(present):
            if other == actor:
                break
            total += min(shares[actor], shares[other]) * wages[actor] * wages[other]
    return max(0, math.ceil(total * (1 - 1e-9) - common))  # the margin outweighs all rounding


def scenes_of(groups: list[list[int]], order: list[int]) -> list[int]:
    return [scene for group in order for scene in groups[group]]


@dataclass(eq=False)
class TalentScheduling(Problem):
    """A solution lists the scenes in order."""

    plays: np.ndarray
    wages: np.ndarray
    durations: np.ndarray
    maximize = False

    def model(self) -> Model:
        # Only paid actors with two scenes can cost more than their acting. Scenes that need the
        # same of them are shot together in some best order, so they count as one.
        actors = (self.plays.sum(axis=1) > 1) & (self.wages > 0)
        alike: dict[bytes, list[int]] = {}
        for scene, cast in enumerate(self.plays[actors].T):
            alike.setdefault(cast.tobytes(), []).append(scene)
        groups = list(alike.values())
        plays = self.plays[actors][:, [group[0] for group in groups]]
        return Model(
            data=Film(
                bits.pack(plays.T),
                bits.pack(plays),
                self.wages[actors],
                np.array([self.durations[group].sum() for group in groups], np.int64),
                np.zeros(len(plays)),
                bits.of(len(plays)),
            ),
            scratch=["shares", "cast"],
            maximize=False,
            root=np.append(bits.of(len(groups), range(len(groups))), bits.of(len(plays))),
            initial_value=self.wages @ self.plays @ self.durations,
            variables=len(groups),
            domain=domain,
            transition=transition,
            merge=merge,
            bound=bound,
            decode=partial(scenes_of, groups),
        )

    def evaluate(self, solution: Sequence[int]) -> int | None:
        if not is_permutation(solution, len(self.durations)):
            return None
        plays = self.plays[:, list(solution)]
        paid = (plays.cumsum(axis=1) > 0) & (plays[:, ::-1].cumsum(axis=1) > 0)[:, ::-1]
        return int(self.wages @ paid @ self.durations[list(solution)])

    def identity(self) -> tuple[Any, ...]:
        return "talent", self.plays, self.wages, self.durations


def _film(
    source: Source, plays: np.ndarray, wages: np.ndarray, durations: np.ndarray
) -> TalentScheduling:
    if int(wages.sum()) * int(durations.sum()) > MAX_TOTAL:
        raise source.error("wages times durations do not fit 64 bits: use larger units")
    return TalentScheduling(plays.astype(bool), wages, durations)


def from_arrays(plays: Any, wages: Any, durations: Any) -> TalentScheduling:
    """``plays[actor][scene]`` is 0 or 1. Wages are per unit of duration."""
    wages = whole(wages, "wages", (None,), 0, MAX_AMOUNT)
    durations = whole(durations, "durations", (None,), 0, MAX_AMOUNT)
    shape = at_most(len(wages), MAX_ACTORS, "actors"), at_most(len(durations), MAX_SCENES, "scenes")
    return _film(Source(), whole(plays, "entries of plays", shape, 0, 1), wages, durations)


def read(path: FilePath) -> TalentScheduling:
    """Which actor plays in which scene, the wages and the durations."""
    return _film(*read_scenes(path))
