"""Has the layer loop compile one diagram, and stores each layer before the next overwrites it.

The result is a stored diagram whose nodes are numbered layer by layer. An arc's label stands for
its depth, its decision, and whether it was relaxed. Where a path may end, an arc with the label
``END`` leads to the terminal, and has the last gain.
"""

from typing import NamedTuple

import numpy as np

from ..native.jit import njit
from .nodes import (
    DEAD,
    MERGED,
    Nodes,
    Record,
    extended,
    fate_of,
    has_fate,
    last_gain_of,
    nothing_more,
)
from .program import Program
from .record import DONE, LAYER_BUILT, Diagram
from .request import Request
from .row_index import RowIndex, enlarged, new_index, number_or_add
from .stored import StoredDiagram
from .workspace import Workspace

END = 0

_TERMINAL = -1  # This stands for the terminal's number until all the other nodes are known.
_FIRST_ROWS = 1 << 10
# A large array grows by this part of its length. It does so in place, so small steps cost little.
_GROWTH = 1 / 8
_DOUBLED_ROWS = 1 << 16  # A smaller array doubles.


class Layered(NamedTuple):
    """A stored diagram, with what it takes to read its arcs as a model's steps."""

    diagram: StoredDiagram
    layer_starts: np.ndarray
    """The first node of each depth, and then the terminal."""
    variables: np.ndarray
    """The variable of each label. The next three arrays are indexed by label too."""
    decisions: np.ndarray
    depths: np.ndarray
    relaxed: np.ndarray
    start: int
    """The root's value."""
    bottleneck: bool
    reach: float
    """No sum of gains along a part of a path is further from 0."""

    def steps(self, labels: np.ndarray) -> list[tuple[int, int]]:
        """The variables and decisions of a path, which is given by its labels."""
        labels = labels[labels != END]
        return list(
            zip(self.variables[labels].tolist(), self.decisions[labels].tolist(), strict=True)
        )


class Tape(Record):
    """The diagram so far. The *open* nodes are those of its last layer, which have no arcs yet."""

    nodes: int
    arcs: int
    first_open: int
    starts: np.ndarray
    best_arcs: np.ndarray
    """For each node that was kept, the last arc of the longest path to it."""
    heads: np.ndarray
    gains: np.ndarray
    labels: np.ndarray

    label_count: int
    label_index: RowIndex
    """A label's row has twice the depth, plus 1 for a relaxed arc, and then the decision."""
    key: np.ndarray

    parents: int
    """The number of open nodes that go on. The next three arrays are in the engine's order."""
    parent_nodes: np.ndarray
    parent_values: np.ndarray
    parent_exact: np.ndarray

    child_nodes: np.ndarray
    """The node of each child of the last layer that is the first with its state, or else -1."""
    child_arcs: np.ndarray
    """The arc of each child, or -1 if that is not stored."""

    keeps_removed: int
    """Whether the nodes that were pruned, dropped or merged are stored too."""
    merged_nodes: int
    """The number of nodes that have been merged into others."""
    largest_gain: int
    """The largest absolute gain of an arc in the last layer."""
    best_value: int
    best_end: int
    """The node at which the longest path ends, or -1. Of several, an exact one is preferred."""
    best_is_exact: int


