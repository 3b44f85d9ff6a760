"""Compiles generator expressions, which Numba refuses.

In ``sum``, ``min``, ``max``, ``any``, ``all`` and ``next`` one becomes a plain loop. One that is
returned or handed to another function becomes a list. The rewriting is done on Numba's untyped form
of the function, a step at a time, since one expression may hold another. The steps include those of
``keys.py`` and ``set_comprehensions.py``.
"""

import dis
import inspect
import operator
import re
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType
from typing import Any

from numba.core import analysis, ir, ir_utils, postproc
from numba.core.compiler_machinery import FunctionPass, register_pass

from .folds import first, found, found_or, least, most, present
from .keys import inline_key, may_have_key
from .references import code_objects
from .rewriting import (
    add_block,
    copy_in,
    definition,
    erase,
    forget,
    is_variable,
    operation,
    replace_call,
    sources,
)
from .set_comprehensions import list_set_comprehension, may_have_set_comprehension, with_appends

_STARTS = {sum: 0, min: None, max: None, next: None, any: False, all: True}
_STEPS = {sum: operator.add, min: least, max: most}


@register_pass(mutates_CFG=True, analysis_only=False)
class InlineGenerators(FunctionPass):
    """The compiler pass that applies the rewrites, until none of them finds anything to do."""

    _name = "ddo_numba_inline_generators"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        func_ir, changed = state.func_ir, False
        if not _needs_rewriting(state.func_id.code):
            return False
        rewrites = _drop_shortcut, _inline_generator, inline_key, list_set_comprehension
        steps = *rewrites, _inline_owner, _drop_owner
        while any(step(func_ir) for step in steps):
            postproc.PostProcessor(func_ir).run()
            func_ir._definitions = ir_utils.build_definitions(func_ir.blocks)
            changed = True
        return changed


def without_cleanup(code: CodeType) -> CodeType:
    """Return the code that Numba should read in place of ``code``, if that is to be rewritten.

    From Python 3.12, a list comprehension has a handler that restores its variable after an error.
    Numba may take that for a ``try``, and then cuts the generator expressions in it to pieces. In a
    function with no ``try`` or ``with``, nothing sees the variable again, so the handler can go.
    """
    if not _needs_rewriting(code):
        return code
    inner = (without_cleanup(c) if isinstance(c, CodeType) else c for c in code.co_consts)
    catches = any(step.opname == "PUSH_EXC_INFO" for step in dis.get_instructions(code))
    handlers = code.co_exceptiontable if catches else _of_generator(code.co_exceptiontable)
    steps = with_appends(code.co_code)
    return code.replace(co_code=steps, co_consts=tuple(inner), co_exceptiontable=handlers)


def _of_generator(table: bytes) -> bytes:
    """Keep only the entries for the handler around a generator's body, which Numba expects.

    In an exception table, the first byte of each entry has its top bit set. The lowest bit of its
    last byte is set for that handler, and clear for a comprehension's.
    """
    entries = re.findall(rb"[\x80-\xff][\x00-\x7f]*", table)
    return b"".join(entry for entry in entries if entry[-1] & 1)


def _needs_rewriting(code: CodeType) -> bool:
    return any(
        (inner is not code and inner.co_name == "<genexpr>")
        or may_have_key(inner)
        or may_have_set_comprehension(inner)
        for inner in code_objects(code)
    )


def _drop_shortcut(func_ir: Any) -> bool:
    """Remove one of the shortcuts that Python 3.14 compiles for calls such as ``any(x for ...)``.

    Such a call has two forms, and picks one by the test ``any is <built-in>``. The shortcut loops
    over the generator itself. This keeps the other form, which is a plain call.
    """
    for block in func_ir.blocks.values():
        for test in block.find_exprs("binop"):
            if test.fn is operator.is_ and test.rhs.name.startswith("$common_constant"):
                start = next(s for s in block.find_insts(ir.Assign) if s.target == test.rhs)
                handed_on = [s for s in block.body[block.body.index(start) : -1] if _is_phi(s)]
                jump = ir.Jump(block.terminator.falsebr, block.terminator.loc)
                block.body[block.body.index(start) :] = [*handed_on, jump]
                for label in analysis.compute_cfg_from_blocks(func_ir.blocks).dead_nodes():
                    del func_ir.blocks[label]
                return True
    return False


