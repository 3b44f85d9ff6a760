"""Loops over short integer arrays, 32 bytes at a time.

LLVM's vectoriser unrolls so far that a state of a few dozen entries runs in its scalar remainder.
These loops are written in vector instructions from the start.

Each function has a body in plain Python, followed by its body for compiled code (see
``primitive.py``). ``ddo_numba.vectors`` and ``ddo_numba.bits`` offer them to a model's author.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError

from .primitive import WORD, lowers

VECTOR_BYTES = 32

_TOO_SHORT = "the second array is shorter than the first"


def _require_vectors(*kinds: Any) -> None:
    if not all(
        isinstance(kind, types.Array)
        and (kind.ndim, kind.layout, kind.dtype) == (1, "C", kinds[0].dtype)
        and kind.dtype in types.signed_domain
        for kind in kinds
    ):
        raise TypingError(
            "bits and vectors take flat, contiguous arrays of one signed integer type, "
            f"not {' and '.join(map(str, kinds))}"
        )


def keep_rolled(branch: Any) -> None:
    """Tell LLVM neither to unroll nor to vectorise the loop that ends in this branch."""
    module = branch.module
    hints = [
        module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")]),
        module.add_metadata([ir.MetaDataString(module, "llvm.loop.isvectorized"), WORD(1)]),
    ]
    loop = ir.values.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, *hints)
    branch.set_metadata("llvm.loop", loop)


def _sweep(builder: Any, arrays: list[Any], body: Callable[..., None]) -> None:
    """Call ``body`` with a pointer into each array: for whole vectors, then for single entries."""
    lanes = VECTOR_BYTES * 8 // arrays[0].data.type.pointee.width
    length = arrays[0].nitems
    whole = builder.and_(length, WORD(-lanes))
    for start, stop, step in ((WORD(0), whole, lanes), (whole, length, 1)):
        with cgutils.for_range_slice(builder, start, stop, WORD(step)) as (index, _):
            body(*_pointers(builder, arrays, index, step))
            last = builder.block
        keep_rolled(last.terminator)


def _sweep_backwards(builder: Any, arrays: list[Any], body: Callable[..., None]) -> None:
    length = arrays[0].nitems
    with cgutils.for_range_slice(builder, WORD(0), length, WORD(1)) as (done, _):
        body(*_pointers(builder, arrays, builder.add(length, builder.not_(done)), 1))
        last = builder.block
    keep_rolled(last.terminator)


def _pointers(builder: Any, arrays: list[Any], index: Any, lanes: int) -> list[Any]:
    pointer = ir.VectorType(arrays[0].data.type.pointee, lanes).as_pointer()
    return [builder.bitcast(builder.gep(array.data, [index]), pointer) for array in arrays]


def _starts_inside(builder: Any, target: Any, source: Any) -> Any:
    """Emit a test of whether a forward sweep would overwrite ``source`` before it reads it."""
    ahead = builder.sub(builder.ptrtoint(target.data, WORD), builder.ptrtoint(source.data, WORD))
    size = builder.mul(target.nitems, WORD(target.data.type.pointee.width // 8))
    return builder.icmp_unsigned("<", ahead, size)


def _elementwise(target: Any, source: Any, combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Return the signature and code of an intrinsic that updates ``target`` from ``source``.

    ``combine(builder, a, b)`` emits the new entries from the old ones of both arrays.
    """
    _require_vectors(target, source)
    if not target.mutable:
        raise TypingError("bits and vectors cannot change a global or read-only array")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def body(into: Any, other: Any) -> None:
            operands = builder.load(into, align=1), builder.load(other, align=1)
            builder.store(combine(builder, *operands), into, align=1)

        into = context.make_array(target)(context, builder, args[0])
        other = context.make_array(source)(context, builder, args[1])
        with builder.if_then(builder.icmp_signed("<", other.nitems, into.nitems), likely=False):
            context.call_conv.return_user_exc(builder, ValueError, (_TOO_SHORT,))
        with builder.if_else(_starts_inside(builder, into, other), likely=False) as (shift, usual):
            with shift:
                _sweep_backwards(builder, [into, other], body)
            with usual:
                _sweep(builder, [into, other], body)

    return types.void(target, source), generate


def _as_long_as(target: np.ndarray, source: np.ndarray) -> np.ndarray:
    if len(source) < len(target):
        raise ValueError(_TOO_SHORT)
    return source[: len(target)]


