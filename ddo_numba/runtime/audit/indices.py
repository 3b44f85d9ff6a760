"""Compiled code checks no index, so a few states first go through the model as plain Python."""

import math
import time

import numpy as np

from ...diagram.program import Program
from ...diagram.stepper import Stepper
from ...errors import ModelError
from ...native.checks import frame_out_of_range, like_compiled_code, source_name
from .walk import Visit, dive, state_text, steps_text

_MOST_SECONDS = 0.05


def checked_dive(stepper: Stepper) -> list[Visit]:
    """A state that is checked is checked before compiled code gets it."""
    plain = Stepper(Program(stepper.program.model, debug=True))
    last, visits, deadline = stepper.program.model.variables, [], math.inf
    for visit in dive(stepper):
        visits.append(visit)
        if visit.depth in (0, 1, last // 2, last - 1):
            _check(plain, visits)
        deadline = min(deadline, time.thread_time() + _MOST_SECONDS)
        if time.thread_time() > deadline:
            return visits
    _check(plain, visits)
    return visits


def _check(plain: Stepper, visits: list[Visit]) -> None:
    rows, depth = visits[-1].rows, visits[-1].depth
    try:
        with like_compiled_code():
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
    except Exception:  # Python refuses some things that compiled code does well.
        return


def _look_ahead(plain: Stepper, rows: np.ndarray, depth: int) -> None:
    plain.bounds(rows[:1], depth)
    if (variable := plain.variable(rows[:1], depth)) >= 0:
        plain.expand(rows[:1], depth, variable)
    if len(rows) > 1 and "merge" in plain.kernels:
        plain.merge(rows, depth)
