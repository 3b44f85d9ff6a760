"""Compiles generator expressions, which Numba refuses.

In ``sum``, ``min``, ``max``, ``any`` and ``all`` one becomes a plain loop. One that is returned or
handed to another function becomes a list. The rewriting is done on Numba's untyped form of the
function, a step at a time, since one expression may hold another.
"""

import dis
import inspect
import operator
import re
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType
from typing import Any

from numba import types
from numba.core import analysis, ir, ir_utils, postproc
from numba.core.compiler import run_frontend
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import intrinsic, register_jitable

from .references import code_objects


@intrinsic
def _present(typing: Any, value: Any) -> Any:
    """What a value that may be None holds, with a type that says so."""
    kind = value.type if isinstance(value, types.Optional) else value

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = context.cast(builder, args[0], value, kind)
        context.nrt.incref(builder, kind, result)
        return result

    return None if value == types.none else (kind(value), generate)


@register_jitable(forceinline=True)
def _least(best: Any, value: Any) -> Any:
    if best is None:
        return value
    return value if value < _present(best) else _present(best)


@register_jitable(forceinline=True)
def _most(best: Any, value: Any) -> Any:
    if best is None:
        return value
    return value if value > _present(best) else _present(best)


@register_jitable(forceinline=True)
def _found(best: Any) -> Any:
    if best is None:
        raise ValueError("min or max of nothing: give it a default=")
    return best


@register_jitable(forceinline=True)
def _found_or(best: Any, default: Any) -> Any:
    if best is None:
        return default
    return _present(best)


_STARTS = {sum: 0, min: None, max: None, any: False, all: True}
_STEPS = {sum: operator.add, min: _least, max: _most}


@register_pass(mutates_CFG=True, analysis_only=False)
class InlineGenerators(FunctionPass):
    _name = "ddo_numba_inline_generators"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        func_ir, changed = state.func_ir, False
        if not _has_generator_expression(state.func_id.code):
            return False
        steps = (_drop_shortcut, _inline_generator, _inline_owner, _drop_owner)
        while any(step(func_ir) for step in steps):
            postproc.PostProcessor(func_ir).run()
            func_ir._definitions = ir_utils.build_definitions(func_ir.blocks)
            changed = True
        return changed


def without_cleanup(code: CodeType) -> CodeType:
    """The code for Numba to read, in the place of one that has a generator expression.

    From Python 3.12, a list comprehension has a handler that restores its variable after an error.
    Numba may take that for a ``try``, and then cuts the generator expressions in it to pieces. In
    a function with no ``try`` or ``with``, nothing sees the variable again, so the handler can go.
    """
    if not _has_generator_expression(code):
        return code
    inner = (without_cleanup(c) if isinstance(c, CodeType) else c for c in code.co_consts)
    catches = any(step.opname == "PUSH_EXC_INFO" for step in dis.get_instructions(code))
    handlers = code.co_exceptiontable if catches else _of_generator(code.co_exceptiontable)
    return code.replace(co_consts=tuple(inner), co_exceptiontable=handlers)


def _of_generator(table: bytes) -> bytes:
    """The entries of the handler around a generator's whole body, which Numba expects to find.

    In an exception table, the first byte of each entry has its top bit set. The lowest bit of its
    last byte is set for that handler, and clear for a comprehension's.
    """
    entries = re.findall(rb"[\x80-\xff][\x00-\x7f]*", table)
    return b"".join(entry for entry in entries if entry[-1] & 1)


def _has_generator_expression(code: CodeType) -> bool:
    return any(inner.co_name == "<genexpr>" for inner in code_objects(code) if inner is not code)


def _drop_shortcut(func_ir: Any) -> bool:
    """From Python 3.14, ``any(x for ...)`` has two forms, and picks one by ``any is <built-in>``.

    The shortcut loops over the generator itself. This keeps the other form, which is a plain call.
    """
    for block in func_ir.blocks.values():
        for test in block.find_exprs("binop"):
            if test.fn is operator.is_ and test.rhs.name.startswith("$common_constant"):
                first = next(s for s in block.find_insts(ir.Assign) if s.target == test.rhs)
                handed_on = [s for s in block.body[block.body.index(first) : -1] if _is_phi(s)]
                jump = ir.Jump(block.terminator.falsebr, block.terminator.loc)
                block.body[block.body.index(first) :] = [*handed_on, jump]
                for label in analysis.compute_cfg_from_blocks(func_ir.blocks).dead_nodes():
                    del func_ir.blocks[label]
                return True
    return False


