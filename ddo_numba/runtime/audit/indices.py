"""Looks for indices that are out of range, by running a few states through plain Python.

Compiled code checks no index, so it would silently read or write other memory. The states come from
one dive, which is made before the search.
"""

import copy

import numpy as np

from ...diagram.program import Program
from ...diagram.stepper import Stepper
from ...errors import ModelError
from ...native.checks import frame_out_of_range, like_compiled_code, source_name
from ...native.constants import Substitution
from ..clock import Clock
from ..limits import Stop
from .allowance import Allowance, Overdue
from .walk import MOST_DECISIONS, Visit, dive, state_text, steps_text

_SECONDS_A_STATE = 0.02  # A small model's state takes a tenth of this in plain Python.


def plain_program(program: Program) -> Program:
    """Return a program that runs the model wholly as plain Python.

    Unlike in debug mode, the helpers that a user has decorated run as plain Python too.
    """
    model, plain = copy.copy(program.model), Substitution(lambda name, value: value, None)
    vars(model).update({role: plain.of(role, part) for role, part in program.functions().items()})
    return Program(model, debug=True)


def files_of(program: Program) -> set[str]:
    """Return the source files of the model's functions."""
    functions = program.functions().values()
    return {getattr(part, "py_func", part).__code__.co_filename for part in functions}


def checked_dive(stepper: Stepper, allowance: Allowance, stop: Stop) -> list[Visit]:
    """Walk one path from the root, check its first, middle and last states, and return it.

    Each of those states goes through plain Python before compiled code expands it. The path ends
    early at a stop, or when the time is spent.
    """
    plain = Stepper(plain_program(stepper.program))
    last, visits = stepper.program.model.variables, []
    for visit in dive(stepper):
        visits.append(visit)
        if visit.depth in (0, 1, last // 2, last - 1):
            _check(plain, visits, allowance.clock)
        if stop or allowance.is_spent():
            return visits
    _check(plain, visits, allowance.clock)
    return visits


def _check(plain: Stepper, visits: list[Visit], clock: Clock) -> None:
    """Raise ``ModelError`` if the model indexes out of range at the last of the visits."""
    rows, depth = visits[-1].rows, visits[-1].depth
    files = files_of(plain.program)
    try:
        with like_compiled_code(), Allowance(clock, _SECONDS_A_STATE).enforced(files):
            plain.last_gains(rows[:1], depth, False)
            if depth < plain.program.model.variables:
                _look_ahead(plain, rows, depth)
    except IndexError as error:
        if not (frame := frame_out_of_range(error)):
            return
        raise ModelError(
            f"an index is out of range in {frame.name} ({source_name(frame.filename)}, line "
            f"{frame.lineno}): {error}\n    {frame.line or ''}\n"
            f"  state       {state_text(plain.program, rows[0])} at depth {depth}\n"
            f"  reached by  {steps_text(visits)}"
        ) from None
    except (Exception, Overdue):  # Python refuses some things that compiled code does well.
        return


def _look_ahead(plain: Stepper, rows: np.ndarray, depth: int) -> None:
    """Call the model's bound, merge, order and transitions on a state, only for their errors."""
    domain = plain.program.model.domain
    plain.bounds(rows[:1], depth)
    if len(rows) > 1 and "merge" in plain.kernels:
        plain.merge(rows, depth)
    if (variable := plain.variable(rows[:1], depth)) >= 0:
        # The time may not last for all the decisions, and the last is the likeliest to go too far.
        if isinstance(domain, int) and domain > 2 and not plain.program.model.expand_layer:
            plain.arcs_of(rows[0], depth, variable, domain - 1)
        plain.first_arcs(rows[0], depth, variable, MOST_DECISIONS)
