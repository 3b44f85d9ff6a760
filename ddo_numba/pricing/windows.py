"""Drops from a graph of states the arcs and ends that no solution can take.

Say that each member always adds its own amount to a field, as a job's length does to the time, and
that every solution uses every member. Then all solutions end with the same total in that field,
and each member's predecessors and successors leave it only a *window* of values to be used at.
"""

from collections.abc import Generator

import numpy as np

from ..diagram.nodes import DEAD
from ..native.jit import njit
from .budget import Budget
from .exploration import Explored, StateGraph
from .members import Members, by_use

_LARGEST_AMOUNT = 1 << 44  # Sums of smaller amounts cannot overflow.
_ANY = 1 << 62
_CLOSING_WORK = 4  # Closing up the graph costs this much work for each arc.


def without_impossible_arcs(
    explored: Explored, members: Members, budget: Budget
) -> Generator[None, None, Explored]:
    """Return the graph without the arcs that miss their window, or must repeat a member.

    The result reuses the arrays of the given graph, which must not be used again.
    """
    graph = explored.graph
    for column in explored.states.rows.T if members.sole is not None else ():
        _keep_to_windows(graph, np.ascontiguousarray(column), members)
        budget.spend(len(graph.heads))
        yield
    just_used = np.full((len(graph.last_gains), members.uses.shape[1]), -1)
    just_used[0] = 0
    count = _close_up(graph, members.uses, just_used)
    budget.spend(_CLOSING_WORK * len(graph.heads))
    yield
    heads, gains, labels = graph.heads[:count], graph.gains[:count], graph.labels[:count]
    return explored._replace(graph=graph._replace(heads=heads, gains=gains, labels=labels))


def windows_by_use(members: Members, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the most that can have been added before each use.

    ``amounts`` has what each member adds.
    """
    if members.before is None:
        least = np.minimum(amounts, 0).sum() - np.minimum(amounts, 0)
        most = np.maximum(amounts, 0).sum() - np.maximum(amounts, 0)
    else:
        either_side = ~(members.before | members.before.T | np.eye(len(amounts), dtype=bool))
        least = members.before @ amounts + either_side @ np.minimum(amounts, 0)
        most = members.before @ amounts + either_side @ np.maximum(amounts, 0)
    return by_use(members, least, -_ANY), by_use(members, most, _ANY)


def _keep_to_windows(graph: StateGraph, words: np.ndarray, members: Members) -> None:
    """Mark as dead the arcs and ends that lie outside their windows in one word of the state.

    ``words`` has that word of each state. Nothing is done unless each member adds a fixed amount.
    """
    assert members.sole is not None
    added, amounts = words - words[0], np.zeros(1 + 64 * len(members.required), np.int64)
    if _is_additive(graph, added, members.sole + 1, amounts):
        amounts = amounts[1:]
        if amounts.any() and amounts.min() > -_LARGEST_AMOUNT and amounts.max() < _LARGEST_AMOUNT:
            graph.last_gains[added != amounts.sum()] = DEAD
            _mark_arcs_outside(graph, added, *windows_by_use(members, amounts))


@njit
def _is_additive(
    graph: StateGraph, added: np.ndarray, owners: np.ndarray, amounts: np.ndarray
) -> bool:
    """Return whether all the arcs of each owner add the same amount, and note it in ``amounts``.

    A use's *owner* is its member plus 1. Owner 0 stands for no member, and must add nothing.
    """
    is_known = np.zeros(len(amounts), np.bool_)
    is_known[0] = True
    for state in range(len(added)):
        for arc in range(graph.starts[state], graph.starts[state + 1]):
            owner, amount = owners[graph.labels[arc]], added[graph.heads[arc]] - added[state]
            if is_known[owner] and amounts[owner] != amount:
                return False
            is_known[owner], amounts[owner] = True, amount
    return True


@njit
def _mark_arcs_outside(
    graph: StateGraph, added: np.ndarray, least: np.ndarray, most: np.ndarray
) -> None:
    for state in range(len(added)):
        for arc in range(graph.starts[state], graph.starts[state + 1]):
            if not least[graph.labels[arc]] <= added[state] <= most[graph.labels[arc]]:
                graph.gains[arc] = DEAD


@njit
def _close_up(graph: StateGraph, uses: np.ndarray, just_used: np.ndarray) -> int:
    """Drop the dead arcs, and those that use a member which every arc into their state has used.

    A tour's move from a city to itself is such an arc. Returns the number of arcs that stay.
    """
    starts, heads, gains, labels, _ = graph
    for arc in range(len(heads)):
        for word in range(uses.shape[1]):
            just_used[heads[arc], word] &= uses[labels[arc], word]
    count = first = 0
    for state in range(len(just_used)):
        for arc in range(first, starts[state + 1]):
            repeated = 0
            for word in range(uses.shape[1]):
                repeated |= just_used[state, word] & uses[labels[arc], word]
            heads[count], gains[count], labels[count] = heads[arc], gains[arc], labels[arc]
            count += (repeated == 0) & (gains[count] != DEAD)
        first, starts[state + 1] = starts[state + 1], count
    return count
