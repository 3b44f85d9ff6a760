"""Compiles iteration over a ``Set``.

Each step gives the least member above the last one, as the set is at that moment. So a loop may
change the set that it runs over, just as in ``modelling/sets.py``.
"""

from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.core.inline_closurecall import length_of_iterator
from numba.extending import intrinsic, lower_builtin, models, overload, register_model

from ..primitive import WORD
from .formulas import SetCursor, SetType
from .views import READ


def yields_integers(kind: Any) -> bool:
    if not isinstance(kind, types.IterableType) or getattr(kind, "ndim", 1) != 1:
        return False
    return isinstance(kind.iterator_type.yield_type, types.Integer)


@register_model(SetCursor)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: SetCursor) -> None:
        slot = types.EphemeralPointer(types.int64)
        super().__init__(manager, kind, [("set", kind.over), ("index", slot), ("ahead", slot)])


def _enter_word(builder: Any, kind: SetCursor, cursor: Any, view: Any, index: Any) -> None:
    """Move the cursor to a word, and set ``ahead`` to the bits that are still to be looked at.

    Those are all of them, unless the set is read-only: then they are just its members.
    """
    builder.store(index, cursor.index)
    fixed = kind.over.access == READ
    builder.store(
        builder.load(builder.gep(view.words, [index])) if fixed else WORD(-1), cursor.ahead
    )


@lower_builtin("getiter", SetType)
def _first_member(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.return_type
    cursor = context.make_helper(builder, kind)
    cursor.set = args[0]
    cursor.index, cursor.ahead = (cgutils.alloca_once(builder, WORD) for _ in range(2))
    _enter_word(builder, kind, cursor, context.make_helper(builder, kind.over, args[0]), WORD(0))
    return impl_ret_borrowed(context, builder, kind, cursor._getvalue())


@lower_builtin("iternext", SetCursor)
@iternext_impl(RefType.UNTRACKED)
def _next_member(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    (kind,) = signature.args
    cursor = context.make_helper(builder, kind, args[0])
    view, fixed = context.make_helper(builder, kind.over, cursor.set), kind.over.access == READ
    test, advance, enter, found, done = (builder.append_basic_block() for _ in range(5))
    result.set_exhausted()
    builder.branch(test)

    builder.position_at_end(test)
    index, rest = builder.load(cursor.index), builder.load(cursor.ahead)
    if not fixed:
        rest = builder.and_(rest, builder.load(builder.gep(view.words, [index])))
    builder.cbranch(cgutils.is_null(builder, rest), advance, found)

    builder.position_at_end(advance)
    following = builder.add(index, WORD(1))
    builder.cbranch(builder.icmp_signed("<", following, view.count), enter, done)

    builder.position_at_end(enter)
    _enter_word(builder, kind, cursor, view, following)
    builder.branch(test)

    builder.position_at_end(found)
    if fixed:
        builder.store(builder.and_(rest, builder.sub(rest, WORD(1))), cursor.ahead)
    else:
        # This keeps all the bits above the lowest one that is set.
        builder.store(builder.xor(rest, builder.neg(rest)), cursor.ahead)
    member = builder.add(builder.shl(index, WORD(6)), builder.cttz(rest, cgutils.true_bit))
    builder.assume(builder.icmp_signed(">=", member, WORD(0)))
    result.set_valid(True)
    result.yield_(member)
    builder.branch(done)
    builder.position_at_end(done)


@overload(sum, strict=False, jit_options={"forceinline": True})
def _sum(members: Any, start: Any = 0) -> Any:
    def add_up(members: Any, start: Any = 0) -> Any:
        for member in members:
            start += member
        return start

    return add_up if isinstance(members, SetType) else None


def count_sets_too(func_ir: Any) -> None:
    """Replace Numba's function for an iterator's length by one that knows sets too.

    Numba calls it for ``np.array([... for x in members])``.
    """
    for block in func_ir.blocks.values():
        for statement in block.find_insts(ir.Assign):
            value = statement.value
            if isinstance(value, ir.Global) and value.value is length_of_iterator:
                statement.value = ir.Global(value.name, _length, value.loc)


def _length(cursor: Any) -> Any:
    """Return how many values a new iterator will give. Only compiled code can call this."""


@overload(_length, strict=False, jit_options={"forceinline": True})
def _choose_length(cursor: Any) -> Any:
    if isinstance(cursor, SetCursor):
        return lambda cursor: len(_set_of(cursor))
    return lambda cursor: length_of_iterator(cursor)


@intrinsic
def _set_of(typing: Any, cursor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        members = context.make_helper(builder, cursor, args[0]).set
        return impl_ret_borrowed(context, builder, cursor.over, members)

    return cursor.over(cursor), generate
