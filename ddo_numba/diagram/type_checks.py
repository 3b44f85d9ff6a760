"""Small stand-ins for the kernels, which make the compiler look at a model's functions.

A solve that runs as plain Python must still report a model that does not compile. Its kernels would
take the compiler over a second, most of it for the engine's part in them. These call the model's
functions with the same types, and put the same demands on their results. They are never run.
"""

from typing import Any

from ..modelling.model import Model
from ..native.checks import as_decision
from ..native.reals import as_bound, as_gain, as_last_gain
from .kernels import Kernel, decisions_of, lift
from .layer import Layer


def stand_ins(model: Model) -> dict[str, Kernel]:
    """By role. A kernel that has little of the engine in it stands for itself."""
    checks = lift(model)
    if not model.expand_layer:
        checks["expand"] = _expand(decisions_of(model.domain), model.transition)
    if model.bound and not model.bound_layer:
        checks["bound"] = _bound(model.bound)
    if model.finish:
        checks["finish"] = _finish(model.finish)
    return checks


def _expand(decisions: Any, transition: Any) -> Any:
    def check(layer: Layer) -> None:
        for decision in decisions(layer._data, layer, 0):
            gain = transition(layer._data, layer.child(0), layer.variable, as_decision(decision))
            if gain is not None:
                as_gain(gain, layer._scale)

    return check


def _bound(bound: Any) -> Any:
    def check(layer: Layer) -> None:
        amount = bound(layer._data, layer.state(0), layer.depth)
        if amount is not None:
            as_bound(amount, 1.0)

    return check


def _finish(finish: Any) -> Any:
    def check(layer: Layer) -> None:
        gain = finish(layer._data, layer.state(0), layer.depth)
        if gain is not None:
            as_last_gain(gain, layer._scale)

    return check
