"""Makes the ``Node`` and ``Arc`` objects of a stored diagram, each when it is first looked at."""

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ..diagram import nodes
from ..diagram.program import Program
from ..diagram.recording import END, Layered
from ..modelling.units import Number, unscale
from ..modelling.validation import INFINITY
from .details import Details
from .parts import Arc, Fate, Node

T = TypeVar("T")

MOST_LISTED_ARCS = 200_000
"""Up to this size, a diagram gives its nodes and arcs as lists. Making them takes some seconds."""

_FATES: dict[int, Fate] = {
    0: "kept",
    nodes.PRUNED: "rough_bound",
    nodes.DOMINATED: "dominance",
    nodes.DROPPED: "dropped",
    nodes.MERGED: "merged",
}


class OnDemand(Sequence[T]):
    """A read-only list whose items are made from their numbers."""

    def __init__(self, numbers: range, make: Callable[[int], T]) -> None:
        self._numbers, self._make = numbers, make

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(map(self._make, self._numbers[index]))
        return self._make(self._numbers[index])

    def __repr__(self) -> str:
        return f"<{len(self):,} items, each made when it is looked at>"


class Objects:
    """The nodes and arcs of one diagram. One of the user's units is ``scale`` of the engine's."""

    def __init__(
        self,
        layered: Layered,
        program: Program,
        scale: int | Fraction,
        details: Callable[[], Details],
    ) -> None:
        self._layered, self._program, self._scale = layered, program, scale
        self.details = functools.cache(details)
        self.node, self.arc = functools.cache(self._node), functools.cache(self._arc)
        """These take an index in the stored diagram, and always give the same object for it."""
        labels = layered.diagram.labels
        self.arc_count = np.count_nonzero(labels)  # An arc that ends a path has the label 0.
        self.node_count = int(layered.layer_starts[-1])

    def number(self, amount: int) -> Number:
        """Convert an engine's amount to the user's sense and units. It may be infinite."""
        if abs(amount) >= INFINITY - 1:
            return math.copysign(math.inf, self._program.sign * amount)
        return unscale(self._program.sign * int(amount), self._scale)

    def _sequence(self, numbers: range, make: Callable[[int], T]) -> Sequence[T]:
        is_small = self.arc_count <= MOST_LISTED_ARCS
        return list(map(make, numbers)) if is_small else OnDemand(numbers, make)

    def nodes(self) -> Sequence[Node]:
        return self._sequence(range(self.node_count), self.node)

    def layers(self) -> list[Sequence[Node]]:
        starts = self._layered.layer_starts.tolist()
        return [self._sequence(layer, self.node) for layer in map(range, starts, starts[1:])]

    def arcs(self) -> Sequence[Arc]:
        return self._sequence(range(self.arc_count), lambda at: self.arc(self._steps.item(at)))

    @functools.cached_property
    def _steps(self) -> np.ndarray:
        """Return the indices of the arcs that take a decision, as opposed to ending a path."""
        return np.flatnonzero(self._layered.diagram.labels != END)

    def _node(self, number: int) -> Node:
        details, program, model = self.details(), self._program, self._program.model
        depth = int(self._layered.layer_starts.searchsorted(number, "right")) - 1
        value, rest = details.values.item(number), details.rough_bounds.item(number)
        total = int(program.extend(value, rest))
        is_bounded = max(rest, total) < INFINITY and depth < model.variables
        node = Node(
            depth=depth,
            state=program.state_of(details.states[number]) if number else model.root.copy(),
            value=self.number(value),
            exact=details.exact.item(number),
            fate=_FATES[details.fates.item(number)],
            rough_bound=self.number(total) if is_bounded else None,
        )
        starts, _, gains, labels = self._layered.diagram
        last_arc = starts[number + 1] - 1
        if model.finish and last_arc >= starts[number] and labels[last_arc] == END:
            node.last_gain = self.number(gains.item(last_arc))
        if number in details.cutset:
            bound, survives = details.cutset[number]
            node.in_cutset, node.local_bound = True, self.number(bound)
            node.fate = "kept" if survives else "local_bound"
        return node

    def _arc(self, number: int) -> Arc:
        layered, diagram = self._layered, self._layered.diagram
        label = diagram.labels[number]
        return Arc(
            tail=self.node(tail_of(diagram.starts, number)),
            head=self.node(diagram.heads.item(number)),
            variable=layered.variables.item(label),
            decision=layered.decisions.item(label),
            gain=unscale(self._program.sign * diagram.gains.item(number), self._scale),
            relaxed=layered.relaxed.item(label),
        )

    def as_records(self) -> np.recarray:
        """Return the arcs as a record array, in which nodes appear by their numbers."""
        layered, (starts, heads, gains, labels) = self._layered, self._layered.diagram
        whole = [(name, np.int32) for name in ("tail", "head", "variable", "decision")]
        columns = [*whole, ("gain", np.int64 if self._scale == 1 else np.float64)]
        records, is_step = np.recarray(self.arc_count, columns), labels != END
        tails = np.arange(len(starts) - 1, dtype=np.int32)
        records["tail"] = np.repeat(tails, np.diff(starts))[is_step]
        records["head"] = heads[is_step]
        records["variable"] = layered.variables.astype(np.int32)[labels[is_step]]
        records["decision"] = layered.decisions.astype(np.int32)[labels[is_step]]
        records["gain"] = self._program.sign * gains[is_step]
        if self._scale != 1:
            records["gain"] /= float(self._scale)
        return records


def tail_of(starts: np.ndarray, arc: int) -> int:
    """Return the node that an arc leaves. ``starts`` has the index of each node's first arc."""
    return int(starts.searchsorted(starts.dtype.type(arc), "right")) - 1
