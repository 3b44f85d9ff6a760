"""Lets compiled code index a ``State`` as its row of words.

Functions that were written for an array state then work on a ``State`` too.
"""

import operator
from collections.abc import Iterable
from typing import Any

from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, overload

from ..primitive import array_view
from .states import StateType, from_table
from .views import WRITE, refusal

NO_ROW = "this State has fields, not entries: write state.name"


def reads_as_row(kinds: Iterable[str]) -> bool:
    """Return whether fields of these kinds are plain words, and lie in the order given."""
    ranks = [{"int": 0, "bool": 0, "set": 1, "int64": 1}.get(kind, -1) for kind in kinds]
    return ranks == sorted(ranks) and -1 not in ranks


@intrinsic
def _row(typing: Any, kind: Any) -> Any:
    row = types.Array(types.int64, 1, "C", readonly=kind.access != WRITE)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        state = context.make_helper(builder, kind, args[0])
        view = array_view(context, builder, row, state.words, [from_table(builder, state, 0)])
        array = context.make_array(row)(context, builder, view)
        array.meminfo = state.owner
        return impl_ret_borrowed(context, builder, row, array._getvalue())

    return row(kind), generate


def _is_state(kind: Any) -> bool:
    if isinstance(kind, StateType) and not reads_as_row(each for _, each in kind.details):
        raise refusal(NO_ROW)
    return isinstance(kind, StateType)


@overload(operator.getitem, strict=False, jit_options={"forceinline": True})
def _get(state: Any, index: Any) -> Any:
    return (lambda state, index: _row(state)[index]) if _is_state(state) else None


@overload(operator.setitem, strict=False, jit_options={"forceinline": True})
def _set(state: Any, index: Any, value: Any) -> Any:
    def store(state: Any, index: Any, value: Any) -> None:
        _row(state)[index] = value

    if _is_state(state) and isinstance(getattr(value, "dtype", value), types.Float):
        raise refusal("the entries of a State are integers: write int(...)")
    return store if _is_state(state) else None
