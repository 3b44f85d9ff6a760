"""Aircraft landing: give each aircraft a runway and a time, with the least total delay.

An aircraft lands between its target and its latest time, and after every earlier one on its runway
by the separation of their classes. If two of a class have targets and latest times in the same
order, swapping them into that order costs nothing. So aircraft wait in queues, usually one a class,
and a decision makes the next landing: the head of a queue, on a runway, as early as it can.

- A state holds how many of each queue have landed, and when each runway is ready for each queue.
  Earlier times dominate. Runways are alike, so they are kept sorted.
- A merge keeps the most landed and the earliest times. A path through a merged state may then run
  out of aircraft before the last layer, and ``finish`` lets it end there.
- The bound adds up the delays that each queue would have if it were alone from now on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Problem, State

from .formats.arguments import at_most, is_permutation, whole
from .formats.reading.source import FilePath, Source
from .formats.sequencing.alp import MAX_AIRCRAFT, MAX_CLASSES, MAX_RUNWAYS, MAX_TIME, read_aircraft

__all__ = ["from_arrays", "read"]

MAX_TIMES = 1_024  # A state holds at most this many times, one for each runway and queue.


class Airport(NamedTuple):
    runways: int
    sizes: np.ndarray  # This counts the aircraft of each queue.
    targets: np.ndarray  # This and `latest` are indexed by [queue, place in the queue].
    latest: np.ndarray
    separations: np.ndarray  # It is indexed by [earlier aircraft's queue, later one's queue].


def ready(state: State, runway: int) -> np.ndarray:
    """When the runway is ready for each queue."""
    # The result is a view, so writing to it changes the state.
    queues = len(state.landed)
    return state.ready[queues * runway : queues * (runway + 1)]


def land(airport: Airport, state: State, runway: int, queue: int) -> int | None:
    # This lands the head of the queue and returns its delay, or None if the queue is empty or the
    # runway is ready too late.
    landed, times = state.landed, ready(state, runway)
    place = landed[queue]
    time = times[queue]
    if place == airport.sizes[queue] or time > airport.latest[queue, place]:
        return None
    time = max(time, airport.targets[queue, place])
    landed[queue] += 1
    for other in range(len(times)):
        times[other] = max(times[other], time + airport.separations[queue, other])
    # No later decision lands sooner. Times that make no difference are made equal, so that more
    # states coincide.
    for each in range(airport.runways):
        times = ready(state, each)
        for other in range(len(times)):
            if landed[other] == airport.sizes[other]:
                times[other] = 0
            else:
                times[other] = max(times[other], time, airport.targets[other, landed[other]])
    return time - airport.targets[queue, place]


def transition(airport: Airport, state: State, depth: int, decision: int) -> int | None:
    queue, runway = divmod(decision, airport.runways)
    delay = land(airport, state, runway, queue)
    if delay is not None:
        sort_runways(airport, state)
    return delay


def sort_runways(airport: Airport, state: State) -> None:
    """By the sum of their times; ties keep their order."""
    # States that differ only in the numbering of their runways then mostly coincide.
    for end in range(1, airport.runways):
        for runway in range(end, 0, -1):
            one, other = ready(state, runway - 1), ready(state, runway)
            if one.sum() <= other.sum():
                break
            for queue in range(len(one)):
                one[queue], other[queue] = other[queue], one[queue]


def finish(airport: Airport, state: State, depth: int) -> int | None:
    done = all(state.landed[queue] == airport.sizes[queue] for queue in range(len(state.landed)))
    return 0 if done else None


def merge(airport: Airport, merged: State, state: State) -> None:
    for queue in range(len(state.landed)):
        merged.landed[queue] = max(merged.landed[queue], state.landed[queue])
    for entry in range(len(state.ready)):
        merged.ready[entry] = min(merged.ready[entry], state.ready[entry])


def bound(airport: Airport, state: State, depth: int) -> int | None:
    # Of the next k * runways + 1 aircraft in a queue, some runway takes k + 1. So the last of them
    # lands k separations or more after the first runway is ready.
    total = 0
    for queue in range(len(airport.sizes)):
        time = ready(state, 0)[queue]
        for runway in range(1, airport.runways):
            time = min(time, ready(state, runway)[queue])
        for place in range(state.landed[queue], airport.sizes[queue], airport.runways):
            if time > airport.latest[queue, place]:
                return None
            if time <= airport.targets[queue, place] and place > state.landed[queue]:
                break
            for each in range(place, min(place + airport.runways, airport.sizes[queue])):
                total += max(0, time - airport.targets[queue, each])
            time += airport.separations[queue, queue]
    return total


@dataclass(eq=False)
class Landing(Problem):
    """A solution lists ``[aircraft, runway, time]`` in the order of landing."""

    targets: np.ndarray
    latest: np.ndarray
    classes: np.ndarray
    separations: np.ndarray
    runways: int
    maximize = False

    def queues(self) -> list[list[int]]:
        """Divide the aircraft into queues of one class, with targets and latest times in order."""
        queues: list[list[int]] = []
        classes, latest = self.classes.tolist(), self.latest.tolist()
        for aircraft in np.lexsort((self.latest, self.targets)).tolist():
            for queue in queues:
                if classes[queue[0]] == classes[aircraft] and latest[queue[-1]] <= latest[aircraft]:
                    queue.append(aircraft)
                    break
            else:
                queues.append([aircraft])
        return queues

    def model(self) -> Model:
        queues = self.queues()
        sizes = np.array([len(queue) for queue in queues], np.int64)
        table = np.zeros((len(queues), sizes.max(initial=1)), np.int64)
        for row, queue in zip(table, queues, strict=True):
            row[: len(queue)] = queue
        classes = self.classes[table[:, 0]]
        separations = self.separations[np.ix_(classes, classes)]
        airport = Airport(self.runways, sizes, self.targets[table], self.latest[table], separations)
        root = State(
            landed=np.zeros_like(sizes), ready=np.zeros(len(queues) * self.runways, np.int64)
        )
        return Model(
            data=airport,
            maximize=False,
            root=root,
            variables=len(self.targets),
            domain=len(queues) * self.runways,
            transition=transition,
            finish=finish,
            merge=merge,
            bound=bound,
            less_is_better=["ready"],
            cutoff=0 if (self.targets > self.latest).any() else None,
            decode=partial(self._schedule, airport, root),
        )

    def _schedule(self, airport: Airport, root: State, decisions: list[int]) -> list[int]:
        """Replay a path, and return the aircraft, runway and time of each landing in one list.

        A decision gives a runway by its place in the sorted state, so ``names`` follows which real
        runway is at each place.
        """
        # Outside compiled code, plain attributes are much quicker to read than a State's.
        state: Any = SimpleNamespace(landed=root.landed.copy(), ready=root.ready.copy())
        queues, names, solution = self.queues(), np.arange(self.runways), []
        for queue, runway in (divmod(decision, self.runways) for decision in decisions):
            aircraft = queues[queue][state.landed[queue]]
            delay = land(airport, state, runway, queue)
            solution += [aircraft, names[runway], self.targets[aircraft] + delay]
            times = state.ready.reshape(self.runways, -1)
            order = np.argsort(times.sum(axis=1), kind="stable")
            names, times[:] = names[order], times[order]
        return solution

    def evaluate(self, solution: Sequence[int]) -> int | None:
        if len(solution) % 3 or not is_permutation(solution[::3], len(self.targets)):
            return None
        earliest, delay = np.zeros((self.runways, len(self.separations)), np.int64), 0
        for aircraft, runway, time in self.to_labels(solution):
            kind, target = self.classes[aircraft], int(self.targets[aircraft])
            if not 0 <= runway < self.runways:
                return None
            if not max(target, earliest[runway, kind]) <= time <= self.latest[aircraft]:
                return None
            earliest[runway] = np.maximum(earliest[runway], time + self.separations[kind])
            delay += time - target
        return delay

    def to_labels(self, solution: Sequence[int]) -> list[list[int]]:
        return [list(solution[start : start + 3]) for start in range(0, len(solution), 3)]

    def from_labels(self, solution: Any) -> list[int]:
        return [entry for landing in solution for entry in landing]

    def identity(self) -> tuple[Any, ...]:
        return "alp", self.targets, self.latest, self.classes, self.separations, self.runways


def _checked(source: Source, problem: Landing) -> Landing:
    times = len(problem.queues()) * problem.runways
    at_most(times, MAX_TIMES, "pairs of a runway and a queue of like aircraft", source)
    return problem


def from_arrays(
    targets: Any, latest: Any, classes: Any, separations: Any, runways: int = 1
) -> Landing:
    """Return an instance, given the target, the latest time and the class of each aircraft.

    ``separations[a][b]`` is the least time from a landing of class ``a`` to one of ``b``.
    """
    targets = whole(targets, "targets", (None,), 0, MAX_TIME)
    shape = (at_most(len(targets), MAX_AIRCRAFT, "aircraft"),)
    separations = whole(separations, "separations", (None, None), 0, MAX_TIME)
    kinds = at_most(len(separations), MAX_CLASSES, "classes")
    problem = Landing(
        targets,
        whole(latest, "latest times", shape, 0, MAX_TIME),
        whole(classes, "classes", shape, 0, kinds - 1),
        whole(separations, "separations", (kinds, kinds), 0, MAX_TIME),
        int(whole(runways, "number of runways", (), 1, MAX_RUNWAYS)),
    )
    return _checked(Source(), problem)


def read(path: FilePath) -> Landing:
    """Read an instance from a file.

    It has ``aircraft classes runways``, then ``target latest class`` for each aircraft, and then
    the separations.
    """
    source, targets, latest, classes, separations, runways = read_aircraft(path)
    return _checked(source, Landing(targets, latest, classes, separations, runways))
