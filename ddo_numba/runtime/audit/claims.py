"""Holds the bound and the merge against a path, whose rest is known to be possible."""

import numpy as np

from ...diagram.nodes import DEAD
from ...diagram.record import BOUND, DONE, RESTRICTED, STATE, VALUE, Rules
from ...diagram.request import Request
from ...diagram.stepper import Stepper
from ...diagram.trail import Batch
from ...diagram.workspace import Workspace
from ...errors import ModelError
from ...modelling.validation import INFINITY
from .walk import Visit, state_text, steps_text

_BOUNDS, _MERGES = 32, 16  # for one path
_WIDTH, _HEIGHT = 16, 40  # of the diagram below a merged state
_CHILDREN = 256  # in one of its layers
_ADVICE = "check_model finds the smallest counterexample on a small instance."


class Claims:
    """``visits`` are those of one path from the root."""

    def __init__(self, stepper: Stepper, visits: list[Visit]) -> None:
        self._stepper, self._program, self._visits = stepper, stepper.program, visits
        program, end = stepper.program, visits[-1]
        is_last = end.depth == program.model.variables
        is_last = is_last or stepper.variable(end.rows[:1], end.depth) < 0
        self._rests = [stepper.last_gains(end.rows[:1], end.depth, is_last).item()]
        for visit in visits[:0:-1]:
            self._rests.append(int(program.extend(visit.gain, self._rests[-1])))
        self._rests.reverse()
        self.value = int(program.extend(program.start, self._rests[0]))
        if self._rests[-1] == DEAD:
            self.value = -INFINITY
        self._inner = visits[: program.model.variables]

    def check_bound(self, is_best: bool = True) -> None:
        """A bound of None may serve to cut off poor paths, so only the best can refute it."""
        for visit in _some(self._inner, _BOUNDS):
            bound = self._stepper.bounds(visit.rows[:1], visit.depth).item()
            least = self._rests[visit.depth] - self._program.leeway(visit.depth)
            if bound < least and (is_best or bound > -INFINITY):
                claim = None if bound <= -INFINITY else self._program.outward(bound)
                raise self._fault(f"bound gives {claim}, but a way to finish is better.", visit)

    def check_merge(self, workspace: Workspace, rub: bool, stop: np.ndarray) -> None:
        floor = np.zeros(1, np.int64)
        workspace.bind(self._program, Rules(rough_bounds=rub), stop, floor)
        floor[0] = self.value - 1
        # The workspace takes its root for exact, and would hold a merged state to a fix below it.
        free = self._inner[self._program.free_from :]
        pairs = [visit for visit in free if len(visit.rows) > 1][-_HEIGHT:]
        for visit in _some(pairs, _MERGES):
            for place, rows in enumerate((visit.rows, visit.rows[::-1])):
                merged, slacks = self._stepper.merge(rows, visit.depth)
                slack = slacks.item(place) + self._program.merge_leeway(visit.depth)
                if _falls_short(workspace, merged, visit.depth, visit.value + slack):
                    raise self._fault(
                        "merge gives a state with no way to finish that is as good as before"
                        + ", or bound does not hold for that state" * rub
                        + ".",
                        visit,
                        f"  merged with  {state_text(self._program, visit.rows[1])}",
                        f"  gives        {state_text(self._program, merged)}",
                    )

    def _fault(self, conflict: str, visit: Visit, *facts: str) -> ModelError:
        program, visits, depth = self._program, self._visits, visit.depth
        lines = [
            conflict,
            f"  state        {state_text(program, visit.rows[0])} at depth {depth}",
            f"  reached by   {steps_text(visits[: depth + 1])}",
            f"  way on       {steps_text(visits[depth + 1 :])}",
            f"  is worth     {program.outward(self._rests[depth])}",
        ]
        return ModelError("\n".join([*lines, *facts, _ADVICE]))


def _falls_short(workspace: Workspace, state: np.ndarray, depth: int, value: int) -> bool:
    """Whether it is certain that no path through the state beats the workspace's floor."""
    row = np.zeros((1, STATE + len(state)), np.int64)
    row[0, BOUND], row[0, VALUE], row[0, STATE:] = INFINITY, value, state
    workspace.begin(Request(RESTRICTED, [Batch(row, depth, INFINITY, None)], _WIDTH, _CHILDREN))
    done = workspace.advance() == DONE
    workspace.diagram.counts.clear()
    return done and (outcome := workspace.outcome()).exact and not outcome.solution


def _some(visits: list[Visit], count: int) -> list[Visit]:
    """Deepest first, as they give the shortest counterexamples: half the last, half spread out."""
    last, others = visits[::-1][: count // 2], visits[::-1][count // 2 :]
    return last + others[:: -1 - 2 * len(others) // count][::-1]
