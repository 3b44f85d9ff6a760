"""Rewrites the statements of a typed function that deal with sets.

``a & b`` makes a new set. Where the result is read once, and nothing can change ``a`` or ``b`` in
between, it becomes a ``Formula`` instead: ``len(a & b - c)`` is then one loop and stores nothing.

The same pass protects the variables that hold a state's set or array when that field is assigned
to, by inserting the guards of ``holders.py``.
"""

import re
from collections import Counter
from typing import Any

from numba import types
from numba.core import analysis, ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typing.templates import signature

from ..references import assigned_attributes
from .formulas import Formula, SetType, is_set
from .holders import detached_array, detached_set, refusing_array
from .sets import DEFERRED
from .states import NUMBERS, StateType
from .views import WRITE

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
    """One typed function that is being rewritten, with Numba's tables of its types and calls."""

    def __init__(self, state: Any) -> None:
        self._blocks, self._typing = state.func_ir.blocks, state.typingctx
        self._types, self._calls = state.typemap, state.calltypes
        statements = [statement for block in self._blocks.values() for statement in block.body]
        reads = (read for block in self._blocks.values() for read in block.find_exprs("getattr"))
        self._read = {read.attr for read in reads}
        self._mentions = Counter(var.name for each in statements for var in each.list_vars())

    def fuse(self, block: Any) -> None:
        """Defer each set operation in a block whose result can be computed where it is read."""
        waiting: dict[str, Any] = {}
        """The assignments whose value is used just once, and whose operands cannot have changed."""
        for statement in block.body:
            for operand in self._read_by(statement):
                if operand.name in waiting:
                    self._defer(waiting.pop(operand.name))
                    self._retype(statement)
            expression = _expression(statement)
            if expression and expression.op in ("binop", "build_set"):
                if self._mentions[statement.target.name] == 2:
                    waiting[statement.target.name] = statement
            elif not isinstance(statement, ir.Assign) or (
                expression and expression.op not in _HARMLESS
            ):
                waiting.clear()

    def _read_by(self, statement: Any) -> list[Any]:
        """Return the sets that a statement only reads, and keeps no reference to."""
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

    def _has_set(self, expression: Any) -> bool:
        """Return whether an operand is a ``Set``. Operations on Python's sets are left to Numba."""
        return any(is_set(self._types[each.name]) for each in expression.list_vars())

    def _defer(self, statement: Any) -> None:
        """Make an assignment give a ``Formula`` or a tuple, in place of a new set."""
        expression = statement.value
        if expression.op == "build_set" and expression.items:
            statement.value = ir.Expr.build_tuple(expression.items, expression.loc)
            kind = types.UniTuple(types.int64, len(expression.items))
        elif expression.op == "binop" and expression.fn in DEFERRED and self._has_set(expression):
            expression.fn = DEFERRED[expression.fn]
            self._retype(statement)
            kind = self._calls[expression].return_type
        else:
            return
        _replace(self._types, statement.target.name, kind)

    def _retype(self, statement: Any) -> None:
        """Work out a statement's signature again, after the type of an operand has changed."""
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
        """Insert guards, so that ``state.left = new`` leaves an earlier ``old = state.left`` alone.

        Each block is read backwards, to know which variables are live at each assignment.
        """
        graph = analysis.compute_cfg_from_blocks(self._blocks)
        uses = analysis.compute_use_defs(self._blocks)
        live_in = analysis.compute_live_map(graph, self._blocks, uses.usemap, uses.defmap)
        for label, block in self._blocks.items():
            live = {name for after, _ in graph.successors(label) for name in live_in[after]}
            updated = {each.target.name for each in block.body if self._updates(each)}
            for index, statement in reversed(list(enumerate(block.body))):
                if isinstance(statement, ir.SetAttr) and statement.value.name not in updated:
                    owner, name, new = statement.target, statement.attr, statement.value
                    block.body[index:index] = self._detaching(statement, owner, name, new, live)
                for owner, name in self._assigned_by_callee(statement):
                    held = live - {statement.target.name}
                    block.body[index:index] = self._detaching(statement, owner, name, None, held)
                source = statement
                if isinstance(statement, ir.Assign):
                    live.discard(statement.target.name)
                    source = statement.value
                if isinstance(source, ir.Var):
                    live.add(source.name)
                elif isinstance(source, ir.Inst):
                    live.update(variable.name for variable in source.list_vars())

    def _updates(self, statement: Any) -> bool:
        """Return whether this is the ``-=`` of ``state.left -= other``, which keeps the set."""
        expression = _expression(statement)
        return bool(expression and expression.op == "inplace_binop" and statement.target.is_temp)

    def _assigned_by_callee(self, statement: Any) -> list[tuple[Any, str]]:
        """Return the states and fields that this function reads and a call may assign to."""
        call = _expression(statement)
        callee = self._types[call.func.name] if call and call.op == "call" else None
        if not isinstance(callee, types.Dispatcher):
            return []
        kinds = [(each, self._types[each.name]) for each in call.list_vars()]
        states = [(each, kind) for each, kind in kinds if isinstance(kind, StateType)]
        fields = [
            (each, name)
            for each, kind in states
            for name, _ in kind.details
            if kind.access == WRITE and name in self._read
        ]
        names = assigned_attributes(callee.dispatcher) if fields else ()
        return [(each, name) for each, name in fields if name in names]

    def _detaching(self, statement: Any, owner: Any, name: str, new: Any, live: set[str]) -> Any:
        """Return the statements that must precede an assignment of ``new`` to a field.

        ``new`` is None if a helper makes the assignment.
        """
        state, scope, loc = self._types[owner.name], owner.scope, statement.loc
        if not isinstance(state, StateType) or state.kind_of(name) in NUMBERS:
            return []
        added: list[Any] = []

        def assigned(value: Any, kind: Any) -> Any:
            added.append(ir.Assign(value, scope.redefine("$detaching", loc), loc))
            self._types[added[-1].target.name] = kind
            return added[-1].target

        field, given = state.type_of(name), self._calls[statement].args[1] if new else types.none
        for holder in sorted(live):
            held, variable = self._types[holder], ir.Var(scope, holder, loc)
            if isinstance(held, type(field)) and (
                guard := _guard(variable, held, field, name, new)
            ):
                self._typing.refresh()  # The guard may have been defined just now.
                kind = self._typing.resolve_value_type(guard)
                callee = assigned(ir.Global("detached", guard, loc), kind)
                read = assigned(ir.Expr.getattr(owner, name, loc), field)
                value = new or assigned(ir.Const(None, loc), given)
                call = ir.Expr.call(callee, [variable, read, value], (), loc)
                self._calls[call] = kind.get_call_type(self._typing, (held, field, given), {})
                added.append(ir.Assign(call, variable, loc))
        return added


def _guard(variable: Any, held: Any, field: Any, name: str, new: Any) -> Any:
    """Return the intrinsic that protects a variable, by a copy or by an error, or else None."""
    if isinstance(held, SetType):
        return detached_set
    if held == field and (variable.is_temp or not new):
        return detached_array
    written = re.split("[.@]", variable.name)[0]  # Its name has the compiler's suffixes.
    return refusing_array("part" if variable.is_temp else written, name) if new else None
