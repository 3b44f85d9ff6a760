"""Finds which operators some functions apply to each name, as far as their bytecode shows.

``modelling/widening.py`` uses this to tell arrays of bits from arrays of numbers.

A name is that of a variable, an attribute or a key. It is an operand of the innermost operator
whose source text includes it: in ``gap[i] - (mask[i] & 1)``, ``gap`` is subtracted and ``mask`` is
not. A value that goes on under another name is not followed.
"""

import dis
import functools
import math
from collections import defaultdict
from collections.abc import Iterable
from types import CodeType, FunctionType

from .references import code_objects

BITWISE = frozenset({"&", "|", "^", "~", "<<", ">>"})

_UNARY = {"UNARY_INVERT": "~", "UNARY_NEGATIVE": "-"}
_LOADS = ("LOAD_ATTR", "LOAD_DEREF", "LOAD_FAST", "LOAD_GLOBAL", "LOAD_METHOD")

_Span = tuple[tuple[float, float], tuple[float, float]]
"""The line and column at which an expression starts, and those at which it ends."""


def operators_by_name(functions: Iterable[FunctionType]) -> defaultdict[str, set[str]]:
    """Return the symbols of the operators that each name is an operand of.

    An operator in place, such as ``-=``, counts as the plain one.
    """
    found = defaultdict(set)
    for function in functions:
        for code in code_objects(function.__code__):
            for name, operator in _operands(code):
                found[name].add(operator)
    return found


@functools.lru_cache(maxsize=4096)
def _operands(code: CodeType) -> frozenset[tuple[str, str]]:
    steps = list(dis.get_instructions(code))
    # An operator runs after those inside it, so the first one that includes a name is innermost.
    operators = [(_span(step), symbol) for step in steps if (symbol := _symbol(step))]
    found: set[tuple[str, str]] = set()
    for step in steps:
        is_key = step.opname == "LOAD_CONST" and isinstance(step.argval, str)
        if is_key or step.opname.startswith(_LOADS):
            start, end = _span(step)
            # From Python 3.13, one instruction may load two variables. Its place is the first's.
            name = step.argval[0] if isinstance(step.argval, tuple) else step.argval
            around = [symbol for (low, high), symbol in operators if low <= start and end <= high]
            found.update((name, symbol) for symbol in around[:1])
    return frozenset(found)


def _symbol(step: dis.Instruction) -> str | None:
    if step.opname == "BINARY_OP" and step.argrepr != "[]":
        return step.argrepr.removesuffix("=")
    return _UNARY.get(step.opname)


def _span(step: dis.Instruction) -> _Span:
    """Return an instruction's place in the source: its whole line, if Python keeps no columns."""
    line, last_line, column, last_column = step.positions or (None,) * 4
    return (line or 0, column or 0), (last_line or 0, last_column or math.inf)
