"""Numba's types for sets and for expressions over them, and the loops over their words.

A ``Formula`` is an expression such as ``a & b`` that has not been computed yet. While code is
emitted, a set, a formula and a tuple of members each become a ``Term``, which can produce any of
its words on demand. So a whole expression is evaluated in one loop, with no sets in between.
"""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import for_iter
from numba.extending import models, register_model

from ..lanes import keep_rolled
from ..primitive import WORD
from .views import ViewModel, ViewType, require

OTHER_SIZE = "two sets differ in size: make both with the same n in Set(n, ...)"
OUT_OF_RANGE = "a member is out of range for its set"

Combine = Callable[[Any, Any, Any], Any]

COMBINE: dict[Any, Combine] = {
    operator.and_: lambda builder, a, b: builder.and_(a, b),
    operator.or_: lambda builder, a, b: builder.or_(a, b),
    operator.xor: lambda builder, a, b: builder.xor(a, b),
    operator.sub: lambda builder, a, b: builder.and_(a, builder.not_(b)),
}

LISTINGS = (types.List, types.RangeType, types.Array)

_LANES = 4


class SetType(ViewType, types.IterableType):
    """A subset of ``range(size)`` in ``count`` words, at least one, whose spare bits are 0."""

    numbers = ("size", "count")

    @property
    def iterator_type(self) -> "SetCursor":
        return SetCursor(self)


class SetCursor(types.SimpleIteratorType):
    def __init__(self, over: SetType) -> None:
        self.over = over
        super().__init__(f"cursor({over})", types.int64)


class Formula(types.Type):
    """An operation on two sets that is not carried out yet: its user computes each word."""

    def __init__(self, operation: Any, left: Any, right: Any) -> None:
        self.operation, self.left, self.right = operation, left, right
        super().__init__(f"{operation.__name__}({left}, {right})")


register_model(SetType)(ViewModel)


@register_model(Formula)
class _FormulaModel(models.StructModel):
    def __init__(self, manager: Any, kind: Formula) -> None:
        super().__init__(manager, kind, [("left", kind.left), ("right", kind.right)])


def is_set(kind: Any) -> bool:
    return isinstance(kind, SetType | Formula)


def is_operand(kind: Any) -> bool:
    """Return whether an operator takes this type: a set, or integers in a Python set or a tuple.

    Tuples count because ``fusion.py`` turns ``{i, j}`` into one.
    """
    written_out = isinstance(kind, types.Set | types.UniTuple)
    return is_set(kind) or (written_out and isinstance(kind.dtype, types.Integer))


def is_argument(kind: Any) -> bool:
    """Return whether a method takes this type: an operand, a list, a range or a flat array."""
    is_listed = isinstance(kind, LISTINGS) and getattr(kind, "ndim", 1) == 1
    return is_operand(kind) or (is_listed and isinstance(kind.dtype, types.Integer))


class Term(NamedTuple):
    """A set of ``size`` possible members in ``count`` words, as the emitted code reads it.

    ``read(index, lanes)`` emits code for a vector of ``lanes`` words, from word ``index`` on.
    """

    size: Any
    count: Any
    read: Callable[[Any, int], Any]


def terms(context: Any, builder: Any, kinds: Any, values: Any) -> list[Term]:
    """Return a term for each operand, and emit a check that their sizes agree.

    At least one of the operands must be a set.
    """
    operands = list(zip(kinds, values, strict=True))
    sets = [_term(context, builder, kind, value) for kind, value in operands if is_set(kind)]
    like = sets[0]
    for other in sets[1:]:
        require(context, builder, builder.icmp_signed("==", like.size, other.size), OTHER_SIZE)
    return [
        sets.pop(0) if is_set(kind) else _written_out(context, builder, kind, value, like)
        for kind, value in operands
    ]


def nothing(size: Any, count: Any) -> Term:
    return Term(size, count, lambda index, lanes: ir.VectorType(WORD, lanes)(None))


def combined(builder: Any, operation: Any, left: Term, right: Term) -> Term:
    def read(index: Any, lanes: int) -> Any:
        return COMBINE[operation](builder, left.read(index, lanes), right.read(index, lanes))

    return left._replace(read=read)


