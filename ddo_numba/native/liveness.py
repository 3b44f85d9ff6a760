"""Tells whether a running function may read one of its variables again.

``modelling/state.py`` asks this when an array field is assigned to in plain Python, to find the
variables that still need the old array.
"""

import dis
import functools
from types import CodeType

_JUMPS = frozenset((*dis.hasjrel, *dis.hasjabs))
_ON_VARIABLES = frozenset((*dis.haslocal, *dis.hasfree))
_NO_NEXT = (
    "JUMP_BACKWARD",
    "JUMP_FORWARD",
    "RAISE_VARARGS",
    "RERAISE",
    "RETURN_CONST",
    "RETURN_VALUE",
)


@functools.lru_cache(maxsize=4096)
def is_read_after(code: CodeType, offset: int, name: str) -> bool:
    """Return whether ``name`` may be read after the instruction at ``offset``, before it is set."""
    steps = list(dis.get_instructions(code))
    numbers = {step.offset: number for number, step in enumerate(steps)}
    waiting, seen = [sum(step.offset <= offset for step in steps)], set()
    while waiting:
        if (number := waiting.pop()) in seen or number == len(steps):
            continue
        seen.add(number)
        step = steps[number]
        if use := _first_use(step, name):
            if use == "LOAD":
                return True
            continue
        if step.opcode in _JUMPS:
            waiting.append(numbers[step.argval])
        if not step.opname.startswith(_NO_NEXT):
            waiting.append(number + 1)
    return False


def _first_use(step: dis.Instruction, name: str) -> str | None:
    """Return ``"LOAD"``, ``"STORE"`` or ``"DELETE"`` for an instruction's first use of a variable.

    Return None if it has none. From Python 3.13, one instruction may use two variables, as
    ``STORE_FAST_LOAD_FAST`` does.
    """
    if step.opcode not in _ON_VARIABLES or step.opname == "LOAD_FAST_AND_CLEAR":
        return None
    names = step.argval if isinstance(step.argval, tuple) else (step.argval,)
    uses = [word for word in step.opname.split("_") if word in ("LOAD", "STORE", "DELETE")]
    return next((use for use, each in zip(uses, names, strict=False) if each == name), None)
