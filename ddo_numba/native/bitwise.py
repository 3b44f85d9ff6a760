"""Operations on 64-bit words that compile to single instructions, and iteration over a bitset.

Each function has a body in plain Python, followed by its body for compiled code (see
``primitive.py``). ``ddo_numba.bits`` offers most of them to a model's author.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.extending import lower_builtin, models, register_model

from .primitive import WORD, lowers

_ALL_ONES = (1 << 64) - 1


def popcount(word: int) -> int:
    return (int(word) & _ALL_ONES).bit_count()


@lowers(popcount)
def _popcount(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


def lowest_bit(word: int) -> int:
    """Return the index of the lowest set bit, or 64 if there is none."""
    word = int(word)
    return (word & -word).bit_length() - 1 if word else 64


@lowers(lowest_bit)
def _lowest_bit(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), generate


def bit(index: int) -> int:
    """Return the signed word in which only bit ``index % 64`` is set."""
    index = int(index) & 63
    return -(1 << 63) if index == 63 else 1 << index


@lowers(bit)
def _bit(typing: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.shl(WORD(1), builder.and_(args[0], WORD(63)))

    return types.int64(types.int64), generate


def multiply_add(factor: int, other: int, addend: int) -> int:
    """Return ``factor * other + addend``, wrapped round to a signed word, as hashes need."""
    return (int(factor) * int(other) + int(addend) + (1 << 63) & _ALL_ONES) - (1 << 63)


@lowers(multiply_add)
def _multiply_add(typing: Any, factor: Any, other: Any, addend: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.add(builder.mul(args[0], args[1]), args[2])

    return types.int64(types.int64, types.int64, types.int64), generate


def members(bitset: np.ndarray) -> Iterator[int]:
    """Yield the members in rising order. Each word is read when the iteration reaches it."""
    for index in range(len(bitset)):
        word = int(bitset[index]) & _ALL_ONES
        while word:
            yield 64 * index + lowest_bit(word)
            word &= word - 1


class _Cursor(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("bitset_cursor", types.int64)


class _Members(types.SimpleIterableType):
    """The type of what ``members`` returns in compiled code.

    A cursor lives on the stack. This type is separate from it so that a function can return one.
    """

    def __init__(self) -> None:
        super().__init__("bitset_members", _Cursor())


# The owner keeps the words alive: they may be those of a temporary, such as ``a & b``.
_WORDS = [
    ("owner", types.MemInfoPointer(types.int64)),
    ("words", types.CPointer(types.int64)),
    ("length", types.int64),
]


@register_model(_Members)
class _MembersModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORDS)


@register_model(_Cursor)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        slot = types.EphemeralPointer(types.int64)
        super().__init__(manager, kind, [*_WORDS, ("index", slot), ("rest", slot)])


@lowers(members)
def _members(typing: Any, bitset: Any) -> Any:
    if not isinstance(bitset, types.Array) or bitset.copy(readonly=False) != types.int64[::1]:
        raise TypingError(f"bits.members takes a flat, contiguous array of int64, not {bitset}")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(bitset)(context, builder, args[0])
        view = context.make_helper(builder, signature.return_type)
        view.owner, view.words, view.length = array.meminfo, array.data, array.nitems
        return impl_ret_borrowed(context, builder, signature.return_type, view._getvalue())

    return _Members()(bitset), generate


@lower_builtin("getiter", _Members)
def _first_member(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    view = context.make_helper(builder, signature.args[0], args[0])
    cursor = context.make_helper(builder, signature.return_type)
    cursor.owner, cursor.words, cursor.length = view.owner, view.words, view.length
    cursor.index = cgutils.alloca_once_value(builder, WORD(-1))
    cursor.rest = cgutils.alloca_once_value(builder, WORD(0))
    return impl_ret_borrowed(context, builder, signature.return_type, cursor._getvalue())


@lower_builtin("iternext", _Cursor)
@iternext_impl(RefType.UNTRACKED)
def _next_member(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], args[0])
    test, advance, fetch, found, done = (builder.append_basic_block() for _ in range(5))
    result.set_exhausted()
    builder.branch(test)

    builder.position_at_end(test)
    rest, index = builder.load(iterator.rest), builder.load(iterator.index)
    builder.cbranch(builder.icmp_signed("==", rest, WORD(0)), advance, found)

    builder.position_at_end(advance)
    following = builder.add(index, WORD(1))
    builder.cbranch(builder.icmp_signed("<", following, iterator.length), fetch, done)

    builder.position_at_end(fetch)
    builder.store(following, iterator.index)
    builder.store(builder.load(builder.gep(iterator.words, [following])), iterator.rest)
    builder.branch(test)

    builder.position_at_end(found)
    builder.store(builder.and_(rest, builder.sub(rest, WORD(1))), iterator.rest)
    member = builder.add(builder.shl(index, WORD(6)), builder.cttz(rest, ir.IntType(1)(1)))
    builder.assume(builder.icmp_signed(">=", member, WORD(0)))
    result.set_valid(True)
    result.yield_(member)
    builder.branch(done)
    builder.position_at_end(done)