def _term(context: Any, builder: Any, kind: Any, value: Any) -> Term:
    parts = context.make_helper(builder, kind, value)
    if isinstance(kind, Formula):
        operands = terms(context, builder, (kind.left, kind.right), (parts.left, parts.right))
        return combined(builder, kind.operation, *operands)

    def read(index: Any, lanes: int) -> Any:
        return builder.load(_vector_at(builder, parts.words, index, lanes), align=8)

    return Term(parts.size, parts.count, read)


def _written_out(context: Any, builder: Any, kind: Any, value: Any, like: Term) -> Term:
    """Return a term for members that are listed one by one, with the size of ``like``."""

    def for_each(action: Callable[[Any], None]) -> None:
        if isinstance(kind, types.UniTuple):
            for member in cgutils.unpack_tuple(builder, value, len(kind)):
                action(context.cast(builder, member, kind.dtype, types.int64))
        else:
            with for_iter(context, builder, kind, value) as loop:
                action(context.cast(builder, loop.value, kind.dtype, types.int64))

    def check(member: Any) -> None:
        require(context, builder, builder.icmp_unsigned("<", member, like.size), OUT_OF_RANGE)

    def word(index: Any) -> Any:
        bits = cgutils.alloca_once_value(builder, WORD(0))

        def insert(member: Any) -> None:
            home, bit = place_of(builder, member)
            here = builder.select(builder.icmp_signed("==", home, index), bit, WORD(0))
            builder.store(builder.or_(builder.load(bits), here), bits)

        for_each(insert)
        return builder.load(bits)

    for_each(check)

    def read(index: Any, lanes: int) -> Any:
        vector = ir.VectorType(WORD, lanes)(None)
        for lane in map(WORD, range(lanes)):
            vector = builder.insert_element(vector, word(builder.add(index, lane)), lane)
        return vector

    return like._replace(read=read)


def place_of(builder: Any, member: Any) -> tuple[Any, Any]:
    """Return the index of a member's word, and the mask of its bit there."""
    return builder.lshr(member, WORD(6)), builder.shl(WORD(1), builder.and_(member, WORD(63)))


def _vector_at(builder: Any, words: Any, index: Any, lanes: int) -> Any:
    return builder.bitcast(builder.gep(words, [index]), ir.VectorType(WORD, lanes).as_pointer())


@contextmanager
def _loop(builder: Any, start: Any, stop: Any, step: int) -> Iterator[Any]:
    """Emit a loop that runs at least once. It is not unrolled, as most sets are a word or two."""
    before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(WORD)
    index.add_incoming(start, before)
    yield index
    following = builder.add(index, WORD(step))
    index.add_incoming(following, builder.block)
    keep_rolled(builder.cbranch(builder.icmp_signed("<", following, stop), body, after))
    builder.position_at_end(after)


def write(builder: Any, words: Any, term: Term) -> None:
    """Store a term, which may itself read ``words``."""

    def move(start: Any, stop: Any, lanes: int) -> None:
        with _loop(builder, start, stop, lanes) as index:
            builder.store(term.read(index, lanes), _vector_at(builder, words, index, lanes), 8)

    # The last words go one by one, so that only larger sets meet the loop over vectors.
    whole = builder.and_(builder.sub(term.count, WORD(1)), WORD(-_LANES))
    with builder.if_then(builder.icmp_signed(">", whole, WORD(0))):
        move(WORD(0), whole, _LANES)
    move(whole, term.count, 1)


def _fold(builder: Any, term: Term, step: Callable[[Any, Any], Any]) -> Any:
    total = cgutils.alloca_once_value(builder, WORD(0))
    with _loop(builder, WORD(0), term.count, 1) as index:
        word = builder.extract_element(term.read(index, 1), WORD(0))
        builder.store(step(builder.load(total), word), total)
    return builder.load(total)


def is_empty(builder: Any, term: Term) -> Any:
    return builder.icmp_signed("==", _fold(builder, term, builder.or_), WORD(0))


def length(builder: Any, term: Term) -> Any:
    return _fold(builder, term, lambda total, word: builder.add(total, builder.ctpop(word)))
