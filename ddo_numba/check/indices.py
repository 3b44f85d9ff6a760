"""Compiled code checks no index, so some states also go through the model as plain Python."""

import dataclasses
import traceback

import numpy as np

from ..diagram.program import Program
from ..diagram.stepper import Stepper
from ..native.checks import source_name
from .phrases import Words, counted, counterexample
from .report import Check
from .space import Level, Space

_STATES_PER_DEPTH = 16


def check_indices(space: Space, words: Words) -> Check:
    model = space.program.model
    stepper = Stepper(Program(model, debug=True))
    levels = [level for level in space.levels if level.depth < model.variables]
    chosen = [(level, state) for level in levels for state in _spread(len(level.rows))]
    every = len(chosen) == sum(len(level.rows) for level in levels)
    coverage = f"{'all' if every else 'a sample of'} {counted(len(chosen), 'state')}"
    check = Check("indices", f"{coverage}, in plain Python", every)
    for level, state in chosen:
        try:
            with np.errstate(all="ignore"):
                _run(stepper, level, state)
        except IndexError as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            facts = [
                ("where", f"{frame.name}, {source_name(frame.filename)}, line {frame.lineno}"),
                ("", frame.line or ""),
                *words.portrait(space, level, state)[:2],
            ]
            text = counterexample(f"An index is out of range: {error}.", facts)
            return dataclasses.replace(check, counterexample=text)
        except OverflowError:  # NumPy refuses some conversions that compiled code wraps around.
            continue
    return check


def _spread(count: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, _STATES_PER_DEPTH)).round().astype(int).tolist()


def _run(stepper: Stepper, level: Level, state: int) -> None:
    rows = level.rows[[state]]
    stepper.bounds(rows, level.depth)
    if level.variable >= 0:
        stepper.expand(rows, level.depth, level.variable)
    if state and "merge" in stepper.kernels:
        stepper.merge(level.rows[[0, state]], level.depth)