def _inline_generator(func_ir: Any) -> bool:
    if place := next(_generators(func_ir), None):
        _Loop(func_ir, *place).inline()
    return place is not None


def _inline_owner(func_ir: Any) -> bool:
    """Inline a call of a local function that has something to rewrite, to bring that in reach.

    Before Python 3.12, a list comprehension is such a function.
    """
    for block in func_ir.blocks.values():
        for statement in block.body:
            callee = _local_callee(func_ir, statement)
            if not (callee and _needs_rewriting(callee.code)):
                continue
            if _is_plain_call(statement.value, callee.code):
                blocks = _copy_local(func_ir, block.scope, statement.value)
                replace_call(func_ir, block, statement, blocks)
                return True
    return False


def _drop_owner(func_ir: Any) -> bool:
    """Erase a local function whose calls have all been inlined, or Numba would still compile it."""
    statements = [statement for block in func_ir.blocks.values() for statement in block.body]
    uses = (s for s in statements if not (isinstance(s, ir.Assign) and is_variable(s.value)))
    read = [v for s in uses for v in s.list_vars() if operation(s) != "make_function"]
    needed = [value for variable in read for value in sources(func_ir, variable)]
    for made in statements:
        if operation(made) != "make_function" or any(made.value is each for each in needed):
            continue
        if _needs_rewriting(made.value.code):
            closure = made.value.closure and definition(func_ir, made.value.closure)
            erase(func_ir, [made.value, closure], set())
            return True
    return False


def _is_plain_call(call: Any, code: CodeType) -> bool:
    """Return whether a call is simple enough to inline.

    It must give every argument by position, and its function may neither yield nor assign to a
    ``nonlocal``.
    """
    steps = dis.get_instructions(code)
    assigns = any(s.opname == "STORE_DEREF" and s.argval in code.co_freevars for s in steps)
    return len(call.args) == code.co_argcount and not (call.kws or assigns or _yields(code))


def _copy_local(func_ir: Any, scope: Any, call: Any) -> dict[int, Any]:
    """Add the blocks of the local function that is called."""
    callee = definition(func_ir, call.func)
    closure = definition(func_ir, callee.closure).items if callee.closure else ()
    cells = tuple(CellType(None) for _ in callee.code.co_freevars)
    function = FunctionType(callee.code, func_ir.func_id.func.__globals__, closure=cells)
    return copy_in(func_ir, scope, function, call.args, closure)


def _local_callee(func_ir: Any, statement: Any) -> Any:
    """Return the expression that makes the function which a statement calls, if that is local."""
    callee = operation(statement) == "call" and definition(func_ir, statement.value.func)
    return callee if getattr(callee, "op", "") == "make_function" else None


def _yields(code: CodeType) -> bool:
    return bool(code.co_flags & inspect.CO_GENERATOR)


def _is_phi(statement: Any) -> bool:
    """Return whether a statement hands a value on Python's stack to the next block."""
    return isinstance(statement, ir.Assign) and statement.target.name.startswith("$phi")


def _generators(func_ir: Any) -> Iterator[tuple[Any, Any, Any]]:
    """Yield each generator expression that is used at once, and only once.

    It comes as its block, the statement that makes it, and the statement that uses it.
    """
    for block in func_ir.blocks.values():
        for maker in block.body:
            callee = _local_callee(func_ir, maker)
            if callee and callee.code.co_name == "<genexpr>" and _yields(callee.code):
                users = [s for s in block.body if s is not maker and maker.target in s.list_vars()]
                if len(users) == 1 and _hands_on(users[0]):
                    yield block, maker, users[0]


def _hands_on(statement: Any) -> bool:
    """Return whether a statement passes a value to a call, to a ``return`` or to the next block.

    A generator that is named or looped over may be meant to run lazily, so it is left alone.
    """
    return _is_phi(statement) or operation(statement) in ("call", "cast")