def _inline_generator(func_ir: Any) -> bool:
    if found := next(_generators(func_ir), None):
        _Loop(func_ir, *found).inline()
    return found is not None


def _inline_owner(func_ir: Any) -> bool:
    """Inline a call of a local function that has a generator expression, to bring that in reach.

    Before Python 3.12, a list comprehension is such a function.
    """
    for block in func_ir.blocks.values():
        for index, statement in enumerate(block.body):
            callee = _local_callee(func_ir, statement)
            if not (callee and _has_generator_expression(callee.code)):
                continue
            if _is_plain_call(statement.value, callee.code):
                blocks = _copy_in(func_ir, block.scope, statement.value)
                after = _add_block(func_ir, block, block.body[index + 1 :])
                block.body[index:] = [ir.Jump(min(blocks), statement.loc)]
                for part in blocks.values():
                    if isinstance(end := part.terminator, ir.Return):
                        result = next(s for s in part.body[-2::-1] if s.target == end.value)
                        result.target, result.value = statement.target, result.value.value
                        part.body[-1] = ir.Jump(after, end.loc)
                return True
    return False


def _drop_owner(func_ir: Any) -> bool:
    """Numba would try to compile such a local function, although all its calls are inlined."""
    statements = [statement for block in func_ir.blocks.values() for statement in block.body]
    uses = (s for s in statements if not (isinstance(s, ir.Assign) and _is_variable(s.value)))
    read = [v for s in uses for v in s.list_vars() if _operation(s) != "make_function"]
    needed = [value for variable in read for value in _sources(func_ir, variable)]
    for made in statements:
        if _operation(made) != "make_function" or any(made.value is each for each in needed):
            continue
        if _has_generator_expression(made.value.code):
            closure = made.value.closure and _definition(func_ir, made.value.closure)
            _erase(func_ir, [made.value, closure], set())
            return True
    return False


def _erase(func_ir: Any, values: list[Any], names: set[str]) -> None:
    """Assign None in the place of these values, and to the variables of these names."""
    for block in func_ir.blocks.values():
        for statement in block.find_insts(ir.Assign):
            if statement.target.name in names or any(statement.value is each for each in values):
                statement.value = ir.Const(None, statement.loc)


def _is_plain_call(call: Any, code: CodeType) -> bool:
    """Whether it gives each argument by position, to a function that assigns to no ``nonlocal``."""
    steps = dis.get_instructions(code)
    assigns = any(s.opname == "STORE_DEREF" and s.argval in code.co_freevars for s in steps)
    return len(call.args) == code.co_argcount and not (call.kws or assigns or _yields(code))


def _copy_in(func_ir: Any, scope: Any, call: Any) -> dict[int, Any]:
    """Add the blocks of the local function that is called. Numba's inliner refuses nested ones."""
    callee = _definition(func_ir, call.func)
    closure = _definition(func_ir, callee.closure) if callee.closure else None
    cells = tuple(CellType(None) for _ in callee.code.co_freevars)
    function = FunctionType(callee.code, func_ir.func_id.func.__globals__, closure=cells)
    first = _free_label(func_ir)
    blocks = ir_utils.add_offset_to_labels(run_frontend(function).blocks, first)
    variables = ir_utils.get_name_var_table(blocks)
    renamed = {name: scope.define(f"{name}@{first}", old.loc) for name, old in variables.items()}
    ir_utils.replace_vars(blocks, renamed)
    for block in blocks.values():
        block.scope = scope
        for statement in block.find_insts(ir.Assign):
            if isinstance(statement.value, ir.Arg):
                statement.value = call.args[statement.value.index]
            elif closure and isinstance(statement.value, ir.FreeVar):
                statement.value = closure.items[statement.value.index]
    func_ir.blocks.update(blocks)
    return blocks


def _free_label(func_ir: Any) -> int:
    return max(func_ir.blocks) + 1


def _add_block(func_ir: Any, like: Any, body: list[Any]) -> int:
    label, block = _free_label(func_ir), ir.Block(like.scope, like.loc)
    func_ir.blocks[label], block.body = block, body
    ir_utils._the_max_label.update(label)  # Numba's passes number their blocks from there.
    return label


def _local_callee(func_ir: Any, statement: Any) -> Any:
    """The expression that makes the function which a statement calls, if that is a local one."""
    callee = _operation(statement) == "call" and _definition(func_ir, statement.value.func)
    return callee if getattr(callee, "op", "") == "make_function" else None


