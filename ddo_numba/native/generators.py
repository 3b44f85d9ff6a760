"""Compiles generator expressions, which Numba refuses.

In ``sum``, ``min``, ``max``, ``any`` and ``all`` one becomes a plain loop. One that is returned or
handed to another function becomes a list.
"""

import inspect
import operator
from collections.abc import Iterator
from types import CellType, FunctionType
from typing import Any

from numba import types
from numba.core import ir, ir_utils, postproc
from numba.core.compiler import run_frontend
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import intrinsic, register_jitable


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
        changed = False
        while found := next(_generators(state.func_ir), None):
            _Loop(state.func_ir, *found).inline()
            postproc.PostProcessor(state.func_ir).run()
            state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
            changed = True
        return changed


def _operation(statement: Any) -> str | None:
    is_expression = isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr)
    return statement.value.op if is_expression else None


def _definition(func_ir: Any, variable: Any) -> Any:
    return ir_utils.guard(ir_utils.get_definition, func_ir, variable)


def _generators(func_ir: Any) -> Iterator[tuple[Any, Any, Any]]:
    """A block, its statement that makes a generator, and the one that takes it at once."""
    for block in func_ir.blocks.values():
        for maker in block.body:
            callee = _operation(maker) == "call" and _definition(func_ir, maker.value.func)
            code = callee.code if callee and getattr(callee, "op", "") == "make_function" else None
            if code and code.co_name == "<genexpr>" and code.co_flags & inspect.CO_GENERATOR:
                users = [s for s in block.body if s is not maker and maker.target in s.list_vars()]
                if len(users) == 1 and _hands_on(users[0]):
                    yield block, maker, users[0]


def _hands_on(statement: Any) -> bool:
    """A generator that is named or looped over may be meant to run lazily."""
    in_a_branch = isinstance(statement, ir.Assign) and statement.target.name.startswith("$phi")
    return in_a_branch or _operation(statement) in ("call", "cast")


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
        end = self._add_block([*self._result(), *block.body[at + bool(self._fold) :]])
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
        """Move the generator's code into the function. Numba's inliner refuses nested ones."""
        callee, scope = _definition(self._ir, self._maker.value.func), self._block.scope
        closure = _definition(self._ir, callee.closure) if callee.closure else None
        cells = tuple(CellType(None) for _ in callee.code.co_freevars)
        function = FunctionType(callee.code, self._ir.func_id.func.__globals__, closure=cells)
        blocks = ir_utils.add_offset_to_labels(run_frontend(function).blocks, self._free_label())
        names = ir_utils.get_name_var_table(blocks)
        ir_utils.replace_vars(blocks, {name: scope.make_temp(names[name].loc) for name in names})
        for block in blocks.values():
            block.scope = scope
            for statement in block.find_insts(ir.Assign):
                if isinstance(statement.value, ir.Arg):
                    statement.value = self._maker.value.args[0]
                elif closure and isinstance(statement.value, ir.FreeVar):
                    statement.value = closure.items[statement.value.index]
        self._forget(callee, closure)
        self._ir.blocks.update(blocks)
        return blocks

    def _forget(self, *values: Any) -> None:
        """Numba would type them, and the built-in function too, although nothing uses them now."""
        fold = self._fold and self._user.value.func
        for block in self._ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                is_fold = fold and fold.is_temp and statement.target.name == fold.name
                if is_fold or any(statement.value is value for value in values):
                    statement.value = ir.Const(None, self._loc)

    def _free_label(self) -> int:
        return max(self._ir.blocks) + 1

    def _add_block(self, body: list[Any]) -> int:
        label, block = self._free_label(), ir.Block(self._block.scope, self._loc)
        self._ir.blocks[label], block.body = block, body
        ir_utils._the_max_label.update(label)  # Numba's passes number their blocks from there.
        return label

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
            label = self._add_block(rest)
            ways = (end, label) if self._fold is any else (label, end)
            rest = [ir.Branch(truth, *ways, self._loc)]
        else:
            append = self._new(body, ir.Expr.getattr(self._total, "append", self._loc))
            self._new(body, ir.Expr.call(append, [value], (), self._loc))
        block.body = body + rest
