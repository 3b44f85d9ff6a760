"""Compiles the operators and methods of ``Set`` and ``Sets``.

Each operation is *declared*, which tells Numba its types, and *lowered*, which emits its code. The
loops over words are in ``formulas.py``, and iteration is in ``members.py``. The results must match
those of ``modelling/sets.py``.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, for_iter, impl_ret_borrowed, iternext_impl, lower_cast
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import lower_builtin, models, register_model

from ..primitive import WORD
from .formulas import (
    COMBINE,
    LISTINGS,
    OUT_OF_RANGE,
    Formula,
    SetType,
    Term,
    combined,
    is_argument,
    is_empty,
    is_operand,
    is_set,
    length,
    nothing,
    place_of,
    terms,
    write,
)
from .members import yields_integers
from .pool import take_words
from .views import WRITE, ViewModel, ViewType, refusal, require

READ_ONLY = "this set may only be read here: change a copy(), or write x = x & y for x &= y"
NO_MEMBER = "remove was given no member of the set; discard allows that"
NEGATIVE_SIZE = "Set(n) needs n >= 0"

_NEW_SET = SetType(WRITE)
_SETS = (SetType, Formula)
_OPERANDS = (*_SETS, types.UniTuple, types.Set)


class SetsType(ViewType, types.IterableType):
    """The type of ``Sets``: so many ``rows``, each a set of ``size`` in ``count`` words."""

    numbers = ("size", "count", "rows")

    @property
    def iterator_type(self) -> "_RowCursor":
        return _RowCursor(self)


class _RowCursor(types.SimpleIteratorType):
    def __init__(self, over: SetsType) -> None:
        self.over = over
        super().__init__(f"cursor({over})", SetType(over.access))


@register_model(_RowCursor)
class _RowCursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: _RowCursor) -> None:
        members = [("sets", kind.over), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


register_model(SetsType)(ViewModel)


@lower_cast(ViewType, ViewType)
def _change_access(context: Any, builder: Any, old: Any, new: Any, value: Any) -> Any:
    return value


def declare(
    function: Any, result_of: Callable[..., Any], arguments: tuple[int, ...] = (2,)
) -> None:
    """Tell Numba the types of a function, which takes any number of arguments in ``arguments``.

    ``result_of`` maps the types of the arguments to that of the result, or to None if they do not
    fit.
    """

    class Template(AbstractTemplate):
        def generic(self, args: Any, keywords: Any) -> Any:
            result = None if keywords or len(args) not in arguments else result_of(*args)
            return None if result is None else signature(result, *map(types.unliteral, args))

    Template.key = function
    infer_global(function, types.Function(Template))


def _are_operands(left: Any, right: Any) -> bool:
    return (is_set(left) or is_set(right)) and is_operand(left) and is_operand(right)


def _lowers_pairs(function: Any, generate: Any) -> None:
    """Register ``generate`` for all pairs of operands of an operator, or of a method's name."""
    for left in _OPERANDS:
        for right in _OPERANDS if left in _SETS else _SETS:
            lower_builtin(function, left, right)(generate)
    for right in () if callable(function) else LISTINGS:
        lower_builtin(function, SetType, right)(generate)


def _writable(kind: Any) -> Any:
    if kind.access != WRITE:
        raise refusal(READ_ONLY)
    return kind


def words_for(builder: Any, size: Any) -> Any:
    count = builder.lshr(builder.add(size, WORD(63)), WORD(6))
    return builder.select(builder.icmp_signed("==", count, WORD(0)), WORD(1), count)


def new_set(context: Any, builder: Any, term: Term) -> Any:
    """Emit code that makes a new set with the members of ``term``."""
    words, owner = take_words(context, builder, term.count)
    write(builder, words, term)
    return _NEW_SET.make(context, builder, words, term.size, term.count, owner=owner)


def assign(context: Any, builder: Any, kinds: Any, values: Any) -> None:
    """Give the first set the members of the second."""
    _, source = terms(context, builder, kinds, values)
    write(builder, context.make_helper(builder, kinds[0], values[0]).words, source)


# ---- Operators

DEFERRED: dict[Any, Any] = {}
"""For each operator, one that gives a ``Formula`` instead of a new set."""

