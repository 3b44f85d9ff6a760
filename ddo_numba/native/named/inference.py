"""Numba's type inference, with a few rules of our own."""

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
    """Stands in for Numba's typing context."""

    def __init__(self, typing: Any) -> None:
        self._typing = typing

    def __getattr__(self, name: str) -> Any:
        return getattr(self._typing, name)

    def resolve_function_type(self, callee: Any, args: Any, keywords: Any) -> Any:
        """Some of Numba's built-in functions meet a keyword with a bare assertion, and no line."""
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
        """A field of the data wins over a tuple's own methods, such as ``index``."""
        if not (isinstance(owner, types.BaseNamedTuple) and owner.name.startswith("Data_")):
            return self._typing.resolve_getattr(owner, name)
        if name in owner.fields:
            return owner[owner.fields.index(name)]
        if is_record(owner) or (kind := self._typing.resolve_getattr(owner, name)) is None:
            raise refusal(no_such_entry(name, owner.fields))
        return kind

    def resolve_static_getitem(self, value: Any, index: Any) -> Any:
        """Unpacking comes here too. A dataclass or a dict has no entries by position."""
        if is_record(value) and not isinstance(index, str):
            raise refusal(BY_NAME)
        return self._typing.resolve_static_getitem(value, index)

    def resolve_static_setitem(self, target: Any, index: Any, value: Any) -> Any:
        if is_record(target):
            raise refusal(READ_ONLY)
        return self._typing.resolve_static_setitem(target, index, value)

    def resolve_setattr(self, target: Any, name: str, value: Any) -> Any:
        """Numba would cast the value to the field's type, and so drop a fraction."""
        if is_record(target):
            raise refusal(READ_ONLY)
        if isinstance(target, StateType):
            return target.assignment(name, value)
        return self._typing.resolve_setattr(target, name, value)

    def unify_types(self, *kinds: Any) -> Any:
        """For what a function returns."""
        return self._typing.unify_types(*kinds) or functools.reduce(either, sorted(kinds, key=str))

    def unify_pairs(self, first: Any, second: Any) -> Any:
        """For a variable. One that holds now a number and now an array is more likely a slip."""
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