def _pick(builder: Any, comparison: str, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(comparison, a, b), a, b)


def copy(target: np.ndarray, source: np.ndarray) -> None:
    """Set ``target`` to the first ``len(target)`` entries of ``source``."""
    target[:] = _as_long_as(target, source)


@lowers(copy)
def _copy(typing: Any, target: Any, source: Any) -> Any:
    return _elementwise(target, source, lambda builder, a, b: b)


def add(target: np.ndarray, source: np.ndarray) -> None:
    """Add ``source`` to ``target``. The sums must fit the arrays' type."""
    target += _as_long_as(target, source)


@lowers(add)
def _add(typing: Any, target: Any, source: Any) -> Any:
    return _elementwise(target, source, lambda builder, a, b: builder.add(a, b))


def unite(bitset: np.ndarray, other: np.ndarray) -> None:
    """Add the members of ``other`` to ``bitset``."""
    bitset |= _as_long_as(bitset, other)


@lowers(unite)
def _unite(typing: Any, target: Any, source: Any) -> Any:
    return _elementwise(target, source, lambda builder, a, b: builder.or_(a, b))


def intersect(bitset: np.ndarray, other: np.ndarray) -> None:
    """Keep in ``bitset`` only the members of ``other``."""
    bitset &= _as_long_as(bitset, other)


@lowers(intersect)
def _intersect(typing: Any, target: Any, source: Any) -> Any:
    return _elementwise(target, source, lambda builder, a, b: builder.and_(a, b))


def subtract(bitset: np.ndarray, other: np.ndarray) -> None:
    """Take the members of ``other`` out of ``bitset``."""
    bitset &= ~_as_long_as(bitset, other)


@lowers(subtract)
def _subtract(typing: Any, target: Any, source: Any) -> Any:
    return _elementwise(target, source, lambda builder, a, b: builder.and_(a, builder.not_(b)))


def toward_zero(target: np.ndarray, source: np.ndarray) -> None:
    """Keep in ``target`` whichever entry is nearer to zero; zero where their signs differ."""
    source = _as_long_as(target, source)
    target[:] = np.clip(0, np.minimum(target, source), np.maximum(target, source))


@lowers(toward_zero)
def _toward_zero(typing: Any, target: Any, source: Any) -> Any:
    def median_with_zero(builder: Any, a: Any, b: Any) -> Any:
        capped = _pick(builder, "<", _pick(builder, ">", a, b), a.type(None))
        return _pick(builder, ">", _pick(builder, "<", a, b), capped)

    return _elementwise(target, source, median_with_zero)


def _total(vector: Any, rival: Callable[[Any, Any], Any]) -> Any:
    """Return an intrinsic's signature and code, which sum the larger of each entry and its rival.

    ``rival`` gives the entry's negative or 0, so no term is negative.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = cgutils.alloca_once_value(builder, WORD(0))

        def body(pointer: Any) -> None:
            values = builder.load(pointer, align=1)
            sizes = _pick(builder, ">", values, rival(builder, values))
            width = 32 if values.type.element.width < 32 else 64  # One vector's sum fits this.
            wide = ir.VectorType(ir.IntType(width), values.type.count)
            reduce = cgutils.get_or_insert_function(
                builder.module,
                ir.FunctionType(wide.element, [wide]),
                f"llvm.vector.reduce.add.v{wide.count}i{width}",
            )
            part = builder.call(reduce, [builder.zext(sizes, wide)])
            builder.store(builder.add(builder.load(total), builder.zext(part, WORD)), total)

        _sweep(builder, [context.make_array(vector)(context, builder, args[0])], body)
        return builder.load(total)

    _require_vectors(vector)
    return types.int64(vector), generate


def abs_sum(vector: np.ndarray) -> int:
    """Return the sum of the absolute values."""
    return int(np.abs(vector.astype(np.int64)).sum())


@lowers(abs_sum)
def _abs_sum(typing: Any, vector: Any) -> Any:
    return _total(vector, lambda builder, values: builder.sub(values.type(None), values))


def positive_sum(vector: np.ndarray) -> int:
    """Return the sum of the positive entries."""
    return int(np.maximum(vector, 0).sum(dtype=np.int64))


@lowers(positive_sum)
def _positive_sum(typing: Any, vector: Any) -> Any:
    return _total(vector, lambda builder, values: values.type(None))