class Recording:
    """Records the diagram of one request. Call ``advance`` until it is done, and then ``finish``.

    ``workspace`` must be bound with ``pause_each_layer``.
    """

    def __init__(
        self, program: Program, workspace: Workspace, request: Request, keeps_removed: bool
    ) -> None:
        self._program, self._workspace, self._engine = program, workspace, workspace.diagram
        self._layer_starts, self._variables, self._reach = [0], [0], float(abs(program.start))
        self._unstored: int | None = None
        """The engine's last status, for as long as its layer has not been stored."""
        self.tape = tape = _new_tape(program.start)
        tape.keeps_removed = keeps_removed
        workspace.begin(request)

    def size_so_far(self) -> str:
        tape, depth, last = self.tape, len(self._layer_starts) - 1, self._program.model.variables
        return f"{tape.nodes:,} nodes and {tape.arcs:,} arcs down to depth {depth:,} of {last:,}"

    def advance(self) -> int:
        """Add one layer, or the last ends, and return the engine's status."""
        status = self._workspace.advance() if self._unstored is None else self._unstored
        if status in (LAYER_BUILT, DONE):
            self._unstored = status
            self._store(status == DONE)
            self._unstored = None
        return status

    def forget_paths(self) -> None:
        """Have the engine reuse its room for steps and arcs. Its own outcome is then of no use."""
        engine = self._engine
        engine.steps.size = engine.arcs.size = engine.cutset.size = 0
        engine.outcome.solution_link = -1

    def _store(self, is_last: bool) -> None:
        tape, engine = self.tape, self._engine
        if is_last:  # A cutoff may have pruned even the root.
            tape.parents = engine.parents.size
        children = 0 if is_last else engine.children.size + 1  # One is for a merged node.
        self._reserve(("starts", "best_arcs"), tape.nodes + children + 2)
        ends = tape.parents if is_last or self._program.model.finish else 0
        self._reserve(("heads", "gains", "labels"), tape.arcs + children + ends)
        self._reserve(("child_nodes", "child_arcs"), children)
        self._reserve(("parent_nodes", "parent_values", "parent_exact"), engine.parents.size)
        while not _store_layer(tape, engine, is_last):
            count = tape.label_count
            tape.rebind("label_index", enlarged(tape.label_index, count, 4 * count))
        self._reach += tape.largest_gain
        if tape.nodes > tape.first_open:
            self._layer_starts.append(tape.first_open)
        if not is_last:
            self._variables.append(engine.parents.variable)

    def _reserve(self, names: tuple[str, ...], need: int) -> None:
        """Lengthen these arrays of the tape in place, so that each has ``need`` entries or more."""
        arrays = [getattr(self.tape, name) for name in names]
        if need <= (length := min(map(len, arrays))):
            return
        if need >= 1 << 31:
            raise MemoryError("a diagram has more arcs than 32 bits can number")
        rows = need + max(min(need, _DOUBLED_ROWS), int(_GROWTH * need))
        if afford := self._workspace.afford:
            afford((rows - length) * sum(array.itemsize for array in arrays))
        for name, array in zip(names, arrays, strict=True):
            array.resize(rows, refcheck=False)  # No view of it outlives a layer.
            self.tape.rebind(name, array)

    def finish(self) -> Layered:
        """Return the finished diagram, which takes over the tape's arrays."""
        tape = self.tape
        terminal, arrays = tape.nodes, (tape.heads, tape.gains, tape.labels)
        tape.starts[terminal + 1] = tape.arcs
        tape.starts.resize(terminal + 2, refcheck=False)
        tape.best_arcs.resize(terminal, refcheck=False)
        for array in arrays:
            array.resize(tape.arcs, refcheck=False)
        tape.heads[tape.heads == _TERMINAL] = terminal
        keys, decisions = tape.label_index.rows[: tape.label_count].T
        depths = keys >> 1
        return Layered(
            diagram=StoredDiagram(tape.starts, *arrays),
            layer_starts=np.array([*self._layer_starts, terminal]),
            variables=np.array(self._variables)[depths + 1],
            decisions=decisions.copy(),
            depths=depths,
            relaxed=keys & 1 == 1,
            start=self._program.start,
            bottleneck=self._program.model.bottleneck,
            reach=self._reach,
        )


def _new_tape(start: int) -> Tape:
    def column(kind: type) -> np.ndarray:
        return np.zeros(_FIRST_ROWS, kind)

    narrow = ("starts", "best_arcs", "heads", "labels", "parent_nodes", "child_nodes", "child_arcs")
    tape = Tape(
        **{name: column(np.int32) for name in narrow},
        gains=column(np.int64),
        parent_values=column(np.int64),
        parent_exact=column(bool),
        label_index=new_index(_FIRST_ROWS, 2),
        key=np.zeros(2, np.int64),
    )
    tape.label_index.rows[END] = -2, 0  # An end has the depth -1, and no arc looks it up.
    tape.nodes = tape.parents = tape.label_count = 1
    tape.parent_values[0], tape.parent_exact[0] = start, True
    tape.best_value, tape.best_end = DEAD, -1
    return tape


@njit
def _store_layer(tape: Tape, engine: Diagram, is_last: bool) -> bool:
    """Give the open nodes their arcs. Return False, to be redone, if the labels need more room."""
    size = 0 if is_last else engine.children.size
    nodes, merged = _number_nodes(tape, engine.children, size)
    _count_arcs(tape, engine, size, is_last)
    tape.largest_gain = 0
    if not _place_arcs(tape, engine.children, size):
        return False
    _place_ends(tape, engine, is_last)
    tape.arcs = tape.starts[tape.nodes]
    tape.first_open, tape.nodes = tape.nodes, nodes
    tape.merged_nodes += merged
    if not is_last:
        _note_parents(tape, engine)
    return True