class _Loop:
    """Replaces one generator expression by a loop.

    ``maker`` is the statement that makes the generator, and ``user`` the one that takes it. If that
    calls a *fold*, such as ``sum`` or ``any``, the loop computes its result. Otherwise the loop
    builds a list.
    """

    def __init__(self, func_ir: Any, block: Any, maker: Any, user: Any) -> None:
        self._ir, self._block, self._maker, self._user = func_ir, block, maker, user
        self._loc = maker.loc
        self._total = block.scope.redefine("total_of_generator", maker.loc, rename=True)
        self._fold = self._fold_of(user)

    def _fold_of(self, user: Any) -> Any:
        """Return the fold that takes the generator, or None if it or its arguments are unknown."""
        if operation(user) != "call" or user.value.args[:1] != [self._maker.target]:
            return None
        function = getattr(definition(self._ir, user.value.func), "value", None)
        if len(user.value.args) > (2 if function is next else 1):
            return None
        keywords = {"default"} if function is min or function is max else set()
        known = (
            any(function is each for each in _STARTS) and dict(user.value.kws).keys() <= keywords
        )
        return function if known else None

    def _new(self, body: list[Any], value: Any, target: Any = None) -> Any:
        target = target or self._block.scope.make_temp(self._loc)
        body.append(ir.Assign(value, target, self._loc))
        return target

    def _call(self, body: list[Any], function: Any, *args: Any) -> Any:
        callee = self._new(body, ir.Global(function.__name__, function, self._loc))
        return ir.Expr.call(callee, list(args), (), self._loc)

    def inline(self) -> None:
        block, loop = self._block, self._blocks_of_loop()
        at = block.body.index(self._user)
        end = add_block(self._ir, block, [*self._result(), *block.body[at + bool(self._fold) :]])
        block.body = [each for each in block.body[:at] if each is not self._maker]
        start = ir.Const(_STARTS[self._fold], self._loc) if self._fold else None
        self._new(block.body, start or ir.Expr.build_list([], self._loc), self._total)
        block.body.append(ir.Jump(min(loop), self._loc))
        for part in loop.values():
            if isinstance(part.terminator, ir.Return):
                part.body[-1] = ir.Jump(end, self._loc)
            for index, statement in reversed(list(enumerate(part.body))):
                if isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Yield):
                    self._take(part, index, end)

    def _blocks_of_loop(self) -> dict[int, Any]:
        callee = definition(self._ir, self._maker.value.func)
        blocks = _copy_local(self._ir, self._block.scope, self._maker.value)
        closure = definition(self._ir, callee.closure) if callee.closure else None
        erase(
            self._ir, [callee, closure], set()
        )  # Numba would type them, although they are unused.
        if self._fold:
            forget(self._ir, self._user.value.func)
        return blocks

    def _result(self) -> list[Any]:
        """Return the statements that follow the loop, and assign its result."""
        body: list[Any] = []
        value = self._total
        if self._fold in (min, max, next):
            default = [*self._user.value.args[1:], *dict(self._user.value.kws).values()]
            check = first if self._fold is next else found
            value = self._call(body, found_or if default else check, value, *default)
            if not default:  # Inside ``found``, this would leave None among the result's types.
                value = self._call(body, present, self._new(body, value))
        self._new(body, value, (self._user if self._fold else self._maker).target)
        return body

    def _take(self, block: Any, index: int, end: int) -> None:
        """Put what is done with each value in the place of a ``yield``."""
        body, (statement, *rest) = block.body[:index], block.body[index:]
        value = statement.value.value
        self._new(body, ir.Const(None, self._loc), statement.target)
        if self._fold in _STEPS:
            self._new(body, self._call(body, _STEPS[self._fold], self._total, value), self._total)
        elif self._fold is next:
            # The branch keeps the rest of the loop reachable, as Numba's analyses require.
            self._new(body, value, self._total)
            always = self._new(body, ir.Const(True, self._loc))
            rest = [ir.Branch(always, end, add_block(self._ir, block, rest), self._loc)]
        elif self._fold:
            truth = self._new(body, self._call(body, bool, value), self._total)
            label = add_block(self._ir, block, rest)
            ways = (end, label) if self._fold is any else (label, end)
            rest = [ir.Branch(truth, *ways, self._loc)]
        else:
            append = self._new(body, ir.Expr.getattr(self._total, "append", self._loc))
            self._new(body, ir.Expr.call(append, [value], (), self._loc))
        block.body = body + rest
