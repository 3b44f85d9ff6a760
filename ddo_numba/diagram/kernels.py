"""Lifts a model's functions over one state into kernels over a layer.

A kernel takes a ``Layer`` and returns an integer, whatever the model, so the engine can call it
by address. The model's functions are inlined into its loop.
"""

from collections.abc import Callable
from typing import Any

from ..modelling.model import Model
from ..native import lanes
from ..native.checks import as_decision, as_gain, as_slack, as_variable
from ..native.memory import row_like
from .layer import Layer, node_at
from .nodes import DEAD, UNBOUNDED

Kernel = Callable[[Layer], int]

ROLES = ("expand", "bound", "rank", "merge", "order")


def lift(model: Model) -> dict[str, Kernel]:
    """The kernels of the roles that the model fills."""
    kernels = {"expand": _kernel(model.expand_layer or _expand(model.domain, model.transition))}
    if model.bound_layer or model.bound:
        kernels["bound"] = _kernel(model.bound_layer or _bound(model.bound))
    if model.rank:
        kernels["rank"] = _kernel(_rank(model.rank))
    if model.merge:
        kernels["merge"] = _kernel(_merge(model.merge, model.relax or _no_relaxation))
    if model.order:
        kernels["order"] = _order(model.order)
    return kernels


def _open(layer: Layer) -> None:
    nodes = layer._nodes
    layer.size = nodes.last - nodes.first
    layer.depth = nodes.depth
    layer.variable = nodes.variable
    layer.pruned = 0


def _kernel(whole_layer: Any) -> Kernel:
    def kernel(layer: Layer) -> int:
        _open(layer)
        whole_layer(layer._data, layer)
        layer._children.skipped += layer.pruned
        return 0

    return kernel


def _expand(domain: Any, transition: Any) -> Any:
    def all_decisions(data: Any, layer: Layer, index: int) -> Any:
        return range(layer._decisions)

    def own_decisions(data: Any, layer: Layer, index: int) -> Any:
        return domain(data, layer.state(index), layer.variable)

    decisions = own_decisions if callable(domain) else all_decisions

    def expand(data: Any, layer: Layer) -> None:
        variable = layer.variable
        for index in range(layer.size):
            for decision in decisions(data, layer, index):
                gain = transition(data, layer.child(index), variable, as_decision(decision))
                if gain is not None:
                    layer.add(index, decision, as_gain(gain), None)

    return expand


def _bound(bound: Any) -> Any:
    def bound_each(data: Any, layer: Layer) -> None:
        depth = layer.depth
        for index in range(layer.size):
            layer.set_bound(index, bound(data, layer.state(index), depth))

    return bound_each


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
            merge(data, merged, layer.state(index))
        for index in range(layer.size):
            slack = as_slack(relax(data, layer.state(index), merged, layer.depth))
            nodes.slacks[node_at(layer, index)] = layer._sign * max(DEAD, min(slack, UNBOUNDED))

    return merge_all


def _order(order: Any) -> Kernel:
    def choose(layer: Layer) -> int:
        _open(layer)
        variable = order(layer._data, layer)
        if variable is None:
            return -1
        if not 0 <= as_variable(variable) < 2**31:
            raise ValueError("order returned a negative or huge variable")
        return as_variable(variable)

    return choose
