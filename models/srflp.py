"""Single-row facility layout: order departments to minimise flow times distance between centres.

Half of two departments' lengths lies between their centres in any order, which gives a constant.
The rest is each department's length times the flow that passes over it. The row is filled from the
left, and a decision is the next department.

- A state holds the pull on each department, which is its flow to those that are placed. A
  department that is placed itself has ``PLACED`` instead.
- A merge keeps the least of each entry. A path through a merged state may then run out of
  departments before the last layer, and ``finish`` lets it end there.
- The bound is the sum of two: one on the cost of the flows to placed departments, and one on the
  cost of the flows among the rest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Problem, State

from .common.renaming import Renamed
from .formats.arguments import amounts, at_most, is_permutation
from .formats.limits import MAX_PLACES, MAX_TOTAL
from .formats.numbers import Scaled, coarsest, precision_field, with_a_place_less
from .formats.reading.source import FilePath, Source
from .formats.sequencing.srflp import MAX_DEPARTMENTS, read_departments

__all__ = ["from_arrays", "read"]

COARSEST_SCALE = 10**4  # Lengths and flows are never rounded to fewer than four places.
PLACED = -1


class Floor(NamedTuple):
    """Departments are numbered from the shortest to the longest."""

    lengths: np.ndarray
    flows: np.ndarray
    pairs: np.ndarray  # Its rows are (one, other, flow), with the largest flow first.
    # `bound` gathers the lengths and pulls of the departments left in this scratch array.
    left: np.ndarray


def transition(floor: Floor, state: State, depth: int, department: int) -> int | None:
    pulls, passing = state.pulls, 0
    if pulls[department] == PLACED:
        return None
    pulls[department] = PLACED
    for other in range(len(pulls)):
        if pulls[other] != PLACED:
            passing += pulls[other]
            pulls[other] += floor.flows[department, other]
    return floor.lengths[department] * passing


def finish(floor: Floor, state: State, depth: int) -> int | None:
    return 0 if all(pull == PLACED for pull in state.pulls) else None


def merge(floor: Floor, merged: State, state: State) -> None:
    for department in range(len(state.pulls)):
        merged.pulls[department] = min(merged.pulls[department], state.pulls[department])


def bound(floor: Floor, state: State, depth: int) -> int:
    lengths, pulls, count, total = floor.left[0], floor.left[1], 0, 0
    for department, pull in enumerate(state.pulls):
        lengths[count], pulls[count] = floor.lengths[department], pull
        count += pull != PLACED
    # Of any two departments left, one comes first, and the other's flow passes over it.
    for one in range(count):
        for other in range(one):
            total += min(lengths[one] * pulls[other], lengths[other] * pulls[one])
    # Only count - 1 - k pairs have k departments between them. At best these are the k shortest,
    # and the largest flows have the fewest.
    between, distance, room = 0, 0, count - 1
    pairs = floor.pairs
    for pair in range(len(pairs)):
        if room == 0:
            distance += lengths[between]
            between += 1
            room = count - 1 - between
        counts = (state.pulls[pairs[pair, 0]] | state.pulls[pairs[pair, 1]]) >= 0
        total += counts * distance * pairs[pair, 2]
        room -= counts
    return total


@dataclass(eq=False)
class Layout(Problem):
    """A solution lists the departments from left to right.

    The lengths are doubled, so that half of one is whole. ``scale`` allows for that.
    """

    lengths: np.ndarray
    flows: np.ndarray
    scale: int
    precision: float | None = None
    maximize = False

    def model(self) -> Model:
        order = np.argsort(self.lengths, kind="stable")
        lengths, flows = self.lengths[order], self.flows[np.ix_(order, order)]
        ones, others = np.nonzero(np.triu(flows))
        pairs = np.column_stack([ones, others, flows[ones, others]])
        pairs = pairs[np.argsort(-pairs[:, 2], kind="stable")]
        return Model(
            data=Floor(lengths, flows, pairs, np.zeros((2, len(order)), np.int64)),
            scratch=["left"],
            maximize=False,
            root=State(pulls=np.zeros(len(order), np.int64)),
            initial_value=flows.sum(axis=0) @ (lengths // 2),
            variables=len(order),
            domain=len(order),
            transition=transition,
            finish=finish,
            merge=merge,
            bound=bound,
            decode=Renamed(order.tolist()),
        )

    def _undoing(self, model: Model) -> Callable[[Sequence[int]], list[int]] | None:
        return model.decode.undo if isinstance(model.decode, Renamed) else super()._undoing(model)

    def evaluate(self, solution: Sequence[int]) -> int | None:
        if not is_permutation(solution, len(self.lengths)):
            return None
        lengths = self.lengths[list(solution)]
        centres = (lengths.cumsum() - lengths // 2)[np.argsort(solution)]
        return int((self.flows * abs(centres - centres[:, None])).sum()) // 2

    def details(self, value: int | None) -> dict[str, Any]:
        return precision_field(self.precision)

    def identity(self) -> tuple[Any, ...]:
        return "srflp", self.lengths, self.flows, self.scale


def _layout(source: Source, lengths: Scaled, matrix: Scaled, clearance: Any) -> Layout:
    """Return the instance, with decimal places dropped until its values fit 64 bits."""
    flows = (_one_triangle(source, matrix[0]), *matrix[1:])
    gap = amounts(clearance, "clearance", ())
    # Floats have too many places to be multiplied, so the finer of the two gives way.
    while not (layout := _fitted(lengths, flows, gap)):
        if max(lengths[1], flows[1]) <= COARSEST_SCALE:
            cause = "lengths times flows do not fit 64 bits: round them, or use larger units"
            raise source.error(cause)
        if lengths[1] > flows[1]:
            lengths = with_a_place_less(lengths)
        else:
            flows = with_a_place_less(flows)
    return layout


def _one_triangle(source: Source, flows: np.ndarray) -> np.ndarray:
    """Return the flows as an upper triangle. The matrix must be symmetric or triangular."""
    upper, lower = np.triu(flows, 1), np.tril(flows, -1).T
    if upper.any() and lower.any() and (upper != lower).any():
        row, column = np.argwhere(upper != lower)[0] + 1
        raise source.error(
            f"the flows must be symmetric or triangular, but row {row}, column {column} "
            "differs from its mirror image"
        )
    return np.maximum(upper, lower)


def _fitted(lengths: Scaled, triangle: Scaled, clearance: Scaled) -> Layout | None:
    """Return the instance with the clearance added to each length, or None if it may overflow."""
    (sizes, size_scale, size_precision), (flows, flow_scale, flow_precision) = lengths, triangle
    gap, gap_scale, gap_precision = clearance
    unit = max(size_scale, gap_scale)
    spans = [
        size * (unit // size_scale) + int(gap) * (unit // gap_scale) for size in sizes.tolist()
    ]
    scale = 2 * unit * flow_scale
    if 2 * sum(spans) * max(int(flows.sum()), 1) > MAX_TOTAL or scale > 2 * 10**MAX_PLACES:
        return None
    precision = coarsest(size_precision, flow_precision, gap_precision)
    return Layout(2 * np.array(spans, np.int64), flows + flows.T, scale, precision)


def from_arrays(lengths: Any, flows: Any, clearance: Any = 0) -> Layout:
    """Return an instance, given a matrix of ``flows`` that is symmetric or triangular.

    ``clearance`` is the gap between neighbours.
    """
    sizes = amounts(lengths, "lengths", (None,))
    count = at_most(len(sizes[0]), MAX_DEPARTMENTS, "departments")
    return _layout(Source(), sizes, amounts(flows, "flows", (count, count)), clearance)


def read(path: FilePath, clearance: Any = 0) -> Layout:
    """Read a file that has the number of departments, their lengths and the flow matrix."""
    return _layout(*read_departments(path), clearance)
