"""Numba's type inference, with a few more rules.

The rules let a variable hold different kinds of iterable (``choices.py``), keep records read-only
and read by name, and check what is assigned to a state's fields.
"""

import functools
import operator
from typing import Any

from numba import types
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NopythonTypeInference

from .choices import either
from .formulas import SetType
from .members import count_sets_too
from .records import BY_NAME, READ_ONLY, is_record, no_such_entry
from .states import StateType
from .views import refusal


class _Rules:
    """A wrapper around Numba's typing context, which overrides some of its answers."""

    def __init__(self, typing: Any) -> None:
        self._typing = typing

    def __getattr__(self, name: str) -> Any:
        return getattr(self._typing, name)

    def resolve_function_type(self, callee: Any, args: Any, keywords: Any) -> Any:
        """Refuse to iterate over a record or index it, and report a keyword that Numba lacks.

        Some of Numba's built-in functions meet a keyword with a bare assertion, which has no line.
        """
        walks = callee == "getiter" or getattr(callee, "typing_key", callee) is operator.getitem
        if walks and is_record(args[0]):
            raise refusal(BY_NAME)
        try:
            return self._typing.resolve_function_type(callee, args, keywords)
        except AssertionError:
            if not keywords:
                raise
            given = ", ".join(f"{name}=" for name in dict(keywords))
            raise refusal(f"compiled code takes no {given} here: leave it out") from None

    def resolve_getattr(self, owner: Any, name: str) -> Any:
        """Let a field of the data win over a tuple's own methods, such as ``index``."""
        if not (isinstance(owner, types.BaseNamedTuple) and owner.name.startswith("Data_")):
            return self._typing.resolve_getattr(owner, name)
        if name in owner.fields:
            return owner[owner.fields.index(name)]
        if is_record(owner) or (kind := self._typing.resolve_getattr(owner, name)) is None:
            raise refusal(no_such_entry(name, owner.fields))
        return kind

    def resolve_static_getitem(self, value: Any, index: Any) -> Any:
        """Refuse to read a record by position, which includes unpacking it."""
        if is_record(value) and not isinstance(index, str):
            raise refusal(BY_NAME)
        return self._typing.resolve_static_getitem(value, index)

    def resolve_static_setitem(self, target: Any, index: Any, value: Any) -> Any:
        if is_record(target):
            raise refusal(READ_ONLY)
        return self._typing.resolve_static_setitem(target, index, value)

    def resolve_setattr(self, target: Any, name: str, value: Any) -> Any:
        """Check an assignment to a state's field, where Numba would cast and drop a fraction."""
        if is_record(target):
            raise refusal(READ_ONLY)
        if isinstance(target, StateType):
            return target.assignment(name, value)
        return self._typing.resolve_setattr(target, name, value)

    def unify_types(self, *kinds: Any) -> Any:
        """Find one type for all that a function returns."""
        return self._typing.unify_types(*kinds) or functools.reduce(either, sorted(kinds, key=str))

    def unify_pairs(self, first: Any, second: Any) -> Any:
        """Find one type for two values of a variable.

        An integer is united only with a set or a range. A variable that holds now a number and now
        an array is more likely a mistake.
        """
        unified = self._typing.unify_pairs(first, second)
        slip = any(isinstance(kind, types.Integer) for kind in (first, second)) and not any(
            isinstance(kind, SetType | types.RangeType) for kind in (first, second)
        )
        return unified if unified is not None or slip else either(first, second)


@register_pass(mutates_CFG=True, analysis_only=False)
class Inference(NopythonTypeInference):
    _name = "ddo_numba_type_inference"

    def run_pass(self, state: Any) -> bool:
        count_sets_too(state.func_ir)
        typing = state.typingctx
        state.typingctx = _Rules(typing)
        try:
            return super().run_pass(state)
        finally:
            state.typingctx = typing
