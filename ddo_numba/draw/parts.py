"""Defines the nodes and arcs that a ``Diagram`` gives to the user.

Their values are in the same sense and units as those of a ``Result``.
"""

from dataclasses import dataclass
from typing import Any, Literal

from ..modelling.units import Number

Fate = Literal["kept", "rough_bound", "local_bound", "dominance", "dropped", "merged"]


@dataclass(eq=False)
class Node:
    """A state at some depth of a diagram.

    Both bounds are on whole paths through the node, and are infinite if there is no such path.
    """

    depth: int
    state: Any
    """This is a ``State`` or an array, like the model's root."""
    value: Number
    """This is the value of the best path from the root to the node."""
    exact: bool = True
    """This is False if some path to the node passes through a merged node."""
    fate: Fate = "kept"
    """This names the rule that pruned the node, or what the width did to it. A node that was
    ``merged`` has no arcs: they lead to the node that stands for it."""
    rough_bound: Number | None = None
    """This is the node's value plus the model's bound, if that was computed."""
    in_cutset: bool = False
    local_bound: Number | None = None
    """For a node of the cutset, this is the value of the best path through it."""
    last_gain: Number | None = None
    """If a path may end here, this is what the model's ``finish`` gives."""


@dataclass(frozen=True, eq=False)
class Arc:
    """A decision for a variable, which leads from the node ``tail`` to the node ``head``."""

    tail: Node
    head: Node
    variable: int
    decision: int
    gain: Number
    relaxed: bool
    """If True, the arc was redirected to a merged node, and its gain includes ``relax``."""
