"""Tells whether a function's result can depend on one of its parameters.

Pricing asks this of the depth: if a model's functions ignore it, one state serves all depths.
"""

import dis
from types import FunctionType, ModuleType
from typing import Any

from numba.core import ir
from numba.core.compiler import run_frontend
from numba.core.errors import NumbaError

from .origins import plain_function


def may_read(value: Any, position: int, callers: tuple[Any, ...] = ()) -> bool:
    """Return whether the function ``value`` may read its parameter at this position.

    The answer is False only if the parameter is unused, or is just passed to functions that do not
    read it.
    """
    function = plain_function(value)
    if not function or position >= function.__code__.co_argcount or function in callers:
        return True
    name = function.__code__.co_varnames[position]
    if name in function.__code__.co_cellvars:
        return True
    if not _is_mentioned(function, name):
        return False
    try:
        body = run_frontend(function)
    except (NumbaError, AssertionError, NotImplementedError):  # Only our own pipeline can read it.
        return True
    statements = [statement for block in body.blocks.values() for statement in block.body]
    return any(
        _reads(body, statement, name, (*callers, function))
        for statement in statements
        if any(variable.unversioned_name == name for variable in statement.list_vars())
    )


def _is_mentioned(function: FunctionType, name: str) -> bool:
    """Return whether any instruction names the variable. One may name two, in a tuple."""
    steps = [step for step in dis.get_instructions(function) if "_FAST" in step.opname]
    return any(step.argval == name or name in step.argval for step in steps)


def _reads(body: Any, statement: Any, name: str, callers: tuple[Any, ...]) -> bool:
    """Return whether a statement that mentions the variable may depend on its value."""
    value: Any = getattr(statement, "value", None)
    if isinstance(statement, ir.Del) or isinstance(value, ir.Arg):
        return False
    is_call = isinstance(statement, ir.Assign) and getattr(value, "op", None) == "call"
    if not is_call or value.kws or value.vararg:
        return True
    positions = [at for at, argument in enumerate(value.args) if argument.unversioned_name == name]
    callee = _constant(body, value.func)
    return not positions or any(may_read(callee, position, callers) for position in positions)


def _constant(body: Any, variable: Any) -> Any:
    """Return the global, closure variable or module's attribute that a variable holds, or None."""
    try:
        definition = body.get_definition(variable)
    except KeyError:
        return None
    if isinstance(definition, ir.Global | ir.FreeVar):
        return definition.value
    if isinstance(definition, ir.Expr) and definition.op == "getattr":
        owner = _constant(body, definition.value)
        return getattr(owner, definition.attr, None) if isinstance(owner, ModuleType) else None
    return None
