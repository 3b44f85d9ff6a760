"""Compiles the keyword arguments of some built-in functions, which Numba refuses.

They are ``key=`` and ``default=`` in ``min`` and ``max``, ``key=`` in ``sorted`` and a list's
``sort``, and ``start=`` in ``enumerate`` and ``sum``.

Numba cannot hand on a lambda that reads the variables around it, but it can inline one. So the call
is replaced by the body of one of the functions below, in which the key is simply called.
"""

from types import CodeType
from typing import Any

from numba.core import ir
from numba.extending import register_jitable

from .folds import found, present
from .rewriting import copy_in, definition, forget, new_variable, operation, replace_call


@register_jitable(forceinline=True)
def _lower(best: Any, entry: Any) -> Any:
    """Return the pair of a key and an item with the lower key.

    A tie keeps the first, as in Python.
    """
    if best is None:
        return entry
    return entry if entry[0] < present(best)[0] else present(best)


@register_jitable(forceinline=True)
def _higher(best: Any, entry: Any) -> Any:
    if best is None:
        return entry
    return entry if entry[0] > present(best)[0] else present(best)


@register_jitable(forceinline=True)
def _item_or(best: Any, default: Any) -> Any:
    if best is None:
        return default
    return present(best)[1]


@register_jitable(forceinline=True)
def _itself(item: Any) -> Any:
    return item


@register_jitable
def _arranged(items: Any, keys: Any, reverse: bool) -> Any:
    """Return the items in the order of their keys.

    Numba's sort is not stable, so the position breaks the ties.
    """
    sign = -1 if reverse else 1
    entries = [(keys[index], sign * index) for index in range(len(keys))]
    entries.sort()
    return [items[abs(index)] for _, index in entries[::sign]]


def _extreme(items: Any, key: Any, better: Any) -> Any:
    best = None
    for item in items:
        best = better(best, (key(item), item))
    return present(found(best))[1]


def _extreme_or(items: Any, key: Any, better: Any, default: Any) -> Any:
    best = None
    for item in items:
        best = better(best, (key(item), item))
    return _item_or(best, default)


def _sorted(items: Any, key: Any, reverse: bool) -> Any:
    listed, keys = list(items), []
    for item in listed:
        keys.append(key(item))
    return _arranged(listed, keys, reverse)


def _sort(items: Any, key: Any, reverse: bool) -> None:
    keys = []
    for item in items:
        keys.append(key(item))
    items[:] = _arranged(items, keys, reverse)


def _by_position(function: Any, items: Any, start: Any) -> Any:
    return function(items, start)


def may_have_key(code: CodeType) -> bool:
    """Return False if no call in the code has such a keyword. Keywords are tuples of constants."""
    keywords = (each for each in code.co_consts if isinstance(each, tuple))
    return any(name in each for each in keywords for name in ("key", "default", "start"))


def inline_key(func_ir: Any) -> bool:
    """Replace one call that has such a keyword. Return False if there is none."""
    for block in func_ir.blocks.values():
        for index, statement in enumerate(block.body):
            is_call = operation(statement) == "call" and not statement.value.vararg
            if is_call and (plan := _plan(func_ir, statement.value)):
                forget(func_ir, statement.value.func)
                _replace(func_ir, block, index, *plan)
                return True
    return False


def _plan(func_ir: Any, call: Any) -> tuple[Any, list[Any]] | None:
    """Return the function that is to replace a call, and its arguments; or None to leave it."""
    callee, given, loc = definition(func_ir, call.func), dict(call.kws), call.loc
    function = callee.value if isinstance(callee, ir.Global | ir.FreeVar) else None
    if (function is min or function is max) and given and given.keys() <= {"key", "default"}:
        items = call.args[0] if len(call.args) == 1 else ir.Expr.build_tuple(list(call.args), loc)
        key = given.get("key", ir.Global("key", _itself, loc))
        better = ir.Global("better", _lower if function is min else _higher, loc)
        if "default" in given:
            return _extreme_or, [items, key, better, given["default"]]
        return _extreme, [items, key, better]
    if (
        (function is enumerate or function is sum)
        and len(call.args) == 1
        and given.keys() == {"start"}
    ):
        return _by_position, [
            ir.Global(function.__name__, function, loc),
            *call.args,
            given["start"],
        ]
    if "key" not in given or not given.keys() <= {"key", "reverse"}:
        return None
    others = [given["key"], given.get("reverse", ir.Const(False, loc))]
    if function is sorted and len(call.args) == 1:
        return _sorted, [call.args[0], *others]
    if getattr(callee, "op", None) == "getattr" and callee.attr == "sort" and not call.args:
        return _sort, [callee.value, *others]
    return None


def _replace(func_ir: Any, block: Any, index: int, function: Any, values: list[Any]) -> None:
    statement, before = block.body[index], block.body[:index]
    args = [new_variable(before, block.scope, value, statement.loc) for value in values]
    block.body[:index] = before
    blocks = copy_in(func_ir, block.scope, function, args)
    for part in blocks.values():
        for each in part.body:  # An error in these lines is one in the model's call.
            each.loc = statement.loc
            if operation(each):
                each.value.loc = statement.loc
    replace_call(func_ir, block, statement, blocks)