def _yields(code: CodeType) -> bool:
    return bool(code.co_flags & inspect.CO_GENERATOR)


def _is_phi(statement: Any) -> bool:
    """Whether it hands a value on Python's stack to the next block."""
    return isinstance(statement, ir.Assign) and statement.target.name.startswith("$phi")


def _operation(statement: Any) -> str | None:
    is_expression = isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr)
    return statement.value.op if is_expression else None


def _definition(func_ir: Any, variable: Any) -> Any:
    """What a variable was set to, if that is the same on every way to it."""
    values = [value for value in _sources(func_ir, variable) if not _is_variable(value)]
    return values[0] if len(values) == 1 else None


def _sources(func_ir: Any, variable: Any) -> list[Any]:
    """The variable, those that it is a copy of, and the values that any of them is set to."""
    found, names = [variable], {variable.name}
    for source in found:
        for value in func_ir._definitions.get(source.name, ()) if _is_variable(source) else ():
            if not _is_variable(value):
                found.append(value)
            elif value.name not in names:
                found.append(value)
                names.add(value.name)
    return found


def _is_variable(value: Any) -> bool:
    return isinstance(value, ir.Var)


def _generators(func_ir: Any) -> Iterator[tuple[Any, Any, Any]]:
    """A block, its statement that makes a generator, and the one that takes it at once."""
    for block in func_ir.blocks.values():
        for maker in block.body:
            callee = _local_callee(func_ir, maker)
            if callee and callee.code.co_name == "<genexpr>" and _yields(callee.code):
                users = [s for s in block.body if s is not maker and maker.target in s.list_vars()]
                if len(users) == 1 and _hands_on(users[0]):
                    yield block, maker, users[0]


def _hands_on(statement: Any) -> bool:
    """A generator that is named or looped over may be meant to run lazily."""
    return _is_phi(statement) or _operation(statement) in ("call", "cast")


class _Loop:
    def __init__(self, func_ir: Any, block: Any, maker: Any, user: Any) -> None:
        self._ir, self._block, self._maker, self._user = func_ir, block, maker, user
        self._loc = maker.loc
        self._total = block.scope.redefine("total_of_generator", maker.loc, rename=True)
        self._fold = self._fold_of(user)

    def _fold_of(self, user: Any) -> Any:
        """The built-in function that takes the generator, if we know its other arguments."""
        if _operation(user) != "call" or user.value.args != [self._maker.target]:
            return None
        function = getattr(_definition(self._ir, user.value.func), "value", None)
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
        end = _add_block(self._ir, block, [*self._result(), *block.body[at + bool(self._fold) :]])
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
        callee = _definition(self._ir, self._maker.value.func)
        blocks = _copy_in(self._ir, self._block.scope, self._maker.value)
        self._forget(callee, _definition(self._ir, callee.closure) if callee.closure else None)
        return blocks

    def _forget(self, *values: Any) -> None:
        """Numba would type them, and the built-in function too, although nothing uses them now."""
        sources = _sources(self._ir, self._user.value.func) if self._fold else []
        variables = list(filter(_is_variable, sources))
        unused = {each.name for each in variables if all(v.is_temp for v in variables)}
        _erase(self._ir, list(values), unused)

    def _result(self) -> list[Any]:
        body: list[Any] = []
        value = self._total
        if self._fold in (min, max):
            default = dict(self._user.value.kws).values()
            value = self._call(body, _found_or if default else _found, value, *default)
            if not default:  # Inside ``_found``, this would leave None among the result's types.
                value = self._call(body, _present, self._new(body, value))
        self._new(body, value, (self._user if self._fold else self._maker).target)
        return body

    def _take(self, block: Any, index: int, end: int) -> None:
        """Put what is done with each value in the place of a ``yield``."""
        body, (statement, *rest) = block.body[:index], block.body[index:]
        value = statement.value.value
        self._new(body, ir.Const(None, self._loc), statement.target)
        if self._fold in _STEPS:
            self._new(body, self._call(body, _STEPS[self._fold], self._total, value), self._total)
        elif self._fold:
            truth = self._new(body, self._call(body, bool, value), self._total)
            label = _add_block(self._ir, block, rest)
            ways = (end, label) if self._fold is any else (label, end)
            rest = [ir.Branch(truth, *ways, self._loc)]
        else:
            append = self._new(body, ir.Expr.getattr(self._total, "append", self._loc))
            self._new(body, ir.Expr.call(append, [value], (), self._loc))
        block.body = body + rest
