"""A node that is dropped must lead to nothing better than the node that dominates it."""

from collections import defaultdict

import numpy as np

from .phrases import Words, counted, counterexample
from .report import Check
from .space import Level, Space


def check_dominance(space: Space, words: Words) -> Check:
    pairs, text = 0, None
    for level in space.levels:
        count, fault = _compare(space, level)
        pairs += count
        if fault:
            text = _explain(space, level, *fault, words)
    coverage = f"all {counted(pairs, 'pair')} of exact nodes in which one dominates the other"
    if not pairs:
        coverage = "nothing to test: no exact node dominates another in this instance"
    return Check("dominance", coverage, True, text)


def _compare(space: Space, level: Level) -> tuple[int, tuple[int, int] | None]:
    """The number of pairs, and a winner and a loser that should not be."""
    model, rows = space.program.model, level.rows[: level.exact]
    more, less = list(model.more_is_better), list(model.less_is_better)
    merits = np.column_stack([level.values[: level.exact], rows[:, more], ~rows[:, less]])
    groups = defaultdict(list)
    for state, key in enumerate(np.delete(rows, more + less, axis=1)):
        groups[key.tobytes()].append(state)
    totals, matters = level.values + level.rest, space.matters(level)
    count, fault = 0, None
    for states in groups.values():
        group, group_merits = np.array(states), merits[states]
        for loser in states:
            winners = group[(group_merits >= merits[loser]).all(axis=1)]
            count += len(winners) - 1
            winner = winners[totals[winners].argmin()]
            if not fault and matters[loser] and totals[winner] < totals[loser]:
                fault = int(winner), loser
    return count, fault


def _explain(space: Space, level: Level, winner: int, loser: int, words: Words) -> str:
    totals = level.values + level.rest
    instead = words.amount(totals[winner]) if space.matters(level)[winner] else "no solution"
    return counterexample(
        f"A node that leads to {words.amount(totals[loser])} is dropped "
        f"for one that leads to {instead}.",
        words.portrait(space, level, loser, "dropped")
        + words.portrait(space, level, winner, "in favour of"),
    )
