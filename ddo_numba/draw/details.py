"""Keeps what a diagram shows of each node beyond its arcs: its state, value, bounds and fate.

These details take more memory than all the arcs, so a large diagram gets them only on demand. A
node's *fate* says whether it was kept, or what removed it.
"""

from typing import NamedTuple

import numpy as np

from ..asking.paths import Paths
from ..diagram import nodes, record
from ..diagram.program import Program
from ..diagram.recording import Tape
from ..modelling.validation import INFINITY


class Details(NamedTuple):
    """Arrays with an entry for each node. Their amounts are in the engine's sense and units."""

    states: np.ndarray
    values: np.ndarray
    exact: np.ndarray
    fates: np.ndarray
    """A removed node has the engine's negative code for what removed it. A kept one has 0."""
    rough_bounds: np.ndarray
    """These bound what is left to gain from each node, without the node's value."""
    cutset: dict[int, tuple[int, bool]]
    """This maps each node of the cutset to its local bound, and to whether it survives that."""


def details_of_exact(paths: Paths, states: np.ndarray) -> Details:
    """Return the details of a diagram whose nodes are all exact and kept, with no bounds."""
    count = len(states)
    exact, fates = np.broadcast_to(True, count), np.broadcast_to(0, count)
    return Details(states, paths.above, exact, fates, np.broadcast_to(nodes.UNBOUNDED, count), {})


class Notes:
    """Copies the details of each layer that a recording has stored, with its removed nodes."""

    def __init__(self, program: Program, engine: record.Diagram, tape: Tape) -> None:
        self._engine, self._tape = engine, tape
        root = [program.root], [program.start], [True], [np.int8(0)], [nodes.UNBOUNDED]
        self._columns = [[np.array(column)] for column in root]
        self._node_of_step = [np.zeros(1, np.int32)]
        self._steps_of_cutset: list[int] = []

    def take_layer(self) -> None:
        """Copy the details of the layer that the engine has just built."""
        engine, tape, children = self._engine, self._tape, self._engine.children
        firsts = np.flatnonzero(tape.child_nodes[: children.size] >= 0)
        if len(firsts) < tape.nodes - tape.first_open:  # A merge has made a new state.
            firsts = np.append(firsts, children.size)
        fates = np.minimum(children.places[firsts], 0).astype(np.int8)
        given = children.rows[firsts], children.values[firsts], children.exact[firsts]
        for column, part in zip(
            self._columns, (*given, fates, children.bounds[firsts]), strict=True
        ):
            column.append(part)
        self._node_of_step.append(tape.parent_nodes[: tape.parents].copy())
        # The cutset's steps are noted at once, since the engine numbers them anew when it is done.
        fresh = engine.cutset.rows[len(self._steps_of_cutset) : engine.cutset.size]
        self._steps_of_cutset += fresh[:, record.LINK].tolist()
        # The engine keeps the lesser of a node's two bounds; this leaves it the local one.
        fresh[:, record.BOUND] = INFINITY

    def details(self) -> Details:
        """Join the notes of all layers. Call this once the diagram is done."""
        cutset, node_of_step = self._engine.cutset, np.concatenate(self._node_of_step)
        members = node_of_step[self._steps_of_cutset[: cutset.size]].tolist()
        survives = np.zeros(cutset.size, bool)
        survives[cutset.survivors[: cutset.survivor_count]] = True
        bounds = zip(cutset.rows[: cutset.size, record.BOUND].tolist(), survives, strict=True)
        states, values, exact, fates, rough_bounds = map(np.concatenate, self._columns)
        by_node = dict(zip(members, bounds, strict=True))
        return Details(states, values, exact, fates, rough_bounds, by_node)
