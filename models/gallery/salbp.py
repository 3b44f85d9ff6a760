"""Simple assembly line balancing (SALBP-1): the fewest stations that do all tasks in a cycle time.

A decision is the next task, which must be ready: all its predecessors are done. It opens a station
only if no task that is ready fits the current one, since moving such a task forward costs nothing.

- A state holds the tasks left and the idle time of the current station. More idle time dominates.
- The bound is the highest of three bounds of bin packing, with stations as the bins. They are
  fractions, and the solver rounds them.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, Sets, State
from ddo_numba.models.formats.sequencing.salbp import checked_tasks, read_tasks


class Line(NamedTuple):
    cycle: int
    times: np.ndarray
    shares: np.ndarray  # This is what `shares_of` makes of the times, for the bound.
    before: Sets  # `before[task]` has the predecessors of the task.


def domain(line: Line, state: State, depth: int) -> Iterator[int]:
    any_fits = False
    for task in state.left:
        if line.times[task] <= state.idle and line.before[task].isdisjoint(state.left):
            any_fits = True
            yield task
    if not any_fits:
        for task in state.left:
            if line.before[task].isdisjoint(state.left):
                yield task


def transition(line: Line, state: State, depth: int, task: int) -> int:
    opens = line.times[task] > state.idle
    state.idle = (line.cycle if opens else state.idle) - line.times[task]
    state.left.remove(task)
    return int(opens)


def bound(line: Line, state: State, depth: int) -> float:
    return bins_needed(line.cycle, line.times, line.shares, state.left, state.idle)


def shares_of(capacity: int, sizes: np.ndarray) -> np.ndarray:
    """Count each size in sixths of a bin, in two ways under which no bin holds more than six.

    The first row compares the sizes with half of the capacity, and the second with its thirds.
    """
    half = np.sign(2 * sizes - capacity)
    thirds = np.sign(3 * sizes - capacity) + np.sign(3 * sizes - 2 * capacity)
    return np.array([3 + 3 * half, np.array([0, 2, 3, 4, 6])[2 + thirds]])


def bins_needed(
    capacity: int, sizes: np.ndarray, shares: np.ndarray, left: Set, room: int
) -> float:
    """Beyond the open bin, which has ``room``."""
    # The result is a lower bound on the further bins that the items left need. If the open bin has
    # room for an item that has a share, it is credited with all six sixths.
    total = by_halves = by_thirds = 0
    for item in left:
        total += sizes[item]
        by_halves += shares[0, item]
        by_thirds += shares[1, item]
    by_halves -= 6 * (2 * room >= capacity)
    by_thirds -= 6 * (3 * room >= capacity)
    return max((total - room) / capacity, max(by_halves, by_thirds) / 6)


def filled(capacity: int, sizes: np.ndarray, order: list[int]) -> list[list[int]]:
    """Pack the items in this order, each into the last bin if it fits, and return the bins."""
    bins: list[list[int]] = []
    for item in order:
        if not bins or sizes[bins[-1]].sum() + sizes[item] > capacity:
            bins.append([])
        bins[-1].append(item)
    return [sorted(items) for items in bins]


def from_arrays(times: Any, cycle: Any, precedences: Any = ()) -> Model:
    """Return the model. ``precedences`` are pairs (earlier, later) of tasks.

    A solution lists the tasks of each station.
    """
    times, cycle, before = checked_tasks(times, cycle, precedences)
    return Model(
        data=Line(cycle, times, shares_of(cycle, times), Sets(before)),
        maximize=False,
        root=State(idle=cycle, left=Set(len(times), range(len(times)))),
        initial_value=min(1, len(times)),
        variables=len(times),
        domain=domain,
        transition=transition,
        bound=bound,
        more_is_better=["idle"],
        decode=partial(filled, cycle, times),
    )


def read(path: str) -> Model:
    return from_arrays(*read_tasks(path))
