"""Compiles ``{x for ...}`` as ``set([x for ...])``, whose type Numba can infer.

This takes two steps. ``with_appends`` changes the bytecode before Numba reads it, and
``list_set_comprehension`` then finishes the job in Numba's untyped form of the function.
"""

import dis
from types import CodeType
from typing import Any

from numba.core import ir, ir_utils

from .rewriting import is_variable, new_variable, operation

_SET_ADD, _LIST_APPEND = dis.opmap["SET_ADD"], dis.opmap["LIST_APPEND"]
_EMPTY_SET = bytes([dis.opmap["BUILD_SET"], 0])


def may_have_set_comprehension(code: CodeType) -> bool:
    return _EMPTY_SET in code.co_code


def with_appends(steps: bytes) -> bytes:
    """Return bytecode in which a set comprehension appends its items.

    Older versions of Numba cannot read the instruction that adds them.
    """
    changed = bytearray(steps)
    changed[::2] = steps[::2].replace(bytes([_SET_ADD]), bytes([_LIST_APPEND]))
    return bytes(changed)


def list_set_comprehension(func_ir: Any) -> bool:
    """Make one comprehension build a list, and then a set of it. Return False if there is none."""
    statements = [statement for block in func_ir.blocks.values() for statement in block.body]
    for start in statements:
        if operation(start) == "build_set" and not start.value.items:
            names = _names_on_the_stack(func_ir, start)
            if any(_is_append(each, names) for each in statements):
                start.value = ir.Expr.build_list([], start.loc)
                for block in func_ir.blocks.values():
                    _convert_uses(block, start, names)
                return True
    return False


def _names_on_the_stack(func_ir: Any, start: Any) -> set[str]:
    """Return the compiler's own variables that only ever hold the comprehension's result."""
    values = func_ir._definitions
    names = {name for name in values if name.startswith("$")} | {start.target.name}

    def is_copy(name: str) -> bool:
        return all(is_variable(value) and value.name in names for value in values[name])

    while others := {name for name in names - {start.target.name} if not is_copy(name)}:
        names -= others
    return names


def _is_append(statement: Any, names: set[str]) -> bool:
    is_read = operation(statement) == "getattr" and statement.value.value.name in names
    return is_read and statement.value.attr == "append"


def _convert_uses(block: Any, start: Any, names: set[str]) -> None:
    body: list[Any] = []
    for statement in block.body:
        is_own = isinstance(statement, ir.Assign) and statement.target.name in names
        used = [each for each in statement.list_vars() if each.name in names]
        if used and not (is_own or _is_append(statement, names)):
            scope, loc = block.scope, start.loc
            maker = new_variable(body, scope, ir.Global("set", set, loc), loc)
            made = new_variable(body, scope, ir.Expr.call(maker, used[:1], (), loc), loc)
            ir_utils.replace_vars_stmt(statement, {each.name: made for each in used})
        body.append(statement)
    block.body = body
