"""Rewrites the statements of a typed function that deal with sets.

``a & b`` makes a new set. Where the result is read once, and nothing can change ``a`` or ``b`` in
between, it becomes a ``Formula`` instead: ``len(a & b - c)`` is then one loop and stores nothing.
"""

import re
from collections import Counter
from typing import Any

from numba import types
from numba.core import analysis, ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typing.templates import signature

from .formulas import Formula, SetType
from .holders import detached_array, detached_set, refusing_array
from .sets import DEFERRED
from .states import NUMBERS, StateType
from .views import refusal

_HARMLESS = {"getattr", "getitem", "static_getitem", "binop", "unary", "build_set", "build_tuple"}


@register_pass(mutates_CFG=False, analysis_only=False)
class FuseSets(FunctionPass):
    _name = "ddo_numba_fuse_sets"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        if not any(isinstance(kind, SetType | StateType) for kind in state.typemap.values()):
            return False
        function = _Function(state)
        for block in state.func_ir.blocks.values():
            function.fuse(block)
        function.detach_views()
        return True


def _expression(statement: Any) -> Any:
    value = statement.value if isinstance(statement, ir.Assign) else None
    return value if isinstance(value, ir.Expr) else None


def _replace(table: Any, key: Any, value: Any) -> None:
    table.pop(key, None)  # Numba's tables refuse a second value.
    table[key] = value


class _Function:
    def __init__(self, state: Any) -> None:
        self._blocks, self._typing = state.func_ir.blocks, state.typingctx
        self._types, self._calls = state.typemap, state.calltypes
        statements = [statement for block in self._blocks.values() for statement in block.body]
        self._mentions = Counter(var.name for each in statements for var in each.list_vars())

    def fuse(self, block: Any) -> None:
        waiting: dict[str, Any] = {}
        """Assignments whose value is used just once, and which nothing has overtaken."""
        for statement in block.body:
            for operand in self._read_by(statement):
                if operand.name in waiting:
                    self._defer(waiting.pop(operand.name))
                    self._retype(statement)
                if isinstance(self._types[operand.name], types.Set):
                    complaint = "next to a Set, write {i, j} in place, or use Set(n, members)"
                    raise refusal(complaint, statement.loc)
            expression = _expression(statement)
            if expression and expression.op in ("binop", "build_set"):
                if self._mentions[statement.target.name] == 2:
                    waiting[statement.target.name] = statement
            elif not isinstance(statement, ir.Assign) or (
                expression and expression.op not in _HARMLESS
            ):
                waiting.clear()

    def _read_by(self, statement: Any) -> list[Any]:
        """The operands of a set operation that keeps no hold on them."""
        expression, first = _expression(statement), 0
        if isinstance(statement, ir.SetAttr):
            is_field = isinstance(self._types[statement.target.name], StateType)
            return [statement.value] if is_field and self._is_set(statement.value) else []
        if not expression:
            return []
        if expression.op in ("binop", "inplace_binop"):
            operands, first = [expression.lhs, expression.rhs], int(expression.op != "binop")
        elif expression.op == "unary":
            operands = [expression.value]
        elif expression.op == "call":
            callee = self._types[expression.func.name]
            if isinstance(getattr(callee, "this", None), SetType):
                return [operand for operand in expression.args if self._is_set(operand)]
            operands = expression.args if getattr(callee, "typing_key", 0) in (len, bool) else []
        else:
            return []
        if any(isinstance(self._types[each.name], SetType | Formula) for each in operands):
            return [operand for operand in operands[first:] if self._is_set(operand)]
        return []

    def _is_set(self, variable: Any) -> bool:
        return isinstance(self._types[variable.name], SetType | types.Set)

    def _defer(self, statement: Any) -> None:
        expression = statement.value
        if expression.op == "build_set":
            statement.value = ir.Expr.build_tuple(expression.items, expression.loc)
            kind = types.UniTuple(types.int64, len(expression.items))
        elif expression.fn in DEFERRED:
            expression.fn = DEFERRED[expression.fn]
            self._retype(statement)
            kind = self._calls[expression].return_type
        else:
            return
        _replace(self._types, statement.target.name, kind)

    def _retype(self, statement: Any) -> None:
        if isinstance(statement, ir.SetAttr):
            kinds = self._types[statement.target.name], self._types[statement.value.name]
            _replace(self._calls, statement, signature(types.none, *kinds))
            return
        expression = statement.value
        if expression.op == "call":
            callee, operands = self._types[expression.func.name], expression.args
        else:
            callee = self._typing.resolve_value_type(expression.fn)
            unary = expression.op == "unary"
            operands = [expression.value] if unary else [expression.lhs, expression.rhs]
        kinds = tuple(self._types[operand.name] for operand in operands)
        _replace(self._calls, expression, self._typing.resolve_function_type(callee, kinds, {}))

    def detach_views(self) -> None:
        """After ``old = state.left``, ``state.left = new`` must leave ``old`` as it was."""
        graph = analysis.compute_cfg_from_blocks(self._blocks)
        uses = analysis.compute_use_defs(self._blocks)
        live_in = analysis.compute_live_map(graph, self._blocks, uses.usemap, uses.defmap)
        for label, block in self._blocks.items():
            live = {name for after, _ in graph.successors(label) for name in live_in[after]}
            updated = {each.target.name for each in block.body if self._updates(each)}
            for index, statement in reversed(list(enumerate(block.body))):
                if isinstance(statement, ir.SetAttr) and statement.value.name not in updated:
                    block.body[index:index] = self._detaching(block.scope, statement, live)
                source = statement
                if isinstance(statement, ir.Assign):
                    live.discard(statement.target.name)
                    source = statement.value
                if isinstance(source, ir.Var):
                    live.add(source.name)
                elif isinstance(source, ir.Inst):
                    live.update(variable.name for variable in source.list_vars())

    def _updates(self, statement: Any) -> bool:
        """Whether it is the ``-=`` of ``state.left -= other``, which keeps the field's set."""
        expression = _expression(statement)
        return bool(expression and expression.op == "inplace_binop" and statement.target.is_temp)

    def _detaching(self, scope: Any, statement: Any, live: set[str]) -> list[Any]:
        state, loc = self._types[statement.target.name], statement.loc
        if not isinstance(state, StateType) or state.kind_of(statement.attr) in NUMBERS:
            return []
        added: list[Any] = []

        def new(value: Any, kind: Any) -> Any:
            added.append(ir.Assign(value, scope.redefine("$detaching", loc), loc))
            self._types[added[-1].target.name] = kind
            return added[-1].target

        field, given = state.type_of(statement.attr), self._calls[statement].args[1]
        for name in sorted(live):
            if isinstance(held := self._types[name], type(field)):
                variable = ir.Var(scope, name, loc)
                guard = _guard(variable, held, field, statement.attr)
                self._typing.refresh()  # The guard may have been defined just now.
                kind = self._typing.resolve_value_type(guard)
                read = new(ir.Expr.getattr(statement.target, statement.attr, loc), field)
                callee = new(ir.Global("detached", guard, loc), kind)
                call = ir.Expr.call(callee, [variable, read, statement.value], (), loc)
                self._calls[call] = kind.get_call_type(self._typing, (held, field, given), {})
                added.append(ir.Assign(call, variable, loc))
        return added


def _guard(variable: Any, held: Any, field: Any, name: str) -> Any:
    if isinstance(held, SetType):
        return detached_set
    if variable.is_temp:
        return detached_array if held == field else refusing_array("part", name)
    return refusing_array(re.split("[.@]", variable.name)[0], name)  # less the compiler's suffixes
