"""The nodes and arcs of a diagram, as Python objects. Values are as a ``Result`` gives them."""

from dataclasses import dataclass
from typing import Any, Literal

from ..modelling.units import Number

Fate = Literal["kept", "rough_bound", "local_bound", "dominance", "dropped", "merged"]


@dataclass(eq=False)
class Node:
    """Both bounds are on whole paths through the node; they are infinite if there is none."""

    depth: int
    state: Any
    """A ``State`` or an array, like the model's root."""
    value: Number
    """Of the best path from the root."""
    exact: bool = True
    """False if some path to it passes through a merged node."""
    fate: Fate = "kept"
    """The rule that pruned it, or what the width did to it. A node that was ``merged`` has no
    arcs: they lead to the node that stands for it."""
    rough_bound: Number | None = None
    """Its value plus the model's bound, where that was asked for."""
    in_cutset: bool = False
    local_bound: Number | None = None
    """In the cutset: the value of the best path through it."""
    last_gain: Number | None = None
    """What the model's ``finish`` gives, if a path may end here."""


@dataclass(frozen=True, eq=False)
class Arc:
    tail: Node
    head: Node
    variable: int
    decision: int
    gain: Number
    relaxed: bool
    """It was redirected to a merged node, and its gain includes the model's ``relax``."""
