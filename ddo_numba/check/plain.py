"""Runs a sample of states through the model as plain Python, and compares that with compiled code.

Compiled code checks no index, wraps integers around, and differs from Python in other small ways.
"""

from collections.abc import Iterator
from traceback import FrameSummary
from typing import Any, NamedTuple

import numpy as np

from ..diagram.nodes import DEAD
from ..diagram.program import Program
from ..diagram.stepper import Stepper
from ..modelling.state import State
from ..native.checks import (
    frame_of_narrow_store,
    frame_out_of_range,
    like_compiled_code,
    source_name,
)
from .phrases import Fact, Words, counted, counterexample
from .report import Check
from .space import Level, Space

_STATES_PER_DEPTH = 16


class _Answer(NamedTuple):
    """What one of the model's functions gave for a state: an amount, and perhaps a new state."""

    question: str
    amount: int
    row: np.ndarray | None = None


def check_in_python(space: Space, words: Words) -> Check:
    """Look for an index out of range, and for a difference from compiled code.

    The check is named "compiled" if it finds a difference or an overflow, and otherwise "indices".
    """
    stepper = Stepper(Program(space.program.model, debug=True))
    chosen = [(level, state) for level in space.levels for state in _spread(len(level.rows))]
    name, text, count = "indices", None, 0
    for level, state in chosen:
        try:
            with like_compiled_code():
                plain = list(_answers(stepper, level, state))
        except IndexError as error:
            if not (frame := frame_out_of_range(error)):
                continue
            conflict = f"An index is out of range: {error}."
            text = _at(frame, conflict, words.portrait(space, level, state)[:2])
        except (OverflowError, FloatingPointError) as error:
            if not (frame := frame_of_narrow_store(error)):
                continue  # NumPy's arithmetic is not Numba's there.
            conflict = f"A number does not fit its array, and wraps around: {error}."
            name, text = "compiled", _at(frame, conflict, words.portrait(space, level, state)[:2])
        else:
            compiled = list(_answers(space.probe, level, state))
            if facts := _difference(space.program, words, compiled, plain):
                name, text = (
                    "compiled",
                    _unequal([*words.portrait(space, level, state)[:2], *facts]),
                )
        count += 1
        if text:
            break
    every = count == sum(len(level.rows) for level in space.levels)
    coverage = f"{'all' if every else 'a sample of'} {counted(count, 'state')}, in plain Python"
    return Check(name, coverage + " and compiled" * (not space.program.debug), every, text)


def _spread(count: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, _STATES_PER_DEPTH)).round().astype(int).tolist()


def _unequal(facts: list[Fact]) -> str:
    advice = "Look for an integer beyond 64 bits, or an array or set that has two names."
    return counterexample("Compiled code and plain Python differ.", facts, advice)


def _at(frame: FrameSummary, conflict: str, portrait: list[Fact]) -> str:
    where = f"{frame.name}, {source_name(frame.filename)}, line {frame.lineno}"
    facts = [("where", where), ("", frame.line or ""), *portrait]
    return counterexample(conflict, facts)


def _answers(stepper: Stepper, level: Level, state: int) -> Iterator[_Answer]:
    rows, depth = level.rows[[state]], level.depth
    yield _Answer("finish", stepper.last_gains(rows, depth, False).item())
    if depth == stepper.program.model.variables:
        return
    yield _Answer("bound", stepper.bounds(rows, depth).item())
    if level.variable >= 0:
        arcs = stepper.expand(rows, depth, level.variable)
        for arc in np.argsort(arcs.decisions, kind="stable"):
            yield _Answer(f"decision {arcs.decisions[arc]}", arcs.gains.item(arc), arcs.rows[arc])
    if state and "merge" in stepper.kernels:
        merged, slacks = stepper.merge(level.rows[[0, state]], depth)
        yield _Answer("merge with the depth's first state", slacks.item(1), merged)


def _difference(
    program: Program, words: Words, compiled: list[_Answer], plain: list[_Answer]
) -> list[Fact]:
    """Describe the first question that the two sides answer differently, if there is one."""
    sides = [{answer.question: answer for answer in answers} for answers in (compiled, plain)]
    for question in sides[0] | sides[1]:
        ours, theirs = (side.get(question, _Answer(question, DEAD)) for side in sides)
        if not _agree(program, ours, theirs):
            texts = (_in_words(words, answer) for answer in (ours, theirs))
            return [("asked for", question), *zip(("  compiled", "  Python"), texts, strict=True)]
    return []


def _agree(program: Program, ours: _Answer, theirs: _Answer) -> bool:
    """Tell whether two answers are the same, up to rounding.

    Floats may be summed in another order, and then be rounded the other way.
    """
    if abs(ours.amount - theirs.amount) > bool(program.model.precision):
        return False
    if ours.row is None or theirs.row is None:
        return True
    first, second = program.state_of(ours.row), program.state_of(theirs.row)
    if not isinstance(first, State):
        return np.array_equal(first, second)
    return all(_same(getattr(first, name), getattr(second, name)) for name in first._fields)


def _same(first: Any, second: Any) -> bool:
    return bool(np.isclose(first, second) if isinstance(first, float) else np.all(first == second))


def _in_words(words: Words, answer: _Answer) -> str:
    if answer.amount <= DEAD:
        return "None"
    state = "" if answer.row is None else f", and the state {words.state(answer.row)}"
    return f"{words.amount(answer.amount)}{state}"
