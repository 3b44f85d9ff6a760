"""Defines the *record*: the named tuple that a dict or a dataclass in ``data`` becomes.

An entry is read as ``data.name`` or as ``data["name"]``, in plain Python and in compiled code.
"""

import difflib
import functools
import hashlib
from collections.abc import Sequence
from typing import Any, ClassVar, Self

from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AbstractTemplate, infer, signature
from numba.extending import lower_builtin

from .views import refusal

BY_NAME = 'read each entry of data by a name that is written out, as in data.name or data["name"]'
READ_ONLY = "the entries of data may only be read. To write, use an array that is named in scratch"


def no_such_entry(name: str, names: Sequence[str]) -> str:
    close = difflib.get_close_matches(name, names, 1)
    advice = f"did you mean {close[0]!r}?" if close else f"it has {', '.join(names) or 'none'}."
    return (
        f"Unknown attribute {name!r} of data: {advice} The functions get only its numbers, arrays "
        "and sets. In place of a method, or of a NamedTuple's property, write a function"
    )


class Record(tuple[Any, ...]):
    """A tuple that Numba takes for a named tuple, but whose names may be any strings."""

    __slots__ = ()
    _fields: ClassVar[tuple[str, ...]]

    def __new__(cls, *entries: Any) -> Self:
        return super().__new__(cls, entries)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key not in self._fields:
            raise KeyError(no_such_entry(key, self._fields))
        return getattr(self, key)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(no_such_entry(name, self._fields))

    def __reduce__(self) -> tuple[Any, ...]:
        return record_of, (self._asdict(),)

    def __repr__(self) -> str:
        return repr(self._asdict())

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def _replace(self, **entries: Any) -> Self:
        return type(self)(*(self._asdict() | entries).values())


def record_of(entries: dict[str, Any]) -> Record:
    return record_class(tuple(entries))(*entries.values())


@functools.cache
def record_class(names: tuple[str, ...]) -> type[Record]:
    """Return the one subclass of ``Record`` that has these names."""

    def entry(index: int) -> property:
        return property(lambda self: tuple.__getitem__(self, index))

    entries = {name: entry(index) for index, name in enumerate(names)}
    # Type names end up in symbol names, which must differ whenever the code behind them does.
    title = f"Data_{hashlib.sha256(repr(names).encode()).hexdigest()[:8]}"
    return type(title, (Record,), {**entries, "__slots__": (), "_fields": names})


def is_record(kind: Any) -> bool:
    return isinstance(kind, types.BaseNamedTuple) and issubclass(kind.instance_class, Record)


@infer
class _Entry(AbstractTemplate):
    key = "static_getitem"

    def generic(self, args: Any, keywords: Any) -> Any:
        record, name = args
        if not (is_record(record) and isinstance(name, str)):
            return None
        if name not in record.fields:
            raise refusal(no_such_entry(name, record.fields))
        return signature(record[record.fields.index(name)], *args)


@lower_builtin("static_getitem", types.NamedTuple, types.StringLiteral)
@lower_builtin("static_getitem", types.NamedUniTuple, types.StringLiteral)
def _entry(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    entry = builder.extract_value(args[0], signature.args[0].fields.index(args[1]))
    return impl_ret_borrowed(context, builder, signature.return_type, entry)
