"""Divides the other paths below a subproblem by where they first leave a given path.

This is the partition of Lawler's method, with which ``ranking.py`` sets a reported path aside. Such
a *deviation* follows the given path for a while, and then takes another decision or ends.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..diagram.nodes import DEAD
from ..diagram.record import BOUND, DECISION, LINK, PARENT, STATE, VALUE, VARIABLE
from ..diagram.stepper import Stepper
from ..diagram.trail import Batch, Found, Path, Trail


class Deviations(NamedTuple):
    roots: list[Batch]
    """These hold the paths that take another decision, or go on where the given one ends."""
    ends: list[Found]
    """These solutions follow the given path, but end before it does."""


def deviations(
    stepper: Stepper, root: Batch, path: Path, best: int, rub: bool
) -> Generator[None, None, Deviations]:
    """Return all the paths below ``root`` but ``path``, which is a whole path through it.

    ``root`` has one row, and no path below it beats ``best``. With ``rub``, the new subproblems get
    the model's rough bounds. It yields at every depth, so that a limit can stop it.
    """
    program, model = stepper.program, stepper.program.model
    trail = Trail(np.zeros((0, 3), np.int32), [root.trail])
    steps, count = [np.array([(-1, -1, root.rows.item(0, LINK))], np.int32)], 1
    state, value, link = root.rows[:, STATE:], root.rows.item(0, VALUE), 0
    found = Deviations([], [])
    for depth in range(root.depth, model.variables):
        yield
        if depth < len(path):
            variable, decision = path[depth]
            if (last := stepper.last_gains(state, depth, False).item()) > DEAD:
                found.ends.append(Found(int(program.extend(value, last)), trail, link))
        elif model.finish and (variable := stepper.variable(state, depth)) >= 0:
            decision = 2**31  # No arc is taken.
        else:
            break
        arcs = stepper.expand(state, depth, variable)
        rows = np.empty((len(arcs.rows), program.columns), np.int64)
        rows[:, BOUND], rows[:, VALUE] = best, program.extend(value, arcs.gains)
        rows[:, LINK], rows[:, STATE:] = count + np.arange(len(rows)), arcs.rows
        steps.append(step := np.empty((len(rows), 3), np.int32))
        step[:, PARENT], step[:, VARIABLE], step[:, DECISION] = link, variable, arcs.decisions
        count += len(rows)
        taken = arcs.decisions.astype(np.int64) == decision
        found.roots.extend(_bounded(stepper, rows[~taken], depth + 1, trail, rub))
        if not taken.any():
            break
        row = rows[taken.argmax()]
        state, value, link = row[None, STATE:], row.item(VALUE), row.item(LINK)
    trail.steps = np.concatenate(steps)
    return found


def _bounded(
    stepper: Stepper, rows: np.ndarray, depth: int, trail: Trail, rub: bool
) -> list[Batch]:
    """Tighten the rows' bounds if ``rub`` allows, and keep those that can beat the cutoff."""
    program = stepper.program
    if rub and len(rows) and depth < program.model.variables:
        rests = stepper.bounds(rows[:, STATE:], depth) + program.leeway(depth)
        totals = program.extend(rows[:, VALUE], rests)
        rows[:, BOUND] = np.minimum(rows[:, BOUND], totals)
        rows = rows[np.argsort(-rows[:, BOUND], kind="stable")]
    return subproblems(rows[rows[:, BOUND] > program.floor], depth, trail)


def subproblems(rows: np.ndarray, depth: int, trail: Trail | None) -> list[Batch]:
    """Make a list of one batch, or of none if there are no rows. They must be sorted by bound."""
    return [Batch(rows, depth, rows.item(0, BOUND), trail)] if len(rows) else []


def split_off_root(
    roots: list[Batch], solution: Found
) -> Generator[None, None, tuple[Batch, list[Batch]]]:
    """Return the subproblem that a solution lies below, and the others. All share one trail."""
    trail: Trail | None = solution.trail
    link = solution.link
    while trail and trail is not roots[0].trail:
        parent, _, decision = trail.steps[link].tolist()
        trail, link = (trail, parent) if parent >= 0 else (trail.origins[-1 - parent], decision)
    own, others = [], []
    for batch in roots:
        yield
        is_own = batch.rows[:, LINK] == link
        own += subproblems(batch.rows[is_own], batch.depth, trail)
        others += subproblems(batch.rows[~is_own], batch.depth, trail)
    return own[0], others
