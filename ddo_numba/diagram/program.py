"""A model made ready for the engine: its kernels compiled, its states in words."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import ModelError
from ..modelling.dominance import resources_of
from ..modelling.model import Model
from ..modelling.slips import look_at_compiled, look_at_source
from ..modelling.state import State
from ..modelling.units import rescale, units_in_one, unscale
from ..modelling.validation import COMPILED_PARTS, INFINITY
from ..native.calls import PythonKernel
from ..native.checks import COMPILE_ERRORS, explain
from ..native.jit import Compiled, compile_for
from ..native.memory import row_like
from ..native.origins import is_built_in
from .kernels import lift
from .layer import Layer
from .nodes import Nodes
from .record import STATE

_built_in: dict[Any, dict[str, Compiled]] = {}


class Program:
    """``compiled`` lets models with the same functions skip the look at their source.

    With ``debug``, the kernels run as plain Python.
    """

    def __init__(
        self, model: Model, compiled: dict[Any, Any] | None = None, debug: bool = False
    ) -> None:
        self.model = model
        self.debug = debug
        self.sign = 1 if model.maximize else -1
        self.root = _row_of(model.root)
        self.words = len(self.root)
        self.columns = STATE + self.words
        """The words of a subproblem's row."""
        self.scale = units_in_one(model.precision)
        self.floor = -INFINITY if model.cutoff is None else self.inward(model.cutoff)
        self.start = INFINITY - 1 if model.bottleneck else self.inward(model.initial_value, round)
        """The root's value."""
        self.resources = resources_of(model)
        """What dominance compares, as ``Kernels.resources`` has it."""
        self._compiled = {} if compiled is None else compiled

    def inward(self, number: Any, whole: Callable[[Any], int] = math.floor) -> int:
        """One of the model's numbers as the engine has it."""
        amount = number if self.scale == 1 else rescale(number, self.scale)
        return max(-INFINITY, min(whole(self.sign * amount), INFINITY))

    def outward(self, amount: int) -> Any:
        return unscale(self.sign * int(amount), self.scale)

    def extend(self, values: Any, gains: Any) -> Any:
        return np.minimum(values, gains) if self.model.bottleneck else values + gains

    def layers(self, parents: Nodes, children: Nodes) -> tuple[Layer, Layer]:
        """The model's view of one thread's two layers, with scratch memory of its own."""
        model = self.model
        data = model.data
        if model.scratch:
            data = data._replace(**{name: getattr(data, name).copy() for name in model.scratch})
        parents.bottleneck = children.bottleneck = model.bottleneck
        above, below = (
            Layer(
                size=0,
                depth=0,
                variable=0,
                pruned=0,
                _sign=self.sign,
                _scale=float(self.scale) if model.precision else 1,
                _rounding=0.5 if model.precision else 0,
                _most_gains=model.variables + bool(model.finish),
                _decisions=0 if callable(model.domain) else model.domain,
                _nodes=nodes,
                _children=children,
                _root=model.root,
                _data=data,
            )
            for nodes in (parents, children)
        )
        return above, below

    def functions(self) -> dict[str, Any]:
        parts = {role: getattr(self.model, role) for role in COMPILED_PARTS}
        return {role: part for role, part in parts.items() if callable(part)}

    def kernels(self, layer: Layer) -> dict[str, Compiled]:
        """The kernels by role. In debug mode they have no address."""
        functions = self.functions()
        key = (tuple(functions.items()), layer.layout, self.debug)
        known = _built_in if all(map(is_built_in, functions.values())) else self._compiled
        if key not in known:
            look_at_source(functions)
            known[key] = self._make_kernels(functions, layer)
        return known[key]

    def _make_kernels(self, functions: dict[str, Any], layer: Layer) -> dict[str, Compiled]:
        plain = lift(self.model)
        if self.debug:
            return {role: Compiled(kernel, 0) for role, kernel in plain.items()}
        try:
            kernels = {role: compile_for(kernel, layer) for role, kernel in plain.items()}
        except COMPILE_ERRORS as error:
            raise ModelError(explain(error, functions)) from None
        look_at_compiled(functions, kernels.values())
        return kernels

    def state_of(self, row: np.ndarray) -> Any:
        """A copy of a row, as the model sees it."""
        return row_like(row[None], 0, self.model.root).copy()


def _row_of(state: State | np.ndarray) -> np.ndarray:
    if isinstance(state, State):
        return state._words.copy()
    row = np.zeros(max(1, -(-state.nbytes // 8)), np.int64)
    row.view(np.uint8)[: state.nbytes] = state.view(np.uint8)
    return row


def through_python(
    kernel: Compiled, layer: Layer, failed: Callable[[BaseException], None]
) -> PythonKernel:
    return PythonKernel(functools.partial(kernel.call, layer), failed)
