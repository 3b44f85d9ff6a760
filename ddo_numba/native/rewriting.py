"""Reads and changes Numba's untyped form of a function.

That form, ``func_ir``, is a dict of blocks of statements, by label. These are the shared tools of
the rewrites in ``generators.py``, ``keys.py`` and ``set_comprehensions.py``.
"""

from typing import Any

from numba.core import ir, ir_utils
from numba.core.compiler import run_frontend


def copy_in(func_ir: Any, scope: Any, function: Any, args: Any, cells: Any = ()) -> dict[int, Any]:
    """Add the blocks of a function to ``func_ir``, and return them.

    Numba's own inliner cannot be used, since it refuses nested functions.

    ``args`` and ``cells`` are the variables that stand for its parameters and its closure.
    """
    first = _free_label(func_ir)
    blocks = ir_utils.add_offset_to_labels(run_frontend(function).blocks, first)
    variables = ir_utils.get_name_var_table(blocks)
    renamed = {name: scope.define(f"{name}@{first}", old.loc) for name, old in variables.items()}
    ir_utils.replace_vars(blocks, renamed)
    for block in blocks.values():
        block.scope = scope
        for statement in block.find_insts(ir.Assign):
            if isinstance(statement.value, ir.Arg):
                statement.value = args[statement.value.index]
            elif cells and isinstance(statement.value, ir.FreeVar):
                statement.value = cells[statement.value.index]
    func_ir.blocks.update(blocks)
    return blocks


def replace_call(func_ir: Any, block: Any, statement: Any, blocks: dict[int, Any]) -> None:
    """Have the blocks that ``copy_in`` added run in the place of the call in ``statement``."""
    index = next(index for index, each in enumerate(block.body) if each is statement)
    after = add_block(func_ir, block, block.body[index + 1 :])
    block.body[index:] = [ir.Jump(min(blocks), statement.loc)]
    for part in blocks.values():
        if isinstance(end := part.terminator, ir.Return):
            result = next(s for s in part.body[-2::-1] if s.target == end.value)
            result.target, result.value = statement.target, result.value.value
            part.body[-1] = ir.Jump(after, end.loc)


def new_variable(body: list[Any], scope: Any, value: Any, loc: Any) -> Any:
    """Append an assignment of ``value`` to ``body``, and return its target."""
    body.append(ir.Assign(value, scope.make_temp(loc), loc))
    return body[-1].target


def forget(func_ir: Any, variable: Any) -> None:
    """Assign None to a callee that is no longer called, since Numba would still type it."""
    variables = list(filter(is_variable, sources(func_ir, variable)))
    if all(each.is_temp for each in variables):
        erase(func_ir, [], {each.name for each in variables})


def erase(func_ir: Any, values: list[Any], names: set[str]) -> None:
    """Assign None in the place of these values, and to the variables of these names."""
    for block in func_ir.blocks.values():
        for statement in block.find_insts(ir.Assign):
            if statement.target.name in names or any(statement.value is each for each in values):
                statement.value = ir.Const(None, statement.loc)


def _free_label(func_ir: Any) -> int:
    return max(func_ir.blocks) + 1


def add_block(func_ir: Any, like: Any, body: list[Any]) -> int:
    """Add a block with this body, in the scope of the block ``like``, and return its label."""
    label, block = _free_label(func_ir), ir.Block(like.scope, like.loc)
    func_ir.blocks[label], block.body = block, body
    ir_utils._the_max_label.update(label)  # Numba's passes number their blocks from there.
    return label


def operation(statement: Any) -> str | None:
    """Return the kind of expression that a statement assigns, such as ``"call"``, or None."""
    is_expression = isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr)
    return statement.value.op if is_expression else None


def definition(func_ir: Any, variable: Any) -> Any:
    """Return what a variable was set to, or None unless there is just one such value."""
    values = [value for value in sources(func_ir, variable) if not is_variable(value)]
    return values[0] if len(values) == 1 else None


def sources(func_ir: Any, variable: Any) -> list[Any]:
    """Return the variable, those that it is a copy of, and the values that they are set to."""
    known, names = [variable], {variable.name}
    for source in known:
        for value in func_ir._definitions.get(source.name, ()) if is_variable(source) else ():
            if not is_variable(value):
                known.append(value)
            elif value.name not in names:
                known.append(value)
                names.add(value.name)
    return known


def is_variable(value: Any) -> bool:
    return isinstance(value, ir.Var)
