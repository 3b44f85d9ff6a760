"""Looks for *slips*: mistakes in a model's functions that would silently give a wrong answer.

Examples are a forgotten ``return``, or an assignment to ``state`` in place of its fields. Some show
in the bytecode, and others in the types that the compiler infers. Most of them could be intended,
so they get a warning with their line and not an error.
"""

import dis
import inspect
import itertools
import linecache
import warnings
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType
from typing import Any

from ..errors import InputWarning, ModelError
from ..native.building import Compiled
from ..native.checks import source_name
from ..native.origins import is_ours, plain_function
from ..native.references import functions_below
from ..native.remarks import BITWISE, RETURNS, TRUNCATES, WRAPS, remarked_lines

_NONE_MEANS = {
    "transition": "the decision is infeasible",
    "bound": "no path can finish",
    "order": "the paths end",
}

_PARTS_OF_A_RETURN = ("LOAD_CONST", "NOP", "POP_", "RETURN_", "SWAP")


def look_at_source(functions: dict[str, Any]) -> None:
    """Report the slips that show in the bytecode of a model's functions, given by role."""
    for role, given in functions.items():
        function = plain_function(given)
        if not function or is_ours(function):
            continue
        _lost_results(function)
        if role in _NONE_MEANS:
            _missing_return(role, function)
        if role in ("transition", "merge"):
            for line in _rebindings(function.__code__):
                name = function.__code__.co_varnames[1]
                text = f"`{name} = ...` makes a new variable, and leaves the state as it was"
                _warn(function, line, f"{text}. Assign to its fields, or to {name}[:]")
        if role in ("transition", "finish"):
            for line in _constant_returns(function.__code__, False):
                _warn(function, line, "False is a gain of 0. To forbid something, return None")


def look_at_compiled(
    functions: dict[str, Any], kernels: Iterable[Compiled], unsigned: list[str]
) -> None:
    """Warn of the slips that the compiler remarked on while it built the ``kernels``.

    ``unsigned`` names the unsigned arrays that the functions get, for the text of a warning.
    """
    own = [function for function in functions_below(*functions.values()) if not is_ours(function)]
    merge = plain_function(functions.get("merge"))
    remarks = {remark for kernel in kernels for remark in kernel.remarks.split()}
    for function in own:
        for line in remarked_lines(remarks, TRUNCATES, function.__code__):
            text = "a float is stored in an array of integers, and loses its fraction"
            _warn(function, line, f"{text}. Write int(...) if so meant, or use a State's float")
        for line in remarked_lines(remarks, RETURNS, function.__code__) * (function is merge):
            _warn(function, line, "what merge returns is ignored. It must change `merged` in place")
        on_bits = remarked_lines(remarks, BITWISE, function.__code__)
        for line in remarked_lines(remarks, WRAPS, function.__code__):
            if line not in on_bits:
                text = "unsigned integers are subtracted, and wrap around below 0"
                among = f". These are unsigned: {', '.join(unsigned)}" * bool(unsigned)
                _warn(function, line, f"{text}. Write np.int64(...) around each{among}")


def warn_of_kept_claims(model: Any, parts: dict[str, Any]) -> None:
    """Warn the caller of ``replace`` if it changes the transitions but keeps a merge or dominance.

    Those were valid for the old transitions, and need not be for the new ones.
    """
    system = ("root", "domain", "transition", "finish")
    changed = [name for name in system if name in parts and parts[name] is not getattr(model, name)]
    claims = {"merge": None, "relax": None, "more_is_better": (), "less_is_better": ()}
    kept = [name for name in claims if getattr(model, name) and name not in parts]
    if changed and set(kept) - {"relax"} and not all(is_ours(parts[name]) for name in changed):
        without = ", ".join(f"{name}={claims[name]}" for name in kept)
        warnings.warn(
            f"replace changes {' and '.join(changed)}, and keeps {' and '.join(kept)}: if they no "
            f"longer hold, a wrong optimum is proved. Add {without} to go without, or pass them "
            "again once check_model finds no mistake",
            InputWarning,
            stacklevel=3,
        )


def _place(function: FunctionType, line: int) -> str:
    return f"{function.__name__} ({source_name(function.__code__.co_filename)}, line {line})"


