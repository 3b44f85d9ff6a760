"""Compiles the reading and writing of a ``State``: a row of words whose fields have names.

The numbers come first, a word each, then the sets and arrays. Where these lie is in a table that
compiled code reads, so that their sizes are no part of the type. It holds the row's length in
words, and then for each set or array its first word, its size and its words. For a matrix, the last
two are its rows and its columns.
"""

import difflib
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed, lower_constant
from numba.core.typing.templates import AttributeTemplate, infer_getattr, signature
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    register_model,
)

from ...errors import ModelError
from ..primitive import WORD, array_view
from .formulas import SetType, is_operand
from .pool import take_words
from .sets import assign, copies, method
from .views import WRITE, ViewModel, ViewType, embedded, refusal, require

NUMBERS = {"int": types.int64, "float": types.float64, "bool": types.boolean}
"""The kinds of field that take one word. The others are ``"set"`` and the names of dtypes."""

MATRIX = " matrix"
"""To compiled code, the kind of a two-dimensional array is the name of its dtype and then this."""

MAGNITUDE = (1 << 63) - 1
"""A negative float has these bits flipped, so that the words are in the order of the floats."""

OTHER_LENGTH = "an array of another length was assigned to a field of the state"
OTHER_SHAPE = "an array of another shape was assigned to a field of the state"

_HOLDS = {"int": "an integer", "float": "a number", "bool": "True or False", "set": "a Set"}


def no_such_field(name: str, names: Sequence[str]) -> str:
    close = difflib.get_close_matches(name, names, 1)
    advice = f"did you mean {close[0]!r}?" if close else f"it has {', '.join(names) or 'none'}"
    return f"the state has no field {name!r}: {advice}"


def wrong_value(name: str, kind: str, given: str) -> str:
    array = f"{'a 2-D' if kind.endswith(MATRIX) else 'an'} array of integers"
    text = f"state.{name} holds {_HOLDS.get(kind, array)}, not {given}"
    if kind == "int" and given.startswith("float"):
        return f"{text}. Round it with int(...), or make the field a float: State({name}=0.0)"
    return text


def read_only_field(name: str) -> str:
    return f"state.{name} may only be read here: work on a local variable, or on a copy()"


class StateType(ViewType):
    """The type of a ``State``. Its ``details`` are the name and the kind of each field."""

    numbers = ("table",)

    def kind_of(self, name: str) -> str:
        kinds = dict(self.details)
        if name not in kinds:
            raise refusal(no_such_field(name, list(kinds)))
        return kinds[name]

    def type_of(self, name: str) -> Any:
        kind = self.kind_of(name)
        if kind == "set":
            return SetType(self.access)
        if kind in NUMBERS:
            return NUMBERS[kind]
        entry = from_dtype(np.dtype(kind.removesuffix(MATRIX)))
        return types.Array(entry, _dimensions(kind), "C", readonly=self.access != WRITE)

    def rank_of(self, name: str) -> int:
        """Return a field's position among the numbers, or among the sets and arrays."""
        is_number = self.kind_of(name) in NUMBERS
        return [each for each, kind in self.details if (kind in NUMBERS) == is_number].index(name)

    def assignment(self, name: str, value: Any) -> Any:
        """Return the signature of ``state.name = value``, or refuse a value of the wrong kind."""
        kind, value = self.kind_of(name), types.unliteral(value)
        if self.access != WRITE:
            raise refusal(read_only_field(name))
        if isinstance(value, types.Optional):
            value = value.type
        if not _fits(kind, value):
            raise refusal(wrong_value(name, kind, str(value)))
        return signature(types.none, self, value)


def _fits(kind: str, value: Any) -> bool:
    whole = types.Integer | types.Boolean | types.IntEnumMember
    if kind in NUMBERS:
        return isinstance(value, whole) or (kind == "float" and isinstance(value, types.Float))
    if kind == "set":
        return is_operand(value)
    is_array = isinstance(value, types.Array | types.List | types.UniTuple)
    return (
        is_array
        and getattr(value, "ndim", 1) == _dimensions(kind)
        and isinstance(value.dtype, whole)
    )


def _dimensions(kind: str) -> int:
    return 2 if kind.endswith(MATRIX) else 1


