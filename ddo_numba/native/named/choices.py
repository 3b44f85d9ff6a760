"""Lets a function return a set in one branch, and a range, a tuple or one integer in another.

A model's ``domain`` often does so. Numba needs one type for the result, and ``Choices`` is that
type: a tagged union of the iterables, over which a loop can run.
"""

from numbers import Integral
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import (
    RefType,
    call_getiter,
    call_iternext,
    impl_ret_borrowed,
    iternext_impl,
    lower_cast,
)
from numba.extending import lower_builtin, models, register_model

from ...errors import ModelError
from ..primitive import WORD, lowers
from .members import yields_integers
from .views import refusal, require

ONLY_INTEGERS = (
    "domain must return a range, a Set or the like in some branch, not only an integer: "
    "write range(n) for the decisions below n, or (n,) for that one alone"
)

_NO_DOMAIN = "domain returned None. Where there is no decision to try, return ()"

_ONE, _NONE = types.UniTuple(types.int64, 1), types.Tuple(())


class Choices(types.SimpleIterableType):
    """The type of a value that is one of several iterables of integers, or is empty.

    The value has room for each of the ``parts``. Those that are not chosen are all zeros, and own
    no memory.
    """

    def __init__(self, parts: Any) -> None:
        self.parts = tuple(sorted(set(parts), key=str))
        name = " or ".join(map(str, self.parts))
        super().__init__(f"({name})", _Cursor(f"cursor({name})", self.parts))


class _Cursor(types.SimpleIteratorType):
    def __init__(self, name: str, parts: tuple[Any, ...]) -> None:
        self.parts = tuple(part.iterator_type for part in parts)
        super().__init__(name, types.int64)


def _parts_of(kind: Any) -> tuple[Any, ...] | None:
    kind = types.unliteral(kind)
    if isinstance(kind, Choices):
        return kind.parts
    if isinstance(kind, types.Integer):
        return (_ONE,)
    if kind == _NONE:
        return ()
    return (kind,) if yields_integers(kind) else None


def as_decisions(domain: Any) -> Any:
    """Return what a domain returned as an iterable of decisions.

    In compiled code, a single integer has already become a part of a ``Choices``.
    """
    if domain is None:
        raise ModelError(_NO_DOMAIN)
    if isinstance(domain, set | frozenset):  # Python and Numba would go through it in two orders.
        return sorted(domain)
    return (domain,) if isinstance(domain, Integral) else domain


@lowers(as_decisions)
def _as_decisions(typing: Any, domain: Any) -> Any:
    kind = domain.type if isinstance(domain, types.Optional) else domain
    if isinstance(kind, types.Integer | types.NoneType):
        raise refusal(_NO_DOMAIN if kind == types.none else ONLY_INTEGERS)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if kind != domain:
            is_valid = context.make_helper(builder, domain, args[0]).valid
            require(context, builder, cgutils.as_bool_bit(builder, is_valid), _NO_DOMAIN)
        decisions = context.cast(builder, args[0], domain, kind)
        if result != kind:
            return context.compile_internal(builder, _in_order, result(kind), [decisions])
        return impl_ret_borrowed(context, builder, kind, decisions)

    result = types.List(kind.dtype) if isinstance(kind, types.Set) else kind
    return result(domain), generate


def _in_order(decisions: set[int]) -> list[int]:
    return sorted(decisions)


def either(first: Any, second: Any) -> Choices | None:
    """Return a type that can hold values of both these types, or None if there is none."""
    parts, others = _parts_of(first), _parts_of(second)
    return None if parts is None or others is None else Choices(parts + others)


@register_model(Choices)
@register_model(_Cursor)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        parts = [(f"part{index}", part) for index, part in enumerate(kind.parts)]
        super().__init__(manager, kind, [("which", types.int64), *parts])


def _is_chosen(builder: Any, union: Any, index: int) -> Any:
    return builder.icmp_signed("==", union.which, WORD(index))


@lower_cast(types.Type, Choices)
def _choose(context: Any, builder: Any, old: Any, new: Choices, value: Any) -> Any:
    union = context.make_helper(builder, new)
    union.which = WORD(-1)

    def put(kind: Any, part: Any) -> None:
        index = new.parts.index(kind)
        union.which, union[1 + index] = WORD(index), part

    if isinstance(old, Choices):
        given = context.make_helper(builder, old, value)
        for index, kind in enumerate(old.parts):
            with builder.if_then(_is_chosen(builder, given, index)):
                put(kind, given[1 + index])
    elif isinstance(old, types.Integer):
        put(_ONE, cgutils.pack_array(builder, [context.cast(builder, value, old, types.int64)]))
    elif old != _NONE:
        # Numba may have widened the type, say to a read-only array, before it met another.
        typing, plain = context.typing_context, types.unliteral(old)
        kind = next(
            k for k in (plain, *new.parts) if k in new.parts and typing.unify_pairs(old, k) == k
        )
        put(kind, context.cast(builder, value, old, kind))
    return union._getvalue()


@lower_builtin("getiter", Choices)
def _first(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    (kind,) = signature.args
    union = context.make_helper(builder, kind, args[0])
    cursor = context.make_helper(builder, signature.return_type)
    cursor.which = union.which
    for index, part in enumerate(kind.parts):
        # A generator saves even an idle cursor, so what that points to must exist.
        model = context.data_model_manager[part.iterator_type]
        zeros = cgutils.alloca_once(builder, model.get_data_type(), zfill=True)
        cursor[1 + index] = model.load_from_data_pointer(builder, zeros)
        with builder.if_then(_is_chosen(builder, union, index)):
            cursor[1 + index] = call_getiter(context, builder, part, union[1 + index])
    return cursor._getvalue()


@lower_builtin("iternext", _Cursor)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    (kind,) = signature.args
    cursor = context.make_helper(builder, kind, args[0])
    result.set_exhausted()
    for index, part in enumerate(kind.parts):
        with builder.if_then(_is_chosen(builder, cursor, index)):
            step = call_iternext(context, builder, part, cursor[1 + index])
            result.set_valid(step.is_valid())
            result.yield_(context.cast(builder, step.yielded_value(), part.yield_type, types.int64))
