"""Converts the ``data`` that a model is given into the form that its functions get.

The functions get numbers, C-ordered arrays, sets, and tuples of these. A dict, a dataclass or a
``SimpleNamespace`` becomes a *record*: a tuple with named entries (``native/named/records.py``). It
may also hold what compiled code cannot take, such as a title. Such an entry is left out, and is an
error only if the functions seem to read it.
"""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import ModelError
from ..native.named.records import record_of
from ..native.named.views import View
from ..native.references import attribute_names, functions_below, texts_in
from .sets import refuse_masked

_CONSTANTS = int | float | tuple | np.ndarray | np.generic | View

_ADVICE: dict[type, str] = {
    list: ": write np.array(...), or Sets(...) for lists of members",
    set: ": write Set(n, members)",
    frozenset: ": write Set(n, members)",
}


def _is_object(value: Any) -> bool:
    return isinstance(value, SimpleNamespace) or dataclasses.is_dataclass(type(value))


def has_records(data: Any) -> bool:
    """Return whether ``data`` is or holds a dict or an object, which must become a record.

    A model keeps such data in the form that it was given, so its functions need a converted copy.
    """
    if isinstance(data, tuple):
        return any(map(has_records, data))
    if isinstance(data, np.ndarray | int | float):
        return False
    return isinstance(data, Mapping) or _is_object(data)


def detached(value: Any) -> Any:
    """Copy the containers of ``value``, but share its arrays.

    A later assignment to an entry of the original then does not change the model.
    """
    if isinstance(value, Mapping):
        return {key: detached(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        kind = type(value) if hasattr(value, "_fields") else tuple
        return tuple.__new__(kind, map(detached, value))
    if not _is_object(value):
        return value
    twin = copy.copy(value)
    for name, entry in _stored(value).items():
        if has_records(entry):
            object.__setattr__(twin, name, detached(entry))
    return twin


def _stored(value: Any) -> dict[str, Any]:
    """Return an object's attributes, except for cached properties, which may come and go."""
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    others = [name for name in getattr(value, "__dict__", ()) if not hasattr(type(value), name)]
    names = [*(field.name for field in fields), *others]
    return {name: getattr(value, name) for name in names if hasattr(value, name)}


class Conversion:
    """Converts the data for one model's ``functions``, whose code shows which entries are read.

    ``scratch`` names the entries that the functions write to. ``state_fields`` names the fields of
    the state: an attribute with such a name may be read from the state, so it is no sign that the
    data's entry of that name is needed.
    """

    def __init__(
        self, functions: Iterable[Any], scratch: Collection[str], state_fields: Collection[str]
    ) -> None:
        self._functions, self._scratch, self._state_fields = functions, scratch, state_fields

    @functools.cached_property
    def _attributes(self) -> set[str]:
        """The names of all attributes that the functions or their helpers read, from any object."""
        return set().union(*map(attribute_names, functions_below(*self._functions)))

    @functools.cached_property
    def _keys(self) -> set[str]:
        """The string constants in the functions and their helpers, which may be keys of a dict."""
        return set().union(*map(texts_in, functions_below(*self._functions)))

    def of(self, value: Any, name: str = "data") -> Any:
        """Return ``value`` as the functions get it. ``name`` is what error messages call it."""
        if isinstance(value, View):
            is_scratch = any(name in (f"data.{each}", f"data[{each!r}]") for each in self._scratch)
            return value.copy() if is_scratch else value._read_only()
        if isinstance(value, tuple):
            labels = getattr(value, "_fields", None)
            items = [
                self.of(item, f"{name}.{labels[i]}" if labels else f"{name}[{i}]")
                for i, item in enumerate(value)
            ]
            return type(value)(*items) if labels else tuple(items)
        if not has_records(value):
            return _plain(value, name)
        if isinstance(value, Mapping):
            if odd := [key for key in value if not isinstance(key, str)]:
                raise ModelError(
                    f"{name} has the key {odd[0]!r}, but a dict's keys must be strings. For "
                    "numbers that are looked up by an index, use a NumPy array"
                )
            entries = self._entries(value, lambda key: f"{name}[{key!r}]", self._keys)
        else:
            label, read = lambda key: f"{name}.{key}", self._attributes - set(self._state_fields)
            entries = self._entries(_stored(value), label, read)
            entries |= self._entries(self._computed(value), label, read)
        return record_of(entries)

    def _computed(self, value: Any) -> dict[str, Any]:
        """Evaluate those of an object's properties and class constants that the functions read.

        Properties are left out if the model has scratch fields, since a write to one of those could
        make the value computed here stale.
        """
        found = {}
        for name in sorted(self._attributes):
            part = inspect.getattr_static(type(value), name, None)
            is_property = isinstance(part, property | functools.cached_property)
            if (is_property and not self._scratch) or isinstance(part, _CONSTANTS):
                found[name] = getattr(value, name)
        return found

    def _entries(
        self, given: Mapping[str, Any], label: Callable[[str], str], read: set[str]
    ) -> dict[str, Any]:
        """Convert each entry, and leave out those that compiled code cannot take.

        Such an entry is an error only if its name is in ``read``.
        """
        entries = {}
        for name, value in given.items():
            try:
                if name.startswith("__") or name in ("_asdict", "_fields", "_replace"):
                    raise ModelError(f"{label(name)} needs another name")
                entries[name] = self.of(value, label(name))
            except ModelError:
                if name in read:
                    raise
        return entries


def _plain(value: Any, name: str) -> Any:
    """Return a number or an array in a form that Numba takes, or raise a ``ModelError``."""
    refuse_masked(value, name)
    if isinstance(value, np.ndarray) and value.dtype.kind in "iubf":
        if value.ndim:
            return np.ascontiguousarray(value, value.dtype.newbyteorder("="))
        value = value.item()
    if isinstance(value, int | np.integer | np.bool_):
        if not -(2**63) <= int(value) < 2**63:
            raise ModelError(f"{name} must be between {-(2**63)} and {2**63 - 1}, not {value}")
        return int(value)
    if isinstance(value, float | np.floating):
        return float(value)
    kind = f"an array of {value.dtype}" if isinstance(value, np.ndarray) else type(value).__name__
    advice = ": write .to_numpy()" if hasattr(value, "to_numpy") else _ADVICE.get(type(value), "")
    raise ModelError(
        f"{name} must be a number, a NumPy array, a Set, Sets, or a tuple, dataclass or dict of "
        f"these, not {kind}{advice}"
    )
