"""Checks a model's fields when it is made, since compiled code checks nothing.

``normal_fields`` does the checking, and also brings each field into the one form that the rest of
the solver expects.
"""

import copy
import inspect
import math
import numbers
import operator
from typing import Any

import numpy as np

from ..errors import ModelError
from ..native.named.views import View
from .data import Conversion, detached, has_records
from .dominance import field_names
from .fixes import normal_fixes
from .priced import priced_kinds
from .sets import Set, refuse_masked
from .state import State

INFINITY = 1 << 60
"""Every path's value lies strictly between this and its negative."""

MAX_VARIABLES = (1 << 24) - 2  # The cache keeps a depth in 24 bits.

COMPILED_PARTS = {
    "domain": "data, state, variable",
    "transition": "data, state, variable, decision",
    "finish": "data, state, depth",
    "merge": "data, merged, state",
    "relax": "data, state, merged, depth",
    "bound": "data, state, depth",
    "order": "data, layer",
    "rank": "data, state, depth, value",
    "expand_layer": "data, layer",
    "bound_layer": "data, layer",
}
"""The parameters of each function that is compiled, by its *role*: the field that holds it."""


def compiled_parts(model: Any) -> dict[str, Any]:
    """Return those of the functions to be compiled that a model has, by role."""
    parts = {role: getattr(model, role) for role in COMPILED_PARTS}
    return {role: part for role, part in parts.items() if callable(part)}


def with_records(model: Any) -> Any:
    """Return the model with the dicts and objects in its data turned into records.

    The types of its arrays stay as they are. ``widening.py`` changes those afterwards.
    """
    if not has_records(model.data):
        return model
    converted = copy.copy(model)
    vars(converted)["data"] = _converted_data(model, model.scratch)
    return converted


def _converted_data(model: Any, scratch: tuple[str, ...]) -> Any:
    functions, fields = compiled_parts(model).values(), getattr(model.root, "_fields", ())
    return Conversion(functions, scratch, fields).of(() if model.data is None else model.data)


def normal_fields(model: Any) -> dict[str, Any]:
    """Check a model, and return the normal form of each field that has one, by name."""
    root = _root(model.root)
    precision = _precision(model.precision)
    scratch = (model.scratch,) if isinstance(model.scratch, str) else tuple(model.scratch)
    data = _converted_data(model, scratch)
    _check_scratch(scratch, data)
    fields = {
        "root": root,
        "data": detached(model.data) if has_records(model.data) else data,
        "variables": _integer(model.variables, "variables", 0, MAX_VARIABLES),
        "initial_value": _amount(model.initial_value, "initial_value", precision, INFINITY - 1),
        "precision": precision,
        "bottleneck": bool(model.bottleneck),
        "more_is_better": _entries(model.more_is_better, "more_is_better", root),
        "less_is_better": _entries(model.less_is_better, "less_is_better", root),
        "priced": priced_kinds(model, root),
        "scratch": scratch,
    }
    if not callable(model.domain):
        fields["domain"] = _integer(model.domain, "domain", 0, 2**31)
    if model._fixed:
        fields["_fixed"] = normal_fixes(model._fixed, model.variables, model.domain)
    if model.cutoff is not None:
        fields["cutoff"] = _amount(model.cutoff, "cutoff", precision, INFINITY)
    for role, parameters in COMPILED_PARTS.items():
        function = getattr(model, role)
        optional = role == "domain" or (function is None and role != "transition")
        if callable(function) or not optional:
            _function(function, role, parameters)
    if model.relax and not model.merge:
        raise ModelError("relax has no use without merge")
    if model.bottleneck and (model.relax or model.initial_value):
        raise ModelError("a bottleneck is no sum, so neither relax nor initial_value can add to it")
    if model.bottleneck and not (model.variables or model.finish):
        raise ModelError("a bottleneck needs a gain to be the worst: a variable, or finish")
    if set(fields["more_is_better"]) & set(fields["less_is_better"]):
        raise ModelError("an entry is in both more_is_better and less_is_better")
    return fields


def _integer(value: Any, name: str, low: int, high: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise ModelError(f"{name} must be an integer, not {value!r}") from None
    if not low <= number <= high:
        raise ModelError(f"{name} must be between {low} and {high}, not {number}")
    return number


def _precision(given: Any) -> float | None:
    if given is not None and not (isinstance(given, numbers.Real) and 0 < float(given) < math.inf):
        raise ModelError(f"precision must be a positive number, such as 1e-6, not {given!r}")
    return None if given is None else float(str(given) if isinstance(given, np.floating) else given)


def _amount(value: Any, name: str, precision: float | None, most: int) -> float:
    """Check a value of the objective, which may be real only if there is a ``precision``."""
    if not precision:
        return _integer(value, name, -most, most)
    if not (isinstance(value, numbers.Real) and abs(float(value)) < most * precision):
        raise ModelError(f"{name} must be a number within ±{most * precision:g}, not {value!r}")
    return float(value)


def _root(given: Any) -> State | np.ndarray:
    if isinstance(given, State):
        return given.copy()
    if isinstance(given, Set):
        raise ModelError("root must be a State: give the set a name, as in State(left=Set(n))")
    refuse_masked(given, "root")
    try:
        root = np.array(given, ndmin=1)
    except ValueError:
        raise ModelError("root must be flat: join its parts with np.concatenate") from None
    if root.size == 0:
        return np.zeros(0, np.int64)
    if root.ndim != 1 or root.dtype.kind not in "iub":
        raise ModelError(
            f"root must be a State or a flat array of integers, not {root.ndim}-D {root.dtype}"
        )
    return root.astype(root.dtype.newbyteorder("="))


def root_like(old: State | np.ndarray, given: Any) -> Any:
    """Return the ``given`` root in a form that functions written for the ``old`` one can read.

    An array that replaces a ``State`` gets that state's fields, if it is long enough and the state
    can be read as a flat array.
    """
    new = _root(given)
    if isinstance(old, State) and old._is_row and isinstance(new, np.ndarray):
        return old._with_row(new.astype(np.int64)) if len(new) >= len(old[:]) else new
    return new


def _entries(given: Any, name: str, root: State | np.ndarray) -> tuple[Any, ...]:
    """Check ``more_is_better`` or ``less_is_better``, and return its sorted names or indices."""
    if isinstance(root, State):
        if not (root._is_row and np.asarray(given).dtype.kind in "iu"):
            return field_names(given, name, root)
        root = root[:]
    entries = np.atleast_1d(given).tolist() if not isinstance(given, tuple) else given
    if entries and root.dtype != np.int64:
        raise ModelError(f"{name} needs states of type int64, not {root.dtype}")
    size = len(root)
    return tuple(sorted({_integer(entry, name, -size, size - 1) % size for entry in entries}))


def _check_scratch(names: tuple[str, ...], data: Any) -> None:
    for name in names:
        if name not in getattr(data, "_fields", ()):
            raise ModelError(f"scratch names {name!r}, which is no field of data")
        if not isinstance(getattr(data, name), np.ndarray | View):
            raise ModelError(f"scratch names {name!r}, which is not an array or a Set")


def _function(given: Any, role: str, parameters: str) -> None:
    function = getattr(given, "py_func", given)
    if not inspect.isfunction(function):
        raise ModelError(f"{role} must be a function of ({parameters}), not {given!r}")
    takes = function.__code__.co_argcount
    if not takes - len(function.__defaults__ or ()) <= parameters.count(",") + 1 <= takes:
        raise ModelError(f"{role} must take ({parameters}), not {inspect.signature(function)}")
