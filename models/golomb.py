"""The shortest Golomb ruler: marks at whole positions, no two pairs the same distance apart.

The first mark is at 0, and a decision places the next. A gap is the distance between two
neighbouring marks. Of a ruler and its mirror image, only the one whose middle marks lie in its left
half is built. So the ruler is at least as long as the sum of the positions of its two middle marks,
where a single middle mark counts twice.

- A state holds the last position, that sum so far, the marks, and the distances between them.
- A merge keeps the smaller numbers and intersects the sets. The next gap is then measured from an
  earlier position, so ``relax`` takes the difference off the arcs into the merged state.
- The bound uses that the gaps left are distinct unused distances, and that the marks left form a
  ruler themselves. For the latter, the preparation finds the shortest rulers with fewer marks.
"""

import itertools
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import InputError, Model, Preparation, Problem, Set, State

__all__ = ["read"]

MAX_MARKS = 40


class Ruler(NamedTuple):
    gaps: int
    limit: int  # This is the length of a known ruler, so no mark need lie beyond it.
    spans: np.ndarray  # No ruler with k gaps is shorter than spans[k].


def domain(ruler: Ruler, state: State, depth: int) -> range:
    first = state.last + 1
    if depth + 1 == ruler.gaps:
        first = max(first, state.middle)
    return range(first, ruler.limit - ruler.spans[ruler.gaps - depth - 1] + 1)


def transition(ruler: Ruler, state: State, depth: int, position: int) -> int | None:
    if any(position - mark in state.distances for mark in state.marks):
        return None
    for mark in state.marks:
        state.distances.add(position - mark)
    state.marks.add(position)
    for middle in (ruler.gaps // 2, (ruler.gaps + 1) // 2):
        state.middle += position * (depth + 1 == middle)
    gap, state.last = position - state.last, position
    return gap


def merge(ruler: Ruler, merged: State, state: State) -> None:
    merged.last = min(merged.last, state.last)
    merged.middle = min(merged.middle, state.middle)
    merged.marks &= state.marks
    merged.distances &= state.distances


def relax(ruler: Ruler, state: State, merged: State, depth: int) -> int:
    return merged.last - state.last


def bound(ruler: Ruler, state: State, depth: int) -> int:
    last, left = state.last, ruler.gaps - depth
    if last not in state.marks:  # A merge has lost it, so the next gap is free.
        return 1 + ruler.spans[left - 1]
    unused = distance = 0
    for _ in range(left):
        distance += 1
        while distance in state.distances:
            distance += 1
        unused += distance
    length = state.middle
    for middle in (ruler.gaps // 2, (ruler.gaps + 1) // 2):
        if middle > depth:
            length += last + ruler.spans[middle - depth]
    return max(unused, ruler.spans[left], length - last)


def greedy_ruler(count: int) -> list[int]:
    """Return a ruler of ``count`` marks, each at the first position that repeats no distance."""
    marks: list[int] = []
    distances: set[int] = set()
    for position in itertools.count():
        if len(marks) == count:
            break
        if distances.isdisjoint(position - mark for mark in marks):
            distances.update(position - mark for mark in marks)
            marks.append(position)
    return marks


def from_zero(positions: list[int]) -> list[int]:
    return [0, *positions]


def ruler_model(count: int, shortest: Sequence[int] = ()) -> Model:
    """Return the model for ``count`` marks.

    ``shortest[k]``, where given, is the length of the shortest ruler with ``k`` gaps.
    """
    spans = np.arange(count).cumsum()  # The gaps differ, so k of them span 1 + 2 + ... + k or more.
    for gaps, length in enumerate(shortest):
        spans[gaps:] = np.maximum(spans[gaps:], length + np.arange(count - gaps))
    limit = greedy_ruler(count)[-1]
    return Model(
        data=Ruler(count - 1, limit, spans),
        maximize=False,
        root=State(last=0, middle=0, marks=Set(limit + 1, [0]), distances=Set(limit + 1)),
        variables=count - 1,
        domain=domain,
        transition=transition,
        merge=merge,
        relax=relax,
        bound=bound,
        decode=from_zero,
    )


@dataclass(eq=False)
class Golomb(Problem):
    """A solution lists the positions of the marks, from 0 up."""

    marks: int
    maximize = False

    def model(self) -> Model:
        return ruler_model(self.marks)

    def prepare(self, context: Preparation) -> Generator[None, None, Model]:
        """Solve ever longer rulers, whose lengths bound each next search and the main one."""
        context.offer(greedy_ruler(self.marks))
        shortest = [0, 1]
        while context.rub and len(shortest) < self.marks - 2:
            search = context.search(ruler_model(len(shortest) + 1, shortest))
            yield from search.run()
            shortest.append(search.bound)
            context.prove(search.bound)
        return ruler_model(self.marks, shortest[: self.marks])

    prepare_for_solutions = prepare

    def evaluate(self, solution: Sequence[int]) -> int | None:
        distances = [right - left for left, right in itertools.combinations(solution, 2)]
        if len(solution) != self.marks or solution[0] != 0 or min(distances, default=1) < 1:
            return None
        return solution[-1] if len(set(distances)) == len(distances) else None

    def identity(self) -> tuple[Any, ...]:
        return "golomb", self.marks


def read(marks: int | str) -> Golomb:
    """Return the instance with this many marks. There is no file to read."""
    word = str(marks).strip()
    if word not in map(str, range(1, MAX_MARKS + 1)):
        raise InputError(f"the number of marks must be from 1 to {MAX_MARKS}, not {word[:40]!r}")
    return Golomb(int(word))
