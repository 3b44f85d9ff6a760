"""Evaluates the second objective of a Pareto front on every arc of a stored diagram.

The user gives a function ``second(data, state, variable, decision)``. Its result on an arc is that
arc's *part*, and the parts along a path add up to the path's *second sum*. The parts are scaled to
integers, so that ``fronts.py`` can compare sums exactly.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..diagram.layer import Layer
from ..diagram.nodes import Nodes
from ..diagram.program import Program
from ..diagram.recording import END, Layered
from ..errors import InputError, ModelError
from ..modelling.model import Model
from ..modelling.validation import INFINITY
from ..native.checks import as_decision
from ..native.reals import as_second, is_real

Second = Callable[[Any, Any, Any, int], Any]

_DIGITS = 12  # Real parts are rounded to so many digits of the largest, which hides float error.
_STATES_A_CALL = 1 << 12


def in_whole_units(parts: np.ndarray, most_terms: int) -> tuple[np.ndarray, int]:
    """Return the parts as integers, and how many of their units make 1.

    It raises if a sum of ``most_terms`` of them could overflow.
    """
    if parts.dtype.kind not in "biuf" or not np.isfinite(parts).all():
        raise InputError("second must return a finite number for every decision")
    largest, scale = float(np.abs(parts.astype(float)).max(initial=0)), 1
    if parts.dtype.kind == "f":
        scale = 10 ** max(0, _DIGITS - math.ceil(math.log10(largest or 1)))
        parts = np.rint(parts.astype(float) * float(scale))
    if largest * scale * most_terms >= 4 * INFINITY:
        raise OverflowError("the second sum may leave the range of ±2**62")
    return parts.astype(np.int64), scale


def parts_by_arc(
    second: Second, program: Program, layered: Layered, states: np.ndarray
) -> np.ndarray:
    """Return each arc's part, given each node's state. An ``END`` arc has the part 0."""
    variant = _compiled_or_plain(second, program)
    kernel, (starts, _, _, labels) = variant.kernels()["expand"], layered.diagram
    tails, arcs = Nodes(program.words, _STATES_A_CALL), Nodes(1)
    tails.picks[:] = np.arange(_STATES_A_CALL)
    view, _ = variant.layers(tails, arcs)
    wholes, reals = np.zeros(len(labels), np.int64), np.zeros(len(labels))
    for first, last in _stretches(layered.layer_starts):
        sources = np.repeat(np.arange(last - first), np.diff(starts[first : last + 1]))
        steps = np.flatnonzero(labels[starts[first] : starts[last]] != END)
        if not len(steps):
            continue
        if len(steps) > len(arcs.gains):
            arcs.reserve(("sources", "decisions", "gains", "ranks"), 2 * len(steps), keep=False)
        size, places = len(steps), starts[first] + steps
        arcs.size, arcs.gains[:size], arcs.ranks[:size] = size, 0, 0
        arcs.sources[:size], arcs.decisions[:size] = (
            sources[steps],
            layered.decisions[labels[places]],
        )
        tails.rows[: last - first] = states[first:last]
        tails.variable = layered.variables.item(labels[places[0]])
        kernel.call(view)
        wholes[places], reals[places] = arcs.gains[:size], arcs.ranks[:size]
    return wholes + reals if reals.any() else wholes


def _stretches(layer_starts: np.ndarray) -> list[tuple[int, int]]:
    """Divide the nodes into ranges that each lie in one layer and fit one call."""
    cuts = np.union1d(layer_starts, np.arange(0, layer_starts[-1], _STATES_A_CALL)).tolist()
    return list(itertools.pairwise(cuts))


def _no_arc(data: Any, state: Any, variable: int, decision: int) -> None:
    return None


def _compiled_or_plain(second: Second, program: Program) -> Program:
    """Return a program whose ``expand`` kernel applies ``second`` to the arcs that it is given.

    Its model has the same data and states as the real one. The kernel leaves a whole part in the
    arc's gain, and a real one in its rank.
    """

    def apply(data: Any, layer: Layer) -> None:
        arcs = layer._children
        for arc in range(arcs.size):
            state = layer.state(arcs.sources[arc])
            part = as_second(
                second(data, state, layer.variable, as_decision(arcs.decisions[arc])), 1.0
            )
            if is_real(part):
                arcs.ranks[arc] = part
            else:
                arcs.gains[arc] = part

    model = program.model
    shared = {name: getattr(model, name) for name in ("root", "data", "variables", "scratch")}
    variant = Model(**shared, domain=1, transition=_no_arc, expand_layer=apply)
    try:
        compiled = Program(variant, debug=program.debug)
        compiled.kernels()
    except ModelError:  # Plain Python is slow, but it takes any function, and shows its own errors.
        return Program(variant, debug=True)
    return compiled
