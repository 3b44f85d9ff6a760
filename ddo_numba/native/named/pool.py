"""Provides memory for the sets and states that compiled code makes, without the allocator.

A slot begins with a reference count where Numba expects one, so Numba keeps a set alive exactly as
it would an array. The pool's own reference is never given up: a count of 1, or 0 if the slot was
never used, means that it is free. Only what does not fit goes to the allocator.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils

from ..primitive import WORD

_SYMBOL = "ddo_numba_pool"
_SLOT_BITS = 14  # With so many slots, two threads seldom meet. Unused slots take no memory.
_TRIES = 64  # A thread tries so many slots, and then goes to the allocator.
# A slot has so many words for Numba's record of an allocation, and then for 8,192 members.
_HEADER, _ROOM = 8, 128
_GOLDEN = 0x9E3779B97F4A7C15 - (1 << 64)

_pool = np.zeros(((1 << _SLOT_BITS) + _TRIES + 1) * (_HEADER + _ROOM), np.int64)
binding.add_symbol(_SYMBOL, _pool.ctypes.data + -_pool.ctypes.data % 64)


def take_words(context: Any, builder: Any, count: Any) -> tuple[Any, Any]:
    """Emit code that gets ``count`` words. Return their address, and a reference to their owner."""
    taken = builder.call(_taker(context, builder.module), [count])
    words, owner = builder.extract_value(taken, 0), builder.extract_value(taken, 1)
    with builder.if_then(cgutils.is_null(builder, owner), likely=False):
        context.call_conv.return_user_exc(builder, MemoryError, ("no room for a set",))
    return words, owner


def _taker(context: Any, module: Any) -> Any:
    """Return the LLVM function that claims a slot, and define it if the module lacks it."""
    pair = ir.LiteralStructType([WORD.as_pointer(), cgutils.voidptr_t])
    kind = ir.FunctionType(pair, [WORD])
    function = cgutils.get_or_insert_function(module, kind, f"{_SYMBOL}_take")
    if not function.is_declaration:
        return function
    function.linkage = "linkonce_odr"
    function.attributes.add("noinline")
    builder, (count,) = ir.IRBuilder(function.append_basic_block()), function.args

    def give(words: Any, owner: Any) -> None:
        parts = map(builder.bitcast, (words, owner), pair.elements)
        builder.ret(cgutils.make_anonymous_struct(builder, list(parts), pair))

    pool, first = cgutils.add_global_variable(module, WORD, _SYMBOL), _first_slot(builder)
    fits = builder.icmp_unsigned("<=", count, WORD(_ROOM))
    with builder.if_then(fits), cgutils.for_range(builder, WORD(_TRIES)) as loop:
        start = builder.mul(builder.add(first, loop.index), WORD(_HEADER + _ROOM))
        slot = builder.gep(pool, [start])
        holders = builder.load_atomic(slot, "monotonic", 8)
        with builder.if_then(builder.icmp_unsigned("<=", holders, WORD(1))):
            outcome = builder.cmpxchg(slot, holders, WORD(2), "acquire", "monotonic")
            with builder.if_then(builder.extract_value(outcome, 1)):
                give(builder.gep(slot, [WORD(_HEADER)]), slot)
    owner = context.nrt.meminfo_alloc_unchecked(builder, builder.shl(count, WORD(3)))
    with builder.if_then(cgutils.is_null(builder, owner)):
        give(owner, owner)
    give(context.nrt.meminfo_data(builder, owner), owner)
    return function


def _first_slot(builder: Any) -> Any:
    """Emit the number of the first slot to try.

    Each thread has a stack of its own, so a hash of the stack's address keeps threads apart.
    """
    stack = builder.lshr(builder.ptrtoint(builder.alloca(WORD), WORD), WORD(16))
    return builder.lshr(builder.mul(stack, WORD(_GOLDEN)), WORD(64 - _SLOT_BITS))