_AS_METHODS = {
    operator.or_: ("union", "update"),
    operator.and_: ("intersection", "intersection_update"),
    operator.sub: ("difference", "difference_update"),
    operator.xor: ("symmetric_difference", "symmetric_difference_update"),
}
"""For each operator, the method that makes a new set, and the one that changes its own."""


def _define_operator(operation: Any, in_place: Any) -> None:
    def result(context: Any, builder: Any, signature: Any, args: Any) -> Term:
        return combined(builder, operation, *terms(context, builder, signature.args, args))

    def compute(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return new_set(context, builder, result(context, builder, signature, args))

    def change(context: Any, builder: Any, signature: Any, args: Any) -> None:
        words = context.make_helper(builder, signature.args[0], args[0]).words
        write(builder, words, result(context, builder, signature, args))

    def update(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        change(context, builder, signature, args)
        return impl_ret_borrowed(context, builder, signature.return_type, args[0])

    def defer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        formula = cgutils.make_anonymous_struct(builder, args)
        return impl_ret_borrowed(context, builder, signature.return_type, formula)

    declare(operation, lambda a, b: _NEW_SET if _are_operands(a, b) else None)
    declare(in_place, lambda a, b: _writable(a) if is_set(a) and is_operand(b) else None)
    declare(defer, lambda a, b: Formula(operation, a, b))
    for function, generate in ((operation, compute), (in_place, update), (defer, defer)):
        _lowers_pairs(function, generate)
    for name, lowering in zip(_AS_METHODS[operation], (compute, change), strict=True):
        _lowers_pairs(f"Set.{name}", lowering)
    DEFERRED[operation] = defer


for _operation in COMBINE:
    _define_operator(_operation, getattr(operator, f"i{_operation.__name__.rstrip('_')}"))


def _none_in(operation: Any) -> Callable[[Any, Term, Term], Any]:
    return lambda builder, a, b: is_empty(builder, combined(builder, operation, a, b))


_disjoint, _equal, _subset = map(_none_in, (operator.and_, operator.xor, operator.sub))


def _proper_subset(builder: Any, a: Term, b: Term) -> Any:
    return builder.and_(_subset(builder, a, b), builder.not_(_equal(builder, a, b)))


_RELATIONS: dict[Any, Callable[[Any, Term, Term], Any]] = {
    operator.eq: _equal,
    operator.ne: lambda builder, a, b: builder.not_(_equal(builder, a, b)),
    operator.le: _subset,
    operator.lt: _proper_subset,
    operator.ge: lambda builder, a, b: _subset(builder, b, a),
    operator.gt: lambda builder, a, b: _proper_subset(builder, b, a),
    "Set.isdisjoint": _disjoint,
    "Set.issubset": _subset,
    "Set.issuperset": lambda builder, a, b: _subset(builder, b, a),
}


def _over_terms(function: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return function(builder, *terms(context, builder, signature.args, args))

    return generate


for _name, _relation in _RELATIONS.items():
    _lowers_pairs(_name, _over_terms(_relation))
    if callable(_name):
        declare(_name, lambda a, b: types.boolean if _are_operands(a, b) else None)


def _define_measure(function: Any, result: Any, measure: Callable[[Any, Term], Any]) -> None:
    declare(function, lambda kind: result if is_set(kind) else None, (1,))
    for kind in _SETS:
        lower_builtin(function, kind)(_over_terms(measure))


_define_measure(len, types.int64, length)
_define_measure(operator.not_, types.boolean, is_empty)
_define_measure(bool, types.boolean, lambda builder, term: builder.not_(is_empty(builder, term)))


# ---- Single members


def _member(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.cast(builder, args[1], signature.args[1], types.int64)


declare(
    operator.contains,
    lambda a, b: types.boolean if is_set(a) and isinstance(b, types.Integer) else None,
)


@lower_builtin(operator.contains, SetType, types.Integer)
@lower_builtin(operator.contains, Formula, types.Integer)
def _contains(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    (term,) = terms(context, builder, signature.args[:1], args[:1])
    member = _member(context, builder, signature, args)
    found = cgutils.alloca_once_value(builder, cgutils.false_bit)
    with builder.if_then(builder.icmp_unsigned("<", member, term.size), likely=True):
        index, bit = place_of(builder, member)
        word = builder.extract_element(term.read(index, 1), WORD(0))
        builder.store(cgutils.is_not_null(builder, builder.and_(word, bit)), found)
    return builder.load(found)


def _word_and_bit(context: Any, builder: Any, view: Any, member: Any) -> tuple[Any, Any]:
    require(context, builder, builder.icmp_unsigned("<", member, view.size), OUT_OF_RANGE)
    index, bit = place_of(builder, member)
    return builder.gep(view.words, [index]), bit


def _insert(context: Any, builder: Any, view: Any, member: Any) -> None:
    at, bit = _word_and_bit(context, builder, view, member)
    builder.store(builder.or_(builder.load(at), bit), at)


@lower_builtin("Set.add", SetType, types.Integer)
def _add(context: Any, builder: Any, signature: Any, args: Any) -> None:
    view = context.make_helper(builder, signature.args[0], args[0])
    _insert(context, builder, view, _member(context, builder, signature, args))


@lower_builtin("Set.remove", SetType, types.Integer)
def _remove(context: Any, builder: Any, signature: Any, args: Any) -> None:
    view = context.make_helper(builder, signature.args[0], args[0])
    at, bit = _word_and_bit(context, builder, view, _member(context, builder, signature, args))
    word = builder.load(at)
    with builder.if_then(cgutils.is_null(builder, builder.and_(word, bit)), likely=False):
        context.call_conv.return_user_exc(builder, KeyError, (NO_MEMBER,))
    builder.store(builder.xor(word, bit), at)


@lower_builtin("Set.discard", SetType, types.Integer)
def _discard(context: Any, builder: Any, signature: Any, args: Any) -> None:
    view = context.make_helper(builder, signature.args[0], args[0])
    member = _member(context, builder, signature, args)
    with builder.if_then(builder.icmp_unsigned("<", member, view.size), likely=True):
        at, bit = _word_and_bit(context, builder, view, member)
        builder.store(builder.and_(builder.load(at), builder.not_(bit)), at)


@lower_builtin("Set.pop", SetType)
def _pop(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.compile_internal(builder, pop_least, signature, args)


def pop_least(members: Any) -> int:
    for member in members:
        members.remove(member)
        return member
    raise KeyError("pop from an empty set")


# ---- Whole sets


@lower_builtin("Set.clear", SetType)
def _clear(context: Any, builder: Any, signature: Any, args: Any) -> None:
    view = context.make_helper(builder, signature.args[0], args[0])
    write(builder, view.words, nothing(view.size, view.count))


@lower_builtin("Set.copy", SetType)
def _copy(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return new_set(context, builder, *terms(context, builder, signature.args, args))


def define_constructor(owner: type) -> None:
    """Let compiled code call ``owner(n)`` and ``owner(n, members)``."""

    def result_of(size: Any, *members: Any) -> Any:
        return _NEW_SET if isinstance(size, types.Integer) else None

    declare(owner, result_of, (1, 2))

    @lower_builtin(owner, types.Integer)
    @lower_builtin(owner, types.Integer, types.Any)
    def construct(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = context.cast(builder, args[0], signature.args[0], types.int64)
        require(context, builder, builder.icmp_signed(">=", size, WORD(0)), NEGATIVE_SIZE)
        made = new_set(context, builder, nothing(size, words_for(builder, size)))
        for kind, members in zip(signature.args[1:], args[1:], strict=True):
            if not yields_integers(kind):
                raise refusal(f"the members of a Set are integers, which {kind} does not give")
            view = context.make_helper(builder, _NEW_SET, made)
            with for_iter(context, builder, kind, members) as loop:
                member = context.cast(
                    builder, loop.value, kind.iterator_type.yield_type, types.int64
                )
                _insert(context, builder, view, member)
        return made


def method(owner: Any, key: str, result_of: Callable[..., Any]) -> Any:
    """Return the type of a bound method, which is lowered under ``key``."""
    return types.BoundFunction(_method_template(key, result_of), owner)


@functools.cache
def _method_template(name: str, result_of: Callable[..., Any]) -> Any:
    class Template(AbstractTemplate):
        key = name

        def generic(self, args: Any, keywords: Any) -> Any:
            args = tuple(map(types.unliteral, args))
            result = None if keywords else result_of(self.this, *args)
            if result is None:
                raise refusal(f"{name} does not take ({', '.join(map(str, args))})")
            return signature(result, *args, recvr=self.this)

    return Template


def _changes_member(kind: Any, *args: Any) -> Any:
    _writable(kind)
    return types.none if len(args) == 1 and isinstance(args[0], types.Integer) else None


def _compares(kind: Any, *args: Any) -> Any:
    return types.boolean if len(args) == 1 and is_argument(args[0]) else None


def _combines(kind: Any, *args: Any) -> Any:
    return _NEW_SET if _compares(kind, *args) else None


def _updates(kind: Any, *args: Any) -> Any:
    return types.none if _writable(kind) and _compares(kind, *args) else None


def copies(kind: Any, *args: Any) -> Any:
    return None if args else kind.with_access(WRITE)


_METHODS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("add", "remove", "discard"), _changes_member),
    **dict.fromkeys(("isdisjoint", "issubset", "issuperset"), _compares),
    **{new: _combines for new, _ in _AS_METHODS.values()},
    **{in_place: _updates for _, in_place in _AS_METHODS.values()},
    "pop": lambda kind, *args: types.int64 if _writable(kind) and not args else None,
    "clear": lambda kind, *args: types.none if _writable(kind) and not args else None,
    "copy": copies,
}


@infer_getattr
class _Methods(AttributeTemplate):
    key = SetType

    def generic_resolve(self, kind: SetType, name: str) -> Any:
        if name not in _METHODS:
            raise refusal(f"a Set has no {name!r}: it has {', '.join(_METHODS)}, and operators")
        return method(kind, f"Set.{name}", _METHODS[name])


# ---- Sets


def _row_type(sets: Any, index: Any) -> Any:
    is_row = isinstance(sets, SetsType) and isinstance(index, types.Integer)
    return SetType(sets.access) if is_row else None


declare(operator.getitem, _row_type)
declare(len, lambda kind: types.int64 if isinstance(kind, SetsType) else None, (1,))
declare(
    operator.setitem,
    lambda a, i, b: types.none if _row_type(a, i) and is_set(b) and _writable(a) else None,
    (3,),
)


def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    sets = context.make_helper(builder, signature.args[0], args[0])
    index = _member(context, builder, signature, args)
    index = builder.select(cgutils.is_neg_int(builder, index), builder.add(index, sets.rows), index)
    words = builder.gep(sets.words, [builder.mul(index, sets.count)])
    return _NEW_SET.make(context, builder, words, sets.size, sets.count, owner=sets.owner)


@lower_builtin(operator.getitem, SetsType, types.Integer)
def _get_row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return impl_ret_borrowed(context, builder, _NEW_SET, _row(context, builder, signature, args))


@lower_builtin(operator.setitem, SetsType, types.Integer, SetType)
def _set_row(context: Any, builder: Any, signature: Any, args: Any) -> None:
    row = _row(context, builder, signature, args)
    assign(context, builder, (_NEW_SET, signature.args[2]), (row, args[2]))


@lower_builtin(len, SetsType)
def _count_rows(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.make_helper(builder, signature.args[0], args[0]).rows


@lower_builtin("getiter", SetsType)
def _first_row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    cursor = context.make_helper(builder, signature.return_type)
    cursor.sets, cursor.index = args[0], cgutils.alloca_once_value(builder, WORD(0))
    return impl_ret_borrowed(context, builder, signature.return_type, cursor._getvalue())


@lower_builtin("iternext", _RowCursor)
@iternext_impl(RefType.BORROWED)
def _next_row(context: Any, builder: Any, types_given: Any, args: Any, result: Any) -> None:
    (kind,) = types_given.args
    cursor = context.make_helper(builder, kind, args[0])
    index, rows = (
        builder.load(cursor.index),
        context.make_helper(builder, kind.over, cursor.sets).rows,
    )
    result.set_valid(builder.icmp_signed("<", index, rows))
    with builder.if_then(result.is_valid()):
        of_row = signature(kind.yield_type, kind.over, types.int64)
        result.yield_(_row(context, builder, of_row, (cursor.sets, index)))
        builder.store(builder.add(index, WORD(1)), cursor.index)