register_model(StateType)(ViewModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StateType

    def generic_resolve(self, kind: StateType, name: str) -> Any:
        return method(kind, "State.copy", copies) if name == "copy" else kind.type_of(name)


@lower_constant(StateType)
def _constant(context: Any, builder: Any, kind: StateType, value: Any) -> Any:
    words, table = (embedded(context, builder, part) for part in (value._words, value._table))
    return kind.make(context, builder, words, builder.ptrtoint(table, WORD))


def from_table(builder: Any, state: Any, index: int) -> Any:
    """Emit a load of one word of the state's table, which never changes."""
    table = builder.inttoptr(state.table, WORD.as_pointer())
    word = builder.load(builder.gep(table, [WORD(index)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _flip_if_negative(builder: Any, word: Any) -> Any:
    return builder.xor(word, builder.and_(builder.ashr(word, WORD(63)), WORD(MAGNITUDE)))


def _collection(context: Any, builder: Any, kind: StateType, state: Any, name: str) -> Any:
    """Emit a view of a field that is a set or an array."""
    rank, field = kind.rank_of(name), kind.type_of(name)
    start, size, count = (from_table(builder, state, 1 + 3 * rank + i) for i in range(3))
    if rank == 0:
        start = WORD(sum(each in NUMBERS for _, each in kind.details))
    words = builder.gep(state.words, [start])
    if isinstance(field, SetType):
        return field.make(context, builder, words, size, count, owner=state.owner)
    view = array_view(context, builder, field, words, [size, count][: field.ndim])
    array = context.make_array(field)(context, builder, view)
    array.meminfo = state.owner
    return array._getvalue()


@lower_getattr_generic(StateType)
def _get(context: Any, builder: Any, kind: StateType, value: Any, name: str) -> Any:
    state, field = context.make_helper(builder, kind, value), kind.type_of(name)
    if kind.kind_of(name) not in NUMBERS:
        view = _collection(context, builder, kind, state, name)
        return impl_ret_borrowed(context, builder, field, view)
    word = builder.load(builder.gep(state.words, [WORD(kind.rank_of(name))]))
    if field == types.float64:
        return builder.bitcast(_flip_if_negative(builder, word), ir.DoubleType())
    return context.cast(builder, word, types.int64, field)


@lower_setattr_generic(StateType)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    (kind, given), value = signature.args, args[1]
    state, field = context.make_helper(builder, kind, args[0]), kind.type_of(name)
    if kind.kind_of(name) in NUMBERS:
        word = _encode(context, builder, name, field, given, value)
        builder.store(word, builder.gep(state.words, [WORD(kind.rank_of(name))]))
        return
    target = _collection(context, builder, kind, state, name)
    if isinstance(field, SetType):
        assign(context, builder, (field, given), (target, value))
    else:
        fill = _fill if field.ndim == 1 else _fill_matrix
        context.compile_internal(builder, fill, types.none(field, given), (target, value))


def _encode(context: Any, builder: Any, name: str, field: Any, given: Any, value: Any) -> Any:
    if field == types.float64:
        number = context.cast(builder, value, given, field)
        is_number = builder.fcmp_ordered("ord", number, number)
        require(context, builder, is_number, wrong_value(name, "float", "NaN"))
        word = _flip_if_negative(builder, builder.bitcast(number, WORD))
        # The word -1 is that of -0.0, which is stored as 0.0.
        return builder.select(builder.icmp_signed("==", word, WORD(-1)), WORD(0), word)
    word = context.cast(builder, value, given, types.int64)
    if field == types.boolean:
        is_flag = builder.icmp_unsigned("<=", word, WORD(1))
        require(context, builder, is_flag, wrong_value(name, "bool", "another integer"))
    return word


def _fill(field: np.ndarray, values: np.ndarray) -> None:
    if len(field) != len(values):
        raise ModelError(OTHER_LENGTH)
    # A view of the field itself that is as long is the field, or the field reversed.
    for front in range((len(field) + 1) // 2):
        back = len(field) - 1 - front
        field[front], field[back] = values[front], values[back]


def _fill_matrix(field: np.ndarray, values: np.ndarray) -> None:
    if field.shape != values.shape:
        raise ModelError(OTHER_SHAPE)
    entries = values.copy()  # They may be a view of the field, such as its transpose.
    for row in range(field.shape[0]):
        for column in range(field.shape[1]):
            field[row, column] = entries[row, column]


@lower_builtin("State.copy", StateType)
def _copy(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    state = context.make_helper(builder, signature.args[0], args[0])
    count = from_table(builder, state, 0)
    words, owner = take_words(context, builder, count)
    cgutils.memcpy(builder, words, state.words, count)
    return signature.return_type.make(context, builder, words, state.table, owner=owner)
