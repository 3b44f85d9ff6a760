"""Records likely mistakes that show only in the types which the compiler infers.

Each is a *remark*, such as that a line stores a float in an array of integers.
``modelling/slips.py`` turns remarks into warnings.

Remarks go into the compiled function's docstring, which Numba stores with the machine code. They
name an instruction, not a line, since an edit to a comment moves lines and keeps the code.
"""

import hashlib
import operator
from collections.abc import Iterator
from types import CodeType
from typing import Any

import numpy as np
from numba import types
from numba.core import ir
from numba.core.compiler_machinery import AnalysisPass, register_pass

from .named.views import ViewType
from .references import code_objects
from .set_comprehensions import with_appends

TRUNCATES = "truncates"
"""A line stores floats in an array of integers."""
RETURNS = "returns"
"""A line returns something other than None or a state."""
WRAPS = "wraps"
"""A line subtracts or negates unsigned integers."""
BITWISE = "bitwise"
"""A line works on the bits of unsigned integers."""

_SUBTRACTIONS = (operator.sub, operator.isub, operator.neg)
_ON_BITS = (
    *(operator.and_, operator.or_, operator.xor, operator.lshift, operator.rshift),
    *(operator.iand, operator.ior, operator.ixor, operator.ilshift, operator.irshift),
    operator.invert,
)


def remarked_lines(remarks: set[str], remark: str, code: CodeType) -> list[int]:
    """Return the lines of ``code`` at which ``remark`` holds.

    ``remarks`` are those on the function itself, or on one that calls it.
    """
    return sorted({line for place, line in _places(code) if f"{remark}/{place}" in remarks})


def _places(outer: CodeType) -> Iterator[tuple[str, int]]:
    """Yield a name and the line for each stretch of instructions. The name ignores lines."""
    for code in code_objects(outer):
        steps = with_appends(code.co_code)  # The compiler sees the code with this change.
        name = hashlib.sha256(repr((steps, code.co_names)).encode()).hexdigest()[:12]
        yield from ((f"{name}/{start}", line) for start, _, line in code.co_lines() if line)


@register_pass(mutates_CFG=False, analysis_only=True)
class Remark(AnalysisPass):
    """The compiler pass that stores the remarks on a function and on its callees."""

    _name = "ddo_numba_remark"

    def __init__(self) -> None:
        AnalysisPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        if "__home__" not in state.func_id.func.__globals__:
            return False  # Only our own copies may be written to.
        lines: dict[int, set[str]] = {}
        remarks: set[str] = set()
        for block in state.func_ir.blocks.values():
            for statement in block.body:
                lines.setdefault(statement.loc.line, set()).update(_about(statement, state.typemap))
            for call in block.find_exprs("call"):
                remarks.update(_of_callee(state.typemap[call.func.name], state.calltypes.get(call)))
        # A line's first instruction stands for it.
        for place, line in _places(state.func_id.code):
            remarks.update(f"{remark}/{place}" for remark in lines.pop(line, ()))
        state.func_id.func.__doc__ = " ".join(sorted(remarks))
        return False


def _of_callee(callee: Any, signature: Any) -> list[str]:
    if not isinstance(callee, types.Dispatcher) or signature is None:
        return []
    compiled = callee.dispatcher.overloads.get(signature.args)
    return compiled.fndesc.doc.split() if compiled else []


def _about(statement: Any, kinds: Any) -> Iterator[str]:
    target, sources = _store(statement, kinds)
    is_whole = isinstance(target, types.Array) and isinstance(target.dtype, types.Integer)
    if is_whole and any(_holds_floats(kinds[source.name]) for source in sources):
        yield TRUNCATES
    value: Any = getattr(statement, "value", None)
    returned = kinds[value.value.name] if getattr(value, "op", None) == "cast" else types.none
    if not isinstance(returned, types.NoneType | types.Array | ViewType):
        yield RETURNS
    if getattr(value, "op", None) in ("binop", "inplace_binop", "unary"):
        unsigned = [_is_unsigned(kinds[operand.name]) for operand in value.list_vars()]
        if value.fn in _SUBTRACTIONS and all(unsigned):
            yield WRAPS
        elif value.fn in _ON_BITS and any(unsigned):
            yield BITWISE


def _is_unsigned(kind: Any) -> bool:
    entry = kind.dtype if isinstance(kind, types.Array) else kind
    return isinstance(entry, types.Integer) and not entry.signed


def _holds_floats(kind: Any) -> bool:
    while isinstance(kind, types.Optional) or hasattr(kind, "dtype"):
        kind = kind.type if isinstance(kind, types.Optional) else kind.dtype
    if isinstance(kind, types.BaseTuple):
        return any(map(_holds_floats, kind))
    return isinstance(kind, types.Float)


def _store(statement: Any, kinds: Any) -> tuple[Any, list[Any]]:
    """Return the type of what a statement writes to, and the variables that it writes from."""
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return kinds[statement.target.name], [statement.value]
    value: Any = getattr(statement, "value", None)
    operation = value.op if isinstance(value, ir.Expr) else None
    if operation == "inplace_binop":
        return kinds[value.lhs.name], [value.rhs]
    if operation == "call":
        callee = kinds[value.func.name]
        key = getattr(callee, "typing_key", None)
        if isinstance(key, np.ufunc) and len(value.args) > key.nin:
            return kinds[value.args[-1].name], value.args[:-1]
        if isinstance(key, tuple) and key[-1] == "fill":
            return callee.this, value.args
    return None, []
