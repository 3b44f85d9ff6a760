"""Lifts a model's functions over one state into kernels over a layer.

A kernel takes a ``Layer`` and returns an integer, whatever the model, so the engine can call it
by address. The model's functions are inlined into its loop. A kernel's *role* is the job that it
does for the engine, such as to expand or to bound.

``runtime/diagnosis`` finds the loops below, and their local variables, by name in tracebacks.
"""

from collections.abc import Callable
from typing import Any

from ..errors import ModelError
from ..modelling.model import Model
from ..modelling.validation import INFINITY
from ..native import lanes
from ..native.checks import as_decision, as_variable, is_other_state
from ..native.memory import peek, row_like
from ..native.named.choices import as_decisions
from ..native.reals import as_gain, as_last_gain
from .amounts import inward_gain, inward_slack, note_rounding
from .fixed import DECISION, VARIABLE, drop_other_decisions
from .layer import Layer, node_at
from .nodes import DEAD, FREE, extended, set_last_gain

Kernel = Callable[[Layer], int]

ROLES = ("expand", "bound", "rank", "merge", "order", "finish")

# A state's first decisions are tried with no look at the stop flag, so a small domain pays nothing.
_UNWATCHED = 64

_RETURNED = "merge returned its result. It must change `merged` in place, and return nothing"
_PICKED_AGAIN = (
    "order picked a variable that fix has already decided. The fixed variables come first, so "
    "order must go by the states, which say which variables are left"
)


def lift(model: Model) -> dict[str, Kernel]:
    """Return a kernel for each role that the model fills."""
    kernels = {"expand": _expansion(model.expand_layer or _expand(model.domain, model.transition))}
    if model.bound_layer or model.bound:
        kernels["bound"] = _kernel(model.bound_layer or _bound(model.bound))
    if model.rank:
        kernels["rank"] = _kernel(_rank(model.rank))
    if model.merge:
        kernels["merge"] = _kernel(_merge(model.merge, model.relax or _no_relaxation))
    if model.order:
        kernels["order"] = _order(model.order)
    if model.finish:
        kernels["finish"] = _kernel(_finish(model.finish))
    return kernels


def open_layer(layer: Layer) -> None:
    """Set the fields that a model reads, for the part of the layer that this call covers."""
    nodes = layer._nodes
    layer.size = nodes.last - nodes.first
    layer.depth = nodes.depth
    layer.variable = nodes.variable
    layer.pruned = 0


def _kernel(whole_layer: Any) -> Kernel:
    def kernel(layer: Layer) -> int:
        open_layer(layer)
        whole_layer(layer._data, layer)
        layer._children.skipped += layer.pruned
        return 0

    return kernel


def _expansion(whole_layer: Any) -> Kernel:
    """Make the kernel that expands, which also takes back the children that break a fix."""

    def kernel(layer: Layer) -> int:
        open_layer(layer)
        nodes, children = layer._nodes, layer._children
        first = children.size
        whole_layer(layer._data, layer)
        children.skipped += layer.pruned
        if nodes.depth < len(layer._fixes):
            drop_other_decisions(nodes, children, first, layer._fixes[nodes.depth, DECISION])
        return 0

    return kernel


def decisions_of(domain: Any) -> Any:
    """Return a function of the data, a layer and an index, which gives that state's decisions."""

    def all_decisions(data: Any, layer: Layer, index: int) -> Any:
        only, count = layer._nodes.only, layer._decisions
        return range(0 if only == FREE else max(only, 0), min(only + 1, count))

    def own_decisions(data: Any, layer: Layer, index: int) -> Any:
        return as_decisions(domain(data, layer.state(index), layer.variable))

    return own_decisions if callable(domain) else all_decisions


def _expand(domain: Any, transition: Any) -> Any:
    """Make an ``expand_layer`` from a model's functions. It can stop within a large domain."""
    decisions = decisions_of(domain)

    def expand(data: Any, layer: Layer) -> None:
        nodes, variable = layer._nodes, layer.variable
        only, most, tried = nodes.only, nodes.most or FREE, nodes.tried
        unwatched = min(most, _UNWATCHED) if only == FREE and tried == 0 else 0
        nodes.tried = 0
        for index in range(layer.size):
            count = 0
            for decision in decisions(data, layer, index):
                count += 1
                if count > unwatched:
                    if count > most:
                        break
                    if index == 0 and count <= tried:
                        continue
                    if only != FREE and as_decision(decision) != only:
                        continue
                    if peek(nodes.stop, 0):
                        nodes.last, nodes.tried = nodes.first + index, count - 1
                        return
                gain = transition(data, layer.child(index), variable, as_decision(decision))
                if gain is not None:
                    layer.add(index, decision, as_gain(gain, layer._scale), None)

    return expand


def _bound(bound: Any) -> Any:
    def bound_each(data: Any, layer: Layer) -> None:
        depth = layer.depth
        for index in range(layer.size):
            layer.set_bound(index, bound(data, layer.state(index), depth))

    return bound_each


def _finish(finish: Any) -> Any:
    def finish_each(data: Any, layer: Layer) -> None:
        for index in range(layer.size):
            nodes, node = layer._nodes, node_at(layer, index)
            gain, last = finish(data, layer.state(index), layer.depth), DEAD
            is_too_early = layer.depth < len(layer._fixes) and nodes.exact[node]
            if gain is not None and not is_too_early:
                last = inward_gain(layer, as_last_gain(gain, layer._scale))
                note_rounding(layer, nodes, node, as_last_gain(gain, layer._scale))
                if not -INFINITY < extended(nodes, nodes.values[node], last) < INFINITY:
                    raise OverflowError("a path's value left the range of ±2**60")
            set_last_gain(nodes, node, last)

    return finish_each


def _rank(rank: Any) -> Any:
    def rank_each(data: Any, layer: Layer) -> None:
        for index in range(layer.size):
            key = float(rank(data, layer.state(index), layer.depth, layer.value(index)))
            if key != key:
                raise ValueError("rank returned NaN")
            layer._nodes.ranks[node_at(layer, index)] = key

    return rank_each


def _no_relaxation(data: Any, state: Any, merged: Any, depth: int) -> int:
    return 0


def _merge(merge: Any, relax: Any) -> Any:
    def merge_all(data: Any, layer: Layer) -> None:
        # The result goes into a fresh row, since the arcs are relaxed against the originals.
        nodes = layer._nodes
        lanes.copy(nodes.rows[nodes.size], nodes.rows[node_at(layer, 0)])
        merged = row_like(nodes.rows, nodes.size, layer._root)
        for index in range(1, layer.size):
            if is_other_state(merge(data, merged, layer.state(index)), merged):
                raise ModelError(_RETURNED)
        for index in range(layer.size):
            slack = relax(data, layer.state(index), merged, layer.depth)
            nodes.slacks[node_at(layer, index)] = inward_slack(layer, slack)

    return merge_all


def _order(order: Any) -> Kernel:
    def choose(layer: Layer) -> int:
        open_layer(layer)
        fixes = layer._fixes
        if layer.depth < len(fixes):
            return int(fixes[layer.depth, VARIABLE])
        variable = order(layer._data, layer)
        if variable is None:
            return -1
        if not 0 <= as_variable(variable) < 2**31:
            raise ValueError("order returned a negative or huge variable")
        for depth in range(len(fixes)):
            if fixes[depth, VARIABLE] == as_variable(variable):
                raise ModelError(_PICKED_AGAIN)
        return as_variable(variable)

    return choose
