"""Hashes values and functions in a way that is the same in every process, Python and release.

``identity.py`` uses this to recognise the model of a checkpoint. A function is hashed by its syntax
and by the values that it refers to. A model that runs with ``debug=True`` may read any Python
object, so every kind of object is accepted.
"""

import enum
import functools
import hashlib
from collections.abc import Mapping, Sequence, Set
from numbers import Number
from types import FunctionType, MethodType, NoneType, SimpleNamespace
from typing import Any

import numpy as np

from ..native.fingerprint import settings_of
from ..native.foreign import definition_of
from ..native.named.records import Record
from ..native.named.views import View
from ..native.origins import is_library_class, is_ours, library_name, plain_function
from ..native.references import ModulePart, references
from .syntax import syntax_of


def meaning_of(value: Any) -> str:
    return _Reader().hash(value)


class _Reader:
    """Hashes a graph of objects, each of them once. The graph may have cycles."""

    def __init__(self) -> None:
        self._path: list[int] = []
        """These are the ids of the objects that are being hashed, the outermost first."""
        self._known: dict[int, tuple[str, Any]] = {}

    def hash(self, value: Any) -> str:
        """Return a value's hash. A reference back to an enclosing object is named by distance."""
        if id(value) in self._path:
            return f"{self._path[::-1].index(id(value))} up"
        if id(value) not in self._known:
            self._path.append(id(value))
            digest = hashlib.sha256(ascii(self._facts(value)).encode()).hexdigest()
            # The value is stored too, so that no other object can be given its id.
            self._known[self._path.pop()] = digest, value
        return self._known[id(value)][0]

    def _all(self, *values: Any) -> list[str]:
        return [self.hash(value) for value in values]

    def _facts(self, value: Any) -> Any:
        """Return plain data that describes a value, with hashes in place of its parts."""
        if isinstance(value, enum.Enum):
            return "member", self._all(type(value), value.name or value.value)
        if isinstance(value, np.ndarray | np.generic):
            return self._array(np.asarray(value))
        if isinstance(value, View):
            return "view", type(value).__name__, self._all(value._shape, value._words)
        if isinstance(value, int | float | str | bytes) and not is_library_class(type(value)):
            return ascii(*value.__getnewargs__())  # A subclass's ``repr`` may say anything.
        if isinstance(value, NoneType | Number | str | bytes | bytearray | range):
            return ascii(value)
        if isinstance(value, Record):  # Compiled code cannot tell the order of its entries.
            return "entries", self.hash(dict(sorted(value._asdict().items())))
        if isinstance(value, Sequence):
            return "sequence", getattr(value, "_fields", None), self._all(*value)
        if isinstance(value, Mapping):
            return "mapping", self._all(*value.items())
        if isinstance(value, Set):
            return "set", sorted(self._all(*value))
        if isinstance(value, slice):
            return "slice", self._all(value.start, value.stop, value.step)
        if isinstance(value, np.dtype):
            return "dtype", value.newbyteorder("<").descr
        if isinstance(value, ModulePart):
            return "module", self.hash(value.attributes)
        return self._callable(value) if callable(value) else self._instance(value)

    def _array(self, array: np.ndarray) -> Any:
        if array.dtype.hasobject:
            return "objects", array.shape, self._all(*array.flat)
        content = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
        return "array", self.hash(array.dtype), array.shape, hashlib.sha256(content).hexdigest()

    def _callable(self, value: Any) -> Any:
        if name := library_name(value):
            return "library", name
        if is_ours(value):
            # A function of this package counts by its name and not its code, so that a checkpoint
            # outlives an upgrade. Its closure counts too, since it may wrap a user's function.
            ours = plain_function(value)
            return "ours", value.__name__, self.hash(references(ours).cells if ours else {})
        if (definition := definition_of(value)) is not None:
            return "numba", self.hash(definition)
        if function := plain_function(value):
            return self._function(function, value)
        if isinstance(value, functools.partial):
            return "partial", self._all(value.func, value.args, value.keywords)
        if isinstance(value, MethodType):
            return "method", self._all(value.__func__, value.__self__)
        if isinstance(value, type):
            return self._class(value)
        # A decorator such as ``functools.cache`` leaves this attribute.
        if hasattr(value, "__wrapped__"):
            return self._facts(value.__wrapped__)
        return getattr(value, "__name__", None), self._instance(value)

    def _function(self, function: FunctionType, wrapper: Any) -> Any:
        _, fixed, signatures = settings_of(wrapper)
        types = sorted(f"{name} {kind}" for name, kind in fixed.items()), list(map(str, signatures))
        defaults = function.__defaults__, function.__kwdefaults__
        return "function", syntax_of(function), types, self._all(*defaults, *references(function))

    def _class(self, owner: type) -> Any:
        if isinstance(owner, enum.EnumMeta):
            members: Any = owner.__members__
            values = {name: member.value for name, member in members.items()}
            return "enum", issubclass(owner, int), self.hash(values)
        if issubclass(owner, tuple) and hasattr(owner, "_fields"):
            return "record", owner._fields, self.hash(owner.__new__.__defaults__)
        if is_library_class(owner):
            return "class", owner.__name__
        written = {
            name: getattr(part, "fget", getattr(part, "__func__", part))
            for name, part in sorted(vars(owner).items())
            if not name.startswith(("__", "_abc_")) or isinstance(part, FunctionType)
        }
        return "class", self._all(written, owner.__bases__)

    def _instance(self, value: Any) -> Any:
        """Describe an object by its class and its attributes.

        A library's object, such as a logger or a file, counts only by the name of its class.
        """
        if isinstance(value, SimpleNamespace):
            return "object", self.hash(vars(value))
        if is_library_class(type(value)):
            return "object", type(value).__name__
        return "object", self._all(type(value), object.__getstate__(value))