def _warn(function: FunctionType, line: int, text: str) -> None:
    warnings.warn_explicit(
        f"{_place(function, line)}: {text}",
        InputWarning,
        function.__code__.co_filename,
        line,
        function.__globals__.get("__name__", "model"),
        function.__globals__.setdefault("__warningregistry__", {}),
    )


def _lost_results(root: FunctionType) -> None:
    """Warn of operations whose result is unused, and refuse a generator that returns a value."""
    for function in itertools.filterfalse(is_ours, functions_below(root)):
        code = function.__code__
        for step, after in itertools.pairwise(dis.get_instructions(code)):
            if step.opname in ("BINARY_OP", "COMPARE_OP") and after.opname == "POP_TOP":
                text = f"the result of `{step.argrepr}` is not used, and nothing is changed"
                _warn(function, _line(step, code), text)
        values = [step for step in _returns(code) if not _gives(step, None)]
        if values and code.co_flags & inspect.CO_GENERATOR:
            raise ModelError(
                f"{_place(function, _line(values[0], code))} returns a value, which is lost in a "
                "function that yields. Yield it, and then `return`"
            )


def _missing_return(role: str, root: FunctionType) -> None:
    """Report the functions that can run off their end, and so return None by accident.

    A helper that never returns a value is exempt, since it is called for its effect.
    """
    meaning = f"From {role}, None means that {_NONE_MEANS[role]}"
    for function in functions_below(root):
        code = function.__code__
        is_exempt = is_ours(function) or code.co_flags & inspect.CO_GENERATOR
        line = None if is_exempt else _open_end(code)
        has_result = len(_constant_returns(code, None)) < len(list(_returns(code)))
        if line and has_result:
            text = f"it can end here with no `return`. {meaning}: write `return None` if so meant"
            _warn(function, line, text)
        elif line and function is root:
            raise ModelError(f"{_place(function, line)} ends with no `return`. {meaning}")


def _returns(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield, for each return, the instruction that gives its value."""
    steps = list(dis.get_instructions(code))
    for before, step in itertools.pairwise(steps):
        if step.opname == "RETURN_CONST":
            yield step
        elif step.opname == "RETURN_VALUE":
            yield step if step.is_jump_target else before


def _gives(step: dis.Instruction, constant: Any) -> bool:
    return step.opname in ("LOAD_CONST", "RETURN_CONST") and step.argval is constant


def _line(step: dis.Instruction, code: CodeType) -> int:
    return (step.positions and step.positions.lineno) or code.co_firstlineno


def _constant_returns(code: CodeType, constant: Any) -> list[int]:
    return [_line(step, code) for step in _returns(code) if _gives(step, constant)]


def _open_end(code: CodeType) -> int | None:
    """Return the line of a ``return None`` that Python added at the end of the code, if any."""
    taken = {
        step.positions
        for step in dis.get_instructions(code)
        if step.opname.startswith("POP_JUMP") or not step.opname.startswith(_PARTS_OF_A_RETURN)
    }
    for step in _returns(code):
        has_columns = step.positions and step.positions.end_col_offset
        if _gives(step, None) and has_columns and _is_added(step, taken, code):
            return _line(step, code)
    return None


def _is_added(step: Any, taken: set[Any], code: CodeType) -> bool:
    """Return whether Python added this return, which the bytecode does not say directly.

    An added return has the source position of the instruction before it. So that position is either
    ``taken`` by another instruction, or its text cannot be that of a written return.
    """
    place = step.positions
    written = place.end_col_offset - place.col_offset in map(len, ("None", "return", "return None"))
    line = linecache.getline(code.co_filename, place.lineno)
    is_pass = line[place.col_offset : place.end_col_offset] == "pass"  # as long as "None"
    return code.co_name != "<lambda>" and (place in taken or is_pass or not written)


def _rebindings(code: CodeType) -> Iterator[int]:
    """Yield the lines that assign to the second parameter, other than in place as by ``-=``."""
    for before, step in itertools.pairwise(dis.get_instructions(code)):
        stored = step.argval[0] if step.opname.startswith("STORE_FAST_") else step.argval
        is_store = step.opname.startswith(("STORE_FAST", "STORE_DEREF"))
        in_place = before.opname == "BINARY_OP" and before.argrepr.endswith("=")
        if is_store and stored in code.co_varnames[1:2] and not in_place:
            yield _line(step, code)
