"""Checks what a model's functions return, and says where a model fails.

The conversions here keep floats out of decisions and variables, as ``reals.py`` does for values.
``explain`` cuts Numba's long report of a compile error down to the model's own line. The functions
at the end find the line at fault when a model runs as plain Python.
"""

import dis
import linecache
import operator
import re
import sys
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import NumbaError, TypingError, UnsupportedBytecodeError

from .hints import hint_for, in_plain_words
from .named.views import REFUSED, View, ViewType
from .origins import plain_function
from .primitive import lowers
from .references import code_objects, functions_below

COMPILE_ERRORS = (NumbaError, UnsupportedBytecodeError)

NOT_INTEGER = "must return an integer, not"


def _integer_from(role: str) -> Callable[[Any], int]:
    """Make a conversion to 64 bits that takes only integers, and otherwise blames ``role``."""

    def convert(value: Any) -> int:
        try:
            return operator.index(value.item() if hasattr(value, "item") else value)
        except TypeError:
            raise TypeError(f"{role} {NOT_INTEGER} {type(value).__name__}") from None

    @lowers(convert)
    def _convert(typing: Any, value: Any) -> Any:
        inner = value.type if isinstance(value, types.Optional) else value
        if not isinstance(inner, types.Integer | types.Boolean):
            raise TypingError(f"{role} {NOT_INTEGER} {inner}")

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return context.cast(builder, args[0], value, types.int64)

        return types.int64(value), generate

    return convert


as_decision = _integer_from("domain")
as_variable = _integer_from("order")


def is_other_state(result: Any, state: Any) -> bool:
    """Return whether a function's ``result`` was evidently meant to replace ``state``."""
    if isinstance(state, View):
        return result is not None and result is not state
    return isinstance(result, np.ndarray) and not np.array_equal(result, state)


@lowers(is_other_state)
def _is_other_state(typing: Any, result: Any, state: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(result, types.Array) and isinstance(state, types.Array):
            differ = lambda a, b: not np.array_equal(a, b)  # noqa: E731
            return context.compile_internal(builder, differ, signature, args)
        if type(result) is type(state):
            views = (context.make_helper(builder, state, value).words for value in args)
            return builder.icmp_unsigned("!=", *views)
        return context.get_constant(
            types.boolean, isinstance(state, ViewType) and result != types.none
        )

    return types.boolean(result, state), generate


def explain(error: Exception, functions: dict[str, Any]) -> str:
    """Cut Numba's report down to the cause and the line in the model's own code.

    ``functions`` are the model's, by role.
    """
    text = re.sub(r"\x1b\[[0-9;]*m|Failed in nopython mode pipeline.*\n", "", str(error))
    parts = {role: plain_function(part) for role, part in functions.items()}
    wrong = re.search(rf"(\w+) {NOT_INTEGER} .*", text)
    refused = re.search(f"{REFUSED}(.*)", text)
    cause = in_plain_words(refused[1] if refused else wrong[0] if wrong else _cause(text))
    place = _innermost(text, _reachable(list(parts.values())))
    if not place and not wrong and "Invalid use of getiter" in cause:
        cause = "domain must return a range, a Set, an array or a tuple of integers"
    # What a function returns is refused only where the kernel takes it.
    if not place and (culprit := parts.get(cause.partition(" ")[0])):
        place = culprit.__code__, culprit.__code__.co_firstlineno
    if not place:
        return f"the model does not compile: {cause}"
    code, line = place
    if missing := re.search(r"name '(\w+)' is not defined", cause):
        uses = (op for op in dis.get_instructions(code) if op.argval == missing[1])
        line = next((op.positions.lineno for op in uses if op.positions), None) or line
    source = linecache.getline(code.co_filename, line).strip()
    lines = [
        f"{code.co_name} does not compile ({source_name(code.co_filename)}, line {line}):",
        source and f"    {source}",
        cause,
        hint_for(cause),
    ]
    return "\n".join(filter(None, lines))


def _cause(text: str) -> str:
    cause = re.split(r'\n(?:During:|There are |File "|Return of:)|Raised from|, defined at', text)[
        0
    ]
    cause = re.sub(
        r"(?s).*No implementation of .*? found for signature:\s*>>>", "No match for", cause
    )
    return " ".join(cause.split())


def _reachable(roots: list[Any]) -> list[CodeType]:
    """Return the code of the model's functions and their helpers, but not the solver's own."""
    package = Path(__file__).resolve().parent.parent
    codes = []
    for function in functions_below(*roots):
        path = Path(function.__code__.co_filename).resolve()
        if package not in path.parents or package / "models" in path.parents:
            codes.append(function.__code__)
    return codes


def _innermost(text: str, codes: list[CodeType]) -> tuple[CodeType, int] | None:
    """Return the code and the line of the model that Numba's report blames, if it names any.

    Numba reports from the fault outwards, so the first mention of the model's code is the one.
    """
    mention = r'File "(.+)", line (\d+)|(?: at|Raised from) (.+) \((\d+)\)|<function (\S+)_\w{12} '
    for match in re.finditer(mention, text):
        file, line = match[1] or match[3], int(match[2] or match[4] or 0)
        for code in codes:
            # A call with the wrong arguments is the fault of the caller, who is named next.
            if code.co_name == match[5] and "Cannot bind" not in text:
                return code, code.co_firstlineno
            same_file = file and Path(file).resolve() == Path(code.co_filename).resolve()
            lines = (entry[2] for inner in code_objects(code) for entry in inner.co_lines())
            if same_file and line in lines:
                return code, line
    return None


def like_compiled_code() -> AbstractContextManager[Any]:
    """Return a context for running a model as plain Python, in which an overflow raises.

    NumPy wraps a narrow integer round where compiled code widens it. In this context that is a
    ``FloatingPointError``, and not a different result.
    """
    return np.errstate(all="ignore", over="raise")


def frame_out_of_range(error: IndexError) -> traceback.FrameSummary | None:
    """Return the frame in which an index was out of range, or None if the error is another.

    NumPy also refuses some indices that compiled code takes: to it, uint64 plus int64 is a float.
    """
    frames = traceback.extract_tb(error.__traceback__)
    # A View's __getitem__ and __setitem__ are skipped, since the fault is their caller's.
    own = (frame for frame in frames[::-1] if not frame.name.endswith("etitem__"))
    return next(own) if "out of" in str(error) else None


def frame_of_narrow_store(error: Exception) -> traceback.FrameSummary | None:
    """Return the frame that stored a number in too small a signed type, if that is the error."""
    last, line = list(traceback.walk_tb(error.__traceback__))[-1]
    steps = dis.get_instructions(last.f_code)
    is_store = any(s.offset == last.f_lasti and s.opname == "STORE_SUBSCR" for s in steps)
    if is_store and re.search(r"out of bounds for int(8|16|32)", str(error)):
        return traceback.FrameSummary(last.f_code.co_filename, line, last.f_code.co_name)
    return None


def source_name(file: str) -> str:
    """Return what a message calls a source file. A notebook's cell goes by its number."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and hasattr(shell.compile, "format_code_name"):
        cell = shell.compile.format_code_name(file)
    else:  # Before version 8, IPython has the number only in the name.
        number = re.fullmatch(r"<ipython-input-(\d+)-\w+>", file)
        cell = number and ("Cell", f"In[{number[1]}]")
    return " ".join(cell) if cell else f'File "{file}"'