def _number_nodes(tape: Tape, children: Nodes, size: int) -> tuple[int, int]:
    """Number the new layer's nodes. Return the new total, and how many children were merged."""
    count, merged = tape.nodes, 0
    for child in range(size):
        is_first = children.twins[child] == child
        is_stored = is_first and (not has_fate(children, child) or tape.keeps_removed != 0)
        tape.child_nodes[child] = count if is_stored else -1
        count += is_stored
        merged += fate_of(children, child) == MERGED
    if merged and children.twins[size] == size:
        tape.child_nodes[size] = count
        count += 1
    return count, merged


def _last_gain(engine: Diagram, parent: int, is_last: bool) -> int:
    """Return the gain for ending a path at an open node, or ``DEAD`` if none may end there.

    The parents' last gains still belong to the open nodes, although their rows have moved on.
    """
    if engine.model.finish:
        return last_gain_of(engine.parents, parent)
    return nothing_more(engine.parents) if is_last else DEAD


def _count_arcs(tape: Tape, engine: Diagram, size: int, is_last: bool) -> None:
    """Decide which arcs are stored, and set ``starts[node + 1]`` to an open node's first arc."""
    starts, children = tape.starts, engine.children
    for node in range(tape.first_open, tape.nodes):
        starts[node + 1] = 0
    for child in range(size):
        source, twin = children.sources[child], children.twins[child]
        value = extended(children, tape.parent_values[source], children.gains[child])
        is_promising = extended(children, value, children.bounds[twin]) > children.floor
        is_stored = tape.child_nodes[twin] >= 0 and (is_promising or tape.keeps_removed != 0)
        tape.child_arcs[child] = 0 if is_stored else -1
        starts[tape.parent_nodes[source] + 1] += is_stored
    for parent in range(tape.parents):
        starts[tape.parent_nodes[parent] + 1] += _last_gain(engine, parent, is_last) != DEAD
    first = tape.arcs
    for node in range(tape.first_open, tape.nodes):
        count = starts[node + 1]
        starts[node + 1] = first
        first += count


def _add_arc(tape: Tape, parent: int, head: int, gain: int, label: int) -> int:
    """Store an arc and return its number. ``starts[node + 1]`` moves on to where the arcs end."""
    tail = tape.parent_nodes[parent]
    arc = tape.starts[tail + 1]
    tape.heads[arc], tape.gains[arc], tape.labels[arc] = head, gain, label
    tape.starts[tail + 1] = arc + 1
    tape.largest_gain = max(tape.largest_gain, abs(gain))
    return arc


def _place_arcs(tape: Tape, children: Nodes, size: int) -> bool:
    for child in range(size):
        if tape.child_arcs[child] < 0:
            continue
        if tape.label_count == len(tape.label_index.rows):
            return False
        twin, gain = children.twins[child], children.gains[child]
        is_relaxed = fate_of(children, twin) == MERGED
        if is_relaxed:
            gain += children.slacks[twin]
            twin = children.twins[size]
        tape.key[0], tape.key[1] = 2 * (children.depth - 1) + is_relaxed, children.decisions[child]
        label = number_or_add(tape.label_index, tape.key, tape.label_count)
        tape.label_count += label == tape.label_count
        source = children.sources[child]
        tape.child_arcs[child] = _add_arc(tape, source, tape.child_nodes[twin], gain, label)
    return True


def _place_ends(tape: Tape, engine: Diagram, is_last: bool) -> None:
    for parent in range(tape.parents):
        gain = _last_gain(engine, parent, is_last)
        if gain == DEAD:
            continue
        _add_arc(tape, parent, _TERMINAL, gain, END)
        value = extended(engine.parents, tape.parent_values[parent], gain)
        is_exact = tape.parent_exact[parent]
        if value > tape.best_value or (value == tape.best_value and is_exact > tape.best_is_exact):
            tape.best_value, tape.best_is_exact = value, is_exact
            tape.best_end = tape.parent_nodes[parent]


def _note_parents(tape: Tape, engine: Diagram) -> None:
    children = engine.children
    tape.parents = engine.parents.size
    for parent, child in enumerate(children.picks[: tape.parents]):
        tape.parent_nodes[parent] = tape.child_nodes[child]
        tape.parent_values[parent] = children.values[child]
        tape.parent_exact[parent] = children.exact[child]
        tape.best_arcs[tape.child_nodes[child]] = tape.child_arcs[children.best[child]]
