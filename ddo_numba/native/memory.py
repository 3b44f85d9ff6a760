"""Low-level access to memory: views of a row as a state, and words that threads share.

Each function has a body in plain Python, followed by its body for compiled code (see
``primitive.py``).
"""

import threading
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed

from .named.views import READ, View, ViewType
from .primitive import WORD, array_view, lowers

_exchanging = threading.Lock()


def row_like(rows: np.ndarray, index: int, like: Any) -> Any:
    """Return a view of ``rows[index]`` as a state with the type and length of ``like``."""
    if isinstance(like, View):
        return like._over(rows[index])
    return rows[index].view(like.dtype)[: len(like)]


@lowers(row_like)
def _row_like(typing: Any, rows: Any, index: Any, like: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table = context.make_array(rows)(context, builder, args[0])
        count, words = cgutils.unpack_tuple(builder, table.shape)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, args[1], count)
        start = builder.gep(table.data, [builder.mul(args[1], words)])
        if isinstance(like, ViewType):
            view = context.make_helper(builder, like, args[2])
            view.words = start
            return view._getvalue()
        length = context.make_array(like)(context, builder, args[2]).nitems
        return array_view(context, builder, like, start, [length])

    return like(rows, types.int64, like), generate


def read_only(state: Any) -> Any:
    """Return a view of a ``State`` that refuses to be changed. An array is returned as it is."""
    return state._read_only() if isinstance(state, View) else state


@lowers(read_only)
def _read_only(typing: Any, state: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return impl_ret_borrowed(context, builder, state, args[0])

    return (state.with_access(READ) if isinstance(state, ViewType) else state)(state), generate


def _on_word(words: Any, returns: Any, operation: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(words)(context, builder, args[0]).data
        return operation(builder, builder.gep(data, [args[1]]))

    return returns(words, types.int64), generate


def peek(words: np.ndarray, index: int) -> int:
    """Read a word that another thread may write: the read is never hoisted out of a loop."""
    return int(words[index])


@lowers(peek)
def _peek(typing: Any, words: Any, index: Any) -> Any:
    return _on_word(words, types.int64, lambda builder, at: builder.load_atomic(at, "monotonic", 8))


def try_lock(words: np.ndarray, index: int) -> bool:
    """Take the spin lock in this word if it is free, and return whether it was."""
    with _exchanging:
        free = not words[index]
        words[index] = 1
    return free


@lowers(try_lock)
def _try_lock(typing: Any, words: Any, index: Any) -> Any:
    def exchange(builder: Any, at: Any) -> Any:
        before = builder.atomic_rmw("xchg", at, WORD(1), "acquire")
        return builder.icmp_signed("==", before, WORD(0))

    return _on_word(words, types.boolean, exchange)


def unlock(words: np.ndarray, index: int) -> None:
    words[index] = 0


@lowers(unlock)
def _unlock(typing: Any, words: Any, index: Any) -> Any:
    def release(builder: Any, at: Any) -> None:
        builder.store_atomic(WORD(0), at, "release", 8)

    return _on_word(words, types.void, release)


def prefetch(words: np.ndarray, index: int) -> None:
    """Start to fetch a word that will soon be written. The index may be out of range."""


@lowers(prefetch)
def _prefetch(typing: Any, words: Any, index: Any) -> Any:
    def fetch(builder: Any, at: Any) -> None:
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [at.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [at, flag(1), flag(3), flag(1)])

    return _on_word(words, types.void, fetch)
